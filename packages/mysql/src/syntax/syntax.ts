import {
  SqlSyntax,
  forUpdateOf,
  pagingBy,
  returningClause,
  type Locking,
  type Paging,
  type TransactionMode,
} from '../../../dialect';
import {
  InvalidValue,
  QueryError,
  UnsupportedError,
  decodeJsonItems,
  encodeJsonItems,
  stringLiteral,
  type ColumnType,
  type Destination,
  type StatementEnd,
  type TupleBinder,
} from '../../../sql';
import { mariadbCapabilities, mysqlCapabilities } from '../capabilities';
import { MARIADB, MYSQL } from '../servers';
import { LEXICON, statementEnd, transactionControl } from './statements';
import { Decimal, ValueList, encoderOf, exactTimestamp, hasZeros, literalOf } from './values';

export const MAX_PARAMETERS = 65_535;

/** A limit that no result reaches. It also makes the server compute a subquery by itself, in its own order. */
const NO_LIMIT = '18446744073709551615';

/** A quotient has only four more decimal places than its dividend, so the dividend is given more first. */
const WITH_MORE_PLACES = '* 1.00000000000000000000';

const asSet = (subquery: string): string => `select * from (${subquery}) paged`;

const paging: Paging = {
  ...pagingBy((limit, offset) =>
    limit === undefined && offset === undefined
      ? ''
      : ` limit ${limit ?? NO_LIMIT}${offset === undefined ? '' : ` offset ${offset}`}`,
  ),
  inPage: (subquery) => `in (${asSet(subquery)})`,
  asSet,
};

/** The SQL that MySQL and MariaDB share. Inserts are written by their `Inserter`. */
abstract class SharedSyntax extends SqlSyntax {
  readonly lexicon = LEXICON;
  readonly maxParameters = MAX_PARAMETERS;
  readonly maxNameBytes = 64;
  readonly paging = paging;
  readonly readBack = returningClause;
  readonly upsert = undefined;
  override readonly rowsPerInsert = 1000;
  override readonly valuesPerLongInsert = 0;
  override readonly concatFunction = 'concat';

  placeholder(): string {
    return '?';
  }

  encoder(type: ColumnType, destination: Destination): (value: unknown) => unknown {
    return encoderOf(type, destination);
  }

  override exactTimestamp(date: Date): string | undefined {
    return exactTimestamp(date);
  }

  override asStored(raw: unknown, { kind, isArray }: ColumnType): unknown {
    return kind === 'decimal' && !isArray && typeof raw === 'string' ? new Decimal(raw) : raw;
  }

  override alteredTest({ kind, isArray }: ColumnType): ((raw: unknown) => boolean) | undefined {
    return !isArray && ['date', 'timestamp', 'timestamptz'].includes(kind) ? hasZeros : undefined;
  }

  override whyUnreadable(raw: unknown, { kind }: ColumnType): InvalidValue | undefined {
    if (kind === 'time' && typeof raw === 'string' && /^-?\d+:\d\d:/.test(raw))
      return new InvalidValue(
        "is a length of time, and no time of day. Use the type 'string' for its column",
      );
    return kind.startsWith('timestamp') && hasZeros(raw)
      ? new InvalidValue("has a month or a day of zero. Use the type 'string' for its column")
      : undefined;
  }

  encodeList(items: unknown[], _type: ColumnType | undefined): unknown {
    return new ValueList(
      items.map((item) => [item]),
      1,
    );
  }

  inList(list: string, _type: ColumnType | undefined, negated: boolean): string {
    return `${negated ? 'not in' : 'in'} (${list})`;
  }

  inTuples(columns: readonly string[], _types: readonly ColumnType[], bind: TupleBinder): string {
    return `(${columns.join(', ')}) in (${bind((tuples) => new ValueList(tuples, columns.length))})`;
  }

  encodeArray(items: unknown[], type: ColumnType): string {
    if (!type.isArray)
      throw new InvalidValue(`is an array, which ${this.name}'s ANY and ALL do not take. Use in (?)`);
    return encodeJsonItems(items);
  }

  decodeArray(raw: unknown): unknown[] {
    return decodeJsonItems(raw);
  }

  /** The server's default is repeatable read, under which a locked read would give its to-ones from an old snapshot. */
  transaction({ isolation = 'read committed', readOnly }: TransactionMode): {
    begin: string[];
    reset: string[];
  } {
    return {
      begin: [
        `set transaction isolation level ${isolation}`,
        `start transaction${readOnly ? ' read only' : ''}`,
      ],
      reset: [],
    };
  }

  override transactionControl(words: readonly string[]): 'begin' | 'end' | undefined {
    return transactionControl(words);
  }

  override statementEnd(): StatementEnd {
    return statementEnd();
  }

  literal(value: unknown): string {
    return literalOf(value);
  }

  /** The limit counts characters here, and not bytes. */
  override quoteExactly(name: string): string {
    if (name.length > this.maxNameBytes)
      throw new QueryError(
        `The name '${name.slice(0, 200)}' is past ${this.name}'s limit of ${this.maxNameBytes} characters.`,
      );
    return `\`${name.replaceAll('`', '``')}\``;
  }

  /** Without this, text that is no number would count as 0. */
  override jsonNumber(member: string): string {
    const number = `regexp_substr(${member}, '^[-+]?[0-9]+([.][0-9]+)?([eE][-+]?[0-9]+)?$')`;
    // MySQL drops the fraction where it casts that function's result directly.
    return `cast(nullif(concat(${number}), '') as decimal(65, 30))`;
  }

  override fractionalDivision(operator: '/' | '%'): string {
    return operator === '/' ? this.division('fraction') : operator;
  }

  /** On SQLite and PostgreSQL, whole numbers have a whole quotient. Here only DIV gives one, and it does so for any numbers. */
  override division(operands: 'whole' | 'fraction' | undefined): string {
    if (operands) return operands === 'whole' ? ' div ' : ` ${WITH_MORE_PLACES} /`;
    throw new UnsupportedError(
      `On ${this.name}, this division needs to say whether its result is whole. Write div, or make one side a fraction, as in / 60.0.`,
    );
  }

  override averaged(argument: string): string {
    return `(${argument}) ${WITH_MORE_PLACES}`;
  }

  override numberAsText(number: string): string {
    return stringLiteral(number);
  }

  /** NULL is the least value, so only the opposite placement needs a term, which no index can serve. */
  override orderTerm(expression: string, isDescending: boolean, nulls: 'first' | 'last' | undefined): string {
    const direction = isDescending ? ' desc' : '';
    const isUsual = nulls === undefined || (nulls === 'first') !== isDescending;
    return `${isUsual ? '' : `(${expression}) is null${direction}, `}${expression}${direction}`;
  }

  override memberPosition(column: string): string {
    return `cast(${column} as unsigned)`;
  }

  override insertTarget(table: string): string {
    return table;
  }

  override keepingOrder(select: string): string {
    return `${select} limit ${NO_LIMIT}`;
  }

  override numberedRows(subquery: string, alias: string, name: string): string {
    return this.keepingOrder(super.numberedRows(subquery, alias, name));
  }

  override updateFrom(
    target: string,
    subquery: string,
    alias: string,
    on: string,
    assignments: string,
  ): string {
    return `update ${target} join (${subquery} limit ${NO_LIMIT}) ${alias} on ${on} set ${assignments}`;
  }

  protected fold(name: string): string {
    return name;
  }

  protected opensBody(): boolean {
    return false;
  }
}

class MysqlSyntax extends SharedSyntax {
  readonly name = MYSQL.name;
  readonly capabilities = mysqlCapabilities;
  readonly locking = forUpdateOf('alias');

  /** A JSON column keeps a document in a form of its own, which its text does not always give back. */
  override alteredTest(type: ColumnType): ((raw: unknown) => boolean) | undefined {
    return type.kind === 'json' || type.isArray ? mayChangeInJson : super.alteredTest(type);
  }

  /** Beside a JSON column, text would be taken for a JSON string and not for a document. */
  override comparable(expression: string, { kind, isArray }: ColumnType): string {
    return kind === 'json' || isArray ? `cast(${expression} as json)` : expression;
  }

  override encodeList(items: unknown[], type: ColumnType | undefined): unknown {
    return type?.kind === 'json' ? JSON.stringify(items) : super.encodeList(items, type);
  }

  /** A list of values would be compared as texts, so documents come as the rows of a subquery. */
  override inList(list: string, type: ColumnType | undefined, negated: boolean): string {
    const documents = `select cast(item as json) from json_table(${list}, '$[*]' columns (item longtext path '$')) items`;
    return super.inList(type?.kind === 'json' ? documents : list, type, negated);
  }

  /** ORDER BY sorts arrays and objects by their length alone, so a comparison could not find where a page ended. */
  override fromSelected(parameter: string, { kind, isArray }: ColumnType): string {
    if (kind !== 'json' && !isArray) return parameter;
    throw new UnsupportedError(
      'MySQL cannot page in the order of a JSON document or an array. Order by one of its members.',
    );
  }
}

class MariadbSyntax extends SharedSyntax {
  readonly name = MARIADB.name;
  readonly capabilities = mariadbCapabilities;
  /** FOR UPDATE has no OF here. It does not reach into a subquery, though, which the server still merges into the join. */
  readonly locking: Locking = {
    clause: (_tables, options) => forUpdateOf('alias').clause([], options),
    unlocked: (table) => `(select * from ${table})`,
  };
  /** A window function with no order numbers the rows in any order here. */
  protected override readonly rowNumber = 'rownum()';

  /** Only the form for several tables takes an alias. */
  override deleteTarget(table: string, alias: string): string {
    return `${alias} using ${this.aliasedTarget(table, alias)}`;
  }

  override nextValue(sequence: string): string {
    return `nextval(${sequence})`;
  }
}

export const mysqlSyntax: SqlSyntax = new MysqlSyntax();
export const mariadbSyntax: SqlSyntax = new MariadbSyntax();

/** Whether a document's text has a long number, a decimal or a binary value, which MySQL would parse as something else. */
function mayChangeInJson(raw: unknown): boolean {
  return /[\d.]{16}|\.\d*0\b|\de|"base64:type/i.test(raw as string);
}
