/** Each table's properties with their kinds, from which every peer's mapping is made. `?` allows NULL. */
const TABLES = {
  artist: { artistId: 'key', name: 'string' },
  album: { albumId: 'key', title: 'string', artistId: 'integer' },
  track: {
    trackId: 'key',
    name: 'string',
    albumId: 'integer',
    mediaTypeId: 'integer',
    genreId: 'integer',
    composer: 'string?',
    milliseconds: 'integer',
    bytes: 'integer',
    unitPrice: 'money',
  },
  customer: {
    customerId: 'key',
    firstName: 'string',
    lastName: 'string',
    company: 'string?',
    address: 'string',
    city: 'string',
    state: 'string?',
    country: 'string',
    postalCode: 'string?',
    phone: 'string?',
    fax: 'string?',
    email: 'string',
    supportRepId: 'integer',
  },
  invoice: {
    invoiceId: 'key',
    customerId: 'integer',
    invoiceDate: 'timestamp',
    billingAddress: 'string',
    billingCity: 'string',
    billingState: 'string?',
    billingCountry: 'string',
    billingPostalCode: 'string?',
    total: 'money',
  },
  invoiceLine: {
    invoiceLineId: 'key',
    invoiceId: 'integer',
    trackId: 'integer',
    unitPrice: 'money',
    quantity: 'integer',
  },
  sale: { saleId: 'identity', trackId: 'integer', note: 'string', unitPrice: 'money', quantity: 'integer' },
} as const satisfies Record<string, Record<string, Kind | `${Kind}?`>>;

export type Kind = 'key' | 'identity' | 'integer' | 'string' | 'money' | 'timestamp';
export type Columns = typeof TABLES;
export type TableName = keyof Columns;

interface Values {
  key: number;
  identity: number;
  integer: number;
  string: string;
  'string?': string | null;
  money: string;
  timestamp: Date;
}

export type Row<Table extends TableName> = {
  -readonly [Property in keyof Columns[Table]]: Values[Columns[Table][Property] & keyof Values];
};

interface Column {
  property: string;
  name: string;
  kind: Kind;
  nullable: boolean;
}

/** Each database limits the parameters of one statement. */
export const ROWS_PER_INSERT = 1000;

/** On MySQL and MariaDB, an insert reports its first key, and the others follow it. */
export const keysFrom = (first: number | bigint, rows: object[]) => rows.map((_, at) => Number(first) + at);

export const snakeCase = (name: string) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** An object with what `describe` makes of each of the table's columns, by property name. */
export function mapColumns<Value>(
  table: TableName,
  describe: (column: Column) => Value,
): Record<string, Value> {
  return Object.fromEntries(
    Object.entries(TABLES[table]).map(([property, kind]) => [
      property,
      describe({
        property,
        name: snakeCase(property),
        kind: kind.replace('?', '') as Kind,
        nullable: kind.endsWith('?'),
      }),
    ]),
  );
}

export function mapTables<Value>(describe: (table: TableName) => Value) {
  return Object.fromEntries(
    Object.keys(TABLES).map((table) => [table, describe(table as TableName)]),
  ) as Record<TableName, Value>;
}
