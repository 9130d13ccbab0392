import {
  SqlSyntax,
  onConflict,
  pagingBy,
  returningClause,
  type InsertSpec,
  type TransactionMode,
} from '../../../dialect';
import {
  UnsupportedError,
  decodeJsonItems,
  encodeJsonItems,
  isBytes,
  keyword,
  stringLiteral,
  toBuffer,
  type ColumnType,
  type Destination,
  type Token,
  type TupleBinder,
} from '../../../sql';
import { capabilities } from '../capabilities';
import { AS_NUMBER, DENOISED, ORDER_KEY, ROUNDED, decimalEncoder, isWideDecimal } from './decimals';
import { FITTED_DATE, FITTED_TEXT, FITTED_TIME, FITTED_TIMESTAMP } from './fitting';

class SqliteSyntax extends SqlSyntax {
  readonly name = 'SQLite';
  readonly lexicon = { bracketNames: true, backtickNames: true };
  readonly maxParameters = 32_766;
  readonly maxNameBytes = 1024;
  readonly capabilities = capabilities;
  readonly paging = pagingBy(limitClause);
  /** A writing transaction has the whole database to itself, so its rows are locked already. */
  readonly locking = { clause: () => '' };
  readonly readBack = returningClause;
  readonly upsert = onConflict;
  /** With a FROM clause, SQLite works out every row's values before it changes any. */
  override readonly updateSnapshotClause = ' from (select 1)';

  placeholder(): string {
    return '?';
  }

  encoder(type: ColumnType, destination: Destination): (value: unknown) => unknown {
    switch (type.kind) {
      case 'boolean':
        return (value) => (value ? 1 : 0);
      case 'timestamp':
      case 'timestamptz':
        return (value) =>
          (value as Date)
            .toISOString()
            .replace('T', ' ')
            .replace(/(?:\.000)?Z$/, '');
      case 'decimal':
        return decimalEncoder(type, destination) as (value: unknown) => unknown;
      default:
        return (value) => value;
    }
  }

  override alteredTest({ kind }: ColumnType): ((raw: unknown) => boolean) | undefined {
    return ['string', 'text', 'double'].includes(kind) ? mayBeAltered : undefined;
  }

  encodeList(items: unknown[]): string {
    return `[${items.map(listItem).join(',')}]`;
  }

  inList(list: string, type: ColumnType | undefined, negated: boolean): string {
    return `${negated ? 'not in' : 'in'} (select ${this.#listValue('value', 'type', type)} from json_each(${list}))`;
  }

  inTuples(columns: readonly string[], types: readonly ColumnType[], bind: TupleBinder): string {
    const list = bind((tuples) => `[${tuples.map((tuple) => this.encodeList(tuple)).join(',')}]`);
    const parts = types.map((type, part) => this.#listValue(`(value ->> ${part})`, '', type));
    return `(${columns.join(', ')}) in (select ${parts.join(', ')} from json_each(${list}))`;
  }

  /**
   * Reads one item of a JSON list. The unary plus removes the item's type affinity, so that the column's affinity
   * applies, as it does to a bound parameter.
   */
  #listValue(value: string, jsonType: string, type: ColumnType | undefined): string {
    const bytes = `unhex(${value} ->> 0)`;
    if (type === undefined) return `iif(${jsonType} = 'array', ${bytes}, ${value})`;
    return type.kind === 'bytes' ? bytes : this.comparable(`+${value}`, type);
  }

  encodeArray(items: unknown[]): string {
    return encodeJsonItems(items);
  }

  decodeArray(raw: unknown): unknown[] {
    return decodeJsonItems(raw);
  }

  /** A transaction that reads and then writes can fail at once unless it takes the write lock first. */
  transaction({ readOnly }: TransactionMode): { begin: string[]; reset: string[] } {
    return readOnly
      ? { begin: ['begin', 'pragma query_only = on'], reset: ['pragma query_only = off'] }
      : { begin: ['begin immediate'], reset: [] };
  }

  override nextKey(column: string, tables: readonly string[]): string {
    const highest = tables.map((table) => `select max(${column}) as highest from ${table}`);
    return `(select coalesce(max(highest), 0) + 1 from (${highest.join(' union all ')}))`;
  }

  literal(value: unknown): string {
    if (value === null) return 'null';
    if (isBytes(value)) return `x'${toBuffer(value).toString('hex')}'`;
    if (typeof value === 'number' || typeof value === 'bigint') return numberLiteral(value);
    return (value as { toString(): string })
      .toString()
      .split('\0')
      .map(stringLiteral)
      .join(' || char(0) || ');
  }

  override comparable(expression: string, type: ColumnType): string {
    return isWideDecimal(type) ? `${ORDER_KEY}(${expression})` : expression;
  }

  /**
   * Matches a date or time in any stored format. Every format begins with the day, or with the hour and minute, so an
   * index can find them all by that prefix.
   */
  override equalInAnySpelling(column: string, parameter: string, { kind }: ColumnType): string | undefined {
    if (kind !== 'date' && kind !== 'time') return undefined;
    const start = kind === 'date' ? parameter : `substr(${parameter}, 1, 5)`;
    const valueOf = (text: string): string =>
      kind === 'date' ? `julianday(${text})` : `rtrim(${text}, '0.:')`;
    return `${column} >= ${start} and ${column} < ${start} || '~' and ${valueOf(column)} = ${valueOf(parameter)}`;
  }

  /** CAST turns non-numeric text into 0. The comparison converts only numeric text, so it filters those cases out. */
  override jsonNumber(member: string): string {
    return `case when cast(${member} as numeric) = (${member}) then cast(${member} as numeric) end`;
  }

  override comparableRows(subquery: string, type: ColumnType): string {
    const value = this.comparable('value', type);
    return `with stardust_compared (value) as (${subquery}) select ${value} from stardust_compared`;
  }

  /** Forces fractional division. SQLite stores 10.00 as an integer, and would otherwise use integer division. */
  override fractionalDivision(operator: '/' | '%'): string {
    if (operator === '/') return '* 1.0 /';
    throw new UnsupportedError("SQLite's % would cut off the fractions of its operands. Write mod(a, b).");
  }

  override computable(expression: string, type: ColumnType): string {
    return isWideDecimal(type) ? `${AS_NUMBER}(${expression})` : expression;
  }

  override storable(expression: string, { kind, isArray, length, precision, scale }: ColumnType): string {
    if (isArray) return expression;
    if (kind === 'string' && length !== undefined) return `${FITTED_TEXT}(${expression}, ${length})`;
    if (kind === 'date') return `${FITTED_DATE}(${expression})`;
    if (kind === 'time') return `${FITTED_TIME}(${expression})`;
    if (kind === 'timestamp' || kind === 'timestamptz') return `${FITTED_TIMESTAMP}(${expression})`;
    if (!['decimal', 'integer', 'bigint'].includes(kind)) return expression;
    const places = scale ?? (kind === 'decimal' && precision === undefined ? 'null' : 0);
    return `${ROUNDED}(${expression}, ${places}, ${precision ?? 'null'})`;
  }

  override exactDecimal(expression: string, scale: number | undefined): string {
    return `${DENOISED}(${expression}, ${scale ?? 'null'})`;
  }

  override insert(spec: InsertSpec): string {
    if (spec.columns.length === 0 && spec.conflict) {
      throw new UnsupportedError('SQLite cannot skip or update on conflict when a row has no values at all.');
    }
    return super.insert(spec);
  }

  protected fold(name: string): string {
    return name;
  }

  protected opensBody(word: string, before: readonly Token[]): boolean {
    return (
      word === 'begin' &&
      keyword(before[0]) === 'create' &&
      before.slice(1, 3).map(keyword).includes('trigger')
    );
  }
}

export const syntax: SqlSyntax = new SqliteSyntax();

/**
 * Writes LIMIT and OFFSET. The unary plus hides the limit from the planner: SQLite uses the value of a bare parameter
 * in its plan, and so would prepare the statement again on every run.
 */
function limitClause(limit: string | undefined, offset: string | undefined): string {
  if (limit === undefined) return offset === undefined ? '' : ` limit -1 offset ${offset}`;
  return ` limit +${limit}${offset === undefined ? '' : ` offset ${offset}`}`;
}

function numberLiteral(value: number | bigint): string {
  // Written without an exponent, a large double would be read as a slightly different integer.
  const isRoundedInteger = Number.isInteger(value) && !Number.isSafeInteger(value);
  return isRoundedInteger ? (value as number).toExponential() : String(value).replace('Infinity', '9e999');
}

/** Encodes a list item as JSON. Bytes become an array holding their hex digits, which no other item resembles. */
function listItem(item: unknown): string {
  if (typeof item === 'number' || typeof item === 'bigint') return numberLiteral(item);
  return isBytes(item) ? `["${toBuffer(item).toString('hex')}"]` : JSON.stringify(item);
}

/**
 * Whether the driver may have changed a value while reading it. Invalid UTF-8 arrives as U+FFFD, and an integer
 * above 2^53 is rounded unless it was read as a bigint.
 */
function mayBeAltered(raw: unknown): boolean {
  return typeof raw === 'string'
    ? raw.includes('\uFFFD')
    : Number.isInteger(raw) && !Number.isSafeInteger(raw);
}
