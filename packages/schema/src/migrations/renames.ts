import type { StoredColumn, StoredTable } from '../../../dialect';
import { unquoted, type ColumnModel, type TableModel } from '../../../model';
import { nearest } from '../../../sql';
import type { UnmappedTable } from '../compare/comparison';
import { isWidening, typeFits } from '../compare/types';
import type { Database } from '../database';

const LEAST_LIKENESS = 0.5;
const LIKE_NAME_BONUS = 0.25;

function hasLikeName(mapped: { name: string }, old: { name: string }): boolean {
  return nearest(unquoted(mapped.name), [old.name]) !== undefined;
}

/** Pairs an unmapped table with a missing one as a likely rename if most of their columns match. */
export function likelyTableRenames(
  database: Database,
  missing: readonly TableModel[],
  unmapped: readonly UnmappedTable[],
): Map<TableModel, UnmappedTable> {
  const candidates = missing
    .flatMap((table) =>
      unmapped
        .filter(({ schema }) => schema === database.schemaOf(table))
        .map((old) => ({ table, old, likeness: likenessOf(database, table, old.stored) })),
    )
    .filter(({ likeness }) => likeness >= LEAST_LIKENESS)
    .sort((a, b) => b.likeness - a.likeness);
  const renames = new Map<TableModel, UnmappedTable>();
  const left = new Set(unmapped);
  for (const { table, old } of candidates) {
    if (!renames.has(table) && left.delete(old)) renames.set(table, old);
  }
  return renames;
}

function likenessOf(database: Database, table: TableModel, old: StoredTable): number {
  const shared = table.columns.filter((one) =>
    old.columns.some((other) => database.meansPart(one.name, other.name)),
  );
  const share = shared.length / Math.max(old.columns.length, table.columns.length);
  return share + (hasLikeName(table, old) ? LIKE_NAME_BONUS : 0);
}

/** Pairs an unmapped column with a missing one as a likely rename if their names or their types are similar. */
export function likelyColumnRenames(
  database: Database,
  missing: readonly ColumnModel[],
  unmapped: readonly StoredColumn[],
): Map<ColumnModel, StoredColumn> {
  const hasSameType = (column: ColumnModel, old: StoredColumn): boolean => typeFits(database, column, old);
  const tests: (typeof hasSameType)[] = [
    (column, old) => hasLikeName(column, old) && hasSameType(column, old),
    (column, old) => hasSameType(column, old) && column.nullable === old.nullable,
    hasLikeName,
    (column, old) => hasSameType(column, old) || isWidening(database, old, column),
  ];
  const renames = new Map<ColumnModel, StoredColumn>();
  const left = new Set(unmapped);
  for (const isAlike of tests) {
    for (const column of missing.filter((one) => !renames.has(one))) {
      const old = [...left].find((candidate) => isAlike(column, candidate));
      if (old && left.delete(old)) renames.set(column, old);
    }
  }
  return renames;
}
