import { rowsOf, type InsertTarget } from '../../../dialect';
import { QueryError, getOrCreate } from '../../../sql';
import type { Insertion } from './insertion';

type IndexRow = [
  table: string,
  isNonUnique: unknown,
  index: string,
  position: unknown,
  column: string | null,
];

const confirmed = new WeakMap<InsertTarget, Set<string>>();

/**
 * Refuses columns that are not a unique key of the table. Other databases do so themselves, whereas here no row would
 * ever conflict, and each upsert would add a duplicate.
 */
export async function checkUniqueKey(
  { db, syntax, target }: Insertion,
  columns: readonly string[],
): Promise<void> {
  const known = getOrCreate(confirmed, target, () => new Set<string>());
  const wanted = signatureOf(columns);
  if (known.has(wanted)) return;
  const indexes = new Map<string, string[]>();
  for (const [, isNonUnique, index, , column] of await rowsOf<IndexRow>(db, `show index from ${target.name}`))
    if (Number(isNonUnique) === 0)
      getOrCreate(indexes, index, () => []).push(column === null ? '' : syntax.quoteExactly(column));
  for (const index of indexes.values()) known.add(signatureOf(index));
  if (!known.has(wanted))
    throw new QueryError(
      `${target.name} has no unique key on ${columns.join(', ')}, so no row can conflict there. Add one.`,
    );
}

function signatureOf(columns: readonly string[]): string {
  return columns
    .map((column) => column.toLowerCase())
    .sort()
    .join();
}
