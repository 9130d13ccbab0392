import type { PgColumnBuilder, PgIntegerBuilder, PgTableFn } from 'drizzle-orm-next/pg-core';
import { chunksOf, isMysql } from '../contenders/drivers.mjs';
import type { DatabaseName, NewSale, Operations, TrackChange, TrackFilter } from '../src/types.mjs';
import { ROWS_PER_INSERT, mapColumns, mapTables, snakeCase, type Kind } from './columns.mjs';
import type { Bound, Db, Drizzle, MysqlCore, OnMysql, OnSqlite, SqliteDb, Tables } from './drizzle-types.mjs';
import { withoutJsonGraphs } from './json-graphs.mjs';

const MODULES = {
  sqlite: ['sqlite-core', 'better-sqlite3'],
  postgres: ['pg-core', 'node-postgres'],
  mysql: ['mysql-core', 'mysql2'],
  mariadb: ['mysql-core', 'mysql2'],
};

type Builders = {
  [Name in Kind]: (name: string) => Name extends 'key' ? PgIntegerBuilder : PgColumnBuilder;
};

/** Imports one version of Drizzle, by the name that it is installed under. */
export async function importDrizzle(
  name: 'drizzle-orm' | 'drizzle-orm-next',
  database: DatabaseName,
): Promise<Drizzle> {
  const [core, driver] = MODULES[database];
  return {
    orm: (await import(name)) as Drizzle['orm'],
    core: (await import(`${name}/${core}`)) as Drizzle['core'],
    drizzle: ((await import(`${name}/${driver}`)) as Pick<Drizzle, 'drizzle'>).drizzle,
  };
}

function buildersOf(core: Drizzle['core'], isSqlite: boolean) {
  const builders: Builders = {
    key: (name) => core.integer(name).primaryKey(),
    identity: (name) => (isSqlite ? builders.key(name) : builders.key(name).generatedByDefaultAsIdentity()),
    integer: (name) => core.integer(name),
    string: (name) => (isSqlite ? core.text(name) : core.varchar(name)),
    money: (name) => (isSqlite ? core.numeric(name) : core.numeric(name, { precision: 10, scale: 2 })),
    timestamp: (name) => (isSqlite ? core.text(name) : core.timestamp(name)),
  };
  return builders;
}

function mysqlBuildersOf(core: MysqlCore) {
  return {
    key: (name: string) => core.int(name).primaryKey(),
    identity: (name: string) => core.int(name).primaryKey().autoincrement(),
    integer: (name: string) => core.int(name),
    string: (name: string) => core.varchar(name, { length: 255 }),
    money: (name: string) => core.decimal(name, { precision: 10, scale: 2 }),
    timestamp: (name: string) => core.datetime(name),
  } satisfies Record<Kind, unknown> as unknown as Builders;
}

export function defineTables(core: Drizzle['core'], database: DatabaseName) {
  const mysqlCore = core as unknown as MysqlCore;
  const [defineTable, builders] = isMysql(database)
    ? [mysqlCore.mysqlTable, mysqlBuildersOf(mysqlCore)]
    : [database === 'sqlite' ? core.sqliteTable : core.pgTable, buildersOf(core, database === 'sqlite')];
  return mapTables((table) =>
    (defineTable as PgTableFn)(
      snakeCase(table),
      mapColumns(table, ({ name, kind, nullable }) =>
        nullable ? builders[kind](name) : builders[kind](name).notNull(),
      ),
    ),
  ) as unknown as Tables;
}

/** The queries that both versions write alike. Each takes values or placeholders. */
export function flatQueries(db: Db, { and, eq, gt }: Drizzle['orm'], { track }: Tables) {
  return {
    trackByKey: (id: Bound) => db.select().from(track).where(eq(track.trackId, id)),
    trackPage: ({ genreId, longerThan }: TrackFilter<Bound>) =>
      db
        .select()
        .from(track)
        .where(and(eq(track.genreId, genreId), gt(track.milliseconds, longerThan)))
        .orderBy(track.name, track.trackId)
        .limit(50)
        .offset(10),
    allTracks: () => db.select().from(track).orderBy(track.trackId),
    updateTrack: ({ trackId, milliseconds }: TrackChange<Bound>) =>
      db.update(track).set({ milliseconds }).where(eq(track.trackId, trackId)),
  };
}

type Queries = ReturnType<typeof flatQueries> & Required<Pick<Operations, 'catalogue' | 'invoicePage'>>;

export function perCallOperations(
  db: Db,
  database: DatabaseName,
  { sale }: Tables,
  queries: Queries,
): Operations {
  const returning = (tx: Pick<Db, 'insert'>, batch: NewSale[]) =>
    tx.insert(sale).values(batch).returning({ saleId: sale.saleId });
  type Returning = ReturnType<typeof returning>;
  const insert = (tx: Pick<Db, 'insert'>, batch: NewSale[]) =>
    isMysql(database)
      ? (tx.insert(sale).values(batch) as unknown as OnMysql<Returning>).$returningId()
      : returning(tx, batch);
  const keysOf = (rows: { saleId: number }[]) => rows.map((row) => row.saleId);
  if (database === 'sqlite') {
    return {
      ...queries,
      trackByKey: (id) => (queries.trackByKey(id) as OnSqlite<ReturnType<Queries['trackByKey']>>).get(),
      insertSales: (sales) =>
        (db as SqliteDb).transaction((tx) =>
          chunksOf(sales, ROWS_PER_INSERT).flatMap((batch) =>
            keysOf((insert(tx, batch) as OnSqlite<Returning>).all()),
          ),
        ),
    };
  }
  return withoutJsonGraphs(database, {
    ...queries,
    trackByKey: async (id) => (await queries.trackByKey(id))[0],
    insertSales: (sales) =>
      db.transaction(async (tx) => {
        const keys: number[] = [];
        for (const batch of chunksOf(sales, ROWS_PER_INSERT)) keys.push(...keysOf(await insert(tx, batch)));
        return keys;
      }),
  });
}
