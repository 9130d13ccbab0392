import { Album, Artist, Customer, Invoice, InvoiceLine, Track, type Row } from './floor-classes.mjs';

/** The keys come straight from rows, whose values have no known type. */
export type ByKey<Instance> = Map<unknown, Instance>;

const CUSTOMER_AT = 9;
const LINE_AT = 22;
const LINE_WIDTH = 5;

export const toTracks = (rows: Row[]) => rows.map((row) => new Track(row, 0));

/** One instance for each key, as in the library's results. */
function shared<Instance>(
  instances: ByKey<Instance>,
  Type: new (row: Row, at: number) => Instance,
  row: Row,
  at: number,
) {
  let instance = instances.get(row[at]);
  if (instance === undefined) instances.set(row[at], (instance = new Type(row, at)));
  return instance;
}

export function artistsByKey(rows: Row[]) {
  const artists: ByKey<Artist> = new Map();
  for (const row of rows) artists.set(row[0], new Artist(row, 0));
  return artists;
}

export function addAlbums(artists: ByKey<Artist>, rows: Row[]) {
  const albums: ByKey<Album> = new Map();
  for (const row of rows) {
    const album = new Album(row, 0);
    albums.set(album.albumId, album);
    artists.get(album.artistId)!.albums.push(album);
  }
  return albums;
}

export function addTracks(albums: ByKey<Album>, rows: Row[]) {
  for (const row of rows) albums.get(row[2])!.tracks.push(new Track(row, 0));
}

export function toCatalogue(rows: Row[]) {
  const artists: Artist[] = [];
  const albums: ByKey<Album> = new Map();
  let artist: Artist | undefined, album: Album | undefined;
  for (const row of rows) {
    if (artist?.artistId !== row[0]) artists.push((artist = new Artist(row, 0)));
    if (row[2] === null) continue;
    if (album?.albumId !== row[2] && (album = albums.get(row[2])) === undefined) {
      albums.set(row[2], (album = new Album(row, 2)));
      artist!.albums.push(album);
    }
    if (row[5] !== null) album!.tracks.push(new Track(row, 5));
  }
  return artists;
}

const toInvoice = (row: Row, customers: ByKey<Customer>) =>
  new Invoice(row, 0, shared(customers, Customer, row, CUSTOMER_AT));
const toLine = (row: Row, at: number, tracks: ByKey<Track>) =>
  new InvoiceLine(row, at, shared(tracks, Track, row, at + LINE_WIDTH));

export function invoicesByKey(rows: Row[]) {
  const invoices: ByKey<Invoice> = new Map();
  const customers: ByKey<Customer> = new Map();
  for (const row of rows) invoices.set(row[0], toInvoice(row, customers));
  return invoices;
}

export function addLines(invoices: ByKey<Invoice>, rows: Row[]) {
  const tracks: ByKey<Track> = new Map();
  for (const row of rows) invoices.get(row[1])!.lines.push(toLine(row, 0, tracks));
}

export function toInvoiceGraph(rows: Row[]) {
  const invoices: Invoice[] = [];
  const customers: ByKey<Customer> = new Map();
  const tracks: ByKey<Track> = new Map();
  let invoice: Invoice | undefined;
  for (const row of rows) {
    if (invoice?.invoiceId !== row[0]) invoices.push((invoice = toInvoice(row, customers)));
    if (row[LINE_AT] !== null) invoice!.lines.push(toLine(row, LINE_AT, tracks));
  }
  return invoices;
}
