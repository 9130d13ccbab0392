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
export async function checkUniqueKey(insertion: Insertion, columns: readonly string[]): Promise<void> {
  const { target } = insertion;
  const known = getOrCreate(confirmed, target, () => new Set<string>());
  const wanted = signatureOf(columns);
  if (known.has(wanted)) return;
  for (const key of await uniqueKeysOf(insertion)) known.add(signatureOf(key));
  if (!known.has(wanted))
    throw new QueryError(
      `${target.name} has no unique key on ${columns.join(', ')}, so no row can conflict there. Add one.`,
    );
}

/** The quoted columns of each unique key. A part that is an expression is empty. */
export async function uniqueKeysOf({ db, syntax, target }: Insertion): Promise<string[][]> {
  const keys = new Map<string, string[]>();
  for (const [, isNonUnique, index, , column] of await rowsOf<IndexRow>(db, `show index from ${target.name}`))
    if (Number(isNonUnique) === 0)
      getOrCreate(keys, index, () => []).push(column === null ? '' : syntax.quoteExactly(column));
  return [...keys.values()];
}

function signatureOf(columns: readonly string[]): string {
  return columns
    .map((column) => column.toLowerCase())
    .sort()
    .join();
}
