import type { SqlSyntax, StoredForeignKey, StoredIndex, StoredTable } from '../../../dialect';

/** The columns of each constraint and index, any of which goes when one of its columns does. */
export function columnGroupsOf({ key, indexes, foreignKeys }: StoredTable): (readonly string[])[] {
  return [key, ...[...indexes, ...foreignKeys].map(({ columns }) => columns)];
}

/**
 * The actions that drop columns. By itself the server would keep an index on the columns that are left, and a unique
 * one would then refuse rows that it took before.
 */
export function columnDrops(syntax: SqlSyntax, table: StoredTable, names: readonly string[]): string[] {
  const isHit = (columns: readonly string[]): boolean => columns.some((name) => names.includes(name));
  const indexes = table.indexes.filter(({ columns }) => isHit(columns));
  const keys = table.foreignKeys.filter(({ columns }) => isHit(columns));
  const left = {
    ...table,
    key: isHit(table.key) ? [] : table.key,
    foreignKeys: table.foreignKeys.filter((key) => !keys.includes(key)),
  };
  return [
    ...keys.map(({ name }) => `drop foreign key ${syntax.quoteExactly(name!)}`),
    ...(isHit(table.key) ? ['drop primary key'] : []),
    ...indexes.map(({ name }) => `drop index ${syntax.quoteExactly(name)}`),
    ...names.map((name) => `drop column ${syntax.quoteExactly(name)}`),
    ...unindexedKeys(left, indexes).map((key) => indexFor(syntax, key)),
  ];
}

/** The actions that give a new index to each foreign key that needs this one. `dropped` are all the indexes that go. */
export function replacementsOf(
  syntax: SqlSyntax,
  table: StoredTable,
  index: StoredIndex,
  dropped: readonly StoredIndex[],
): string[] {
  return unindexedKeys(table, dropped)
    .filter((key) => startsWith(index.columns, key))
    .map((key) => indexFor(syntax, key));
}

/** The server refuses to leave a foreign key without an index that starts with its columns. */
function unindexedKeys(table: StoredTable, dropped: readonly StoredIndex[]): StoredForeignKey[] {
  const kept = table.indexes.filter((index) => !dropped.includes(index)).map(({ columns }) => columns);
  return table.foreignKeys.filter((key) => ![table.key, ...kept].some((columns) => startsWith(columns, key)));
}

function startsWith(columns: readonly string[], key: StoredForeignKey): boolean {
  return key.columns.every((name, at) => columns[at] === name);
}

function indexFor(syntax: SqlSyntax, { columns }: StoredForeignKey): string {
  return `add index (${columns.map((name) => syntax.quoteExactly(name)).join(', ')})`;
}
