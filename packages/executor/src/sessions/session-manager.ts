import { AsyncLocalStorage } from 'node:async_hooks';
import type {
  Connection,
  ConnectionPool,
  Dialect,
  Result,
  Row,
  SqlSyntax,
  Statement,
} from '../../../dialect';
import { ConfigurationError, RowScope, TransactionError, UnsupportedError } from '../../../sql';
import { readBatches } from '../streams/batches';
import type { Cancellation } from '../cancellation/cancellation';
import { DEFAULT_ACQUIRE_TIMEOUT, checkExecutorOptions, type ExecutorOptions } from '../executor-options';
import { DriverGateway } from '../statements/gateway';
import { tenantTagger } from '../statements/tenant-setting';
import { HeldConnection } from '../connections/held-connection';
import { PoolSession } from './pool-session';
import { DriverPicker, singleConnection } from '../connections/pools';
import { Replicas, type ReadTarget } from './replicas';
import { backOff, isConflict } from '../transactions/retries';
import { ConnectionScope } from './connection-scope';
import { enterRowScope, rowScopeOf } from './row-scopes';
import type { Session } from './session';
import { checkTransactionOptions, type TransactionOptions } from '../transactions/transaction-options';
import { asRolledBack, runAfterCommit, runUnit } from '../transactions/transactions';
import { TestSlot } from './test-slot';
import { WorkCount } from './work-count';

/** The scopes of the running call chain, by the driver object that each belongs to. */
const scopes = new AsyncLocalStorage<ReadonlyMap<object, ConnectionScope | undefined>>();

/** Finds the session that the running call chain is in, and starts new ones. */
export class SessionManager {
  readonly syntax: SqlSyntax;
  readonly testSlot: TestSlot;
  readonly #source: object;
  /** The primary's own pool, whether or not a test has taken its place. */
  readonly #pool: ConnectionPool;
  readonly #outside: PoolSession;
  readonly #replicas: Replicas | undefined;
  /** The primary's session and the replicas'. */
  readonly #pools: readonly PoolSession[];
  readonly #work = new WorkCount();
  /** The closed session that rejects new calls once `close` is called. Calls already running keep their session. */
  #refusing: PoolSession | undefined;

  constructor(
    source: object,
    readonly dialect: Dialect,
    options: ExecutorOptions = {},
  ) {
    if (typeof dialect?.drivers !== 'object') {
      throw new ConfigurationError('The second argument must be a dialect, such as new PostgresDialect().');
    }
    checkExecutorOptions(options);
    const { acquireTimeout = DEFAULT_ACQUIRE_TIMEOUT, replicas = [], replicaRetryAfter = 5000 } = options;
    this.syntax = dialect.syntax;
    const drivers = new DriverPicker(dialect.drivers);
    this.#source = source;
    const withTenant = tenantTagger(options.tenantSetting, dialect, this.rowScope);
    const services = {
      syntax: dialect.syntax,
      drivers,
      gateway: new DriverGateway(dialect, drivers, options.onStatement, options.tracer, withTenant),
      acquireTimeout,
      currentScope: () => this.#scope(),
    };
    this.#pool = drivers.pool(source);
    this.testSlot = TestSlot.of(source);
    const sessionOn = (each: object, pool = drivers.pool(each)): PoolSession =>
      new PoolSession(services, pool, each, this.#work, this.testSlot);
    this.#outside = sessionOn(source, this.#pool);
    this.#pools = [this.#outside, ...replicas.map((each) => sessionOn(each))];
    if (replicas.length > 0)
      this.#replicas = new Replicas(this.#outside, this.#pools.slice(1), replicaRetryAfter);
  }

  /** The rows that the running call chain may see. */
  readonly rowScope = (): RowScope => rowScopeOf(this.#source);

  inRowScope<Value>(scope: RowScope, work: () => Value): Value {
    // Entering a scope slows every promise of the process, so a program that has none must never enter one.
    if (scope === this.rowScope()) return work();
    return enterRowScope(this.#source, scope, work);
  }

  /**
   * Runs each step of a stream in the scope in which the stream began. That is `madeIn`, or for one that was made outside
   * all scopes, the scope in which it is first read.
   */
  async *keepingRowScope<Item>(
    madeIn: RowScope,
    steps: AsyncGenerator<Item, void>,
  ): AsyncGenerator<Item, void> {
    const scope = madeIn === RowScope.OUTERMOST ? this.rowScope() : madeIn;
    try {
      for (let step; !(step = await this.inRowScope(scope, () => steps.next())).done;) yield step.value;
    } finally {
      await this.inRowScope(scope, () => steps.return());
    }
  }

  /** Returns the session for a statement that may write. */
  session(): Session {
    this.#replicas?.notePrimaryUse();
    return this.#scope() ?? this.#refusing ?? this.#outside;
  }

  /** Like `session`, but for a later statement of a call that is already running, which `close` lets finish. */
  sessionToGoOn(): Session {
    this.#replicas?.notePrimaryUse();
    return this.#scope() ?? this.#outside;
  }

  /** Makes `close` wait for `work`. It is for calls that await something besides their own statements. */
  duringCall<Value>(work: () => Promise<Value>): Promise<Value> {
    return this.#work.during(work);
  }

  /**
   * The session for a query, which outside a transaction may be a replica's. SQL that the library wrote is known to
   * change nothing, so it goes to a replica by default.
   */
  readSession(isKnownReadOnly: boolean): Session {
    const replicas = this.testSlot.pool ? undefined : this.#replicas;
    return this.#scope() ?? this.#refusing ?? replicas?.sessionFor(isKnownReadOnly) ?? this.#outside;
  }

  async readFrom<Value>(target: ReadTarget, work: () => Value | Promise<Value>): Promise<Value> {
    checkCallback('readFrom', work);
    if (target !== 'primary' && target !== 'replica')
      throw new ConfigurationError("readFrom takes 'primary' or 'replica'.");
    return await (this.#replicas ? this.#replicas.readFrom(target, work) : work());
  }

  async readingOwnWrites<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    checkCallback('readingOwnWrites', work);
    return await (this.#replicas ? this.#replicas.readingOwnWrites(work) : work());
  }

  async transaction<Value>(
    work: () => Value | Promise<Value>,
    options: TransactionOptions = {},
  ): Promise<Value> {
    checkCallback('transaction', work);
    checkTransactionOptions(options);
    const { isolation, readOnly, retries = 0, independent } = options;
    if (independent && this.testSlot.pool) {
      throw new UnsupportedError(
        'An independent transaction needs a connection of its own, and under beginTest all work shares one.',
      );
    }
    if (independent && this.#scope()?.isOpen && this.#outside.pool.isSingle) {
      throw new UnsupportedError(
        'An independent transaction needs a second connection, and there is only one.',
      );
    }
    const outside = this.#scope()?.isOpen ? this.#outside : (this.#refusing ?? this.#outside);
    const around = (independent ? undefined : this.#scope()) ?? outside;
    for (let attempt = 0; ; attempt++) {
      let callbacks: (() => unknown)[] = [];
      let value: Value;
      try {
        value = await around.atomically(
          (scope) => {
            callbacks = scope.afterCommit;
            return this.#enter(scope, work).catch(asRolledBack);
          },
          { isolation, readOnly },
        );
      } catch (error) {
        // A deadlock or a serialization failure aborts the whole transaction, so retrying a savepoint cannot help.
        if (attempt >= retries || around.inTransaction || !isConflict(error)) throw error;
        await this.duringCall(() => backOff(attempt));
        continue;
      }
      if (callbacks.length > 0) await this.#afterCommit(around, callbacks);
      return value;
    }
  }

  /** Like `session.atomically`, for work that calls the user's code through `joining`. That code may use `afterCommit`. */
  async atomicallyWithCallbacks<Value>(
    session: Session,
    work: (inner: Session) => Promise<Value>,
  ): Promise<Value> {
    let callbacks: (() => unknown)[] = [];
    const value = await session.atomically((inner) => {
      callbacks = (inner.base as ConnectionScope).afterCommit;
      return work(inner);
    });
    if (callbacks.length > 0) await this.#afterCommit(session.base, callbacks);
    return value;
  }

  /** Runs the user's code so that its calls join the transaction that `session` is. */
  joining(session: Session, work: () => unknown): Promise<unknown> {
    return this.#enter(session.base as ConnectionScope, work).catch(asRolledBack);
  }

  afterCommit(callback: () => unknown): void {
    checkCallback('afterCommit', callback);
    const scope = this.#scope();
    scope?.checkOpen();
    if (!scope?.inTransaction) throw new TransactionError('afterCommit was called outside a transaction.');
    if (scope.outermost.kind === 'foreign') {
      throw new TransactionError('afterCommit cannot tell when a transaction that other code owns commits.');
    }
    // The transaction may have begun in another tenant's scope, or in none.
    const rowScope = this.rowScope();
    scope.afterCommit.push(() => this.inRowScope(rowScope, callback));
  }

  async unitOfWork<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    checkCallback('unitOfWork', work);
    return await (this.#scope() ?? this.#refusing ?? this.#outside).holding((scope) =>
      this.#enter(scope, work),
    );
  }

  async withConnection<Value>(native: object, work: () => Value | Promise<Value>): Promise<Value> {
    checkCallback('withConnection', work);
    const { services } = this.#outside;
    const connection = this.#outside.services.drivers.adopt(native);
    const holder = [this.#scope(), ...(scopes.getStore()?.values() ?? [])].find(
      (scope) => scope?.held.connection === connection && scope.isOpen,
    );
    if (holder) return await this.#enter(holder, work);
    if (this.testSlot.pool?.isOn(connection)) return await this.unitOfWork(work);
    if (this.testSlot.pool) {
      throw new UnsupportedError(
        'withConnection would run outside the transaction of beginTest, where rollback() cannot undo it.',
      );
    }
    const run = async (): Promise<Value> => {
      await connection.learnTransactionStatus?.();
      const kind = connection.inTransaction() === false ? 'unit' : 'foreign';
      const scope = new ConnectionScope(services, new HeldConnection(connection, services.gateway), kind);
      return await runUnit(scope, () => this.#enter(scope, work));
    };
    // The connection is locked, since other callers would otherwise join the transaction or interleave with its
    // savepoints.
    return await new PoolSession(services, singleConnection(native, connection), native).use(run);
  }

  async outsideTransaction<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    checkCallback('outsideTransaction', work);
    const scope = this.#scope();
    if (!scope) return await work();
    const leave = (): Promise<Value> => this.#enter(undefined, work);
    return await (scope.isOpen && this.testSlot.pool ? this.testSlot.pool.besideHolder(leave) : leave());
  }

  /**
   * Returns the session that a stream runs in. That is the transaction in which the stream is first read, unless
   * the stream was created in an unrelated transaction, which it then stays in.
   */
  sessionOfStream(madeIn: Session): Session {
    return madeIn instanceof ConnectionScope ? madeIn.nearestToCaller() : (this.#scope() ?? madeIn);
  }

  /** The rows of a query in batches. */
  batches(
    statement: Statement,
    params: Row,
    cancellation?: Cancellation,
    madeIn = this.readSession(false),
  ): AsyncGenerator<Result, void> {
    return readBatches(() => this.sessionOfStream(madeIn), statement, params, cancellation);
  }

  /** Runs `work` in a transaction on the primary's own pool, which no call joins and `close` does not wait for. */
  async transactionForTest(
    work: (connection: Connection, translate: (error: unknown) => Error) => Promise<void>,
  ): Promise<void> {
    if (this.#scope()?.isOpen)
      throw new TransactionError('beginTest cannot be called in a transaction or a unit of work.');
    const { services } = this.#outside;
    const session = this.#refusing ?? new PoolSession(services, this.#pool, this.#source);
    await session.atomically(({ held }) =>
      work(held.connection, (error) => services.gateway.translate(error)),
    );
  }

  /** Waits until no call is running. */
  idle(): Promise<void> {
    return this.#work.idle();
  }

  /**
   * Refuses new calls, ends the open streams, and waits for running calls to finish. The wait is needed because
   * ending a pool drops the callers that are still queued for a connection.
   */
  async close(): Promise<void> {
    if (this.#scope()?.isOpen)
      throw new TransactionError(
        'close() waits for transactions and units of work, so it cannot be called in one.',
      );
    const { services, pool } = this.#outside;
    this.#refusing ??= new PoolSession(services, pool, this.#source).close();
    await Promise.all(this.#pools.map((session) => session.endStreams()));
    // A pool cannot end while a test holds one of its connections. The test's own `rollback` reports a failure.
    if (this.testSlot.pool) await this.testSlot.pool.rollback().catch(() => undefined);
    await this.#work.idle();
    await Promise.all(this.#pools.map((session) => session.close().endStreams()));
  }

  async #afterCommit(around: Session, callbacks: readonly (() => unknown)[]): Promise<void> {
    await this.#enter(around instanceof ConnectionScope ? around : undefined, () =>
      runAfterCommit(callbacks),
    );
  }

  #scope(): ConnectionScope | undefined {
    return scopes.getStore()?.get(this.#source);
  }

  async #enter<Value>(
    scope: ConnectionScope | undefined,
    work: () => Value | Promise<Value>,
  ): Promise<Value> {
    if (scope && !scope.mode.readOnly) this.#replicas?.notePrimaryUse();
    return await scopes.run(new Map(scopes.getStore()).set(this.#source, scope), work);
  }
}

function checkCallback(owner: string, work: unknown): void {
  if (typeof work !== 'function') throw new ConfigurationError(`${owner} takes a function.`);
}
