import type { InsertOutcome, InsertTarget, Row } from '../../../dialect';
import { ValueList } from '../syntax/values';
import { exists, isConflictIn } from './conflicts';
import { valuesIn, type Insertion } from './insertion';
import { insertPlainly } from './plain-insert';
import { textOf } from './read-back';
import { checkUniqueKey, uniqueKeysOf } from './unique-keys';

/**
 * Inserts the rows that conflict with none on the columns `on`, or on any unique key if there are none. INSERT IGNORE
 * would also pass over every other error, and would not say which rows it took. So the rows are inserted plainly, and a
 * list that conflicts is tried again without the rows that are seen to exist, and then in halves.
 */
export async function insertSkipping(
  insertion: Insertion,
  rows: readonly Row[],
  on: readonly string[],
): Promise<InsertOutcome> {
  if (on.length > 0) await checkUniqueKey(insertion, on);
  const returned: Row[] = [];
  const written: number[] = [];
  const attempt = async (positions: readonly number[], isFirst = false): Promise<void> => {
    if (positions.length === 0) return;
    const some = positions.map((at) => rows[at]!);
    try {
      // Several rows may take several statements, and a conflict in a later one must undo the earlier ones.
      const inserted = await (some.length === 1
        ? insertPlainly(insertion, some)
        : insertion.db.atomically((db) => insertPlainly({ ...insertion, db }, some)));
      returned.push(...inserted);
      written.push(...positions);
    } catch (error) {
      if (!isConflictIn(insertion, error)) throw error;
      if (some.length === 1) {
        if (on.length > 0 && !(await exists(insertion, some[0]!, on))) throw error;
      } else if (isFirst) {
        const existing = await existingAmong(insertion, rows, on);
        await attempt(positions.filter((at) => !existing.has(rows[at]!)));
      } else {
        await attempt(positions.slice(0, positions.length >> 1));
        await attempt(positions.slice(positions.length >> 1));
      }
    }
  };
  if (rows.length === 1 || (await canRollBack(insertion))) await attempt([...rows.keys()], true);
  else for (const at of rows.keys()) await attempt([at]);
  return { rows: returned, rowCount: written.length, written };
}

const transactional = new WeakMap<InsertTarget, boolean>();

/** In a MyISAM table, the rows before a conflict stay inserted, so a list cannot be tried again. */
async function canRollBack({ db, target }: Insertion): Promise<boolean> {
  if (!transactional.has(target)) {
    const { schema = null, name } = target.stored;
    const sql = `select 1 from information_schema.tables join information_schema.engines using (engine)
      where table_schema = coalesce(?, database()) and table_name = ? and transactions = 'NO'`;
    transactional.set(target, (await db.run({ sql }, [schema, name])).rowCount === 0);
  }
  return transactional.get(target)!;
}

/** The rows whose values in a unique key are stored already, in the same spelling. */
async function existingAmong(
  insertion: Insertion,
  rows: readonly Row[],
  on: readonly string[],
): Promise<Set<Row>> {
  const { db, target } = insertion;
  const existing = new Set<Row>();
  for (const key of on.length > 0 ? [on] : await uniqueKeysOf(insertion)) {
    const keyed = rows.filter((row) => valuesIn(target, row, key).every((value) => value != null));
    if (keyed.length === 0) continue;
    const list = new ValueList(
      keyed.map((row) => valuesIn(target, row, key)),
      key.length,
    );
    const sql = `select ${key.join(', ')} from ${target.name} where (${key.join(', ')}) in (?) lock in share mode`;
    const stored = new Set((await db.run({ sql }, [list])).rows.map(textOf));
    for (const [at, row] of keyed.entries()) if (stored.has(textOf(list.rows[at]!))) existing.add(row);
  }
  return existing;
}
