import { AsyncLocalStorage } from 'node:async_hooks';
// An application's tests may have replaced the global timers with fake ones.
import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import type { Connection, Lease, Wait } from '../../../dialect';
import { Lock, WaitEnded, type SessionManager, type TestPool } from '../../../executor';
import { ConnectionTimeoutError, TransactionError } from '../../../sql';
import { TestConnection, lateWork } from './test-connection';

/** How long `rollback` lets running work go on. */
const FINISH_MS = 1000;
/** How long work waits for the transaction that started it. It is below the usual time limit of a test. */
const DEADLOCK_MS = 2000;

/** The lease whose holder has started the running call chain outside its transaction. */
const startedBy = new AsyncLocalStorage<Lease | undefined>();

/** One test's transaction, from `beginTest` to `rollback`, as a pool whose callers take turns on its one connection. */
export class TestRun implements TestPool {
  readonly isSingle = true;
  readonly #sessions: SessionManager;
  readonly #turn = new Lock();
  /** The callers that wait for their turn, each as the function that ends its wait. */
  readonly #waiting = new Set<() => void>();
  #real: Connection | undefined;
  #connection: TestConnection | undefined;
  #holder: Lease | undefined;
  #starting: Promise<void> | undefined;
  #rollingBack: Promise<void> | undefined;
  #endTransaction: (() => Promise<void>) | undefined;
  #hasEnded = false;

  constructor(sessions: SessionManager) {
    this.#sessions = sessions;
  }

  /** Takes the driver object's work at once, and holds it back until the transaction has begun. */
  start(): Promise<void> {
    const slot = this.#sessions.testSlot;
    if (slot.pool) {
      throw new TransactionError(
        'beginTest was called while an earlier test is open on this database. Await its rollback() first.',
      );
    }
    void this.#turn.acquire();
    slot.set(this);
    return (this.#starting = this.#begin().then(this.#turn.release, async (error: unknown) => {
      await this.#end();
      throw error;
    }));
  }

  async acquire(wait: Wait): Promise<Lease> {
    if (!this.#hasEnded) await this.#awaitTurn(wait);
    if (this.#hasEnded) throw lateWork();
    const connection = this.#connection!;
    const release = (): void => {
      this.#holder = undefined;
      const tidying = connection.tidy();
      if (tidying) void tidying.then(this.#turn.release);
      else this.#turn.release();
    };
    return (this.#holder = { connection, release });
  }

  isOn(connection: Connection): boolean {
    return connection === this.#real;
  }

  besideHolder<Value>(work: () => Value): Value {
    return startedBy.run(this.#holder, work);
  }

  rollback(): Promise<void> {
    return (this.#rollingBack ??= (async () => {
      await this.#starting;
      let timer: NodeJS.Timeout | undefined;
      await Promise.race([
        this.#sessions.idle(),
        new Promise((resume) => (timer = setTimeout(resume, FINISH_MS))),
      ]);
      clearTimeout(timer);
      await this.#end();
    })());
  }

  /** Opens a transaction whose callback lasts until `#endTransaction` makes it throw. */
  #begin(): Promise<void> {
    const { dialect } = this.#sessions;
    return new Promise((resolve, reject) => {
      const rollBack = new Error('The test has ended.');
      const transaction = this.#sessions.transactionForTest(async (real, translate) => {
        this.#real = real;
        this.#connection = new TestConnection(real, dialect, translate);
        await this.#connection.start();
        await new Promise<void>((end) => {
          this.#endTransaction = () => (end(), ended);
          resolve();
        });
        // A read-only transaction that was cut short cannot undo its settings itself.
        for (const sql of dialect.syntax.transaction({ readOnly: true }).reset)
          await real.run({ sql }, [], true);
        throw rollBack;
      });
      const ended = transaction.catch((error: Error) => {
        if (error !== rollBack) reject(error);
      });
    });
  }

  async #end(): Promise<void> {
    this.#hasEnded = true;
    for (const stop of this.#waiting) stop();
    try {
      await this.#connection?.end();
    } finally {
      await this.#endTransaction?.();
      // Work whose statement has just finished must be refused its next one, which would otherwise commit.
      await new Promise((resume) => setImmediate(resume));
      this.#sessions.testSlot.set(undefined);
    }
  }

  async #awaitTurn({ timeout, cancellation }: Wait): Promise<void> {
    const starter = startedBy.getStore();
    let isDeadlocked = false;
    const watch = (stop: () => void): (() => void) => {
      const giveUp = (): void => {
        if ((isDeadlocked = this.#holder === starter)) stop();
      };
      const timer = starter && setTimeout(giveUp, DEADLOCK_MS);
      const stopWatching = cancellation?.watch(stop);
      this.#waiting.add(stop);
      return () => {
        clearTimeout(timer);
        stopWatching?.();
        this.#waiting.delete(stop);
      };
    };
    try {
      await this.#turn.acquire({ timeout, cancellation: { watch } });
    } catch (error) {
      if (this.#hasEnded) return;
      if (!isDeadlocked && error instanceof WaitEnded && error.reason === 'cancelled') throw error;
      throw new ConnectionTimeoutError(
        `Waited ${isDeadlocked ? DEADLOCK_MS : timeout} ms for a transaction or a unit of work to end. Under beginTest ` +
          'all work takes turns on one connection, so neither can await work outside itself, as in outsideTransaction().',
      );
    }
  }
}
