import { createRequire } from 'node:module';
import type * as TypeOrm from 'typeorm';
import {
  MYSQL_POOL_OPTIONS,
  POOL_OPTIONS,
  SQLITE_SETUP,
  chunksOf,
  isMysql,
  type Connections,
} from '../contenders/drivers.mjs';
import type { DatabaseName, LoadOptions, Open, Operations } from '../src/types.mjs';
import { ROWS_PER_INSERT, mapColumns, snakeCase, type Kind, type TableName } from './columns.mjs';

// The fields have `declare`, since a real field would add work to each `new`.
class Artist {
  declare artistId: number;
  declare name: string;
  declare albums: Album[];
}

class Album {
  declare albumId: number;
  declare title: string;
  declare artistId: number;
  declare artist: Artist;
  declare tracks: Track[];
}

class Track {
  declare trackId: number;
  declare name: string;
  declare albumId: number;
  declare mediaTypeId: number;
  declare genreId: number;
  declare composer: string | null;
  declare milliseconds: number;
  declare bytes: number;
  declare unitPrice: string;
  declare album: Album;
}

class Customer {
  declare customerId: number;
  declare firstName: string;
  declare lastName: string;
  declare company: string | null;
  declare address: string;
  declare city: string;
  declare state: string | null;
  declare country: string;
  declare postalCode: string | null;
  declare phone: string | null;
  declare fax: string | null;
  declare email: string;
  declare supportRepId: number;
}

class Invoice {
  declare invoiceId: number;
  declare customerId: number;
  declare invoiceDate: Date;
  declare billingAddress: string;
  declare billingCity: string;
  declare billingState: string | null;
  declare billingCountry: string;
  declare billingPostalCode: string | null;
  declare total: string;
  declare customer: Customer;
  declare lines: InvoiceLine[];
}

class InvoiceLine {
  declare invoiceLineId: number;
  declare invoiceId: number;
  declare trackId: number;
  declare unitPrice: string;
  declare quantity: number;
  declare invoice: Invoice;
  declare track: Track;
}

class Sale {
  declare saleId: number;
  declare trackId: number;
  declare note: string;
  declare unitPrice: string;
  declare quantity: number;
}

type Relation = TypeOrm.EntitySchemaRelationOptions;

function defineEntities({ EntitySchema }: typeof TypeOrm, database: DatabaseName) {
  const types: Record<Kind, TypeOrm.EntitySchemaColumnOptions> = {
    key: { type: 'integer', primary: true },
    identity: { type: 'integer', primary: true, generated: 'increment' },
    integer: { type: 'integer' },
    string: { type: 'varchar' },
    money: { type: 'numeric', precision: 10, scale: 2 },
    timestamp: { type: database === 'postgres' ? 'timestamp' : 'datetime' },
  };
  const entity = (target: new () => object, table: TableName, relations?: Record<string, Relation>) =>
    new EntitySchema<Record<string, unknown>>({
      name: target.name,
      target,
      tableName: snakeCase(table),
      columns: mapColumns(table, ({ name, kind, nullable }) => ({ name, nullable, ...types[kind] })),
      relations,
    });
  const many = (target: string, inverseSide: string): Relation => ({
    type: 'one-to-many',
    target,
    inverseSide,
  });
  const one = (target: string, name: string, inverseSide?: string): Relation => ({
    type: 'many-to-one',
    target,
    joinColumn: { name },
    inverseSide,
  });
  return [
    entity(Artist, 'artist', { albums: many('Album', 'artist') }),
    entity(Album, 'album', { artist: one('Artist', 'artist_id', 'albums'), tracks: many('Track', 'album') }),
    entity(Track, 'track', { album: one('Album', 'album_id', 'tracks') }),
    entity(Customer, 'customer'),
    entity(Invoice, 'invoice', {
      customer: one('Customer', 'customer_id'),
      lines: many('InvoiceLine', 'invoice'),
    }),
    entity(InvoiceLine, 'invoiceLine', {
      invoice: one('Invoice', 'invoice_id', 'lines'),
      track: one('Track', 'track_id'),
    }),
    entity(Sale, 'sale'),
  ];
}

function operations(source: TypeOrm.DataSource, { MoreThan }: typeof TypeOrm): Operations {
  const artists = source.getRepository(Artist);
  const tracks = source.getRepository(Track);
  const invoices = source.getRepository(Invoice);
  // Both ways of loading a graph are the default join, since the 'query' strategy is far slower.
  const catalogue = () =>
    artists.find({
      relations: { albums: { tracks: true } },
      order: { artistId: 'ASC' },
    });
  const invoicePage = (skip: number) =>
    invoices.find({
      relations: { customer: true, lines: { track: true } },
      order: { invoiceId: 'ASC' },
      skip,
      take: 20,
    });
  return {
    trackByKey: (trackId) => tracks.findOneBy({ trackId }),
    trackPage: ({ genreId, longerThan }) =>
      tracks.find({
        where: { genreId, milliseconds: MoreThan(longerThan) },
        order: { name: 'ASC', trackId: 'ASC' },
        skip: 10,
        take: 50,
      }),
    allTracks: () => tracks.find({ order: { trackId: 'ASC' } }),
    catalogue,
    catalogueByJoin: catalogue,
    invoicePage,
    invoicePageByJoin: invoicePage,
    insertSales: (sales) =>
      source.transaction(async (manager) => {
        const keys: number[] = [];
        for (const batch of chunksOf(sales, ROWS_PER_INSERT)) {
          // TypeORM writes each key into the object that it is given.
          const { identifiers } = await manager.insert(
            Sale,
            batch.map((sale) => ({ ...sale })),
          );
          for (const { saleId } of identifiers as Pick<Sale, 'saleId'>[]) keys.push(saleId);
        }
        return keys;
      }),
    updateTrack: ({ trackId, milliseconds }) => tracks.update({ trackId }, { milliseconds }),
  };
}

export function load({ database }: LoadOptions): Open {
  const typeorm = createRequire(import.meta.url)('typeorm') as typeof TypeOrm;
  return async (location) => {
    const source = new typeorm.DataSource({
      entities: defineEntities(typeorm, database),
      ...(database === 'sqlite'
        ? {
            type: 'better-sqlite3',
            database: location,
            prepareDatabase: (db: Connections['sqlite']) => void db.exec(SQLITE_SETUP),
          }
        : isMysql(database)
          ? { type: database, url: location, extra: MYSQL_POOL_OPTIONS }
          : { type: 'postgres', url: location, extra: POOL_OPTIONS }),
    });
    return operations(await source.initialize(), typeorm);
  };
}
