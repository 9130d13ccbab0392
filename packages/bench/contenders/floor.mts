import type { LoadOptions, Open } from '../src/types.mjs';
import { openDriver } from './drivers.mjs';
import { onMysql } from './floor-mysql.mjs';
import { onPostgres } from './floor-postgres.mjs';
import { onSqlite } from './floor-sqlite.mjs';

export function load({ database }: LoadOptions): Open {
  if (database === 'sqlite') return (location) => onSqlite(openDriver(database, location));
  if (database === 'postgres') return (location) => onPostgres(openDriver(database, location));
  return (location) => onMysql(openDriver(database, location));
}
