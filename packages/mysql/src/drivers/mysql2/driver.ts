import type { DialectId, Driver, OpenOptions, OpenedDatabase } from '../../../../dialect';
import { ConfigurationError, ConnectionTimeoutError, generate, getOrCreate } from '../../../../sql';
import { serverOf, type Server } from '../../servers';
import { Commands } from './commands';
import { MysqlConnection } from './connection';
import { asConnectionLoss, normalizeError } from './errors';
import {
  asConnection,
  asPool,
  mysql2,
  type NativeConnection,
  type NativePool,
  type PooledConnection,
} from './native';
import { endPool, ownPools, poolOf, poolOfOne } from './pool';

const drivers = new Map<Server, Driver>();

/** There is one driver for each server, so that all executors share what is known of a connection. */
export function mysql2Driver(server: Server): Driver {
  return getOrCreate(drivers, server, () => createDriver(server));
}

function createDriver(server: Server): Driver {
  const connections = new WeakMap<object, MysqlConnection>();
  const adopt = (native: NativeConnection): MysqlConnection =>
    getOrCreate(connections, native, () => new MysqlConnection(native, server));
  return {
    accepts: 'a pool or a connection of mysql2',
    capabilities: { reportsLastKey: false },
    pool(source) {
      const [pool, native] = [asPool(source), asConnection(source)];
      if (pool) return poolOf(pool, adopt);
      return native && poolOfOne(native, adopt(native));
    },
    adopt(source) {
      const native = asConnection(source);
      return native && adopt(native).lend();
    },
    normalizeError,
    open,
  };
}

/** Opens a pool on `mysql://user:password@host/database`. The driver takes the URL's parameters as its options. */
function open(url: string, { poolSize }: OpenOptions): OpenedDatabase {
  const driver = mysql2();
  if (!URL.canParse(url))
    throw new ConfigurationError("The URL is not like 'mysql://user:password@host:3306/shop'.");
  // The driver generates its row parsers, unless it is told that the process forbids that.
  const disableEval = generate({}, 'return true') === undefined;
  const pool = driver.createPool({ uri: url, connectionLimit: poolSize, disableEval });
  ownPools.add(pool);
  return { source: pool, identify: (timeout) => identify(pool, timeout), close: () => endPool(pool) };
}

async function identify(pool: NativePool, timeout: number): Promise<DialectId> {
  let native: PooledConnection | undefined;
  let timer: NodeJS.Timeout | undefined;
  const ask = async (): Promise<DialectId> => {
    native = await new Promise<PooledConnection>((resolve, reject) =>
      pool.getConnection((error, given) => (error ? reject(asConnectionLoss(error)) : resolve(given))),
    );
    const [row] = await new Commands(native).ask('select version()');
    native.release();
    return serverOf(row![0] as string).id;
  };
  const giveUp = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(
        new ConnectionTimeoutError(
          `The server did not answer within ${timeout} ms. Check it, or raise acquireTimeout.`,
        ),
      );
      native?.stream.destroy();
    }, timeout);
  });
  const answer = ask().catch((cause: unknown) => {
    const { Kind, message, ...details } = normalizeError(cause);
    throw new Kind(message, { ...details, cause });
  });
  return await Promise.race([answer, giveUp]).finally(() => clearTimeout(timer));
}
