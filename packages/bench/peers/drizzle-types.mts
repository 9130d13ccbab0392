// One body of code serves two versions and three dialects, whose declarations have no common type. It is checked
// against version 1.0 on PostgreSQL, and the little that SQLite and MySQL add is declared here.
import type { RunResult } from 'better-sqlite3';
import type * as Orm from 'drizzle-orm-next';
import type * as Mysql from 'drizzle-orm-next/mysql-core';
import type * as Driver from 'drizzle-orm-next/node-postgres';
import type * as Pg from 'drizzle-orm-next/pg-core';
import type * as Sqlite from 'drizzle-orm-next/sqlite-core';
import type { Columns, TableName } from './columns.mjs';

export interface Drizzle {
  orm: typeof Orm;
  core: typeof Pg & Pick<typeof Sqlite, 'sqliteTable'>;
  drizzle: typeof Driver.drizzle;
}

interface Builders {
  key: Pg.SetNotNull<Pg.PgIntegerBuilder>;
  identity: Pg.SetHasDefault<Builders['key']>;
  integer: Pg.SetNotNull<Pg.PgIntegerBuilder>;
  string: Pg.SetNotNull<Pg.PgVarcharBuilder>;
  'string?': Pg.PgVarcharBuilder;
  money: Pg.SetNotNull<Pg.PgNumericBuilder>;
  timestamp: Pg.SetNotNull<Pg.PgTimestampBuilder>;
}

export type Tables = {
  [Table in TableName]: Pg.PgTableWithColumns<{
    name: Table;
    schema: undefined;
    columns: Pg.PgBuildColumns<
      Table,
      { [Property in keyof Columns[Table]]: Builders[Columns[Table][Property] & keyof Builders] }
    >;
    dialect: 'pg';
    isAlias: false;
  }>;
};

export type Db = Pick<Driver.NodePgDatabase, 'select' | 'insert' | 'update' | 'transaction'>;

export type Bound = number | Orm.Placeholder;

/** With better-sqlite3, a transaction gives its result at once. */
export type SqliteDb = { transaction<Value>(work: (tx: Db) => Value): Value } & Db;

type RowOf<Query> = Query extends { execute(): Promise<(infer Row)[]> } ? Row : never;

/** With better-sqlite3, a query gives its rows at once. */
export type OnSqlite<Query> = Query & {
  get(values?: object): RowOf<Query> | undefined;
  all(values?: object): RowOf<Query>[];
  run(values?: object): RunResult;
};

export type MysqlCore = typeof Mysql;

/** MySQL has no RETURNING, so an insert gives its keys by a method of its own. */
export interface OnMysql<Returning> {
  $returningId(): Returning;
}
