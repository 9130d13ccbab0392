import { createHash } from 'node:crypto';
import type { DefinedColumn, Dialect } from '../../dialect';
import {
  schemaOf,
  tableName,
  unquoted,
  type ColumnModel,
  type ForeignKeyModel,
  type IndexModel,
  type TableModel,
  type TableNaming,
} from '../../model';
import { UnsupportedError, isSameList } from '../../sql';

/** Writes the statements that create tables, in one dialect. */
export class Ddl {
  readonly #dialect: Dialect;
  readonly #naming: TableNaming;
  readonly #storedTypes: ReadonlyMap<ColumnModel, string>;

  /** `storedTypes` take the place of what the mappings say. */
  constructor(
    dialect: Dialect,
    defaultSchema: string | undefined,
    storedTypes = new Map<ColumnModel, string>(),
  ) {
    this.#storedTypes = storedTypes;
    this.#dialect = dialect;
    this.#naming = { syntax: dialect.syntax, defaultSchema };
  }

  /** Foreign keys come last where they can, so that tables may refer to each other. */
  createAll(tables: readonly TableModel[]): string[] {
    return [
      ...new Set(tables.flatMap((table) => this.createSequences(table))),
      ...tables.map((table) => this.createTable(table)),
      ...tables.flatMap((table) => this.createIndexes(table)),
      ...tables.flatMap((table) => this.addForeignKeys(table)),
    ];
  }

  createSequences(table: TableModel): string[] {
    const { capabilities, ddl } = this.#dialect;
    return table.key.flatMap(({ generated, table: { schema } }) =>
      typeof generated === 'object' && capabilities.sequences
        ? ddl.createSequence!(tableName(this.#naming, { schema, name: generated.sequence }))
        : [],
    );
  }

  createTable(table: TableModel, foreignKeys = table.foreignKeys): string {
    const { capabilities, ddl } = this.#dialect;
    const identity = table.key.find((column) => this.#isIdentity(table, column));
    const hasKeyClause = table.key.length > 0 && !(identity && capabilities.identityIsPrimaryKey);
    const lines = [
      ...[...table.key, ...table.columns.filter((column) => !table.key.includes(column))].map((column) =>
        this.column(table, column),
      ),
      ...(hasKeyClause ? [`primary key (${this.#list(table.key)})`] : []),
      ...(ddl.tableClauses?.(
        table.columns.map((column) => this.#defined(column)),
        table.key.map((column) => this.#defined(column)),
        identity && this.#defined(identity),
      ) ?? []),
      ...(capabilities.declaresForeignKeysInline ? foreignKeys.map((key) => this.foreignKey(key)) : []),
    ];
    return `create table ${this.nameOf(table)} (\n  ${lines.join(',\n  ')}\n)${ddl.tableOptions ?? ''}`;
  }

  column(table: TableModel, column: ColumnModel): string {
    const { ddl } = this.#dialect;
    const { name, sqlType } = this.#defined(column);
    if (this.#isIdentity(table, column)) return `${name} ${ddl.identityKey(column.type, column.columnType)}`;
    const fallback =
      column.default === undefined
        ? ''
        : ` default ${ddl.defaultValue?.(column.default, sqlType) ?? `(${column.default})`}`;
    return `${name} ${sqlType}${fallback}${column.nullable ? '' : ' not null'}`;
  }

  createIndexes(table: TableModel): string[] {
    return this.indexesOf(table).map((index) => this.createIndex(table, index));
  }

  /** The indexes that a table needs, and that this database lets it have. */
  indexesOf(table: TableModel): IndexModel[] {
    const needed = neededIndexes(table);
    if (!this.#dialect.ddl.uniqueConstraint) return needed;
    const uniqueFirst = [
      { columns: table.key, unique: true },
      ...needed.toSorted((a, b) => Number(b.unique) - Number(a.unique)),
    ];
    return needed.filter(
      (index) => index === uniqueFirst.find((other) => other === index || areOnSameColumns(other, index)),
    );
  }

  /** Returns the statements that add foreign keys, or none if `createTable` already declares them inline. */
  addForeignKeys(table: TableModel, keys = table.foreignKeys): string[] {
    if (this.#dialect.capabilities.declaresForeignKeysInline) return [];
    return keys.map((key) => `alter table ${this.nameOf(table)} add ${this.foreignKey(key)}`);
  }

  /** `isOverAnother` says that the table has an index on the same columns, which stays. */
  createIndex(table: TableModel, index: IndexModel, isOverAnother = false): string {
    const { ddl } = this.#dialect;
    const name = index.name ?? this.indexName(table, index);
    const names = { schema: schemaOf(this.#naming, table), table: table.name, name };
    if (isOverAnother && ddl.uniqueConstraint) return ddl.uniqueConstraint(names, this.#list(index.columns));
    const { columns, unique, onlyFor } = index;
    const list =
      ddl.indexedColumns?.(
        columns.map((column) => this.#defined(column)),
        unique,
      ) ?? this.#list(columns);
    if (!onlyFor) return ddl.createIndex(names, list, unique);
    const condition = this.#isOfClass(onlyFor);
    return (
      ddl.createPartialIndex?.(names, list, unique, condition) ??
      ddl.createIndex(names, this.#onlyWhere(condition, columns), unique)
    );
  }

  /** Generates an index name. The hash distinguishes `a_b.c` from `a.b_c`, and long names after truncation. */
  indexName(table: TableModel, { columns, unique, onlyFor }: IndexModel): string {
    const parts = [table, ...columns].map(({ name }) => unquoted(name).toLowerCase());
    const hash = createHash('sha256')
      .update([...parts, ...(onlyFor?.values.toSorted() ?? [])].join('\0'))
      .digest('hex')
      .slice(0, 6);
    const suffix = `_${unique ? 'uq' : 'ix'}_${hash}`;
    const stem = parts.join('_').replace(/[^a-z\d_]/g, '');
    return stem.slice(0, this.#dialect.syntax.maxNameBytes - suffix.length) + suffix;
  }

  foreignKey({ columns, references, onDelete, clears }: ForeignKeyModel): string {
    const target = this.#dialect.ddl.referenceTo(
      schemaOf(this.#naming, references),
      references.name,
      schemaOf(this.#naming, columns[0]!.table),
    );
    const action = onDelete ? ` on delete ${onDelete}${clears ? this.#clearedOnly(clears) : ''}` : '';
    return `foreign key (${this.#list(columns)}) references ${target} (${this.#list(references.key)})${action}`;
  }

  nameOf({ schema, name }: TableModel): string {
    return tableName(this.#naming, { schema, name });
  }

  /** Whether a column is an identity column. On a database without sequences, an identity replaces a sequence. */
  #isIdentity(table: TableModel, { generated }: ColumnModel): boolean {
    const { sequences, identityIsPrimaryKey } = this.#dialect.capabilities;
    const isNumbered = generated === 'identity' || (typeof generated === 'object' && !sequences);
    return isNumbered && (table.key.length === 1 || !identityIsPrimaryKey);
  }

  /**
   * Returns the expressions for an index that is only for some classes. The rows of other classes are indexed as
   * NULL, which exempts them from uniqueness because NULLs never conflict.
   */
  #onlyWhere(isOfClass: string, columns: readonly ColumnModel[]): string {
    const { syntax } = this.#dialect;
    return columns.map(({ name }) => `(case when ${isOfClass} then ${syntax.quote(name)} end)`).join(', ');
  }

  #isOfClass({ discriminator, values }: NonNullable<IndexModel['onlyFor']>): string {
    const { syntax } = this.#dialect;
    return `${syntax.quote(discriminator.name)} in (${values.map((value) => syntax.literal(value)).join(', ')})`;
  }

  #defined(column: ColumnModel): DefinedColumn {
    const { syntax, ddl } = this.#dialect;
    const sqlType = this.#storedTypes.get(column) ?? column.columnType ?? ddl.columnType(column.type);
    return { name: syntax.quote(column.name), label: column.label, sqlType };
  }

  #clearedOnly({ columns, label }: NonNullable<ForeignKeyModel['clears']>): string {
    if (columns.length > 0 && this.#dialect.capabilities.setsNullByColumn) return ` (${this.#list(columns)})`;
    throw new UnsupportedError(
      `${label}: on ${this.#dialect.name}, onDelete: 'set null' would also clear a column that belongs to the key or to ` +
        'another property. Leave onDelete out, and clear the relation with newUpdate before the delete.',
    );
  }

  #list(columns: readonly ColumnModel[]): string {
    return columns.map(({ name }) => this.#dialect.syntax.quote(name)).join(', ');
  }
}

/** A table's indexes, less those that its key or another index makes needless. */
function neededIndexes({ indexes, key }: TableModel): IndexModel[] {
  const isNeedless = (index: IndexModel, at: number): boolean =>
    covers({ columns: key, unique: true }, index) ||
    indexes.some((other, otherAt) => {
      if (other === index || !covers(other, index)) return false;
      // If two indexes cover each other, keep the named one, or else the first.
      return !covers(index, other) || other.name !== undefined || otherAt < at;
    });
  return indexes.filter((index, at) => index.name !== undefined || !isNeedless(index, at));
}

function areOnSameColumns(a: IndexModel, b: IndexModel): boolean {
  return !a.onlyFor && !b.onlyFor && isSameList(a.columns, b.columns);
}

function covers(wider: IndexModel, index: IndexModel): boolean {
  if (wider.onlyFor) return false;
  const startsAlike = index.columns.every((column, at) => wider.columns[at] === column);
  return startsAlike && (!index.unique || (wider.unique && wider.columns.length === index.columns.length));
}
