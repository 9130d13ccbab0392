import type { InsertTarget, Queryable, Result, Row, SqlSyntax } from '../../../dialect';
import type { Server } from '../servers';
import { bindingOf } from './bulk-values';

/** What the statements of one insert request share. */
export interface Insertion {
  readonly db: Queryable;
  readonly server: Server;
  readonly syntax: SqlSyntax;
  readonly target: InsertTarget;
  readonly returning: readonly string[];
}

/** A row's values in some of the target's columns. */
export function valuesIn({ columns }: InsertTarget, row: Row, wanted: readonly string[]): unknown[] {
  return wanted.map((column) => row[columns.indexOf(column)]);
}

/** A condition that each column equals the next parameter. */
export function matching(columns: readonly string[]): string {
  return columns.map((column) => `${column} = ?`).join(' and ');
}

/** The column that the table numbers by itself, if it has one. */
export function identityOf({ generators }: InsertTarget): string | undefined {
  for (const [column, generator] of generators) if (generator === 'identity') return column;
  return undefined;
}

/** Whether a row gives 0 for the column that the table numbers. The server would take that as a request for a new key. */
export function hasZeroIdentity(target: InsertTarget, row: Row): boolean {
  const value = row[target.columns.indexOf(identityOf(target)!)];
  return value === 0 || value === 0n;
}

/** Runs one INSERT of all the rows, with `clause` after its values. It returns columns where the server can. */
export async function runInsert(insertion: Insertion, rows: readonly Row[], clause = ''): Promise<Result> {
  const { db, server, syntax, target, returning } = insertion;
  const columns = target.columns.flatMap((name, at) => {
    const generator = target.generators.get(name);
    const next =
      typeof generator === 'object' && 'sequence' in generator
        ? syntax.nextValue?.(generator.sequence)
        : undefined;
    const unset = next ?? (generator === 'identity' ? 'null' : 'default');
    return next !== undefined || rows.some((row) => row[at] !== undefined)
      ? [{ name, at, unset, ...bindingOf(rows, at) }]
      : [];
  });
  const params: unknown[] = [];
  const tupleOf = (row: Row): string =>
    `(${columns.map(({ at, unset, placeholder }) => (row[at] === undefined ? unset : placeholder)).join(', ')})`;
  const [first] = rows as [Row];
  let isUniform = true;
  for (const row of rows) {
    for (const { at, encode } of columns) {
      if (row[at] !== undefined) params.push(encode(row[at]));
      isUniform &&= (row[at] === undefined) === (first[at] === undefined);
    }
  }
  const values = isUniform
    ? tupleOf(first) + `, ${tupleOf(first)}`.repeat(rows.length - 1)
    : rows.map(tupleOf).join(', ');
  const returned = server.insertReturnsRows ? syntax.readBack.clause(returning) : '';
  const sql = `insert into ${target.name} (${columns.map(({ name }) => name).join(', ')}) values ${values}${clause}${returned}`;
  return await db.run({ sql, oneOff: !isUniform }, params);
}

/** Runs `work` in the transaction that is open, or else in a new one. */
export function inTransaction<Value>(
  insertion: Insertion,
  work: (inner: Insertion) => Promise<Value>,
): Promise<Value> {
  return insertion.db.inTransaction
    ? work(insertion)
    : insertion.db.atomically((db) => work({ ...insertion, db }));
}

/** Splits rows into runs of neighbours that give the same answer. */
export function runsBy(rows: readonly Row[], test: (row: Row) => boolean): Row[][] {
  const runs: Row[][] = [];
  let last: boolean | undefined;
  for (const row of rows) {
    const answer = test(row);
    if (answer !== last) runs.push([]);
    runs.at(-1)!.push(row);
    last = answer;
  }
  return runs;
}
