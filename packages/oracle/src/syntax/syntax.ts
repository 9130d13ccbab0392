import { SqlSyntax, forUpdateOf, type InsertSpec, type TransactionMode } from '../../../dialect';
import {
  QueryError,
  InvalidValue,
  decodeJsonItems,
  encodeJsonItems,
  finerDigitsOf,
  type ColumnType,
  type Destination,
  type StatementEnd,
  type TupleBinder,
} from '../../../sql';
import { capabilities } from '../capabilities';
import { LEXICON, endsStatement, transactionControl } from './blocks';
import { MAX_BINDS } from './lists';
import { fetchNext } from './locked-pages';
import { temporalAsText, temporalFromText } from './temporal';
import {
  Instant,
  NationalText,
  isNational,
  TypedNull,
  ValueList,
  WallClock,
  encoderOf,
  isLongText,
  literalOf,
} from './values';
import { insertParts, returningInto, upsertBlock } from './writes';

/** SQL that servers 19 and 23 both take. */
class OracleSyntax extends SqlSyntax {
  readonly name = 'Oracle';
  readonly lexicon = LEXICON;
  readonly maxParameters = MAX_BINDS;
  readonly maxNameBytes = 128;
  readonly capabilities = capabilities;
  readonly paging = fetchNext;
  readonly locking = forUpdateOf('column');
  readonly readBack = returningInto;
  readonly upsert = upsertBlock;
  override readonly rowsPerInsert = 1000;
  override readonly valuesPerLongInsert = 0;
  override readonly oneRow = 'dual';
  protected override readonly rowNumber = 'rownum';

  placeholder(position: number): string {
    return `:p${position}`;
  }

  encoder(type: ColumnType, destination: Destination): (value: unknown) => unknown {
    return encoderOf(type, destination);
  }

  override exactTimestamp(date: Date, { kind, isArray }: ColumnType): unknown {
    const nanoseconds = Number(finerDigitsOf(date).padEnd(6, '0').slice(0, 6));
    if (isArray || nanoseconds === 0) return undefined;
    return kind === 'timestamp'
      ? new WallClock(date.getTime(), false, nanoseconds)
      : new Instant(date.getTime(), nanoseconds);
  }

  /**
   * Returns a parameter that stores a raw value unchanged, or undefined. NUMBERs and dates have no such parameter:
   * they are read as text, which the server would convert according to the session's settings.
   */
  override asStored(raw: unknown, type: ColumnType): unknown {
    if (isNational(type) && typeof raw === 'string') return new NationalText(raw);
    const isText = isLongText(type) || ['string', 'uuid', 'time'].includes(type.kind);
    return isText || (type.kind === 'double' && typeof raw === 'number') ? raw : undefined;
  }

  override readonly typedNull = (type: ColumnType): unknown => new TypedNull(type);

  encodeList(items: unknown[]): ValueList {
    return new ValueList(
      items.map((item) => [item]),
      1,
    );
  }

  /** Writes one placeholder for the list. The connection expands it later, when the list's length is known. */
  inList(list: string, _type: ColumnType | undefined, negated: boolean): string {
    return `${negated ? 'not in' : 'in'} (${list})`;
  }

  inTuples(columns: readonly string[], _types: readonly ColumnType[], bind: TupleBinder): string {
    return `(${columns.join(', ')}) in (${bind((tuples) => new ValueList(tuples, columns.length))})`;
  }

  encodeArray(items: unknown[], type: ColumnType): string {
    if (!type.isArray)
      throw new InvalidValue("is an array, which Oracle's ANY and ALL do not take. Use in (?)");
    return encodeJsonItems(items);
  }

  decodeArray(raw: unknown): unknown[] {
    return decodeJsonItems(raw);
  }

  /** The first write begins a transaction. READ ONLY and SERIALIZABLE both read from one snapshot. */
  transaction({ isolation, readOnly }: TransactionMode): { begin: string[]; reset: string[] } {
    const level = isolation === 'repeatable read' ? 'serializable' : isolation;
    const setting = readOnly ? 'read only' : level && `isolation level ${level}`;
    return { begin: setting ? [`set transaction ${setting}`] : [], reset: [] };
  }

  override releaseSavepoint(): undefined {
    return undefined;
  }

  override transactionControl(words: readonly string[]): 'begin' | 'end' | undefined {
    return transactionControl(words);
  }

  /** A PL/SQL block has its own semicolon, and ends at a line that holds a slash. */
  override terminated(statement: string): string {
    return statement.endsWith(';') ? `${statement}\n/\n` : super.terminated(statement);
  }

  override statementEnd(): StatementEnd {
    return endsStatement;
  }

  override nextValue(sequence: string): string {
    return `${sequence}.nextval`;
  }

  literal(value: unknown): string {
    return literalOf(value);
  }

  override quoteExactly(name: string): string {
    if (name.includes('"'))
      throw new QueryError(
        `The name '${name.slice(0, 200)}' holds a double quote, which Oracle does not allow.`,
      );
    return super.quoteExactly(name);
  }

  /**
   * Converts a CLOB, which Oracle cannot compare or sort, to text. TO_CHAR fails on a value that is too long, whereas
   * SUBSTR would truncate it.
   */
  override comparable(expression: string, type: ColumnType): string {
    return isLongText(type) ? `${isNational(type) ? 'to_nchar' : 'to_char'}(${expression})` : expression;
  }

  override comparableRows(subquery: string, type: ColumnType): string {
    return `with stardust_compared (item) as (${subquery}) select ${this.comparable('item', type)} from stardust_compared`;
  }

  override alternative(expression: string, type: ColumnType): string {
    return isLongText(type) ? `${isNational(type) ? 'to_nclob' : 'to_clob'}(${expression})` : expression;
  }

  override groupable(expression: string, type: ColumnType): string {
    return this.comparable(expression, type);
  }

  override equality(column: string, parameter: string, type: ColumnType): string {
    return isLongText(type)
      ? `dbms_lob.compare(${this.alternative(column, type)}, ${this.alternative(parameter, type)}) = 0`
      : `${column} = ${parameter}`;
  }

  override selectable(expression: string, type: ColumnType): string {
    return temporalAsText(expression, type);
  }

  override fromSelected(parameter: string, type: ColumnType): string {
    return temporalFromText(parameter, type);
  }

  /** Truncates a value for a `date` property, because Oracle's DATE type would keep the time of day. */
  override storable(expression: string, { kind, isArray }: ColumnType): string {
    const needsCutting = kind === 'date' && !isArray && expression.toLowerCase() !== 'default';
    return needsCutting ? `trunc(cast(${expression} as date))` : expression;
  }

  override aliasedTarget(table: string, alias: string): string {
    return `${table} ${alias}`;
  }

  protected override insertInto(spec: InsertSpec): string {
    return insertParts(spec).insert;
  }

  protected fold(name: string): string {
    return name.toUpperCase();
  }

  protected opensBody(): boolean {
    return false;
  }
}

export const syntax: SqlSyntax = new OracleSyntax();
