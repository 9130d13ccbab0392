import type * as Orm from 'drizzle-orm';
import type * as Driver from 'drizzle-orm/node-postgres';
import type { AnyPgColumn, PgTableWithColumns } from 'drizzle-orm/pg-core';
import { isMysql, openDriver, type Connections } from '../contenders/drivers.mjs';
import type { LoadOptions, Open } from '../src/types.mjs';
import type { Row, TableName } from './columns.mjs';
import { defineTables, flatQueries, importDrizzle, perCallOperations } from './drizzle-common.mjs';
import type { Db, Drizzle, Tables } from './drizzle-types.mjs';

// The shared code is typed for version 1.0. Relations and graphs differ, so they are checked against this version.
type StableTables = {
  [Table in TableName]: PgTableWithColumns<{
    name: Table;
    schema: undefined;
    columns: { [Property in keyof Row<Table>]: StableColumn<Table, Row<Table>[Property]> };
    dialect: 'pg';
  }>;
};
type StableColumn<Table extends string, Value> = AnyPgColumn<{
  tableName: Table;
  data: Value;
  notNull: null extends Value ? false : true;
}>;

interface Stable {
  orm: typeof Orm;
  core: Drizzle['core'];
  drizzle: typeof Driver.drizzle;
}

function defineRelations(
  { relations }: Stable['orm'],
  { artist, album, track, customer, invoice, invoiceLine }: StableTables,
) {
  const on = <Field, Reference>(
    field: Field,
    reference: Reference,
  ): { fields: [Field]; references: [Reference] } => ({ fields: [field], references: [reference] });
  return {
    artistRelations: relations(artist, ({ many }) => ({ albums: many(album) })),
    albumRelations: relations(album, ({ one, many }) => ({
      artist: one(artist, on(album.artistId, artist.artistId)),
      tracks: many(track),
    })),
    trackRelations: relations(track, ({ one }) => ({ album: one(album, on(track.albumId, album.albumId)) })),
    invoiceRelations: relations(invoice, ({ one, many }) => ({
      customer: one(customer, on(invoice.customerId, customer.customerId)),
      lines: many(invoiceLine),
    })),
    lineRelations: relations(invoiceLine, ({ one }) => ({
      invoice: one(invoice, on(invoiceLine.invoiceId, invoice.invoiceId)),
      track: one(track, on(invoiceLine.trackId, track.trackId)),
    })),
  };
}

export async function load({ database }: LoadOptions): Promise<Open> {
  const { orm, core, drizzle } = (await importDrizzle('drizzle-orm', database)) as unknown as Stable;
  return (location) => {
    const tables = defineTables(core, database) as unknown as StableTables;
    const db = drizzle(openDriver(database, location) as Connections['postgres'], {
      schema: { ...tables, ...defineRelations(orm, tables) },
      ...(isMysql(database) && { mode: database === 'mariadb' ? 'planetscale' : 'default' }),
    });
    const catalogue = () =>
      db.query.artist.findMany({
        with: { albums: { with: { tracks: true } } },
        orderBy: tables.artist.artistId,
      });
    const operations = perCallOperations(db as unknown as Db, database, tables as unknown as Tables, {
      ...flatQueries(db as unknown as Db, orm as unknown as Drizzle['orm'], tables as unknown as Tables),
      catalogue,
      invoicePage: (offset) =>
        db.query.invoice.findMany({
          with: { customer: true, lines: { with: { track: true } } },
          orderBy: tables.invoice.invoiceId,
          limit: 20,
          offset,
        }),
    });
    // The mode for PlanetScale avoids LATERAL, so MariaDB can run a graph that has no to-one.
    return { ...operations, catalogue };
  };
}
