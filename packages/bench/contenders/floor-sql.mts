const TRACK = `t.track_id, t.name, t.album_id, t.media_type_id, t.genre_id, t.composer, t.milliseconds,
  t.bytes, t.unit_price`;
const INVOICE_AND_CUSTOMER = `i.invoice_id, i.customer_id, i.invoice_date, i.billing_address, i.billing_city,
  i.billing_state, i.billing_country, i.billing_postal_code, i.total, c.customer_id, c.first_name, c.last_name,
  c.company, c.address, c.city, c.state, c.country, c.postal_code, c.phone, c.fax, c.email, c.support_rep_id`;
const LINE_AND_TRACK = `l.invoice_line_id, l.invoice_id, l.track_id, l.unit_price, l.quantity, ${TRACK}`;
const INVOICE_KEYS = `select i.invoice_id from invoice i join customer c on c.customer_id = i.customer_id
  order by i.invoice_id`;
export const INSERT_SALE = 'insert into sale (track_id, note, unit_price, quantity)';

interface Spellings extends Record<'first' | 'second' | 'inKeys', string> {
  /** Makes a query with a limit fit to stand within IN. */
  pageOfKeys?: (query: string) => string;
}

export const statementsFor = ({ first, second, inKeys, pageOfKeys = (query) => query }: Spellings) => ({
  track: `select ${TRACK} from track t where t.track_id = ${first}`,
  trackPage: `select ${TRACK} from track t where t.genre_id = ${first} and t.milliseconds > ${second}
    order by t.name, t.track_id limit 50 offset 10`,
  tracks: `select ${TRACK} from track t order by t.track_id`,
  artists: 'select artist_id, name from artist order by artist_id',
  albumsOf: `select album_id, title, artist_id from album where artist_id ${inKeys} order by album_id`,
  tracksOf: `select ${TRACK} from track t where t.album_id ${inKeys} order by t.track_id`,
  catalogue: `select ar.artist_id, ar.name, al.album_id, al.title, al.artist_id, ${TRACK} from artist ar
    left join album al on al.artist_id = ar.artist_id left join track t on t.album_id = al.album_id
    order by ar.artist_id`,
  invoices: `select ${INVOICE_AND_CUSTOMER} from invoice i left join customer c on c.customer_id = i.customer_id
    order by i.invoice_id limit 20 offset ${first}`,
  linesOf: `select ${LINE_AND_TRACK} from invoice_line l left join track t on t.track_id = l.track_id
    where l.invoice_id ${inKeys} order by l.invoice_line_id`,
  invoiceGraph: `select ${INVOICE_AND_CUSTOMER}, ${LINE_AND_TRACK} from invoice i
    join customer c on c.customer_id = i.customer_id
    left join invoice_line l on l.invoice_id = i.invoice_id left join track t on t.track_id = l.track_id
    where i.invoice_id in (${pageOfKeys(`${INVOICE_KEYS} limit 20 offset ${first}`)})
    order by i.invoice_id`,
  update: `update track set milliseconds = ${first} where track_id = ${second}`,
});

export type StatementName = keyof ReturnType<typeof statementsFor>;
