import type { StoredColumn } from '../../../dialect';
import type { ColumnModel } from '../../../model';
import type { Comparison } from '../compare/comparison';
import { typeFits } from '../compare/types';
import type { Database } from '../database';

/**
 * The full types that new indexes and foreign keys must reckon with, on a database that reports them. A column that
 * stays as it is has its own, and a new column of a foreign key takes its target's.
 */
export function storedTypesOf(database: Database, { pairs, missing }: Comparison): Map<ColumnModel, string> {
  const kept = new Map<ColumnModel, StoredColumn>();
  for (const { columns, wrongType } of pairs)
    for (const pair of columns) if (!wrongType.includes(pair)) kept.set(pair.column, pair.stored);
  const added = new Set([
    ...missing.flatMap(({ columns }) => columns),
    ...pairs.flatMap((pair) => pair.missing),
  ]);
  const keys = [...missing, ...pairs.map(({ table }) => table)].flatMap(({ foreignKeys }) => foreignKeys);
  // A new column may be the target of another, so the search goes on until it finds no more.
  for (let size = -1; size < kept.size;) {
    size = kept.size;
    for (const { columns, references } of keys) {
      for (const [at, column] of columns.entries()) {
        const target = kept.get(references.key[at]!);
        if (target && added.has(column) && typeFits(database, column, target)) kept.set(column, target);
      }
    }
  }
  return new Map(
    [...kept].flatMap(([column, { fullType }]) => (fullType ? [[column, fullType] as const] : [])),
  );
}
