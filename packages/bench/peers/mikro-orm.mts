import type * as Mikro from '@mikro-orm/postgresql';
import { POOL_OPTIONS, SQLITE_SETUP, chunksOf, isMysql } from '../contenders/drivers.mjs';
import type { DatabaseName, LoadOptions, Open, Operations } from '../src/types.mjs';
import { ROWS_PER_INSERT, keysFrom, mapColumns, snakeCase, type TableName } from './columns.mjs';

// The fields have `declare`, since a real field would add work to each `new`.
class Artist {
  declare [Mikro.PrimaryKeyProp]?: 'artistId';
  declare artistId: number;
  declare name: string;
  declare albums: Mikro.Collection<Album>;
}

class Album {
  declare [Mikro.PrimaryKeyProp]?: 'albumId';
  declare albumId: number;
  declare title: string;
  declare artist: Artist;
  declare tracks: Mikro.Collection<Track>;
}

class Track {
  declare [Mikro.PrimaryKeyProp]?: 'trackId';
  declare trackId: number;
  declare name: string;
  declare mediaTypeId: number;
  declare genreId: number;
  declare composer: string | null;
  declare milliseconds: number;
  declare bytes: number;
  declare unitPrice: string;
  declare album: Album;
}

class Customer {
  declare [Mikro.PrimaryKeyProp]?: 'customerId';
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
  declare [Mikro.PrimaryKeyProp]?: 'invoiceId';
  declare invoiceId: number;
  declare invoiceDate: Date;
  declare billingAddress: string;
  declare billingCity: string;
  declare billingState: string | null;
  declare billingCountry: string;
  declare billingPostalCode: string | null;
  declare total: string;
  declare customer: Customer;
  declare lines: Mikro.Collection<InvoiceLine>;
}

class InvoiceLine {
  declare [Mikro.PrimaryKeyProp]?: 'invoiceLineId';
  declare invoiceLineId: number;
  declare unitPrice: string;
  declare quantity: number;
  declare invoice: Invoice;
  declare track: Track;
}

class Sale {
  declare [Mikro.PrimaryKeyProp]?: 'saleId';
  declare saleId: number;
  declare trackId: number;
  declare note: string;
  declare unitPrice: string;
  declare quantity: number;
}

type Target = new () => object;
type Strategy = 'balanced' | 'joined';

function defineEntities({ EntitySchema }: typeof Mikro) {
  const types = {
    key: { type: 'integer', primary: true, autoincrement: false },
    identity: { type: 'integer', primary: true, autoincrement: true },
    integer: { type: 'integer' },
    string: { type: 'string' },
    money: { type: 'decimal', precision: 10, scale: 2 },
    timestamp: { type: 'datetime', columnType: 'timestamp' },
  } as const;
  const entity = (
    target: Target,
    table: TableName,
    relations: Record<string, ReturnType<typeof many | typeof one>> = {},
  ) => {
    const columns = mapColumns(table, ({ name, kind, nullable }) => ({
      fieldName: name,
      nullable,
      ...types[kind],
    }));
    // A relation stands in for its foreign key's property.
    for (const relation of Object.keys(relations)) delete columns[`${relation}Id`];
    return new EntitySchema({
      class: target,
      tableName: snakeCase(table),
      properties: { ...columns, ...relations },
    });
  };
  const many = (target: Target, mappedBy: string) =>
    ({ kind: '1:m', entity: () => target, mappedBy }) as const;
  const one = (target: Target, fieldName: string) =>
    ({ kind: 'm:1', entity: () => target, fieldName }) as const;
  return [
    entity(Artist, 'artist', { albums: many(Album, 'artist') }),
    entity(Album, 'album', { artist: one(Artist, 'artist_id'), tracks: many(Track, 'album') }),
    entity(Track, 'track', { album: one(Album, 'album_id') }),
    entity(Customer, 'customer'),
    entity(Invoice, 'invoice', {
      customer: one(Customer, 'customer_id'),
      lines: many(InvoiceLine, 'invoice'),
    }),
    entity(InvoiceLine, 'invoiceLine', {
      invoice: one(Invoice, 'invoice_id'),
      track: one(Track, 'track_id'),
    }),
    entity(Sale, 'sale'),
  ];
}

/** Each call forks the manager, as each request would, so that nothing comes from the identity map. */
function operations({ em }: Mikro.MikroORM, database: DatabaseName): Operations {
  const catalogue = (strategy: Strategy) => () =>
    em.fork().findAll(Artist, { populate: ['albums.tracks'], orderBy: { artistId: 'asc' }, strategy });
  const invoicePage = (strategy: Strategy) => (offset: number) =>
    em.fork().findAll(Invoice, {
      populate: ['customer', 'lines.track'],
      orderBy: { invoiceId: 'asc' },
      limit: 20,
      offset,
      strategy,
    });
  return {
    trackByKey: (id) => em.fork().findOne(Track, id),
    trackPage: ({ genreId, longerThan }) =>
      em
        .fork()
        .find(
          Track,
          { genreId, milliseconds: { $gt: longerThan } },
          { orderBy: { name: 'asc', trackId: 'asc' }, limit: 50, offset: 10 },
        ),
    allTracks: () => em.fork().findAll(Track, { orderBy: { trackId: 'asc' } }),
    catalogue: catalogue('balanced'),
    catalogueByJoin: catalogue('joined'),
    invoicePage: invoicePage('balanced'),
    invoicePageByJoin: invoicePage('joined'),
    insertSales: (sales) =>
      em.fork().transactional(async (tx) => {
        const keys: number[] = [];
        // insertMany gives only the first key of plain rows.
        for (const batch of chunksOf(sales, ROWS_PER_INSERT)) {
          const { rows, insertId } = await tx.createQueryBuilder(Sale).insert(batch).execute('run');
          if (isMysql(database)) keys.push(...keysFrom(insertId, batch));
          else for (const row of rows as { sale_id: number }[]) keys.push(row.sale_id);
        }
        return keys;
      }),
    updateTrack: ({ trackId, milliseconds }) => em.fork().nativeUpdate(Track, { trackId }, { milliseconds }),
  };
}

/** For the check of results alone: finds a foreign key in its relation, and a list in its collection. */
export function readProperty(entity: Record<string, unknown>, property: string): unknown {
  const value =
    property in entity
      ? entity[property]
      : (entity[property.replace(/Id$/, '')] as typeof entity | undefined)?.[property];
  return (value as Partial<Mikro.Collection<object>> | undefined)?.getItems?.() ?? value;
}

export async function load({ database }: LoadOptions): Promise<Open> {
  // The drivers' packages have the same interface, as far as it is used here.
  const mikro = (await import(
    `@mikro-orm/${database === 'postgres' ? 'postgresql' : database}`
  )) as typeof Mikro;
  return async (location) => {
    const orm = await mikro.MikroORM.init({
      entities: defineEntities(mikro),
      ...(database === 'sqlite' ? { dbName: location } : { clientUrl: location, pool: POOL_OPTIONS }),
    });
    if (database === 'sqlite') await orm.em.getConnection().execute(SQLITE_SETUP);
    return operations(orm, database);
  };
}
