import { rowsOf, type InsertTarget, type Queryable, type Result, type Row } from '../../../dialect';
import { readUntyped } from '../../../sql';
import type { Insertion } from './insertion';

const STEP = 'select @@session.auto_increment_increment';

const STEP_AND_TRIGGER = `${STEP}, exists (
  select 1 from information_schema.triggers
  where event_object_schema = coalesce(?, database()) and event_object_table = ?
    and event_manipulation = 'INSERT' and action_timing = 'BEFORE' and locate(lower(?), lower(action_statement)) > 0
)`;

/**
 * The distance between the keys that one INSERT … VALUES generates, which the server reserves together. It is undefined
 * where a trigger may set the key, since the keys of several rows cannot then be worked out from the first.
 */
export async function keyStep(
  db: Queryable,
  { schema, name }: InsertTarget['stored'],
  column: string,
): Promise<number | undefined> {
  const { rows } = await db.run({ sql: STEP_AND_TRIGGER }, [schema ?? null, name, column.slice(1, -1)]);
  return Number(rows[0]![1]) === 0 ? Number(rows[0]![0]) : undefined;
}

/** The keys that an INSERT has generated. They are null if it generated none. */
export function keysOf({ firstKey, rowCount }: Result, step: number): unknown[] {
  const keyAt = (at: number): unknown =>
    Number.isSafeInteger(Number(firstKey) + at * step)
      ? Number(firstKey) + at * step
      : readUntyped(BigInt(firstKey!) + BigInt(at * step));
  return Array.from({ length: rowCount }, (_, at) => (firstKey ? keyAt(at) : null));
}

/** Gives the rows the parts of their keys that come from a sequence or a default, since an INSERT could not report those. */
export async function withDrawnKeys(
  { db, target }: Insertion,
  rows: readonly Row[],
): Promise<readonly Row[]> {
  let filled = rows;
  for (const [column, generator] of target.generators) {
    const at = target.columns.indexOf(column);
    const count = generator === 'identity' ? 0 : rows.filter((row) => row[at] === undefined).length;
    if (generator === 'identity' || count === 0) continue;
    const values = await ('sequence' in generator
      ? nextValues(db, generator.sequence, count)
      : defaults(db, generator.default, count));
    filled = filled.map((row) => (row[at] === undefined ? row.with(at, values.shift()) : row));
  }
  return filled;
}

class Drawn extends Error {}

/** A table's counter stands in for the sequence. It keeps its place when the rows that advanced it are rolled back. */
async function nextValues(db: Queryable, table: string, count: number): Promise<unknown[]> {
  let values: unknown[] = [];
  try {
    await db.atomically(async (inner) => {
      const result = await inner.run(
        { sql: `insert into ${table} () values ()${', ()'.repeat(count - 1)}`, oneOff: true },
        [],
      );
      values = keysOf(result, count === 1 ? 1 : Number((await rowsOf<Row>(inner, STEP))[0]![0]));
      throw new Drawn();
    });
  } catch (error) {
    if (!(error instanceof Drawn)) throw error;
  }
  return values;
}

async function defaults(db: Queryable, expression: string, count: number): Promise<unknown[]> {
  return (await rowsOf<unknown[]>(db, `select ${Array(count).fill(`(${expression})`).join(', ')}`))[0]!;
}
