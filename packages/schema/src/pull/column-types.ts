import type { Row, StoredColumn, StoredTable } from '../../../dialect';
import { ValueError, columnTypeOf, valueReader, type ColumnType, type TypeName } from '../../../sql';
import type { Database } from '../database';

const SAMPLED_ROWS = 1000;

/** The types to try when the declared type does not fit the data, from the most specific to the least. */
const FALLBACKS: TypeName[] = ['integer', 'bigint', 'double', 'text', 'bytes'];

/** The types to try before `FALLBACKS`, by declared type. A decimal is tried again without precision and scale. */
const LOOSER: Partial<Record<TypeName, TypeName[]>> = { date: ['timestamp'], decimal: ['decimal'] };

/** Chooses each column's type. If the database does not enforce declared types, a sample of the first rows decides. */
export async function chooseTypes(
  database: Database,
  schema: string,
  table: StoredTable,
  warn: (message: string) => void,
): Promise<Map<StoredColumn, ColumnType>> {
  const rows = database.dialect.capabilities.enforcesTypes ? [] : await sample(database, schema, table);
  return new Map(
    table.columns.map((column, at) => {
      const values = rows.map((row) => row[at]).filter((value) => value !== null);
      const warnOf = (problem: string): void => warn(`${table.name}.${column.name} ${problem}`);
      if (table.key.includes(column.name) && values.length < rows.length)
        warnOf('is in the primary key and holds NULL. Such rows cannot be told apart, so give them keys.');
      if (column.hidesCharacters)
        warnOf(
          'has a ? in its type or its default, which may stand for a character that the database cannot show.',
        );
      const type = choose(database, column, values, warnOf);
      const isKeyable = type.kind !== 'json' && !type.isArray;
      return [column, isKeyable || !table.key.includes(column.name) ? type : columnTypeOf('text')];
    }),
  );
}

async function sample(
  { syntax, session }: Database,
  schema: string,
  table: StoredTable,
): Promise<readonly Row[]> {
  const columns = table.columns.map(({ name }) => syntax.quoteExactly(name)).join(', ');
  const from = `${syntax.quoteExactly(schema)}.${syntax.quoteExactly(table.name)}`;
  const sql = `select ${columns} from ${from}${syntax.paging.clause(String(SAMPLED_ROWS), undefined)}`;
  return (await session.run({ sql, oneOff: true, exactIntegers: true }, [])).rows;
}

function choose(
  database: Database,
  column: StoredColumn,
  values: unknown[],
  warn: (problem: string) => void,
): ColumnType {
  const { type: declared, sqlType } = column;
  const readsAll = (type: ColumnType): boolean => {
    try {
      const read = valueReader(database.syntax, type, column.name);
      return values.every((value) => isUnaltered(value, read(value), type));
    } catch (error) {
      if (error instanceof ValueError) return false;
      throw error;
    }
  };
  if (declared && readsAll(declared)) return declared;
  // Text that looks like a number, such as 007, must stay text.
  const hasText = values.some((value) => typeof value === 'string');
  const candidates = [
    ...((declared && LOOSER[declared.kind]) ?? []),
    ...FALLBACKS.filter((kind) => !hasText || kind === 'text'),
  ];
  const fitting = values.length === 0 ? 'text' : candidates.find((kind) => readsAll(columnTypeOf(kind)));
  if (!fitting) {
    warn('holds values of several kinds, and no one type reads them all. Give it a formula that casts them.');
  } else if (!declared) {
    warn(`has ${sqlType ? `the unknown type ${sqlType}` : 'no type'}, so it is mapped as '${fitting}'.`);
  } else {
    const isEpoch = declared.kind.startsWith('timestamp') && fitting === 'integer';
    const advice = isEpoch ? ' If they count from 1970, use types.epochSeconds or types.epochMillis.' : '';
    warn(`is declared ${sqlType} and holds other values, so it is mapped as '${fitting}'.${advice}`);
  }
  return columnTypeOf(fitting ?? 'text');
}

/** Whether saving what was read would store the same value again. */
function isUnaltered(raw: unknown, read: unknown, { kind, scale }: ColumnType): boolean {
  if (kind === 'uuid') return raw === String(read).toLowerCase();
  if (typeof raw === 'bigint' && typeof read === 'number') return Number.isSafeInteger(read);
  if (kind !== 'decimal' || typeof raw !== 'number' || scale === undefined) return true;
  // Tolerate floating-point error far beyond the scale or beyond a double's 15 digits, which is right to round off.
  const noise = Math.max(10 ** -(scale + 4), Math.abs(raw) * 1e-15);
  return Math.abs(Number(read) - raw) < noise;
}
