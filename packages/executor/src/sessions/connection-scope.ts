import type { Connection, Cursor, Result, Row, Statement, TransactionMode } from '../../../dialect';
import { ConnectionTimeoutError, TransactionError } from '../../../sql';
import { finishOrHangUp } from '../cancellation/cancel-on-server';
import type { Cancellation } from '../cancellation/cancellation';
import type { HeldConnection } from '../connections/held-connection';
import { Lock, type WaitEnded } from '../connections/lock';
import { finishing, type MaybePromise } from '../maybe-promise';
import { Session, type SessionServices, type FailedOutcome, type Undo } from './session';
import { runSavepoint, runTransaction, type ScopeKind } from '../transactions/transactions';

/** The session of a transaction, a savepoint or a unit of work, all of whose statements run on one held connection. */
export class ConnectionScope extends Session {
  readonly inTransaction: boolean;
  readonly afterCommit: (() => unknown)[] = [];
  /** Rolls this scope back. It is set from BEGIN or SAVEPOINT until the scope commits or rolls back. */
  pendingRollback: (() => Promise<void>) | undefined;
  /**
   * A nested transaction holds this lock while it runs. This scope's statements wait for it, so that a rollback to
   * the savepoint undoes only the nested transaction's work.
   */
  readonly #gate = new Lock();
  readonly #undo: Undo[] = [];
  /** The open cursors, each with the cancellation of its stream. */
  readonly #cursors = new Map<Cursor, Cancellation | undefined>();
  #child: ConnectionScope | undefined;
  #state: 'open' | 'ended' | FailedOutcome = 'open';

  constructor(
    services: SessionServices,
    readonly held: HeldConnection,
    readonly kind: ScopeKind,
    readonly parent?: ConnectionScope,
    readonly mode: TransactionMode = {},
  ) {
    super(services);
    this.inTransaction = kind !== 'unit';
    if (parent) parent.#child = this;
  }

  get isOpen(): boolean {
    return this.#state === 'open' && (this.parent?.isOpen ?? true);
  }

  /** The scope whose commit decides what becomes of this one's work. */
  get outermost(): ConnectionScope {
    return this.kind === 'savepoint' ? this.parent!.outermost : this;
  }

  /**
   * Returns the open nested scope that the caller is running in, or else this scope. A caller in a nested scope
   * would deadlock if it used this one, because its own transaction holds `#gate`.
   */
  nearestToCaller(): ConnectionScope {
    const current = this.services.currentScope() as ConnectionScope | undefined;
    let around = current;
    while (around && around !== this) around = around.parent;
    return around && current!.isOpen ? current! : this;
  }

  checkOpen(): void {
    if (this.isOpen) return;
    throw new TransactionError(
      `This work arrived after its ${this.inTransaction ? 'transaction' : 'unit of work'} had ended, and was not run. ` +
        'Await it inside the callback, or start it in outsideTransaction().',
    );
  }

  use<Value>(
    work: (connection: Connection) => MaybePromise<Value>,
    cancellation?: Cancellation,
  ): MaybePromise<Value> {
    this.checkOpen();
    if (!this.#gate.isHeld) return this.#enqueue(work, cancellation);
    return this.#passGate(cancellation).then(() => {
      try {
        return this.#enqueue(work, cancellation);
      } finally {
        this.#gate.release();
      }
    });
  }

  async atomically<Value>(
    work: (scope: ConnectionScope) => Promise<Value>,
    mode: TransactionMode = {},
    cancellation?: Cancellation,
  ): Promise<Value> {
    this.checkOpen();
    await this.#passGate(cancellation);
    return await finishing(() => {
      const child = new ConnectionScope(
        this.services,
        this.held,
        this.inTransaction ? 'savepoint' : 'transaction',
        this,
        mode,
      );
      return (this.inTransaction ? runSavepoint : runTransaction)(child, work, cancellation);
    }, this.#gate.release);
  }

  holding<Value>(work: (scope: ConnectionScope) => Promise<Value>): Promise<Value> {
    return work(this);
  }

  async openCursor(statement: Statement, params: Row, cancellation?: Cancellation): Promise<Cursor> {
    const { gateway } = this.services;
    const call = { connection: this.held.connection, sql: statement.sql, params, cancellation };
    const cursor = await this.use(async (connection) => {
      const sharing = this.inTransaction ? 'transaction' : 'statements';
      const opened = await gateway.perform(call, () =>
        connection.openCursor(gateway.tagged(statement), params, sharing),
      );
      this.#cursors.set(opened, cancellation);
      return opened;
    }, cancellation);
    return {
      read: async (count) => {
        const read = (): MaybePromise<Result> =>
          gateway.perform({ ...call, isSilent: true }, () => cursor.read(count));
        // A read bypasses `#gate`, because the nested transaction that holds it may be the one reading the cursor.
        // If that transaction has a failure to roll back, the read goes through the caller's scope instead.
        const batch = await this.#enqueue(
          () => (this.#gate.isHeld && this.held.failure ? undefined : read()),
          cancellation,
        );
        return batch ?? (await this.nearestToCaller().use(read, cancellation));
      },
      close: () => {
        if (!this.#cursors.has(cursor)) return;
        const closing = this.held.enqueue(() => this.#close(cursor));
        // Closing is queued behind other calls' statements, which this stream's timeout cannot stop, so the stream
        // stops waiting for it once the stream is cancelled.
        return cancellation && closing instanceof Promise ? cancellation.waitFor(closing) : closing;
      },
    };
  }

  onRollback(undo: Undo): void {
    if (this.#state === 'rolled back' || this.#state === 'unknown') undo(this.#state);
    else if (this.#state === 'ended' && this.kind === 'savepoint') this.parent!.onRollback(undo);
    else if (this.inTransaction) this.#undo.push(undo);
  }

  /** Lets the queued work finish, refuses new work, and then runs `last` on the connection. */
  async finish(last?: () => Promise<void>): Promise<void> {
    await this.#gate.acquire();
    const finished = this.held.enqueue(async () => {
      this.checkOpen();
      this.#state = 'ended';
      await this.#closeCursors();
      await last?.();
      this.pendingRollback = undefined;
      if (this.kind !== 'savepoint') return;
      for (const undo of this.#undo.splice(0)) this.parent!.onRollback(undo);
      for (const callback of this.afterCommit.splice(0)) this.parent!.afterCommit.push(callback);
    });
    this.#gate.release();
    await finished;
  }

  /** Refuses all further work at once, and runs `last` when the statement under way has ended. */
  async abandon(last?: () => Promise<void>): Promise<void> {
    if (this.#state === 'open') this.#state = 'ended';
    await this.held.enqueue(async () => {
      await this.#closeCursors();
      await last?.();
    });
  }

  /** Rolls back this scope's changes in the database, at most once. Call it within `abandon`. */
  async rollBack(): Promise<void> {
    const rollback = this.pendingRollback;
    this.pendingRollback = undefined;
    await rollback?.();
  }

  /** Reverts this scope's in-memory changes, newest first. */
  undo(outcome: FailedOutcome): void {
    // A savepoint that was rolled back stays so, whatever becomes of the transaction around it.
    if (this.#state !== 'rolled back') this.#state = outcome;
    this.#child?.undo(this.#state);
    for (const undo of this.#undo.splice(0).reverse()) undo(this.#state);
  }

  /** The transaction that is open inside this scope, if there is one. */
  get openChild(): ConnectionScope | undefined {
    return this.#gate.isHeld ? this.#child : undefined;
  }

  #enqueue<Value>(
    work: (connection: Connection) => MaybePromise<Value>,
    cancellation?: Cancellation,
  ): MaybePromise<Value> {
    return this.held.enqueue((connection) => {
      this.checkOpen();
      if (this.inTransaction) this.held.checkStillInTransaction();
      return work(connection);
    }, cancellation);
  }

  async #passGate(cancellation: Cancellation | undefined): Promise<void> {
    const timeout = this.services.acquireTimeout;
    try {
      await this.#gate.acquire({ timeout, cancellation });
    } catch (ended) {
      if ((ended as WaitEnded).reason === 'cancelled') throw cancellation!.error();
      throw new ConnectionTimeoutError(
        `Waited ${timeout} ms for a nested transaction to end. If that one awaits this work, neither can go on: ` +
          'start the work inside it. Otherwise raise acquireTimeout.',
      );
    }
  }

  async #closeCursors(): Promise<void> {
    if (this.#child) await this.#child.#closeCursors();
    for (const cursor of this.#cursors.keys()) await this.#close(cursor);
  }

  async #close(cursor: Cursor): Promise<void> {
    const cancellation = this.#cursors.get(cursor);
    try {
      if (this.#cursors.delete(cursor))
        await finishOrHangUp(this.held.connection, cancellation, cursor.close());
    } catch {
      // Closing a cursor fails in an aborted transaction. The rollback closes the transaction's own cursors, but a
      // cursor of a unit of work survives it, so that cursor is kept to be closed later.
      if (!this.inTransaction && this.isOpen) this.#cursors.set(cursor, cancellation);
    }
  }
}
