import type {
  Connection,
  ConnectionSharing,
  Cursor,
  Result,
  ResultColumn,
  Row,
  RowSink,
  Statement,
} from '../../../../dialect';
import { Cancellation, cancelOnServer } from '../../../../executor';
import { ConfigurationError, ConnectionError } from '../../../../sql';
import { cancelStatement } from './cancel';
import { blameOnPreparing, isConnectionLoss, isRefusedCopy } from './errors';
import { withJsonNumbers } from '../../syntax/json-numbers';
import { LocalSettings, type Naming } from './local-settings';
import { NamedStatements, isStale, mayHaveOldTypes, noteCommand } from './named-statements';
import type { NativeClient, NativeResult } from './native';
import { queryMakerFor, type QueryMaker } from './queries';
import { columnsOf } from './results';
import { syntax } from '../../syntax/syntax';
import { TransactionStatus } from './transaction-status';

const LONGEST_TIMER = 2 ** 31 - 1;

let cursorCount = 0;

export class PostgresConnection implements Connection {
  isBroken = false;
  readonly peer: Connection['peer'];
  readonly #client: NativeClient;
  readonly #query: QueryMaker;
  readonly #named: NamedStatements | undefined;
  readonly #status: TransactionStatus;
  readonly #queryTimeout: number | undefined;
  #localSettings: LocalSettings | undefined;
  #pendingCancels = 0;

  constructor(client: NativeClient, prepare: boolean) {
    this.#client = client;
    this.#query = queryMakerFor(client);
    this.peer = { address: client.host, port: client.port, database: client.database };
    this.#named = prepare ? NamedStatements.of(client.connection) : undefined;
    this.#status = new TransactionStatus(client);
    this.#queryTimeout = queryTimeoutOf(client);
    // pg leaves a checked-out client without an error listener, and an unhandled error event would end the process.
    client.on('error', () => (this.isBroken = true));
    client.on('end', () => (this.isBroken = true));
  }

  run(given: Statement, params: Row, inTransaction: boolean): Promise<Result> {
    const statement = withJsonNumbers(given, params, syntax);
    if (this.#client._connected === false && this.#client._connecting === false) {
      throw new ConnectionError(
        'The pg.Client is not connected. Call its connect() first, or use a pg.Pool.',
      );
    }
    const named = this.#named;
    const name = statement.oneOff ? undefined : named?.nameFor(statement.sql);
    if (name === undefined) return this.#send(statement, params);
    const wasPrepared = named!.isPrepared(name);
    const recover: Naming['recover'] = (error) => {
      if (!isStale(error) && !(wasPrepared && mayHaveOldTypes(error))) return undefined;
      named!.forgetAll();
      blameOnPreparing(error);
      // Do not retry inside a transaction: the failure has aborted the earlier work, and a retry would hide that.
      return inTransaction ? undefined : this.#send(statement, params);
    };
    return this.#send(statement, params, { name, recover });
  }

  async describe({ sql, setting }: Statement, params: Row): Promise<readonly ResultColumn[]> {
    return (
      await this.#send({ sql: `select * from (${sql}) q limit 0`, wantsColumns: true, setting }, params)
    ).columns!;
  }

  /**
   * Declares a cursor in the caller's transaction or in a new one. If the cursor shares its connection with other
   * statements outside a transaction, it is declared WITH HOLD so that it survives the commit.
   */
  async openCursor(statement: Statement, params: Row, sharing: ConnectionSharing): Promise<Cursor> {
    const { sql, setting } = withJsonNumbers(statement, params, syntax);
    const name = `stardust_cursor_${++cursorCount}`;
    const ownsTransaction = sharing === 'none';
    const close = async (): Promise<void> =>
      void (await this.#send({ sql: ownsTransaction ? 'commit' : `close ${name}` }));
    // The transaction is read-only because a failed commit would go unreported, and because the loop that consumes
    // the stream could block on the stream's own locks.
    if (ownsTransaction) await this.#send({ sql: 'begin read only' });
    try {
      await this.#send(
        {
          sql: `declare ${name} no scroll cursor ${sharing === 'statements' ? 'with hold ' : ''}for ${sql}`,
          setting,
        },
        params,
      );
    } catch (error) {
      if (ownsTransaction) await close().catch(() => (this.isBroken = true));
      throw error;
    }
    // Policies are evaluated as the rows are fetched, so each FETCH needs the setting that the cursor was opened with.
    return {
      read: (count) => this.#send({ sql: `fetch ${count} from ${name}`, wantsColumns: true, setting }),
      close,
    };
  }

  inTransaction(): boolean | undefined {
    return this.#status.isOpen;
  }

  learnTransactionStatus(): Promise<void> | undefined {
    return this.#status.learn();
  }

  async cancel(): Promise<void> {
    this.#pendingCancels++;
    if ((await cancelStatement(this.#client)) !== 'unanswered') this.#pendingCancels--;
  }

  get hasPendingCancel(): boolean {
    return this.#pendingCancels > 0;
  }

  hangUp(): void {
    this.#client.connection?.stream?.destroy();
  }

  #send(statement: Statement, values: Row = [], naming?: Naming): Promise<Result> {
    if (!statement.setting) return this.#submit(statement, values, naming);
    this.#localSettings ??= new LocalSettings(
      this.#client,
      this.#status,
      (...args) => this.#submit(...args),
      () => (this.isBroken = true),
    );
    return this.#localSettings.run(statement, statement.setting, values, naming);
  }

  #submit(statement: Statement, values: Row = [], naming?: Naming, maker = this.#query): Promise<Result> {
    const timeout = this.#queryTimeout;
    const running = new Promise<Result>((resolve, reject) => {
      const query = maker(statement, values, naming?.name);
      // Disable pg's query timeout in favour of ours. pg's only stops waiting, and the statement still commits.
      if (timeout) query.query_timeout = LONGEST_TIMER;
      this.#client.query(query, (error, result) => {
        this.isBroken = error ? isConnectionLoss(error) : false;
        if (!error && result.fields[0]?.format === 'binary') return reject(binaryResults());
        if (!error) return resolve(this.#resultOf(result, statement, query.sink));
        // The server ignores pg's Sync message during a COPY, so send another or it would wait for ever.
        if (isRefusedCopy(error)) this.#client.connection?.sync?.();
        const retried = naming?.recover(error);
        if (retried) resolve(retried);
        else reject(error);
      });
    });
    return timeout
      ? cancelOnServer(this, statement.sql, Cancellation.after(timeout, "pg's query_timeout"), running)
      : running;
  }

  #resultOf(result: NativeResult, { wantsColumns }: Statement, sink: RowSink | undefined): Result {
    const { rows, rowCount, command } = result;
    // CREATE TABLE AS reports itself as a SELECT.
    noteCommand(command === 'SELECT' && result.fields.length === 0 ? 'CREATE' : (command ?? ''), this.#named);
    const columns = wantsColumns ? columnsOf(result) : undefined;
    return { rows, sink, rowCount: rowCount ?? rows.length, columns, rolledBack: command === 'ROLLBACK' };
  }
}

/**
 * Returns the client's `query_timeout` for this library to enforce. If there is no socket to close, as with
 * pg-native, it returns undefined and leaves the timeout to pg.
 */
function queryTimeoutOf({ connection, connectionParameters }: NativeClient): number | undefined {
  const timeout = Number(connectionParameters?.query_timeout);
  return connection?.stream && timeout > 0 ? timeout : undefined;
}

/**
 * The error for a result in binary format. Only our own Query subclass can override pg's `binary` option, and a
 * wrapper around the client may have replaced that query with a copy.
 */
function binaryResults(): ConfigurationError {
  return new ConfigurationError(
    "The statement has run, and its result came in binary form, which cannot be read. Turn off pg's option binary.",
  );
}
