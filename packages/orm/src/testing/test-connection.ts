import type {
  CommitCheck,
  Connection,
  ConnectionSharing,
  Cursor,
  Dialect,
  LocalSetting,
  MaybePromise,
  Result,
  ResultColumn,
  Row,
  Statement,
} from '../../../dialect';
import { Lock, ROWS_PER_BATCH } from '../../../executor';
import { CancelledError, DatabaseError, TransactionError } from '../../../sql';
import { meaningOf, type Meaning } from './statement-meaning';

/** Turns what the driver threw into one of the library's errors. */
export type Translate = (error: unknown) => Error;

/** The savepoint that stands for a transaction, or for the one in which a lone statement would commit. */
const IMITATED = 'stardust_test';
/** The savepoint whose loss shows that the test's transaction has ended, even if another has begun since. */
const START = 'stardust_test_start';
const NOTHING: Result = { rows: [], rowCount: 0 };

/**
 * Makes a connection that is in a test's transaction look like one that is in none. BEGIN, COMMIT and ROLLBACK become
 * savepoint statements here, below the sessions, so that the rest of the library behaves exactly as in production.
 */
export class TestConnection implements Connection {
  readonly #real: Connection;
  readonly #dialect: Dialect;
  readonly #translate: Translate;
  /** Whether the database has no BEGIN, so that a transaction starts with its first statement. */
  readonly #beginsImplicitly: boolean;
  readonly #queue = new Lock();
  readonly #cursors = new Set<Cursor>();
  #checkCommit: CommitCheck | undefined;
  /** The tenant's setting of the statement that commits, which deferred triggers read. */
  #setting: LocalSetting | undefined;
  #transaction: { refusesWrites: boolean; hasFailed: boolean } | undefined;
  /** Set while the caller's own statement runs. A request to cancel must never stop a savepoint statement. */
  #cancellable: { request?: Promise<unknown> } | undefined;
  #loss: { readonly cause: unknown } | undefined;
  #hasEnded = false;

  constructor(real: Connection, dialect: Dialect, translate: Translate) {
    this.#real = real;
    this.#dialect = dialect;
    this.#translate = translate;
    this.#beginsImplicitly = dialect.syntax.transaction({}).begin.length === 0;
  }

  get isBroken(): boolean {
    return this.#real.isBroken;
  }

  get peer(): Connection['peer'] {
    return this.#real.peer;
  }

  async start(): Promise<void> {
    await this.#control(`savepoint ${START}`);
    this.#checkCommit = await this.#dialect.imitation?.newCommitCheck?.({
      run: async (statement, params) => {
        try {
          return await this.#real.run({ ...statement, setting: this.#setting }, params, true);
        } catch (error) {
          throw this.#translate(error);
        }
      },
    });
  }

  run(statement: Statement, params: Row, inTransaction: boolean): Promise<Result> {
    return this.#inTurn(async () => {
      const meaning = this.#meaningOf(statement, inTransaction);
      switch (meaning.kind) {
        case 'begin':
          await this.#begin(meaning.readOnly);
          return NOTHING;
        case 'isolation':
          if (meaning.readOnly && this.#transaction) await this.#refuseWrites();
          return NOTHING;
        case 'commit':
          return await this.#commit(statement);
        case 'rollback':
          await this.#rollBack();
          return NOTHING;
        default:
          return await this.#isolated(statement, inTransaction, () =>
            this.#real.run(statement, params, true),
          );
      }
    });
  }

  describe(statement: Statement, params: Row, inTransaction: boolean): Promise<readonly ResultColumn[]> {
    return this.#inTurn(() =>
      this.#isolated(statement, inTransaction, () => this.#real.describe(statement, params, true)),
    );
  }

  openCursor(statement: Statement, params: Row, sharing: ConnectionSharing): Promise<Cursor> {
    return this.#inTurn(async () => {
      const inTransaction = sharing === 'transaction';
      if (!['write', 'other'].includes(this.#meaningOf(statement, inTransaction).kind))
        throw new TransactionError('Only a query can be streamed.', { sql: statement.sql });
      if (!inTransaction) return await this.#readAhead(statement, params, sharing === 'none');
      const cursor = await this.#isolated(statement, true, () =>
        this.#real.openCursor(statement, params, sharing),
      );
      this.#cursors.add(cursor);
      return {
        read: (count) => this.#inTurn(() => this.#attempt(() => cursor.read(count))),
        close: () => this.#queue.run(() => (this.#cursors.delete(cursor) ? cursor.close() : undefined)),
      };
    });
  }

  inTransaction(): boolean | undefined {
    return this.#transaction !== undefined || (this.#beginsImplicitly ? undefined : false);
  }

  async cancel(): Promise<void> {
    const running = this.#cancellable;
    if (!running) return;
    const request = this.#real.cancel?.().catch(() => undefined);
    await (running.request = Promise.all([running.request, request]));
  }

  hangUp(): void {
    if (!this.#hasEnded) this.#real.hangUp?.();
  }

  /** Rolls back a transaction that a caller has left open, as a pool does by closing such a connection. */
  tidy(): Promise<void> | undefined {
    return this.#transaction && this.#inTurn(() => this.#rollBack()).catch(() => undefined);
  }

  /** Refuses all further work, and readies the connection for the real ROLLBACK. It fails if that comes too late. */
  async end(): Promise<void> {
    this.#hasEnded = true;
    await this.cancel();
    await this.#queue.run(async () => {
      for (const cursor of this.#cursors) await succeeds(() => cursor.close());
      this.#cursors.clear();
      await this.#restore(`rollback to savepoint ${START}`);
    });
    // The server rolls back when it loses a connection.
    if (!this.#loss || this.isBroken) return;
    throw new TransactionError(
      "A statement ended the test's transaction before rollback(), so some of the test's work may be committed.",
      this.#loss,
    );
  }

  async #inTurn<Value>(work: () => Promise<Value>): Promise<Value> {
    return await this.#queue.run(() => {
      this.#checkRunning();
      return work();
    });
  }

  #checkRunning(): void {
    if (this.#hasEnded) throw lateWork();
    if (this.#real.inTransaction() === false) this.#loss ??= { cause: undefined };
    if (!this.#loss) return;
    throw new TransactionError(
      "The database has ended the test's transaction, so nothing more can run until rollback().",
      this.#loss,
    );
  }

  #meaningOf({ sql }: Statement, inTransaction: boolean): Meaning {
    const isOpen = this.#transaction !== undefined;
    const meaning = meaningOf(
      sql,
      this.#dialect,
      isOpen || (inTransaction && this.#beginsImplicitly),
      isOpen,
    );
    if (meaning.kind === 'write' && this.#transaction?.refusesWrites)
      throw new DatabaseError('Cannot execute statement in a READ ONLY transaction.', { sql });
    return meaning;
  }

  async #begin(readOnly: boolean): Promise<void> {
    await this.#control(`savepoint ${IMITATED}`);
    this.#transaction = { refusesWrites: false, hasFailed: false };
    if (readOnly) await this.#refuseWrites();
  }

  async #refuseWrites(): Promise<void> {
    const sql = this.#dialect.imitation?.readOnly;
    if (sql === undefined) this.#transaction!.refusesWrites = true;
    else await this.#control(sql);
  }

  async #commit({ setting }: Statement): Promise<Result> {
    if (!this.#transaction) return NOTHING;
    // A transaction that a failure has aborted refuses every statement, and answers COMMIT by rolling back.
    if (this.#transaction.hasFailed && !(await succeeds(() => this.#control('savepoint stardust_probe')))) {
      await this.#rollBack();
      return { ...NOTHING, rolledBack: true };
    }
    this.#setting = setting;
    try {
      if (this.#checkCommit) await this.#attempt(this.#checkCommit);
    } catch (error) {
      await this.#rollBack();
      throw error;
    }
    this.#transaction = undefined;
    await this.#restore(this.#dialect.syntax.releaseSavepoint(IMITATED));
    if (this.#loss) this.#checkRunning();
    return NOTHING;
  }

  async #rollBack(): Promise<void> {
    if (!this.#transaction) return;
    this.#transaction = undefined;
    await this.#restore(`rollback to savepoint ${IMITATED}`);
    await this.#restore(this.#dialect.syntax.releaseSavepoint(IMITATED));
    await this.#restore(this.#dialect.imitation?.afterRollback);
  }

  /** Runs a statement in the imitated transaction, or where none is open as if it committed by itself. */
  async #isolated<Value>(
    statement: Statement,
    inTransaction: boolean,
    work: () => MaybePromise<Value>,
  ): Promise<Value> {
    if (!this.#transaction && inTransaction && this.#beginsImplicitly) await this.#begin(false);
    if (this.#transaction || !this.#checkCommit) return await this.#attempt(work);
    await this.#begin(false);
    try {
      const value = await this.#attempt(work);
      await this.#commit(statement);
      return value;
    } finally {
      await this.#rollBack();
    }
  }

  /**
   * Reads all of a stream's rows at once. In production the stream would not see later writes, and here a cursor that
   * stayed open would be lost when another caller's savepoint rolls back.
   */
  async #readAhead(statement: Statement, params: Row, readOnly: boolean): Promise<Cursor> {
    const batches: Result[] = [];
    let failure: { readonly error: unknown } | undefined;
    try {
      await this.#begin(readOnly);
      this.#meaningOf(statement, true);
      await this.#attempt(async () => {
        const cursor = await this.#real.openCursor(statement, params, 'transaction');
        try {
          for (let batch; (batch = await cursor.read(ROWS_PER_BATCH)).rows.length > 0;) {
            if (this.#cancellable?.request) throw new CancelledError('The stream was interrupted.');
            batches.push(batch);
          }
        } finally {
          await succeeds(() => cursor.close());
        }
      });
      await this.#commit(statement);
    } catch (error) {
      await this.#rollBack();
      if (batches.length === 0 || error instanceof CancelledError) throw error;
      failure = { error };
    }
    const read = (): Result => {
      if (this.#hasEnded) throw lateWork();
      if (batches.length === 0 && failure) throw failure.error;
      return batches.shift() ?? NOTHING;
    };
    return { isSelfReliant: true, read, close: () => undefined };
  }

  /** Runs the caller's own work, which may fail or be cancelled. */
  async #attempt<Value>(work: () => MaybePromise<Value>): Promise<Value> {
    if (this.#hasEnded) throw lateWork();
    const running: { request?: Promise<unknown> } = (this.#cancellable = {});
    try {
      return await work();
    } catch (error) {
      if (this.#transaction) this.#transaction.hasFailed = true;
      if (this.#real.inTransaction() === false) this.#loss ??= { cause: this.#translate(error) };
      if (this.#hasEnded) throw lateWork();
      throw running.request && !this.isBroken
        ? new CancelledError('The statement was interrupted.', { cause: error })
        : error;
    } finally {
      this.#cancellable = undefined;
      await running.request;
    }
  }

  /** Runs a statement that ends a savepoint. If that fails, nothing is known of the test's transaction any more. */
  async #restore(sql: string | undefined): Promise<void> {
    try {
      if (sql !== undefined && !this.#loss) await this.#control(sql);
    } catch (error) {
      this.#loss = { cause: this.#translate(error) };
    }
  }

  async #control(sql: string): Promise<void> {
    await this.#real.run({ sql, oneOff: true }, [], true);
  }
}

export function lateWork(): TransactionError {
  return new TransactionError(
    "This work was still running at the test's rollback(), and was stopped. Await it in the test.",
  );
}

async function succeeds(work: () => unknown): Promise<boolean> {
  try {
    await work();
    return true;
  } catch {
    return false;
  }
}
