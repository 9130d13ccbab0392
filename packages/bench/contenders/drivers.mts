import { createRequire } from 'node:module';
import type Sqlite from 'better-sqlite3';
import type mysql2 from 'mysql2';
import type pg from 'pg';
import type { DatabaseName, MysqlName } from '../src/types.mjs';

interface Drivers {
  sqlite: typeof Sqlite;
  postgres: typeof pg;
  mysql: typeof mysql2;
  mariadb: typeof mysql2;
}

export interface Connections {
  sqlite: Sqlite.Database;
  postgres: pg.Pool;
  mysql: mysql2.Pool;
  mariadb: mysql2.Pool;
}

const require = createRequire(import.meta.url);

export const SQLITE_SETUP = 'pragma synchronous = off';

/** Connections never time out, or a contender would lose its prepared statements while it awaits its turn. */
export const POOL_OPTIONS = { max: 10, idleTimeoutMillis: 0 };

/** mysql2 closes no idle connection unless it is told to. */
export const MYSQL_POOL_OPTIONS = { connectionLimit: POOL_OPTIONS.max };

export const DRIVER_NAMES = { sqlite: 'better-sqlite3', postgres: 'pg', mysql: 'mysql2', mariadb: 'mysql2' };

export const isMysql = (database: DatabaseName): database is MysqlName => DRIVER_NAMES[database] === 'mysql2';

export function loadDriver<Name extends DatabaseName>(database: Name) {
  return require(DRIVER_NAMES[database]) as Drivers[Name];
}

const openMysql = (uri: string) => loadDriver('mysql').createPool({ uri, ...MYSQL_POOL_OPTIONS });

const OPENERS: { [Name in DatabaseName]: (location: string) => Connections[Name] } = {
  sqlite: (location) => new (loadDriver('sqlite'))(location).exec(SQLITE_SETUP),
  postgres: (connectionString) => new (loadDriver('postgres').Pool)({ connectionString, ...POOL_OPTIONS }),
  mysql: openMysql,
  mariadb: openMysql,
};

export function openDriver<Name extends DatabaseName>(database: Name, location: string): Connections[Name] {
  return OPENERS[database](location);
}

export function chunksOf<Item>(items: Item[], size: number) {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}
