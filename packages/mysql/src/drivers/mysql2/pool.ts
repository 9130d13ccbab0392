import type { ConnectionPool, Lease } from '../../../../dialect';
import {
  andThen,
  isUnfitForReuse,
  singleConnection,
  waitingPool,
  type PoolRequest,
} from '../../../../executor';
import type { MysqlConnection } from './connection';
import { asConnectionLoss } from './errors';
import type { NativeConnection, NativePool, NativeQueue, PooledConnection } from './native';

/** However short `acquireTimeout` is, a server that is only slow gets this long to finish a handshake. */
const SHORTEST_GRACE_MS = 1000;

/** The pools that `connect` has opened, whose idle connections must not keep the process alive. */
export const ownPools = new WeakSet<NativePool>();

/** Lends the connections of a mysql2 pool. */
export function poolOf(
  pool: NativePool,
  adopt: (native: PooledConnection) => MysqlConnection,
): ConnectionPool {
  const isOwn = ownPools.has(pool);
  const take = (again: () => Promise<Lease>, request?: PoolRequest): Promise<Lease> =>
    connectionFrom(pool, request).then((native) => {
      const connection = adopt(native).lend(isOwn);
      if (isOwn) native.stream.ref?.();
      const settingUp = connection.takeOver()?.catch((error: unknown) => {
        native.destroy();
        throw error;
      });
      if (request && settingUp) request.onAbandoned = () => connection.hangUp();
      const release = (discard: boolean): void => {
        if (discard || isUnfitForReuse(connection) || connection.isHalfChanged) return native.destroy();
        if (isOwn) native.stream.unref?.();
        connection.takeBack();
        native.release();
      };
      return andThen(settingUp, () => {
        if (!connection.hasOpenTransaction) return { connection, release };
        // The pool takes back a connection with an open transaction, and writes in one that nobody commits would be lost.
        native.destroy();
        return again();
      });
    });
  // Setting a session up takes round trips, which acquireTimeout has to cover. The pool gives its last free one first.
  return waitingPool(take, () => {
    const free = pool._freeConnections;
    return free !== undefined && free.length > 0 && adopt(free.get(free.length - 1)).isAsSetUp;
  });
}

/** Lends a connection of the user's own, in either form, to one caller at a time. */
export function poolOfOne(native: NativeConnection, connection: MysqlConnection): ConnectionPool {
  const turns = singleConnection(native, connection);
  const lend = (turn: Lease): Lease => ({
    connection: connection.lend(),
    release(discard) {
      connection.takeBack();
      turn.release(discard);
    },
  });
  return { isSingle: true, acquire: (wait) => andThen(turns.acquire(wait), lend) };
}

/**
 * Requests a connection, and cleans up if the caller gives up waiting. The pool cannot withdraw a request, so a timed-out
 * one would stay in its queue, and a handshake that the server never answers would hold its place in the pool.
 */
function connectionFrom(pool: NativePool, request: PoolRequest | undefined): Promise<PooledConnection> {
  return new Promise((resolve, reject) => {
    const { _connectionQueue: queue } = pool;
    const place = queue?.length;
    let timer: NodeJS.Timeout | undefined;
    pool.getConnection((error, native) => {
      clearTimeout(timer);
      if (error) reject(asConnectionLoss(error));
      else resolve(native);
    });
    if (!request) return;
    const queued = queue && queue.length > place! ? queue.get(place!) : undefined;
    request.onAbandoned = ({ timeout }) => {
      const at = queued ? itemsOf(queue).indexOf(queued) : -1;
      if (at >= 0) return void queue!.removeOne(at);
      const suspects = handshaking(pool);
      const drop = (): void =>
        handshaking(pool)
          .filter((each) => suspects.includes(each))
          .forEach(hangUp);
      timer = setTimeout(drop, Math.max(timeout, SHORTEST_GRACE_MS)).unref();
    };
  });
}

/** Ends a pool whose callers have all finished. Pending handshakes are closed, or the pool would wait for each of them. */
export function endPool(pool: NativePool): Promise<void> {
  handshaking(pool).forEach(hangUp);
  for (const { stream } of itemsOf(pool._allConnections)) stream.ref?.();
  return new Promise((resolve) => pool.end(() => resolve()));
}

function handshaking(pool: NativePool): PooledConnection[] {
  return itemsOf(pool._allConnections).filter(({ threadId }) => threadId === null);
}

function hangUp({ stream }: PooledConnection): void {
  stream.destroy();
}

function itemsOf<Item>(queue: NativeQueue<Item> | undefined): Item[] {
  return Array.from({ length: queue?.length ?? 0 }, (_, at) => queue!.get(at));
}
