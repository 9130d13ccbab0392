import type {
  Connection,
  ConnectionSharing,
  Cursor,
  Result,
  ResultColumn,
  Row,
  Statement,
} from '../../../../dialect';
import { CancelledError, ConfigurationError, TransactionError, UnsupportedError } from '../../../../sql';
import type { Server } from '../../servers';
import { changesSession, commitsImplicitly, openingWords, transactionControl } from '../../syntax/statements';
import { cancelStatement } from './cancel';
import { Commands } from './commands';
import { MysqlCursor } from './cursor';
import { asConnectionLoss, isConnectionLoss } from './errors';
import type { NativeConnection, NativeError, NativeField, NativeHeader } from './native';
import { bind, type BoundStatement } from './parameters';
import { noteSchemaChange } from './prepared';
import { columnsOf, resultOfHeader, resultOfRows } from './results';
import { applySettings, greet, type Greeting } from './session';

const STATUS = { inTransaction: 0x1, autocommit: 0x2, noBackslashEscapes: 0x200 };
const FOUND_ROWS = 0x2;
const TOO_MANY_PREPARED = 1461;

/** Most statements start so, and need no closer look. */
const ORDINARY = /^(?:select|insert|update|delete|release|with) /;

const SCHEMA_CHANGES = ['create', 'alter', 'drop', 'rename'];

/** KILL QUERY makes these functions return early, and their statement then succeeds. */
const WAITING_FUNCTION = /^\s*(?:select|do)\b.*\b(?:sleep|benchmark|get_lock)\s*\(/is;

export class MysqlConnection implements Connection {
  readonly peer: Connection['peer'];
  readonly #native: NativeConnection;
  readonly #server: Server;
  readonly #commands: Commands;
  #isLost = false;
  #isSetUp = false;
  #isPrivate = false;
  #greeting: Greeting | undefined;
  /** How much had been sent when the last loan ended. Any more since shows that other code has used the session. */
  #bytesAtReturn: number | undefined;
  /** Whether the user's SQL has left a setting or a lock on the session since it was set up. */
  #hasChangedSession = false;
  #isHalfChanged = false;
  #hasOwnAutocommitOff = false;
  /** Whether the server has rolled back a transaction in this loan, which with autocommit off its flags do not show. */
  #wasRolledBack = false;
  #cursor: MysqlCursor | undefined;
  #cancels = 0;
  #pendingCancels = 0;

  constructor(native: NativeConnection, server: Server) {
    const { host, port, database } = native.config;
    this.peer = { address: host, port, database };
    this.#native = native;
    this.#server = server;
    this.#commands = new Commands(native);
    // An error event that nothing listens to would end the process.
    native.on('error', () => (this.#isLost = true));
    native.on('end', () => (this.#isLost = true));
  }

  get isBroken(): boolean {
    return this.#isLost;
  }

  /** Whether a script has failed between changing the session and changing it back, as with `foreign_key_checks`. */
  get isHalfChanged(): boolean {
    return this.#isHalfChanged;
  }

  get hasPendingCancel(): boolean {
    return this.#pendingCancels > 0;
  }

  /** Whether the session is as it was set up, with no changes by the user's SQL or by other code. */
  get isAsSetUp(): boolean {
    return (
      this.#isSetUp &&
      !this.#hasChangedSession &&
      this.#bytesAtReturn !== undefined &&
      this.#bytesAtReturn === this.#native.stream.bytesWritten
    );
  }

  /**
   * Begins a new loan. Unless the last one ended with `takeBack`, the session is set up again. A connection is private
   * if the library has opened its pool.
   */
  lend(isPrivate = false): this {
    this.#isPrivate = isPrivate;
    this.#isSetUp = this.isAsSetUp;
    this.#bytesAtReturn = undefined;
    this.#wasRolledBack = false;
    return this;
  }

  takeBack(): void {
    this.#bytesAtReturn = this.#native.stream.bytesWritten;
  }

  run(statement: Statement, params: Row, inTransaction: boolean): Promise<Result> {
    const bound = bind(statement, params);
    const isReady =
      this.#isSetUp && !this.#cursor && this.#has(STATUS.autocommit) && !this.#has(STATUS.noBackslashEscapes);
    return isReady && ORDINARY.test(statement.sql)
      ? this.#send(statement, bound)
      : this.#runWithCare(statement, bound, inTransaction);
  }

  async describe(
    statement: Statement,
    params: Row,
    inTransaction: boolean,
  ): Promise<readonly ResultColumn[]> {
    await this.#makeReady(statement, inTransaction);
    return columnsOf(await this.#commands.describe(bind(statement, params).sql));
  }

  async openCursor(statement: Statement, params: Row, sharing: ConnectionSharing): Promise<Cursor> {
    const bound = bind(statement, params);
    await this.#makeReady(statement, sharing === 'transaction');
    this.#refuseCommit(statement, sharing === 'transaction');
    // As on other databases, a stream on a connection of its own cannot write, since a failed commit would go unreported.
    const ownsTransaction = sharing === 'none' && !this.inTransaction();
    if (ownsTransaction) await this.#commands.ask('start transaction read only');
    // The driver would report a closed connection before the cursor listens.
    if (this.#isLost || ['error', 'disconnected'].includes(this.#native.state ?? '')) {
      this.#isLost = true;
      throw asConnectionLoss(new Error('The connection is closed.'));
    }
    const cursor = new MysqlCursor(this.#native, this.#commands.send(bound), {
      cancel: () => this.cancel(),
      onEnd: async (error) => {
        this.#cursor = undefined;
        if (error) await this.#learnOutcome(error);
        if (ownsTransaction && !this.#isLost)
          await this.#commands.ask('commit').catch(() => (this.#isLost = true));
      },
    });
    this.#cursor = cursor;
    await cursor.start();
    return cursor;
  }

  /** With autocommit off, each statement is part of a transaction that the connection's owner must end. */
  inTransaction(): boolean | undefined {
    if (!this.#isSetUp) return undefined;
    if (this.hasOpenTransaction) return true;
    return !this.#wasRolledBack && !this.#has(STATUS.autocommit) && !this.#hasOwnAutocommitOff;
  }

  get hasOpenTransaction(): boolean {
    return this.#has(STATUS.inTransaction);
  }

  learnTransactionStatus(): Promise<void> | undefined {
    return this.#isSetUp ? undefined : this.#setUp().catch(() => undefined);
  }

  /** Sets the session up for a caller that holds it for itself, whatever the server's default for autocommit. */
  takeOver(): Promise<void> | undefined {
    if (this.#isSetUp && this.#has(STATUS.autocommit)) return undefined;
    return this.#setUp().then(() => this.#restoreAutocommit());
  }

  async cancel(): Promise<void> {
    this.#cancels++;
    this.#pendingCancels++;
    if ((await cancelStatement(this.#native, this.#greeting?.serverIdentity)) !== 'unanswered')
      this.#pendingCancels--;
  }

  hangUp(): void {
    this.#isLost = true;
    this.#native.stream.destroy();
  }

  #has(flag: number): boolean {
    return (this.#native.serverStatus & flag) !== 0;
  }

  async #setUp(): Promise<void> {
    await this.#cursor?.spill();
    const greeting = await greet(this.#commands, this.#server);
    // A prepared statement goes on using the database that was current when it was prepared.
    if (greeting.database !== this.#greeting?.database) this.#commands.unprepareAll();
    this.#greeting = greeting;
    await applySettings(this.#commands, this.#server, this.#isPrivate);
    this.#isSetUp = true;
    this.#hasChangedSession = false;
  }

  async #restoreAutocommit(): Promise<void> {
    if (this.#has(STATUS.autocommit) || this.hasOpenTransaction) return;
    await this.#commands.ask('set autocommit = 1');
    this.#hasOwnAutocommitOff = false;
  }

  async #makeReady({ sql, inScript }: Statement, inTransaction: boolean): Promise<void> {
    await this.#cursor?.spill();
    if (!this.#isSetUp) await this.#setUp();
    if (this.#hasOwnAutocommitOff && !inScript) await this.#restoreAutocommit();
    if (!inTransaction && !this.#has(STATUS.autocommit) && !this.#hasOwnAutocommitOff) {
      throw new ConfigurationError(
        'This connection has autocommit off, so nothing would commit this statement. Turn it on, or use withConnection().',
        { sql },
      );
    }
    if (this.#has(STATUS.noBackslashEscapes) && sql.includes('\\') && !inScript) {
      throw new UnsupportedError(
        'Under the SQL mode NO_BACKSLASH_ESCAPES, bind any text that holds a backslash.',
        { sql },
      );
    }
  }

  #refuseCommit({ sql }: Statement, inTransaction: boolean): void {
    if (!inTransaction || !commitsImplicitly(openingWords(sql))) return;
    throw new TransactionError(
      `${this.#server.name} commits before such a statement, which would end this transaction halfway. Run this outside it.`,
      { sql },
    );
  }

  /** Runs a statement that may need the session readied, may change it, or may end its transaction. */
  async #runWithCare(statement: Statement, bound: BoundStatement, inTransaction: boolean): Promise<Result> {
    await this.#makeReady(statement, inTransaction);
    this.#refuseCommit(statement, inTransaction);
    const words = openingWords(statement.sql);
    // The server would ignore it, and the statements after it would each commit.
    if (words[0] === 'savepoint' && !this.hasOpenTransaction && this.#has(STATUS.autocommit))
      throw new TransactionError('A savepoint needs an open transaction.', { sql: statement.sql });
    const [wasOpen, hadAutocommit] = [this.hasOpenTransaction, this.#has(STATUS.autocommit)];
    this.#hasChangedSession ||= changesSession(words);
    const result = await this.#send(statement, bound).finally(() => this.#outdateStatements(words));
    if (hadAutocommit !== this.#has(STATUS.autocommit)) this.#hasOwnAutocommitOff = hadAutocommit;
    if (!inTransaction || !wasOpen || this.hasOpenTransaction || transactionControl(words)) return result;
    throw new TransactionError(
      'This statement has run and has ended the transaction, whose work so far may be committed. Run it outside one.',
      { sql: statement.sql },
    );
  }

  #outdateStatements([first = '']: readonly string[]): void {
    if (SCHEMA_CHANGES.includes(first)) noteSchemaChange();
    if (first !== 'use') return;
    this.#commands.unprepareAll();
    this.#greeting &&= { ...this.#greeting, database: null };
  }

  #send(statement: Statement, bound: BoundStatement, isRetry = false): Promise<Result> {
    const cancels = this.#cancels;
    return new Promise((resolve, reject) => {
      this.#commands.send(bound, (error, rows, fields) => {
        if (error?.errno === TOO_MANY_PREPARED && !isRetry) {
          this.#commands.unprepareAll();
          resolve(this.#send(statement, bound, true));
        } else if (error) {
          this.#isHalfChanged ||= this.#hasChangedSession && statement.inScript === true;
          void this.#learnOutcome(error).then(() => reject(error));
        } else if (cancels !== this.#cancels && WAITING_FUNCTION.test(statement.sql)) {
          reject(new CancelledError('The statement was interrupted.', { sql: statement.sql }));
        } else resolve(this.#resultOf(statement, rows, fields));
      });
    });
  }

  /** An error does not say whether it has ended the transaction, as a deadlock does. The next answer's flags do. */
  async #learnOutcome(error: NativeError): Promise<void> {
    this.#isLost ||= isConnectionLoss(error);
    if (this.#isLost || !this.hasOpenTransaction) return;
    const ask = (): Promise<unknown> => this.#commands.ask('do 0');
    // A request to cancel may hit the first attempt.
    await ask()
      .catch(ask)
      .catch(() => this.hangUp());
    this.#wasRolledBack ||= !this.hasOpenTransaction;
  }

  #resultOf({ wantsColumns }: Statement, rows: unknown, fields: unknown): Result {
    const countsMatches = (this.#native.config.clientFlags & FOUND_ROWS) !== 0;
    if (!Array.isArray(rows)) return resultOfHeader(rows as NativeHeader, countsMatches);
    const lists = fields as (NativeField | NativeField[] | undefined)[];
    if (lists[0] !== undefined && !Array.isArray(lists[0]))
      return resultOfRows(rows as unknown[][], lists as NativeField[], wantsColumns);
    // A procedure answers with each of its sets of rows, and then with a count.
    const [first, ...later] = lists.flatMap((list, at) =>
      list ? resultOfRows(rows[at] as unknown[][], list as NativeField[], wantsColumns) : [],
    );
    if (!first) return resultOfHeader(rows.at(-1) as NativeHeader, countsMatches);
    return later.length === 0 ? first : { ...first, laterResults: later };
  }
}
