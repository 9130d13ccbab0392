import { seededRandom } from './random.mjs';

type Cell = string | number | null;

/** Chinook's row counts. */
export const SIZES = { artists: 275, albums: 347, tracks: 3503, customers: 59, invoices: 412, lines: 2240 };
const GENRES = 25;

const SYLLABLES = 'ba ce di fo gu ha jé ki lo mu na pe ri so tu va wen xor yal zim'.split(' ');

/** The same statements make the tables for every contender, so none gains by its own indexes. */
export function schemaSql(identity: string, timestamp = 'timestamp') {
  return `
    create table artist (artist_id integer primary key, name varchar(120) not null);
    create table album (
      album_id integer primary key, title varchar(160) not null, artist_id integer not null references artist);
    create table track (
      track_id integer primary key, name varchar(200) not null, album_id integer not null references album,
      media_type_id integer not null, genre_id integer not null, composer varchar(220),
      milliseconds integer not null, bytes integer not null, unit_price numeric(10, 2) not null);
    create table customer (
      customer_id integer primary key, first_name varchar(40) not null, last_name varchar(40) not null,
      company varchar(80), address varchar(70) not null, city varchar(40) not null, state varchar(40),
      country varchar(40) not null, postal_code varchar(10), phone varchar(24), fax varchar(24),
      email varchar(60) not null, support_rep_id integer not null);
    create table invoice (
      invoice_id integer primary key, customer_id integer not null references customer,
      invoice_date ${timestamp} not null, billing_address varchar(70) not null, billing_city varchar(40) not null,
      billing_state varchar(40), billing_country varchar(40) not null, billing_postal_code varchar(10),
      total numeric(10, 2) not null);
    create table invoice_line (
      invoice_line_id integer primary key, invoice_id integer not null references invoice,
      track_id integer not null references track, unit_price numeric(10, 2) not null, quantity integer not null);
    create table sale (
      sale_id ${identity}, track_id integer not null, note varchar(40) not null,
      unit_price numeric(10, 2) not null, quantity integer not null);
    create index album_artist on album (artist_id);
    create index track_album on track (album_id);
    create index track_genre on track (genre_id);
    create index invoice_customer on invoice (customer_id);
    create index line_invoice on invoice_line (invoice_id);
    create index line_track on invoice_line (track_id);`;
}

/** The rows of each table, as arrays in column order, parents first. */
export function generateRows(scale: number): Record<string, Cell[][]> {
  const { below, between } = seededRandom(1);
  const rows = <Row,>(size: number, make: (id: number) => Row) =>
    Array.from({ length: size * scale }, (_, index) => make(index + 1));
  const anyKey = (size: number) => between(1, size * scale);
  const word = () =>
    Array.from({ length: between(1, 4) }, () => SYLLABLES[below(SYLLABLES.length)])
      .join('')
      .replace(/^./, (letter) => letter.toUpperCase());
  const words = (low: number, high: number) => Array.from({ length: between(low, high) }, word).join(' ');
  const digits = (count: number) => Array.from({ length: count }, () => below(10)).join('');
  const sometimes = (percent: number, value: string) => (below(100) < percent ? value : null);
  /** Gives each parent a run of consecutive children, of uneven length. */
  const parentKeys = (children: number, parents: number) =>
    rows(children, (id) => (id <= parents * scale ? id : anyKey(parents))).sort((a, b) => a - b);

  const artist = rows(SIZES.artists, (id) => [id, words(1, 4)]);
  const album = rows(SIZES.albums, (id) => [id, words(2, 5), anyKey(SIZES.artists)]);
  const track = parentKeys(SIZES.tracks, SIZES.albums).map((albumId, index) => [
    index + 1,
    words(1, 4),
    albumId,
    between(1, 5),
    between(1, GENRES),
    sometimes(72, words(2, 6)),
    between(60_000, 600_000),
    between(1_000_000, 20_000_000),
    below(100) < 94 ? '0.99' : '1.99',
  ]);
  const customer = rows(SIZES.customers, (id) => [
    id,
    word(),
    word(),
    sometimes(17, words(2, 3)),
    `${digits(3)} ${words(2, 3)}`,
    words(1, 2),
    sometimes(50, word()),
    word(),
    sometimes(93, digits(5)),
    sometimes(98, `+${digits(12)}`),
    sometimes(20, `+${digits(12)}`),
    `${word().toLowerCase()}${id}@example.com`,
    between(3, 5),
  ]);
  const cents = new Map<number, number>();
  const lines = parentKeys(SIZES.lines, SIZES.invoices).map((invoiceId, index) => {
    const trackId = anyKey(SIZES.tracks);
    const price = track[trackId - 1]![8] as string;
    cents.set(invoiceId, (cents.get(invoiceId) ?? 0) + Math.round(Number(price) * 100));
    return [index + 1, invoiceId, trackId, price, 1];
  });
  const invoice = rows(SIZES.invoices, (id) => {
    const buyer = customer[anyKey(SIZES.customers) - 1]!;
    const date = new Date(Date.UTC(2021, 0, 4 * id, 0, 0, below(86_400)));
    const timestamp = date.toISOString().slice(0, 19).replace('T', ' ');
    return [id, buyer[0]!, timestamp, ...buyer.slice(4, 9), (cents.get(id)! / 100).toFixed(2)];
  });
  return { artist, album, track, customer, invoice, invoice_line: lines };
}
