import type { ColumnType } from '../../../sql';

/** A column of a new table or index. */
export interface DefinedColumn {
  /** Its name, in quotes. */
  readonly name: string;
  /** Its property, for errors. */
  readonly label: string;
  readonly sqlType: string;
}

/** How a database spells the parts of a table's definition. */
export interface DdlSyntax {
  columnType(type: ColumnType): string;
  /** The type and clauses of a key column that the database numbers, where that is the table's whole key. */
  identityKey(type: ColumnType, columnType?: string): string;
  /** What follows DEFAULT, where that is not always the expression in brackets. */
  defaultValue?(expression: string, sqlType: string): string;
  /** What a table needs after its primary key. It throws for a table that the database cannot have. */
  tableClauses?(
    columns: readonly DefinedColumn[],
    key: readonly DefinedColumn[],
    identity: DefinedColumn | undefined,
  ): string[];
  /** The statement that makes a sequence, for a database with the capability `sequences`. */
  createSequence?(name: string): string;
  /** What follows the brackets of CREATE TABLE, with its leading space. */
  readonly tableOptions?: string;
  /** Makes columns unique by means of the index that they have. Only a database that refuses a second index on them needs it. */
  readonly uniqueConstraint?: (
    index: { readonly schema?: string; readonly name: string; readonly table: string },
    columns: string,
  ) => string;
  /** The list of an index's columns, on a database that limits their length. It throws where no index can serve. */
  indexedColumns?(columns: readonly DefinedColumn[], unique: boolean): string;
  createIndex(
    index: { readonly schema?: string; readonly name: string; readonly table: string },
    columns: string,
    unique: boolean,
  ): string;
  /** An index of the rows that meet a condition, on a database that cannot index a CASE around each column. */
  createPartialIndex?(
    index: { readonly schema?: string; readonly name: string; readonly table: string },
    columns: string,
    unique: boolean,
    condition: string,
  ): string;
  /** The way a foreign key of a table in `ownSchema` names the table that it refers to. */
  referenceTo(schema: string | undefined, table: string, ownSchema?: string): string;
  /** What follows RENAME TO, where that is not the bare name. */
  renamedTo?(schema: string | undefined, table: string): string;
}
