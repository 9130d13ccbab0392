import type { Row } from '../../../dialect';
import { UniqueViolationError } from '../../../sql';
import { valuesIn, type Insertion } from './insertion';

/** Whether an error is a conflict in the target. A trigger may also break a unique key of another table. */
export function isConflictIn({ target }: Insertion, error: unknown): boolean {
  return (
    error instanceof UniqueViolationError &&
    (error.table ?? target.stored.name).toLowerCase() === target.stored.name.toLowerCase()
  );
}

/** Whether a row has these values in the columns `on`. The read takes a lock so that it sees the latest rows at every isolation level. */
export async function exists({ db, target }: Insertion, row: Row, on: readonly string[]): Promise<boolean> {
  const values = valuesIn(target, row, on);
  const conditions = on.map(
    (column, at) => `${column} = ${values[at] === undefined ? `default(${column})` : '?'}`,
  );
  const sql = `select 1 from ${target.name} where ${conditions.join(' and ')} lock in share mode`;
  return (
    (
      await db.run(
        { sql },
        values.filter((value) => value !== undefined),
      )
    ).rowCount > 0
  );
}
