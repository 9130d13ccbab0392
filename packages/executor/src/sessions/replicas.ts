import { AsyncLocalStorage } from 'node:async_hooks';
import type { Connection, Cursor, Row, Statement, TransactionMode } from '../../../dialect';
import { ConnectionError, SerializationError } from '../../../sql';
import type { Cancellation } from '../cancellation/cancellation';
import type { MaybePromise } from '../maybe-promise';
import type { PoolSession } from './pool-session';
import { Session } from './session';

/** Where reads outside a transaction go. */
export type ReadTarget = 'primary' | 'replica';

/** The read routing that `readFrom` and `readingOwnWrites` have set for the current async call chain. */
interface Routing {
  readonly target?: ReadTarget;
  /** Shared by all that runs within one `readingOwnWrites`. */
  readonly ownWrites?: { mayHaveWritten: boolean };
}

interface Replica {
  readonly session: PoolSession;
  /** The time at which a failed replica may be tried again, or 0 while it is healthy. */
  downUntil: number;
}

/** Picks a replica for each read, and passes over those that have failed lately. */
export class Replicas {
  readonly #routing = new AsyncLocalStorage<Routing>();
  readonly #replicas: readonly Replica[];
  readonly #retryAfter: number;
  #turn = 0;

  constructor(
    readonly primary: PoolSession,
    sessions: readonly PoolSession[],
    retryAfter: number,
  ) {
    this.#replicas = sessions.map((session) => ({ session, downUntil: 0 }));
    this.#retryAfter = retryAfter;
  }

  /**
   * Returns the session for one read. Only generated SQL is known to be read-only, so other SQL goes to a replica
   * only if the caller asks for that with `readFrom`.
   */
  sessionFor(isKnownReadOnly: boolean): Session {
    const { target = isKnownReadOnly ? 'replica' : 'primary', ownWrites } = this.#routing.getStore() ?? {};
    if (target === 'primary' && !isKnownReadOnly) this.notePrimaryUse();
    return target === 'primary' || ownWrites?.mayHaveWritten ? this.primary : new ReplicaSession(this);
  }

  notePrimaryUse(): void {
    const ownWrites = this.#routing.getStore()?.ownWrites;
    if (ownWrites) ownWrites.mayHaveWritten = true;
  }

  readFrom<Value>(target: ReadTarget, work: () => Value): Value {
    return this.#routing.run({ ...this.#routing.getStore(), target }, work);
  }

  readingOwnWrites<Value>(work: () => Value): Value {
    return this.#routing.run({ ownWrites: { mayHaveWritten: false }, ...this.#routing.getStore() }, work);
  }

  pick(tried: ReadonlySet<Replica>): Replica | undefined {
    const now = performance.now();
    for (let left = this.#replicas.length; left > 0; left--) {
      const replica = this.#replicas[(this.#turn = (this.#turn + 1) % this.#replicas.length)]!;
      if (replica.downUntil > now || tried.has(replica)) continue;
      // This caller probes whether the replica has recovered. Marking it down again keeps other callers off it
      // meanwhile.
      if (replica.downUntil > 0) this.markDown(replica);
      return replica;
    }
    return undefined;
  }

  markDown(replica: Replica): void {
    replica.downUntil = performance.now() + this.#retryAfter;
  }
}

/**
 * The session for the statements of one read. It stays on one replica until that fails, then tries the others, and
 * finally falls back to the primary.
 */
class ReplicaSession extends Session {
  readonly inTransaction = false;
  readonly #replicas: Replicas;
  readonly #tried = new Set<Replica>();
  #replica: Replica | undefined;

  constructor(replicas: Replicas) {
    super(replicas.primary.services);
    this.#replicas = replicas;
    this.#replica = replicas.pick(this.#tried);
  }

  override get destination(): object {
    return this.#replicas;
  }

  use<Value>(
    work: (connection: Connection) => MaybePromise<Value>,
    cancellation?: Cancellation,
  ): Promise<Value> {
    return this.#anywhere((session) => session.use(work, cancellation));
  }

  openCursor(statement: Statement, params: Row, cancellation?: Cancellation): Promise<Cursor> {
    return this.#anywhere((session) => session.openCursor(statement, params, cancellation));
  }

  atomically<Value>(
    work: (session: Session) => Promise<Value>,
    mode?: TransactionMode,
    cancellation?: Cancellation,
  ): Promise<Value> {
    return this.#replicas.primary.atomically(work, mode, cancellation);
  }

  holding<Value>(work: (session: Session) => Promise<Value>, cancellation?: Cancellation): Promise<Value> {
    return this.#replicas.primary.holding(work, cancellation);
  }

  onRollback(): void {
    // Nothing is written here.
  }

  async #anywhere<Value>(attempt: (session: Session) => MaybePromise<Value>): Promise<Value> {
    for (
      let replica;
      (replica = this.#replica);
      this.#replica = this.#replicas.pick(this.#tried.add(replica))
    ) {
      try {
        const value = await attempt(replica.session);
        replica.downUntil = 0;
        return value;
      } catch (error) {
        if (error instanceof ConnectionError) this.#replicas.markDown(replica);
        // A replica cancels a query that conflicts with replication replay. The replica is still healthy, so the
        // query is retried elsewhere without marking it down.
        else if (!(error instanceof SerializationError)) throw error;
      }
    }
    return await attempt(this.#replicas.primary);
  }
}
