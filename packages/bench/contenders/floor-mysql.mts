import type { ResultSetHeader } from 'mysql2';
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
import { INSERT_SALE, statementsFor } from './floor-sql.mjs';

const SALES_PER_STATEMENT = 1000;
const KEYS = '(keys)';

const SQL = statementsFor({
  first: '?',
  second: '?',
  inKeys: `in ${KEYS}`,
  pageOfKeys: (query) => `select * from (${query}) page`,
});

export function onMysql(pool: Connections['mysql']): Operations {
  // The driver's promise form would capture a stack on each call.
  const run = (sql: string, values: unknown[] = []) =>
    new Promise<Row[]>((resolve, reject) =>
      pool.execute({ sql, values, rowsAsArray: true, dateStrings: true }, (error, rows) =>
        error ? reject(error) : resolve(rows as unknown as Row[]),
      ),
    );
  const runOnKeys = (sql: string, instances: ByKey<object>) =>
    run(sql.replace(KEYS, `(?${', ?'.repeat(instances.size - 1)})`), [...instances.keys()]);
  const catalogueByJoin = async () => toCatalogue(await run(SQL.catalogue));
  return {
    async trackByKey(id) {
      const rows = await run(SQL.track, [id]);
      return rows.length === 0 ? null : new Track(rows[0]!, 0);
    },
    trackPage: async ({ genreId, longerThan }) => toTracks(await run(SQL.trackPage, [genreId, longerThan])),
    allTracks: async () => toTracks(await run(SQL.tracks)),
    async catalogue() {
      const artists = artistsByKey(await run(SQL.artists));
      const albums = addAlbums(artists, await runOnKeys(SQL.albumsOf, artists));
      addTracks(albums, await runOnKeys(SQL.tracksOf, albums));
      return [...artists.values()];
    },
    catalogueByJoin,
    catalogueByOwnSql: catalogueByJoin,
    async invoicePage(offset) {
      const invoices = invoicesByKey(await run(SQL.invoices, [offset]));
      addLines(invoices, await runOnKeys(SQL.linesOf, invoices));
      return [...invoices.values()];
    },
    invoicePageByJoin: async (offset) => toInvoiceGraph(await run(SQL.invoiceGraph, [offset])),
    insertSales: (sales) => insertSales(pool, sales),
    updateTrack: ({ trackId, milliseconds }) => run(SQL.update, [milliseconds, trackId]),
  };
}

/** Escaping the values into the text is quicker than binding them. A statement reports its first key, and the others follow it. */
async function insertSales(pool: Connections['mysql'], sales: NewSale[]) {
  const connection = await pool.promise().getConnection();
  try {
    await connection.query('begin');
    const keys: number[] = [];
    for (const batch of chunksOf(sales, SALES_PER_STATEMENT)) {
      const values: (string | number)[] = [];
      for (const sale of batch) values.push(sale.trackId, sale.note, sale.unitPrice, sale.quantity);
      const sql = `${INSERT_SALE} values (?, ?, ?, ?)${', (?, ?, ?, ?)'.repeat(batch.length - 1)}`;
      const [{ insertId }] = await connection.query<ResultSetHeader>(sql, values);
      for (let at = 0; at < batch.length; at++) keys.push(insertId + at);
    }
    await connection.query('commit');
    return keys;
  } finally {
    connection.release();
  }
}
