import type { Dialect, DialectId } from '../../../dialect';
import {
  ConfigurationError,
  UnsupportedError,
  checkOptions,
  describeValue,
  isPlainObject,
} from '../../../sql';

/**
 * The SQL of a declared method or a start-up script. It is one string for every database, or an object with a
 * string for each, such as `{ postgres: '…', default: '…' }`. `default` serves the databases that are not
 * listed, and `mysql` serves MariaDB too where there is no `mariadb`.
 */
export type DialectSql = string | { readonly [Key in DialectId | 'default']?: string };

export function checkDialectSql(owner: string, sql: DialectSql, ids: readonly DialectId[]): DialectSql {
  const texts: unknown[] = isPlainObject(sql) ? Object.values(sql) : [sql];
  if (texts.length === 0 || texts.some((text) => typeof text !== 'string'))
    throw new ConfigurationError(
      `${owner} takes SQL as a string, or a string for each dialect, not ${describeValue(sql)}.`,
    );
  if (typeof sql === 'string') return sql;
  checkOptions(owner, sql, [...ids, 'default']);
  return { ...sql };
}

export function sqlFor(sql: DialectSql, dialect: Dialect): string | undefined {
  return typeof sql === 'string'
    ? sql
    : (sql[dialect.id] ?? sql[dialect.fallbackId ?? 'default'] ?? sql.default);
}

export function requiredSqlFor(sql: DialectSql, dialect: Dialect): string {
  const text = sqlFor(sql, dialect);
  if (text === undefined) throw new UnsupportedError(`There is no SQL for ${dialect.name}, and no default.`);
  return text;
}
