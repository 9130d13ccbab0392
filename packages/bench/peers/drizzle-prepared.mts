import type { Placeholder } from 'drizzle-orm-next';
import type { DatabaseName, LoadOptions, Open, Operations } from '../src/types.mjs';
import { importDrizzle } from './drizzle-common.mjs';
import { open } from './drizzle-next.mjs';
import type { Drizzle, OnSqlite, SqliteDb } from './drizzle-types.mjs';
import { withoutJsonGraphs } from './json-graphs.mjs';

type Opened = ReturnType<typeof open>;
type Queries = Opened['queries'];
type Prepared<Name extends keyof Queries> = ReturnType<ReturnType<Queries[Name]>['prepare']>;

function operations(
  { db, tables: { sale }, queries }: Opened,
  { sql }: Drizzle['orm'],
  database: DatabaseName,
): Operations {
  const holders = <Name extends string>(...names: Name[]) =>
    Object.fromEntries(names.map((name) => [name, sql.placeholder(name)])) as Record<Name, Placeholder<Name>>;
  const prepare = <Name extends keyof Queries>(name: Name, input?: Parameters<Queries[Name]>[0]) =>
    queries[name](input as never).prepare(name) as OnSqlite<Prepared<Name>>;
  const trackByKey = prepare('trackByKey', sql.placeholder('id'));
  const trackPage = prepare('trackPage', holders('genreId', 'longerThan'));
  const allTracks = prepare('allTracks');
  const catalogue = prepare('catalogue');
  const invoicePage = prepare('invoicePage', sql.placeholder('offset'));
  const updateTrack = prepare('updateTrack', holders('trackId', 'milliseconds'));

  if (database === 'sqlite') {
    const insert = db
      .insert(sale)
      .values(holders('trackId', 'note', 'unitPrice', 'quantity'))
      .prepare();
    return {
      trackByKey: (id) => trackByKey.get({ id }),
      trackPage: (filter) => trackPage.all(filter),
      allTracks: () => allTracks.all(),
      catalogue: () => catalogue.all(),
      invoicePage: (offset) => invoicePage.all({ offset }),
      insertSales: (sales) =>
        (db as SqliteDb).transaction(() =>
          sales.map((row) => (insert as OnSqlite<typeof insert>).run(row).lastInsertRowid),
        ),
      updateTrack: (change) => updateTrack.run(change),
    };
  }
  // There is no bulk insert here: a statement prepared on the pool would run outside the transaction.
  return withoutJsonGraphs(database, {
    trackByKey: async (id) => (await trackByKey.execute({ id }))[0],
    trackPage: (filter) => trackPage.execute(filter),
    allTracks: () => allTracks.execute(),
    catalogue: () => catalogue.execute(),
    invoicePage: (offset) => invoicePage.execute({ offset }),
    updateTrack: (change) => updateTrack.execute(change),
  });
}

export async function load({ database }: LoadOptions): Promise<Open> {
  const library = await importDrizzle('drizzle-orm-next', database);
  return (location) => operations(open(library, database, location), library.orm, database);
}
