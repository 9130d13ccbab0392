import type { Queryable, Row } from '../../../dialect';
import { isBytes, toBuffer } from '../../../sql';
import { ValueList } from '../syntax/values';
import { matching } from './insertion';

/**
 * Selects `wanted` from the rows that have these values in the unique columns `by`, in the same order. A row that is
 * not found gives undefined for each column.
 */
export async function readBack(
  db: Queryable,
  table: string,
  by: readonly string[],
  keys: readonly Row[],
  wanted: readonly string[],
): Promise<Row[]> {
  const select = `select ${[...wanted, ...by].join(', ')} from ${table} where`;
  const found = new Map<string, Row>();
  if (keys.length > 1) {
    const { rows } = await db.run({ sql: `${select} (${by.join(', ')}) in (?)` }, [
      new ValueList(keys, by.length),
    ]);
    for (const row of rows) found.set(textOf(row.slice(wanted.length)), row);
  }
  const result: Row[] = [];
  for (const key of keys) {
    // A row may hold its key in another spelling, which only the server can match. The lock makes the read see a row
    // that is newer than the transaction's snapshot, as one that an upsert has left unchanged may be.
    const row =
      found.get(textOf(key)) ??
      (await db.run({ sql: `${select} ${matching(by)} lock in share mode` }, key)).rows[0];
    result.push(wanted.map((_, at) => row?.[at]));
  }
  return result;
}

/** Keys with the same text are equal. Equal keys may still differ in their text. */
export function textOf(key: Row): string {
  return JSON.stringify(key.map((part) => (isBytes(part) ? toBuffer(part).toString('hex') : String(part))));
}
