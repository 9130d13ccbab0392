import type { Connection } from '../../../dialect';
import type { SessionManager, Session } from '../../../executor';
import { ConfigurationError, TransactionError, describeValue, getOrCreate } from '../../../sql';

/** The region that every cached method belongs to. Users cannot give a region the empty name. */
const EVERYTHING = '';

export function checkRegions(owner: string, regions: readonly unknown[]): string[] {
  return regions.map((region) => {
    if (typeof region === 'string' && region !== EVERYTHING) return region;
    throw new ConfigurationError(`${owner} takes the names of regions, not ${describeValue(region)}.`);
  });
}

/** The regions that a flush empties: the named ones, or all of them if none is named. */
export function flushedRegions(owner: string, regions: readonly unknown[]): string[] {
  return regions.length === 0 ? [EVERYTHING] : checkRegions(owner, regions);
}

class Region {
  version = 0;
  /** The writes under way, and the transactions that have written and not yet ended. */
  readonly writers = new Set<object>();
  /**
   * Connections that wrote in a transaction that other code owns. Nothing reports the end of such a
   * transaction, so they are polled.
   */
  readonly foreignConnections = new Set<Connection>();

  get isSettled(): boolean {
    for (const connection of this.foreignConnections)
      if (connection.isBroken || connection.hasNothingToCommit || connection.inTransaction() === false)
        this.foreignConnections.delete(connection);
    return this.writers.size === 0 && this.foreignConnections.size === 0;
  }
}

const bySessionManager = new WeakMap<SessionManager, Regions>();

/**
 * The cache regions of one executor. A write gives a region a new version as it starts, and nobody reads or
 * fills the region until the write has committed or rolled back. So it is never stale after a commit.
 */
export class Regions {
  readonly #sessions: SessionManager;
  readonly #regions = new Map<string, Region>();
  readonly #outside: Promise<Session>;

  private constructor(sessions: SessionManager) {
    this.#sessions = sessions;
    this.#outside = sessions.outsideTransaction(() => sessions.session());
  }

  static of(sessions: SessionManager): Regions {
    return getOrCreate(bySessionManager, sessions, () => new Regions(sessions));
  }

  /** Returns the combined version of these regions, or undefined if the cache must be bypassed. */
  async versionOf(names: readonly string[]): Promise<string | undefined> {
    // A held connection may see different data, through a snapshot or temporary tables.
    if (this.#sessions.session() !== (await this.#outside)) return undefined;
    const regions = this.#named([EVERYTHING, ...names]);
    // A test's rollback takes rows back without a flush.
    return regions.every((region) => region.isSettled)
      ? [this.#sessions.testSlot, ...regions].map(({ version }) => version).join()
      : undefined;
  }

  /** Runs a write that invalidates these regions. */
  async flushing<Value>(names: readonly string[], write: () => Value | Promise<Value>): Promise<Value> {
    const regions = this.#named(names);
    const release = hold(regions, {});
    try {
      const session = this.#sessions.session();
      const connection = session.inTransaction ? this.#holdUntilEnd(regions, session) : undefined;
      const foreign = connection instanceof Promise ? await connection : connection;
      try {
        return await write();
      } finally {
        if (foreign) for (const region of regions) region.foreignConnections.add(foreign);
      }
    } finally {
      release();
    }
  }

  /**
   * Blocks the regions until the transaction ends. If other code owns the transaction, its end cannot be
   * observed, so this returns the connection to poll instead.
   */
  #holdUntilEnd(regions: readonly Region[], session: Session): Connection | Promise<Connection> | undefined {
    const fresh = regions.filter(({ writers }) => !writers.has(session));
    if (fresh.length === 0) return undefined;
    const release = hold(fresh, session);
    try {
      this.#sessions.afterCommit(release);
      session.onRollback(release);
      return undefined;
    } catch (error) {
      release();
      if (!(error instanceof TransactionError)) throw error;
      return session.use((connection) => connection);
    }
  }

  #named(names: readonly string[]): Region[] {
    return names.map((name) => getOrCreate(this.#regions, name, () => new Region()));
  }
}

function hold(regions: readonly Region[], writer: object): () => void {
  for (const region of regions) {
    region.version++;
    region.writers.add(writer);
  }
  return () => regions.forEach(({ writers }) => writers.delete(writer));
}
