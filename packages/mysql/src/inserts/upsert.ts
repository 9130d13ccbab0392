import type { ConflictSpec, InsertOutcome, Row } from '../../../dialect';
import { DatabaseError } from '../../../sql';
import { exists, isConflictIn } from './conflicts';
import { withDrawnKeys } from './generated-keys';
import {
  hasZeroIdentity,
  inTransaction,
  matching,
  runInsert,
  runsBy,
  valuesIn,
  type Insertion,
} from './insertion';
import { insertPlainly } from './plain-insert';
import { readBack } from './read-back';
import { checkUniqueKey } from './unique-keys';

type Update = Extract<ConflictSpec, { action: 'update' }>;

/** The error for a number that no double holds, which `exp(710)` is. */
const OUT_OF_RANGE = '1690';
/** The error for a zero date, which a row may keep and yet not be inserted with. */
const WRONG_VALUE = '1292';

/** Inserts each row, or updates the one that has its values in the conflict's columns. */
export async function upsert(
  outer: Insertion,
  rows: readonly Row[],
  conflict: Update,
): Promise<InsertOutcome> {
  await checkUniqueKey(outer, conflict.on);
  const canConflict = (row: Row): boolean =>
    valuesIn(outer.target, row, conflict.on).every((value) => value != null);
  const work = async (insertion: Insertion): Promise<InsertOutcome> => {
    const returned: Row[] = [];
    let rowCount = 0;
    for (const run of runsBy(rows, canConflict)) {
      const outcome = canConflict(run[0]!)
        ? ((await upsertTogether(insertion, run, conflict)) ??
          (await inTransaction(insertion, (inner) => upsertSingly(inner, run, conflict))))
        : { rows: await insertPlainly(insertion, run), rowCount: run.length };
      returned.push(...outcome.rows);
      rowCount += outcome.rowCount;
    }
    return { rows: returned, rowCount };
  };
  // The rows must stay locked until they are read back, or their versions could be another writer's.
  const selectsAfterwards = outer.returning.length > 0 && !outer.server.insertReturnsRows;
  return await (selectsAfterwards ? inTransaction(outer, work) : work(outer));
}

/**
 * Upserts in one statement. ON DUPLICATE KEY takes a row that conflicts on any unique key, so its first assignment fails
 * the statement unless that row is the one that was meant. Nothing is written then, and this gives undefined.
 */
async function upsertTogether(
  insertion: Insertion,
  given: readonly Row[],
  conflict: Update,
): Promise<InsertOutcome | undefined> {
  const { server, target } = insertion;
  const { on, guard, nullGuard, idle } = conflict;
  if (given.some((row) => hasZeroIdentity(target, row))) return undefined;
  const isMeant = [...on, ...guard]
    .map((column) => `${column} = values(${column})`)
    .concat(nullTests(nullGuard))
    .join(' and ');
  const sets = [
    `${idle} = if(exp(if(${isMeant}, 0, 710)), ${idle}, ${idle})`,
    ...assignments(conflict, (column) => `values(${column})`),
  ];
  const rows = server.insertReturnsRows ? given : await withDrawnKeys(insertion, given);
  try {
    const result = await runInsert(insertion, rows, ` on duplicate key update ${sets.join(', ')}`);
    return {
      rows: server.insertReturnsRows ? result.rows : await selectReturned(insertion, rows, on),
      rowCount: rows.length,
    };
  } catch (error) {
    if (error instanceof DatabaseError && [OUT_OF_RANGE, WRONG_VALUE].includes(error.code!)) return undefined;
    throw error;
  }
}

/** Updates or inserts one row at a time, which shows whether a guard has failed or another unique key is broken. */
async function upsertSingly(
  insertion: Insertion,
  rows: readonly Row[],
  conflict: Update,
): Promise<InsertOutcome> {
  const { db, target } = insertion;
  const { on, guard, nullGuard, idle, overwrite } = conflict;
  const sets = assignments(conflict, () => '?').join(', ') || `${idle} = ${idle}`;
  const isMeant = [matching([...on, ...guard]), ...nullTests(nullGuard)].join(' and ');
  const update = { sql: `update ${target.name} set ${sets} where ${isMeant}` };
  const write = async (row: Row, isRetry = false): Promise<readonly Row[] | undefined> => {
    const values = valuesIn(target, row, [...overwrite, ...on, ...guard]).map((value) => value ?? null);
    if ((await db.run(update, values)).rowCount > 0) return await selectReturned(insertion, [row], on);
    if (guard.length + nullGuard.length > 0 && (await exists(insertion, row, on))) return undefined;
    try {
      return await insertPlainly(insertion, [row]);
    } catch (error) {
      // Another transaction may have inserted the row since the update looked for it.
      if (isRetry || !isConflictIn(insertion, error)) throw error;
      return await write(row, true);
    }
  };
  const outcomes: (readonly Row[] | undefined)[] = [];
  for (const row of rows) outcomes.push(await write(row));
  return { rows: outcomes.flatMap((each) => each ?? []), rowCount: outcomes.filter(Boolean).length };
}

function nullTests(columns: readonly string[]): string[] {
  return columns.map((column) => `${column} is null`);
}

function assignments({ overwrite, increment }: Update, valueOf: (column: string) => string): string[] {
  return [
    ...overwrite.map((column) => `${column} = ${valueOf(column)}`),
    ...increment.map((column) => `${column} = ${column} + 1`),
  ];
}

async function selectReturned(
  { db, target, returning }: Insertion,
  rows: readonly Row[],
  on: readonly string[],
): Promise<Row[]> {
  if (returning.length === 0) return [];
  return await readBack(
    db,
    target.name,
    on,
    rows.map((row) => valuesIn(target, row, on)),
    returning,
  );
}
