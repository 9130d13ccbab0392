import type { Row } from '../../../dialect';
import { UnsupportedError } from '../../../sql';
import { keyStep, keysOf, withDrawnKeys } from './generated-keys';
import { hasZeroIdentity, identityOf, runInsert, runsBy, valuesIn, type Insertion } from './insertion';
import { readBack } from './read-back';

/** Inserts rows, and gives the columns that were asked for. */
export async function insertPlainly(insertion: Insertion, given: readonly Row[]): Promise<readonly Row[]> {
  const { db, server, target, returning } = insertion;
  const identity = identityOf(target);
  if (identity && given.some((row) => hasZeroIdentity(target, row))) {
    throw new UnsupportedError(
      `${server.name} would replace the 0 in ${identity} with a generated key. Use another key, or leave it unset.`,
    );
  }
  if (server.insertReturnsRows) return (await runInsert(insertion, given)).rows;
  const rows = await withDrawnKeys(insertion, given);
  if (returning.length === 0) return (await runInsert(insertion, rows)).rows;

  const at = target.columns.indexOf(identity!);
  const keys: Row[] = [];
  // Only a statement that generates all of its keys gets consecutive ones.
  for (const run of runsBy(rows, (row) => identity !== undefined && row[at] === undefined)) {
    const generated =
      identity && run[0]![at] === undefined ? await insertNumbering(insertion, run, identity) : undefined;
    if (!generated) await runInsert(insertion, run);
    run.forEach((row, index) =>
      keys.push(valuesIn(target, generated ? row.with(at, generated[index]) : row, target.key)),
    );
  }
  const wasGenerated = (column: string): boolean => column === identity;
  if (returning.every(wasGenerated) || keys.some((key) => key.includes(null)))
    return keys.map((key) => returning.map((column) => key[target.key.indexOf(column)]));
  // Nothing tells the rows of a table without a key apart.
  if (target.key.length === 0) return rows.map(() => []);
  const read = await readBack(db, target.name, target.key, keys, returning);
  // Outside a transaction a row may be gone again already, and its key is known all the same.
  return read.map((row, index) =>
    row.map((value, part) =>
      value === undefined && wasGenerated(returning[part]!)
        ? keys[index]![target.key.indexOf(identity!)]
        : value,
    ),
  );
}

/** Inserts rows that leave the identity column unset, and gives the values that it got. */
async function insertNumbering(
  insertion: Insertion,
  rows: readonly Row[],
  identity: string,
): Promise<unknown[]> {
  const step = rows.length === 1 ? 1 : await keyStep(insertion.db, insertion.target.stored, identity);
  if (step !== undefined) return keysOf(await runInsert(insertion, rows), step);
  const keys: unknown[] = [];
  for (const row of rows) keys.push(...keysOf(await runInsert(insertion, [row]), 1));
  return keys;
}
