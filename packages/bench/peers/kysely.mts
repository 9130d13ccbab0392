import type { ExpressionBuilder, Generated, Kysely, SelectQueryBuilder } from 'kysely';
import type * as PostgresHelpers from 'kysely/helpers/postgres';
import { chunksOf, isMysql, openDriver } from '../contenders/drivers.mjs';
import type { DatabaseName, LoadOptions, Open, Operations } from '../src/types.mjs';
import {
  ROWS_PER_INSERT,
  keysFrom,
  mapColumns,
  mapTables,
  type Columns,
  type Row,
  type TableName,
} from './columns.mjs';
import { withoutJsonGraphs } from './json-graphs.mjs';

type SnakeCase<Name> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `_${Lowercase<First>}`}${SnakeCase<Rest>}`
  : '';

type Schema = {
  [Table in TableName as SnakeCase<Table>]: {
    [Property in keyof Row<Table> as SnakeCase<Property>]: Columns[Table][Property] extends 'identity'
      ? Generated<number>
      : Row<Table>[Property];
  };
};

type Aliased<Property> = Property extends string
  ? Property extends SnakeCase<Property>
    ? Property
    : `${SnakeCase<Property>} as ${Property}`
  : never;

/** The helpers for SQLite and MySQL have the same signatures. */
type Helpers = typeof PostgresHelpers;

/** Aliases give camelCase names at no cost for each row, which CamelCasePlugin would not. */
const COLUMNS = mapTables((table) =>
  Object.values(
    mapColumns(table, ({ property, name }) => (property === name ? name : `${name} as ${property}`)),
  ),
) as { [Table in TableName]: Aliased<keyof Columns[Table]>[] };

function operations(
  db: Kysely<Schema>,
  { jsonArrayFrom, jsonObjectFrom }: Helpers,
  database: DatabaseName,
): Operations {
  const tracks = <Outer extends keyof Schema = never>(
    from: Kysely<Schema> | ExpressionBuilder<Schema, Outer> = db,
  ) =>
    (from as Kysely<Schema>).selectFrom('track').select(COLUMNS.track) as SelectQueryBuilder<
      Schema,
      'track' | Outer,
      Row<'track'>
    >;
  return {
    trackByKey: (id) => tracks().where('track_id', '=', id).executeTakeFirst(),
    trackPage: ({ genreId, longerThan }) =>
      tracks()
        .where('genre_id', '=', genreId)
        .where('milliseconds', '>', longerThan)
        .orderBy('name')
        .orderBy('track_id')
        .limit(50)
        .offset(10)
        .execute(),
    allTracks: () => tracks().orderBy('track_id').execute(),
    async catalogue() {
      const artists = await db
        .selectFrom('artist')
        .select(COLUMNS.artist)
        .select((artist) =>
          jsonArrayFrom(
            artist
              .selectFrom('album')
              .select(COLUMNS.album)
              .select((album) =>
                jsonArrayFrom(tracks(album).whereRef('track.album_id', '=', 'album.album_id')).as('tracks'),
              )
              .whereRef('album.artist_id', '=', 'artist.artist_id'),
          ).as('albums'),
        )
        .orderBy('artist_id')
        .execute();
      for (const artist of artists) {
        artist.albums = parseJson(artist.albums);
        for (const album of artist.albums) album.tracks = parseJson(album.tracks);
      }
      return artists;
    },
    async invoicePage(offset) {
      // Paging in a subquery keeps PostgreSQL from building the JSON of the rows that it skips.
      const page = db.selectFrom('invoice').selectAll().orderBy('invoice_id').limit(20).offset(offset);
      const invoices = await db
        .selectFrom(page.as('invoice'))
        .select(COLUMNS.invoice)
        .select((invoice) => [
          jsonObjectFrom(
            invoice
              .selectFrom('customer')
              .select(COLUMNS.customer)
              .whereRef('customer.customer_id', '=', 'invoice.customer_id'),
          ).as('customer'),
          jsonArrayFrom(
            invoice
              .selectFrom('invoice_line')
              .select(COLUMNS.invoiceLine)
              .select((line) =>
                jsonObjectFrom(tracks(line).whereRef('track.track_id', '=', 'invoice_line.track_id')).as(
                  'track',
                ),
              )
              .whereRef('invoice_line.invoice_id', '=', 'invoice.invoice_id'),
          ).as('lines'),
        ])
        .orderBy('invoice_id')
        .execute();
      for (const invoice of invoices) {
        invoice.customer = parseJson(invoice.customer);
        invoice.lines = parseJson(invoice.lines);
        for (const line of invoice.lines) line.track = parseJson(line.track);
      }
      return invoices;
    },
    insertSales: (sales) =>
      db.transaction().execute(async (tx) => {
        const keys: number[] = [];
        for (const batch of chunksOf(sales, ROWS_PER_INSERT)) {
          const rows = batch.map(({ trackId, note, unitPrice, quantity }) => ({
            track_id: trackId,
            note,
            unit_price: unitPrice,
            quantity,
          }));
          const insert = tx.insertInto('sale').values(rows);
          if (isMysql(database))
            keys.push(...keysFrom((await insert.executeTakeFirstOrThrow()).insertId!, rows));
          else for (const row of await insert.returning('sale_id').execute()) keys.push(row.sale_id);
        }
        return keys;
      }),
    updateTrack: ({ trackId, milliseconds }) =>
      db.updateTable('track').set({ milliseconds }).where('track_id', '=', trackId).execute(),
  };
}

/** SQLite gives JSON as text. Parsing only those columns is quicker than ParseJSONResultsPlugin. */
const parseJson = <Value,>(value: Value) =>
  typeof value === 'string' ? (JSON.parse(value) as Value) : value;

export async function load({ database }: LoadOptions): Promise<Open> {
  const { Kysely, MysqlDialect, PostgresDialect, SqliteDialect } = await import('kysely');
  const helpers = (await import(`kysely/helpers/${isMysql(database) ? 'mysql' : database}`)) as Helpers;
  const dialectOn = (location: string) => {
    if (database === 'sqlite') return new SqliteDialect({ database: openDriver(database, location) });
    if (database === 'postgres') return new PostgresDialect({ pool: openDriver(database, location) });
    return new MysqlDialect({ pool: openDriver(database, location) });
  };
  return (location) =>
    withoutJsonGraphs(
      database,
      operations(new Kysely<Schema>({ dialect: dialectOn(location) }), helpers, database),
    );
}
