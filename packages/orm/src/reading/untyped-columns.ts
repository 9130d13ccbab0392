import type { Result, Row, SqlSyntax } from '../../../dialect';
import { readUntyped, valueReader, type Reader } from '../../../sql';

/** Reads the added values whose types only the database knows, as a `select` reads them. */
export class UntypedColumns {
  readonly #syntax: SqlSyntax;
  #columns: Result['columns'];
  #readers: Reader[] = [];

  constructor(syntax: SqlSyntax) {
    this.#syntax = syntax;
  }

  /** Call this just before the rows of a result are mapped. */
  describe(columns: Result['columns']): void {
    this.#columns = columns;
    this.#readers = [];
  }

  readonly read = (row: Row, position: number): unknown => {
    const column = this.#columns?.[position];
    const read = (this.#readers[position] ??= column?.type
      ? valueReader(this.#syntax, column.type, `column ${column.name}`)
      : readUntyped);
    return read(row[position]);
  };
}
