import type Sqlite from 'better-sqlite3';
import type { NewSale, Operations } from '../src/types.mjs';
import { chunksOf, type Connections } from './drivers.mjs';
import { Track, type Row } from './floor-classes.mjs';
import {
  addAlbums,
  addLines,
  addTracks,
  artistsByKey,
  invoicesByKey,
  toCatalogue,
  toInvoiceGraph,
  toTracks,
  type ByKey,
} from './floor-graphs.mjs';
import { INSERT_SALE, statementsFor, type StatementName } from './floor-sql.mjs';

const SALES_PER_STATEMENT = 100;

export function onSqlite(db: Connections['sqlite']): Operations {
  const sql = statementsFor({ first: '?', second: '?', inKeys: 'in (select value from json_each(?))' });
  const prepared = Object.fromEntries(
    Object.entries(sql).map(([name, text]) => {
      const statement = db.prepare(text);
      return [name, statement.reader ? statement.raw() : statement];
    }),
  ) as Record<StatementName, Sqlite.Statement<unknown[], Row>>;
  const insertOne = db.prepare(`${INSERT_SALE} values (?, ?, ?, ?)`);
  const insertMany = db
    .prepare<unknown[], number>(
      `${INSERT_SALE} values ${Array(SALES_PER_STATEMENT).fill('(?, ?, ?, ?)')} returning sale_id`,
    )
    .pluck();
  const keysOf = (instances: ByKey<object>) => JSON.stringify([...instances.keys()]);
  const catalogueByJoin = () => toCatalogue(prepared.catalogue.all());
  return {
    trackByKey(id) {
      const row = prepared.track.get(id);
      return row === undefined ? null : new Track(row, 0);
    },
    trackPage: ({ genreId, longerThan }) => toTracks(prepared.trackPage.all(genreId, longerThan)),
    allTracks: () => toTracks(prepared.tracks.all()),
    catalogue() {
      const artists = artistsByKey(prepared.artists.all());
      const albums = addAlbums(artists, prepared.albumsOf.all(keysOf(artists)));
      addTracks(albums, prepared.tracksOf.all(keysOf(albums)));
      return [...artists.values()];
    },
    catalogueByJoin,
    catalogueByOwnSql: catalogueByJoin,
    invoicePage(offset) {
      const invoices = invoicesByKey(prepared.invoices.all(offset));
      addLines(invoices, prepared.linesOf.all(keysOf(invoices)));
      return [...invoices.values()];
    },
    invoicePageByJoin: (offset) => toInvoiceGraph(prepared.invoiceGraph.all(offset)),
    insertSales: db.transaction((sales: NewSale[]) =>
      sales.map(
        (sale) => insertOne.run(sale.trackId, sale.note, sale.unitPrice, sale.quantity).lastInsertRowid,
      ),
    ),
    insertSalesInBatches: db.transaction((sales: NewSale[]) => {
      const keys: number[] = [];
      for (const batch of chunksOf(sales, SALES_PER_STATEMENT)) {
        const values: (string | number)[] = [];
        for (const sale of batch) values.push(sale.trackId, sale.note, sale.unitPrice, sale.quantity);
        keys.push(...insertMany.all(values));
      }
      return keys;
    }),
    updateTrack: ({ trackId, milliseconds }) => prepared.update.run(milliseconds, trackId),
  };
}
