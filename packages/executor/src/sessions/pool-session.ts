import type {
  Connection,
  ConnectionPool,
  Cursor,
  Lease,
  Row,
  Statement,
  TransactionMode,
  Wait,
} from '../../../dialect';
import { ConnectionError, ConnectionTimeoutError } from '../../../sql';
import type { Cancellation } from '../cancellation/cancellation';
import { HeldConnection } from '../connections/held-connection';
import { LeasedCursor } from '../streams/leased-cursor';
import { WaitEnded } from '../connections/lock';
import type { MaybePromise } from '../maybe-promise';
import { ConnectionScope } from './connection-scope';
import { Session, type SessionServices } from './session';
import { StreamReclaimer } from '../streams/stream-reclaimer';
import { runTransaction, runUnit } from '../transactions/transactions';
import type { TestSlot } from './test-slot';
import { WorkCount } from './work-count';

/** How long a caller waits on a pool before a stream is made to give up its connection. */
const STREAM_GRACE_MS = 250;

/** The session outside all transactions: each statement takes a connection and gives it back. */
export class PoolSession extends Session {
  readonly inTransaction = false;
  readonly #cursors = new Set<LeasedCursor>();
  readonly #reclaimer: StreamReclaimer;
  readonly #plainWait: Wait;
  readonly #work: WorkCount;
  readonly #pool: ConnectionPool;
  readonly #testSlot: TestSlot | undefined;
  #isClosed = false;

  constructor(
    services: SessionServices,
    pool: ConnectionPool,
    source: object,
    work = new WorkCount(),
    testSlot?: TestSlot,
  ) {
    super(services);
    this.#pool = pool;
    this.#testSlot = testSlot;
    this.#work = work;
    this.#reclaimer = StreamReclaimer.of(source);
    this.#plainWait = { timeout: services.acquireTimeout };
  }

  get pool(): ConnectionPool {
    return this.#testSlot?.pool ?? this.#pool;
  }

  use<Value>(
    work: (connection: Connection) => MaybePromise<Value>,
    cancellation?: Cancellation,
  ): MaybePromise<Value> {
    const lease = this.#acquire(cancellation);
    if (lease instanceof Promise) return this.#useWhenLeased(lease, work, cancellation);
    let outcome: MaybePromise<Value> | undefined;
    try {
      outcome = work(lease.connection);
      return outcome instanceof Promise ? this.#releasingAfter(outcome, lease) : outcome;
    } finally {
      if (!(outcome instanceof Promise)) lease.release(false);
    }
  }

  atomically<Value>(
    work: (scope: ConnectionScope) => Promise<Value>,
    mode?: TransactionMode,
    cancellation?: Cancellation,
  ): Promise<Value> {
    return this.#hold(cancellation, (held) =>
      runTransaction(
        new ConnectionScope(this.services, held, 'transaction', undefined, mode),
        work,
        cancellation,
      ),
    );
  }

  holding<Value>(
    work: (scope: ConnectionScope) => Promise<Value>,
    cancellation?: Cancellation,
  ): Promise<Value> {
    return this.#hold(cancellation, (held) =>
      runUnit(new ConnectionScope(this.services, held, 'unit'), work),
    );
  }

  openCursor(statement: Statement, params: Row, cancellation?: Cancellation): Promise<Cursor> {
    return this.#work.during(() => this.#openCursor(statement, params, cancellation));
  }

  onRollback(): void {
    // Each statement here has committed by the time it returns.
  }

  async endStreams(): Promise<void> {
    await Promise.all([...this.#cursors].map((cursor) => cursor.close()));
  }

  /** Makes all further work fail. */
  close(): this {
    this.#isClosed = true;
    return this;
  }

  async #openCursor(
    statement: Statement,
    params: Row,
    cancellation: Cancellation | undefined,
  ): Promise<Cursor> {
    const { gateway } = this.services;
    const lease = await this.#lease(cancellation);
    const call = { connection: lease.connection, sql: statement.sql, params, cancellation };
    try {
      const cursor = await gateway.perform(call, () =>
        lease.connection.openCursor(gateway.tagged(statement), params, 'none'),
      );
      // The lease is released early only for a single shared connection, because a data source may close a
      // connection that is returned to it while the cursor is still reading.
      const letsGo = cursor.isSelfReliant && this.pool.isSingle;
      if (letsGo) lease.release(false);
      return new LeasedCursor(
        cursor,
        letsGo ? undefined : lease,
        call,
        gateway,
        this.#cursors,
        this.#reclaimer,
      );
    } catch (error) {
      lease.release(false);
      throw error;
    }
  }

  #hold<Value>(
    cancellation: Cancellation | undefined,
    work: (held: HeldConnection) => Promise<Value>,
  ): Promise<Value> {
    return this.#work.during(async () => {
      const lease = await this.#lease(cancellation);
      const held = new HeldConnection(lease.connection, this.services.gateway);
      try {
        return await work(held);
      } finally {
        lease.release(held.isSpoiled);
      }
    });
  }

  #acquire(cancellation: Cancellation | undefined): MaybePromise<Lease> {
    if (this.#isClosed) throw new ConnectionError('This was closed, and takes no more work.');
    cancellation?.throwIfDue();
    return this.pool.acquire(cancellation ? { ...this.#plainWait, cancellation } : this.#plainWait);
  }

  #lease(cancellation: Cancellation | undefined): MaybePromise<Lease> {
    const lease = this.#acquire(cancellation);
    return lease instanceof Promise ? this.#waitForLease(lease, cancellation) : lease;
  }

  async #waitForLease(coming: Promise<Lease>, cancellation: Cancellation | undefined): Promise<Lease> {
    const grace = this.pool.isSingle ? 0 : Math.min(STREAM_GRACE_MS, this.services.acquireTimeout / 4);
    const stopWaiting = this.#reclaimer.wait(grace);
    try {
      return await coming;
    } catch (error) {
      throw this.#explain(error, cancellation);
    } finally {
      stopWaiting();
    }
  }

  async #useWhenLeased<Value>(
    coming: Promise<Lease>,
    work: (connection: Connection) => MaybePromise<Value>,
    cancellation: Cancellation | undefined,
  ): Promise<Value> {
    this.#work.begin();
    let lease: Lease | undefined;
    try {
      lease = await this.#waitForLease(coming, cancellation);
      const outcome = work(lease.connection);
      return outcome instanceof Promise ? await outcome : outcome;
    } finally {
      lease?.release(false);
      this.#work.end();
    }
  }

  #releasingAfter<Value>(outcome: Promise<Value>, lease: Lease): Promise<Value> {
    this.#work.begin();
    return outcome.finally(() => {
      lease.release(false);
      this.#work.end();
    });
  }

  #explain(error: unknown, cancellation: Cancellation | undefined): Error {
    if (!(error instanceof WaitEnded)) return this.services.gateway.translate(error);
    if (error.reason === 'cancelled') return cancellation!.error();
    const reason = this.pool.isSingle
      ? 'There is one connection, and a transaction or a unit of work holds it. If that awaits this call, ' +
        'neither can go on: make the call inside it. Otherwise shorten it'
      : 'The server does not answer, or every connection is busy, perhaps in transactions that each wait for ' +
        'a second one. Check the server, enlarge the pool';
    return new ConnectionTimeoutError(
      `No connection became free within ${this.services.acquireTimeout} ms. ${reason}, or raise acquireTimeout.`,
    );
  }
}
