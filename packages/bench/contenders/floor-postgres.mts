import type { Operations } from '../src/types.mjs';
import { loadDriver, type Connections } from './drivers.mjs';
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

export function onPostgres(pool: Connections['postgres']): Operations {
  const { types } = loadDriver('postgres');
  // pg would read a zoneless timestamp as local time, and slowly.
  types.setTypeParser(types.builtins.TIMESTAMP, (text) => text);
  const sql = {
    ...statementsFor({ first: '$1', second: '$2', inKeys: '= any($1)' }),
    insert: `${INSERT_SALE} select * from unnest($1::int[], $2::text[], $3::numeric[], $4::int[]) returning sale_id`,
  };
  const run = (name: keyof typeof sql, values?: unknown[]) =>
    pool.query<Row>({ name, text: sql[name], values, rowMode: 'array' });
  const keysOf = (instances: ByKey<object>) => [`{${[...instances.keys()]}}`];
  const catalogueByJoin = async () => toCatalogue((await run('catalogue')).rows);
  return {
    async trackByKey(id) {
      const { rows } = await run('track', [id]);
      return rows.length === 0 ? null : new Track(rows[0]!, 0);
    },
    trackPage: async ({ genreId, longerThan }) =>
      toTracks((await run('trackPage', [genreId, longerThan])).rows),
    allTracks: async () => toTracks((await run('tracks')).rows),
    async catalogue() {
      const artists = artistsByKey((await run('artists')).rows);
      const albums = addAlbums(artists, (await run('albumsOf', keysOf(artists))).rows);
      addTracks(albums, (await run('tracksOf', keysOf(albums))).rows);
      return [...artists.values()];
    },
    catalogueByJoin,
    catalogueByOwnSql: catalogueByJoin,
    async invoicePage(offset) {
      const invoices = invoicesByKey((await run('invoices', [offset])).rows);
      addLines(invoices, (await run('linesOf', keysOf(invoices))).rows);
      return [...invoices.values()];
    },
    invoicePageByJoin: async (offset) => toInvoiceGraph((await run('invoiceGraph', [offset])).rows),
    async insertSales(sales) {
      const { rows } = await run('insert', [
        sales.map((sale) => sale.trackId),
        sales.map((sale) => sale.note),
        sales.map((sale) => sale.unitPrice),
        sales.map((sale) => sale.quantity),
      ]);
      return rows.map((row) => row[0] as number);
    },
    updateTrack: ({ trackId, milliseconds }) => run('update', [milliseconds, trackId]),
  };
}
