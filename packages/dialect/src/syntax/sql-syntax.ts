import {
  QueryError,
  describeValue,
  keyword,
  type ColumnType,
  type CoreSyntax,
  type Destination,
  type InvalidValue,
  type Lexicon,
  type StatementEnd,
  type Token,
  type TupleBinder,
} from '../../../sql';
import type { Capabilities } from '../capabilities/capabilities';
import type { Locking } from './locking';
import type { Paging } from './paging';
import type { InsertSpec, ReadBack, Upsert } from './writes';

/** The SQL isolation levels that a transaction can ask for. SQLite is always serializable. */
export type IsolationLevel = 'read committed' | 'repeatable read' | 'serializable';

export interface TransactionMode {
  readonly isolation?: IsolationLevel;
  readonly readOnly?: boolean;
}

/** How a database spells SQL and represents values. The defaults are what most databases share. */
export abstract class SqlSyntax implements CoreSyntax {
  abstract readonly name: string;
  abstract readonly lexicon: Lexicon;
  abstract readonly maxParameters: number;
  abstract readonly maxNameBytes: number;
  /** The same object as the dialect's, for code that has only the syntax. */
  abstract readonly capabilities: Capabilities;
  abstract readonly paging: Paging;
  abstract readonly locking: Locking;
  abstract readonly readBack: ReadBack;
  /** A dialect with an `inserter` has none. */
  abstract readonly upsert: Upsert | undefined;
  /** How many rows are best sent in one INSERT. */
  readonly rowsPerInsert: number = 100;
  /** How many values one INSERT of a long list may hold. Those are all of one size, so few have to be cached. */
  readonly valuesPerLongInsert: number = 4000;
  /** Where the database needs to know a NULL's type, makes the parameter for one. */
  readonly typedNull?: (type: ColumnType) => unknown;
  /** What follows SET so that its subqueries see no row that the statement has changed, with its leading space. */
  readonly updateSnapshotClause: string = '';
  /** What lets an INSERT give a value for a column that is `generated always as identity`, with its leading space. */
  readonly overridingIdentity: string = '';
  /** A table expression that has one row. */
  readonly oneRow: string = '(select 1 as one)';
  /** Numbers the rows of a subquery in the order in which it gives them. */
  protected readonly rowNumber: string = 'row_number() over ()';

  /** The placeholder for the parameter at `position`, counted from 1. */
  abstract placeholder(position: number): string;

  /** Turns a checked, non-null value into what the driver takes. */
  abstract encoder(type: ColumnType, destination: Destination): (value: unknown) => unknown;

  /** The parameter for a Date that was read with more than it can hold, where this database has room for that. */
  exactTimestamp?(date: Date, type: ColumnType): unknown;

  /** The parameter that stores a raw value just as it was read, or undefined where there is none. */
  asStored(raw: unknown, _type: ColumnType): unknown {
    return raw;
  }

  /**
   * Makes a test of whether binding a raw value again may store something else or fail, if that can happen to this
   * type. An update leaves such a value alone while its property is unchanged.
   */
  alteredTest?(type: ColumnType): ((raw: unknown) => boolean) | undefined;

  /** Why a raw value cannot be read, where the cause is a setting of the database. */
  whyUnreadable?(raw: unknown, type: ColumnType): InvalidValue | undefined;

  /** Turns encoded values into the one parameter that `inList` reads. */
  abstract encodeList(items: unknown[], type: ColumnType | undefined): unknown;

  /** What replaces `in (?)`, for a list of any length. */
  abstract inList(list: string, type: ColumnType | undefined, negated: boolean): string;

  /** Turns encoded values into the value of an array column. */
  abstract encodeArray(items: unknown[], type: ColumnType): unknown;

  /** The raw items of an array column's value. */
  abstract decodeArray(raw: unknown): unknown[];

  /** A condition that `columns` equal one of some tuples, each bound by `bind` from the list of them all. */
  abstract inTuples(columns: readonly string[], types: readonly ColumnType[], bind: TupleBinder): string;

  /** The statements that begin a transaction, and those that undo its settings once it has ended. */
  abstract transaction(mode: TransactionMode): { begin: string[]; reset: string[] };

  /** The next value of a sequence, for a database with the capability `sequences`. */
  nextValue?(sequence: string): string;

  /** A key above all in this column of these tables, for a database with the capability `identityIsPrimaryKey`. */
  nextKey?(column: string, tables: readonly string[]): string;

  /** An encoded value as a literal. */
  abstract literal(value: unknown): string;

  /** The case that this database gives to a name written without quotes. */
  protected abstract fold(name: string): string;

  /** A name as the database stores it. One in a single case follows the database; any other is kept. */
  storedName(name: string): string {
    if (typeof name !== 'string' || name === '' || name.includes('\0')) {
      throw new QueryError(
        `A name must be text that is not empty and has no NUL; this is ${describeValue(name)}.`,
      );
    }
    if (/^"(?:[^"]|"")+"$/.test(name)) return name.slice(1, -1).replaceAll('""', '"');
    const isAscii = /^[ -~]*$/.test(name);
    return isAscii && (name === name.toLowerCase() || name === name.toUpperCase()) ? this.fold(name) : name;
  }

  quote(name: string): string {
    return this.quoteExactly(this.storedName(name));
  }

  quoteExactly(name: string): string {
    if (Buffer.byteLength(name) > this.maxNameBytes) {
      throw new QueryError(
        `The name '${name.slice(0, 200)}' is past ${this.name}'s limit of ${this.maxNameBytes} bytes.`,
      );
    }
    return `"${name.replaceAll('"', '""')}"`;
  }

  qualify(schema: string | undefined, name: string): string {
    return schema === undefined ? this.quote(name) : `${this.quote(schema)}.${this.quote(name)}`;
  }

  /** A parameter in a place that gives the database no hint of its type. */
  untypedParameter(parameter: string): string {
    return parameter;
  }

  /** An expression in the form that compares and sorts rightly. */
  comparable(expression: string, _type: ColumnType): string {
    return expression;
  }

  /** A subquery of one column, whose values are in the form that `comparable` gives. */
  comparableRows(subquery: string, _type: ColumnType): string {
    return subquery;
  }

  /** A condition that a column equals a parameter. */
  equality(column: string, parameter: string, type: ColumnType): string {
    return `${this.comparable(column, type)} = ${this.comparable(parameter, type)}`;
  }

  /** A condition that a column holds a parameter's value in another spelling, where a column of this type can. */
  equalInAnySpelling?(column: string, parameter: string, type: ColumnType): string | undefined;

  /** The text of a JSON member as a number, or NULL where it is none. */
  jsonNumber(member: string): string {
    return member;
  }

  /** An expression in the form that GROUP BY and DISTINCT take, with its value unchanged. */
  groupable(expression: string, _type: ColumnType): string {
    return expression;
  }

  /** A value that a COALESCE or a CASE picks from beside a column of this type, in a form that fits there. */
  alternative(expression: string, _type: ColumnType): string {
    return expression;
  }

  /** An expression in a form that reaches the driver exactly, and sorts as the expression does. */
  selectable(expression: string, _type: ColumnType): string {
    return expression;
  }

  /** A parameter that holds the raw value of a `selectable` expression, as a value of that expression. */
  fromSelected(parameter: string, _type: ColumnType): string {
    return parameter;
  }

  /** An expression in the form that arithmetic and functions need. */
  computable(expression: string, _type: ColumnType): string {
    return expression;
  }

  /** The operator for the quotient or the remainder of decimals or doubles, which may happen to be whole. */
  fractionalDivision(operator: '/' | '%'): string {
    return operator;
  }

  /** The operator for any other quotient, where that depends on whether its operands are known to be whole. */
  division?(operands: 'whole' | 'fraction' | undefined): string;

  /** The argument of AVG, in a form whose average has all the digits of a double. Only a database that rounds it needs this. */
  averaged?(argument: string): string;

  /** The function that joins texts, for a database in which `||` does something else. */
  readonly concatFunction?: string;

  /** A number that is written out and compared with text, for a database that would compare the two as numbers. */
  numberAsText?(number: string): string;

  /** One term of an ORDER BY. */
  orderTerm(expression: string, isDescending: boolean, nulls: 'first' | 'last' | undefined): string {
    return `${expression}${isDescending ? ' desc' : ''}${nulls ? ` nulls ${nulls}` : ''}`;
  }

  /**
   * The position of a column's value among the members of its type, for a database that sorts an enum by that and yet
   * compares it with text as text. It counts only for a result column that `isEnumerated`.
   */
  memberPosition?(column: string): string;

  /** A SELECT that ends in ORDER BY and has no limit, in a form that keeps its order as a subquery in FROM. */
  keepingOrder(select: string): string {
    return select;
  }

  /** A SELECT of all columns of a subquery, and of each row's number as the column `name`. */
  numberedRows(subquery: string, alias: string, name: string): string {
    return `select ${alias}.*, ${this.rowNumber} as ${name} from (${subquery}) ${alias}`;
  }

  /** A sum of whole numbers, in a form that divides as they do. */
  wholeNumber(sum: string): string {
    return sum;
  }

  /** A computed decimal without the noise of floating point. */
  exactDecimal(expression: string, _scale: number | undefined): string {
    return expression;
  }

  /** A parameter that must be taken as this type, whatever stands beside it. */
  typedParameter(parameter: string, _type: ColumnType): string {
    return parameter;
  }

  /** A parameter that must be taken as the type of a column, which the mapping may know only roughly. */
  parameterLike(parameter: string, _column: string): string {
    return parameter;
  }

  /** A computed expression in the form that a column of `type` stores. */
  storable(expression: string, _type: ColumnType): string {
    return expression;
  }

  /** The target of an UPDATE or DELETE, with an alias. */
  aliasedTarget(table: string, alias: string): string {
    return `${table} as ${alias}`;
  }

  /** What follows INSERT INTO for a table with an alias. */
  insertTarget(table: string, alias: string): string {
    return this.aliasedTarget(table, alias);
  }

  /** What follows DELETE FROM for a table with an alias. */
  deleteTarget(table: string, alias: string): string {
    return this.aliasedTarget(table, alias);
  }

  /**
   * An UPDATE of the rows that join a subquery, which is computed in full before any row changes. It serves a database
   * without the capability `changesReadOldRows`.
   */
  updateFrom?(target: string, subquery: string, alias: string, on: string, assignments: string): string;

  insert(spec: InsertSpec): string {
    const insert = (target: string, clause: string): string => this.insertInto(spec, target, clause);
    return spec.conflict ? this.upsert!.sql(spec, spec.conflict, insert) : insert(spec.table, '');
  }

  /** An INSERT into `target`, which is the table with any alias, that has `clause` after its values. */
  protected insertInto(spec: InsertSpec, target: string, clause: string): string {
    const returning = this.readBack.clause(spec.returning);
    if (spec.columns.length === 0) return `insert into ${spec.table} default values${returning}`;
    const values = spec.rows.map((row) => `(${row.join(', ')})`).join(', ');
    const overriding = spec.overridesIdentity ? this.overridingIdentity : '';
    return `insert into ${target} (${spec.columns.join(', ')})${overriding} values ${values}${clause}${returning}`;
  }

  /** An INSERT whose one row of values holds an array parameter for each column, where that is quicker than many rows. */
  insertFromArrays?(spec: InsertSpec, isArrayAt: readonly boolean[]): string;

  /** The statement that forgets a savepoint, where the database has one. */
  releaseSavepoint(name: string): string | undefined {
    return `release savepoint ${name}`;
  }

  /** What a statement with these first words does to the transaction, if anything. */
  transactionControl([first, ...rest]: readonly string[]): 'begin' | 'end' | undefined {
    if (first === 'begin' || (first === 'start' && rest[0] === 'transaction')) return 'begin';
    if (rest.includes('to') || rest[0] === 'prepared') return undefined;
    if (!['commit', 'end', 'rollback', 'abort'].includes(first!)) return undefined;
    return rest.includes('and') && !rest.includes('no') ? 'begin' : 'end';
  }

  /** A statement as a script holds it, with its terminator and a line break. */
  terminated(statement: string): string {
    return `${statement};\n`;
  }

  /** A semicolon ends a statement, except in brackets or in a body, which runs to the END after its last one. */
  statementEnd(): StatementEnd {
    let depth = 0;
    let inBody = false;
    return (token, before) => {
      const word = keyword(token);
      if (word === '(') depth++;
      else if (word === ')') depth--;
      else if (word === 'end' && [';', 'atomic'].includes(keyword(before.at(-1)))) inBody = false;
      else if (this.opensBody(word, before)) inBody = true;
      return word === ';' && depth <= 0 && !inBody;
    };
  }

  /** Whether this word opens a body of statements within a statement. */
  protected abstract opensBody(word: string, before: readonly Token[]): boolean;
}
