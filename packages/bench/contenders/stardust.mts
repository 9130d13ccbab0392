import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Orm from 'stardust-orm';
import type { DatabaseName, LoadOptions, NewSale, Open, Operations } from '../src/types.mjs';
import { loadDialect } from './dialects.mjs';
import { openDriver } from './drivers.mjs';

const require = createRequire(import.meta.url);

const CATALOGUE_SQL = `
  select ar.artist_id, ar.name, al.album_id as al_album_id, al.title as al_title, al.artist_id as al_artist_id,
         t.track_id as t_track_id, t.name as t_name, t.album_id as t_album_id,
         t.media_type_id as t_media_type_id, t.genre_id as t_genre_id, t.composer as t_composer,
         t.milliseconds as t_milliseconds, t.bytes as t_bytes, t.unit_price as t_unit_price
    from artist ar
    left join album al on al.artist_id = ar.artist_id
    left join track t on t.album_id = al.album_id
   order by ar.artist_id`;

// The fields have `declare`, since a real field would add work to each `new` and a property to each result.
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

  constructor({ trackId, note, unitPrice, quantity }: NewSale) {
    this.trackId = trackId;
    this.note = note;
    this.unitPrice = unitPrice;
    this.quantity = quantity;
  }
}

function defineEntities({ defineEntity, Column, Id, ManyToOne, OneToMany }: typeof Orm) {
  const integer = () => Column('integer');
  const string = () => Column('string');
  const optional = () => Column('string', { nullable: true });
  const money = () => Column('decimal', { precision: 10, scale: 2 });
  const entity = <Target extends Orm.Class, Given extends Record<string, Orm.FieldDecorator>>(
    target: Target,
    properties: Parameters<typeof defineEntity<Target, Given>>[1]['properties'],
  ) => defineEntity<Target, Given>(target, { properties });
  return [
    entity(Artist, {
      artistId: Id('integer'),
      name: string(),
      albums: OneToMany(() => Album, { mappedBy: 'artist' }),
    }),
    entity(Album, {
      albumId: Id('integer'),
      title: string(),
      artistId: integer(),
      artist: ManyToOne(() => Artist),
      tracks: OneToMany(() => Track, { mappedBy: 'album' }),
    }),
    entity(Track, {
      trackId: Id('integer'),
      name: string(),
      albumId: integer(),
      mediaTypeId: integer(),
      genreId: integer(),
      composer: optional(),
      milliseconds: integer(),
      bytes: integer(),
      unitPrice: money(),
      album: ManyToOne(() => Album),
    }),
    entity(Customer, {
      customerId: Id('integer'),
      firstName: string(),
      lastName: string(),
      company: optional(),
      address: string(),
      city: string(),
      state: optional(),
      country: string(),
      postalCode: optional(),
      phone: optional(),
      fax: optional(),
      email: string(),
      supportRepId: integer(),
    }),
    entity(Invoice, {
      invoiceId: Id('integer'),
      customerId: integer(),
      invoiceDate: Column('timestamp'),
      billingAddress: string(),
      billingCity: string(),
      billingState: optional(),
      billingCountry: string(),
      billingPostalCode: optional(),
      total: money(),
      customer: ManyToOne(() => Customer),
      lines: OneToMany(() => InvoiceLine, { mappedBy: 'invoice' }),
    }),
    entity(InvoiceLine, {
      invoiceLineId: Id('integer'),
      invoiceId: integer(),
      trackId: integer(),
      unitPrice: money(),
      quantity: integer(),
      invoice: ManyToOne(() => Invoice),
      track: ManyToOne(() => Track),
    }),
    entity(Sale, {
      saleId: Id('integer', { generated: 'identity' }),
      trackId: integer(),
      note: string(),
      unitPrice: money(),
      quantity: integer(),
    }),
  ];
}

function operations(dao: Orm.DaoManager, database: DatabaseName): Required<Operations> {
  const insertSales = async (rows: NewSale[]) =>
    (await dao.insert(rows.map((row) => new Sale(row)))).map((sale) => sale.saleId);
  return {
    trackByKey: (id) => dao.get(Track, id),
    trackPage: ({ genreId, longerThan }) =>
      dao
        .newQuery(Track)
        .filterBy('genreId = ? and milliseconds > ?', genreId, longerThan)
        .orderBy('name, trackId')
        .firstResult(10)
        .maxResults(50)
        .list(),
    allTracks: () => dao.newQuery(Track).orderBy('trackId').list(),
    catalogue: () => dao.newQuery(Artist).fetch('albums.tracks').orderBy('artistId').list(),
    catalogueByJoin: () =>
      dao.newQuery(Artist).outerJoin('albums', 'al').outerJoin('al.tracks', 't').orderBy('artistId').list(),
    catalogueByOwnSql: () =>
      dao
        .newQuery(Artist)
        .backedBySql(CATALOGUE_SQL)
        .outerJoin('albums', 'al')
        .outerJoin('al.tracks', 't')
        .list(),
    invoicePage: (offset) =>
      dao
        .newQuery(Invoice)
        .fetch('customer')
        .fetch('lines.track')
        .orderBy('invoiceId')
        .firstResult(offset)
        .maxResults(20)
        .list(),
    invoicePageByJoin: (offset) =>
      dao
        .newQuery(Invoice)
        .innerJoin('customer', 'c')
        .outerJoin('lines', 'l')
        .outerJoin('l.track', 't')
        .orderBy('invoiceId')
        .firstResult(offset)
        .maxResults(20)
        .list(),
    insertSales,
    insertSalesInBatches: insertSales,
    updateTrack({ trackId, milliseconds }) {
      const track = new Track();
      track.trackId = trackId;
      track.milliseconds = milliseconds;
      return dao.update(track);
    },

    /** The number is in the text, so each is a shape of its own. */
    trackByShape: (number) =>
      dao.newQuery(Track).filterBy(`trackId = ? and bytes > -${number}`, 1).uniqueValue(),
    preparedOnServer: async () =>
      database === 'postgres'
        ? dao.executor.queryFor('integer', 'select count(*) from pg_prepared_statements')
        : Number((await dao.executor.query("show global status like 'Prepared_stmt_count'"))[0]!.Value),
  };
}

export function load({ database, build }: LoadOptions): Open {
  const orm = require(join(build, 'orm/index.js')) as typeof Orm;
  const Dialect = loadDialect({ database, build });
  return (location) =>
    operations(
      new orm.DaoManager(openDriver(database, location), new Dialect(), {
        entities: defineEntities(orm),
      }),
      database,
    );
}
