import type { Result, ResultColumn, Row, SqlSyntax } from '../../../dialect';
import {
  MappingError,
  NonUniqueResultError,
  columnTypeOf,
  getOrCreate,
  identityOfKey,
  readUntyped,
  setOwn,
  suggest,
  valueReader,
  type Reader,
  type ValueOf,
  type ValueType,
} from '../../../sql';

/** One row of a result, read column by column. */
export interface RowReader {
  /** The names of the result's columns. */
  readonly columns: readonly string[];
  /**
   * Reads a column as a value type. A NULL becomes `null`.
   *
   * @param column - The column's name in any letter case, or its position counted from 0.
   * @throws {@link ValueError} when the value does not fit the type.
   */
  get<Type extends ValueType>(column: string | number, type: Type): ValueOf<Type> | null;
  /**
   * Reads a column without naming a value type, so that it has the value that a row object would hold.
   *
   * @param column - The column's name in any letter case, or its position counted from 0.
   */
  get(column: string | number): unknown;
}

/** A function that builds one result from each row. `index` is the row's position, counted from 0. */
export type RowMapper<Value> = (row: RowReader, index: number) => Value;

/** Reads the rows of one result, in any of the ways that the executor offers. */
export class ResultReader {
  readonly #syntax: SqlSyntax;
  readonly #columns: readonly ResultColumn[];
  readonly #sql: string | undefined;
  readonly #positions = new Map<string | number, number>();
  /**
   * Caches only the latest reader of each column. A mapper may create a new type object for every row, so a cache
   * keyed by type would keep growing.
   */
  readonly #lastUsed: { readonly type: ValueType | undefined; readonly read: Reader }[] = [];

  constructor(syntax: SqlSyntax, { columns = [], laterResults }: Result, sql?: string) {
    if (laterResults)
      throw new MappingError(
        "The statement has run, and gave several sets of rows. Use call() with out('cursor') for each.",
        { sql },
      );
    this.#syntax = syntax;
    this.#columns = columns;
    this.#sql = sql;
  }

  /** Gives the user's mapper, or plain objects without one. */
  mapper(mapper: RowMapper<unknown> | undefined): (row: Row, index: number) => unknown {
    if (!mapper) return this.objects();
    const columns = Object.freeze(this.#columns.map((column) => column.name));
    return (row, index) => {
      const get = (column: string | number, type?: ValueType): unknown => {
        const position = getOrCreate(this.#positions, column, () => this.#find(column));
        let last = this.#lastUsed[position];
        if (!last || last.type !== type)
          last = this.#lastUsed[position] = { type, read: this.column(position, type) };
        return last.read(row[position]);
      };
      return mapper({ columns, get } as RowReader, index);
    };
  }

  objects(): (row: Row) => Record<string, unknown> {
    const names = this.#columns.map((column) => column.name);
    const repeated = names.find((name, position) => names.indexOf(name) !== position);
    if (repeated !== undefined) throw this.#ambiguous(repeated);
    const readers = names.map((_, position) => this.column(position));
    return (row) => {
      const object = {};
      for (let position = 0; position < names.length; position++) {
        setOwn(object, names[position]!, readers[position]!(row[position]));
      }
      return object;
    };
  }

  column(position: number, type?: ValueType): Reader {
    const column = this.#columns[position]!;
    const columnType = type === undefined ? column.type : columnTypeOf(type);
    return columnType ? valueReader(this.#syntax, columnType, `column ${column.name}`) : readUntyped;
  }

  expectColumns(count: number, method: string): this {
    if (this.#columns.length === count) return this;
    throw new MappingError(
      `${method} needs ${count} column(s), and the result has ${this.#columns.length}.`,
      {
        sql: this.#sql,
      },
    );
  }

  #find(column: string | number): number {
    const names = this.#columns.map(({ name }) => name);
    if (typeof column === 'number') {
      if (column in names) return column;
      throw new MappingError(`There is no column ${column}: positions run from 0 to ${names.length - 1}.`, {
        sql: this.#sql,
      });
    }
    const matching = (fold: (name: string) => string): number[] =>
      names.flatMap((name, position) => (fold(name) === fold(column) ? [position] : []));
    const found = names.includes(column) ? matching(String) : matching((name) => name.toLowerCase());
    if (found.length > 1) throw this.#ambiguous(column);
    if (found.length === 1) return found[0]!;
    throw new MappingError(`The result has no column '${column}'.${suggest(column, names)}`, {
      sql: this.#sql,
    });
  }

  #ambiguous(name: string): MappingError {
    return new MappingError(`The result has more than one column named '${name}'. Give each its own alias.`, {
      sql: this.#sql,
    });
  }
}

/** The only item, or null for none. */
export function atMostOne<Item>(items: readonly Item[], method: string, sql?: string): Item | null {
  if (items.length > 1)
    throw new NonUniqueResultError(`${method} expects at most one result, and there are more.`, { sql });
  return items.length === 0 ? null : items[0]!;
}

/** Builds a Map in the order of `entries`, and throws if two entries have the same key. */
export function uniqueMap<Key, Value>(
  entries: readonly (readonly [Key, Value])[],
  keyType: ValueType,
  method: string,
  sql?: string,
): Map<Key, Value> {
  const map = new Map(entries);
  if (map.size === entries.length && !repeatsAnObject(map.keys(), keyType)) return map;
  throw new NonUniqueResultError(`${method} found the same key in more than one row.`, { sql });
}

/**
 * Whether two object keys have equal content. A Map misses this for Dates, Buffers and converted values, because it
 * compares objects by reference.
 */
function repeatsAnObject(keys: Iterable<unknown>, keyType: ValueType): boolean {
  const types = [columnTypeOf(keyType)];
  const objects = [...keys].filter((key) => typeof key === 'object');
  return new Set(objects.map((key) => identityOfKey([key], types))).size < objects.length;
}
