import type { Dialect, DialectId, OpenOptions, OpenedDatabase } from '../../dialect';
import type * as Mysql from '../../mysql';
import type * as Oracle from '../../oracle';
import type * as Postgres from '../../postgres';
import { ConfigurationError } from '../../sql';
import type * as Sqlite from '../../sqlite';

export interface RegisteredDialect {
  /** The schemes of the URLs that name this database. */
  readonly schemes: readonly string[];
  /** The subpath that exports the dialect, where that is not its id. Databases with one subpath take each other's URLs. */
  readonly entry?: DialectId;
  /** Loads the database's package, which a program that uses another database never does. */
  load(): new (options?: object) => Dialect;
}

/** Every database that the library knows, by the `id` of its dialect. */
export const DIALECTS: Readonly<Record<DialectId, RegisteredDialect>> = {
  sqlite: { schemes: ['sqlite'], load: () => (require('../../sqlite') as typeof Sqlite).SqliteDialect },
  postgres: {
    schemes: ['postgres', 'postgresql'],
    load: () => (require('../../postgres') as typeof Postgres).PostgresDialect,
  },
  oracle: { schemes: ['oracle'], load: () => (require('../../oracle') as typeof Oracle).OracleDialect },
  mysql: { schemes: ['mysql'], load: () => (require('../../mysql') as typeof Mysql).MysqlDialect },
  mariadb: {
    schemes: ['mariadb'],
    entry: 'mysql',
    load: () => (require('../../mysql') as typeof Mysql).MariadbDialect,
  },
};

export const DIALECT_IDS = Object.keys(DIALECTS) as DialectId[];

/** The names of the subpaths that export dialects. */
export const DIALECT_ENTRIES = [...new Set(DIALECT_IDS.map((id) => DIALECTS[id].entry ?? id))];

/** Whether one driver opens the URLs of both. */
export function shareDriver(a: RegisteredDialect, b: RegisteredDialect): boolean {
  const first = (each: RegisteredDialect): RegisteredDialect => (each.entry ? DIALECTS[each.entry] : each);
  return first(a) === first(b);
}

export function schemeOf(url: string): string | undefined {
  return /^([a-z][a-z\d+]*):/i.exec(url)?.[1]?.toLowerCase();
}

export function dialectForUrl(url: string): RegisteredDialect | undefined {
  return Object.values(DIALECTS).find(({ schemes }) => schemes.includes(schemeOf(url) ?? ''));
}

/** Opens a URL with the first of a dialect's drivers that takes it. */
export async function openUrl(dialect: Dialect, url: string, options: OpenOptions): Promise<OpenedDatabase> {
  for (const driver of dialect.drivers) {
    const opened = driver.open?.(url, options);
    if (opened) return await opened;
  }
  throw new ConfigurationError(`No driver opens '${schemeOf(url)}:' URLs.`);
}
