import type { ConflictSpec, InsertSpec, ReadBack, Upsert } from '../../../dialect';
import { UnsupportedError } from '../../../sql';

/** The OUT bind through which a PL/SQL block reports its row count. Oracle reports one only for plain SQL. */
export const COUNT_BIND = 'written';
const BLOCK_END = `:${COUNT_BIND} := stardust_count; end;`;

export function reportsCount(sql: string): boolean {
  return sql.endsWith(BLOCK_END);
}

/** The name of the bind for a returned column, counted from 0. */
export function returnBind(position: number): string {
  return `r${position + 1}`;
}

/** `a, b into :r1, :r2`. */
function intoBinds(columns: readonly string[]): string {
  return `${columns.join(', ')} into ${columns.map((_, at) => `:${returnBind(at)}`).join(', ')}`;
}

export const returningInto: ReadBack = {
  // RETURNING cannot return a LONG, and the driver has no lossless OUT bind for JSON, XMLTYPE or INTERVAL.
  canRead: ({ sqlType = '' }) => !/^\s*(?:long|json|(?:sys\.)?xmltype|interval)\b/i.test(sqlType),
  clause: (columns) => (columns.length === 0 ? '' : ` returning ${intoBinds(columns)}`),
};

/** Server 19 has neither ON CONFLICT nor RETURNING in MERGE, so conflicts need a PL/SQL block. */
export const upsertBlock: Upsert = {
  sql(spec, conflict) {
    const parts = insertParts(spec);
    // A column that the database fills in is new each time, so no row can match on it.
    const canMatch = conflict.on.every((column) => parts.given.get(column)?.startsWith(':'));
    if (!canMatch) return parts.insert;
    const body =
      conflict.action === 'skip'
        ? skipping(parts, conflict.on)
        : merging(parts, conflict, spec.overridesIdentity === true);
    return `declare stardust_count pls_integer := 1; begin ${body} ${BLOCK_END}`;
  },
};

/** The INSERT of one row, and the pieces of it that an upsert uses again. */
export function insertParts(spec: InsertSpec): Parts {
  const { table, returning } = spec;
  const isEmpty = spec.columns.length === 0;
  if (isEmpty && returning.length === 0)
    throw new UnsupportedError('Oracle cannot insert a row that has no values and no generated column.');
  const [columns, values] = isEmpty ? [[returning[0]!], ['default']] : [spec.columns, spec.rows[0]!];
  const row = `(${columns.join(', ')}) values (${values.join(', ')})`;
  const into = returning.length === 0 ? '' : intoBinds(returning);
  const insert = `insert into ${table} ${row}${into && ` returning ${into}`}`;
  return { table, row, into, insert, given: new Map(columns.map((column, at) => [column, values[at]!])) };
}

interface Parts {
  readonly table: string;
  readonly row: string;
  readonly into: string;
  readonly insert: string;
  readonly given: ReadonlyMap<string, string>;
}

function equalities({ given }: Parts, columns: readonly string[]): string[] {
  return columns.map((column) => `existing.${column} = ${given.get(column)}`);
}

function matching(parts: Parts, columns: readonly string[]): string {
  return `from ${parts.table} existing where ${equalities(parts, columns).join(' and ')}`;
}

/** Writes an insert that skips conflicts on the `on` columns. A duplicate in another unique key is still an error. */
function skipping(parts: Parts, on: readonly string[]): string {
  const check =
    on.length === 0
      ? ''
      : `select count(*) into stardust_count ${matching(parts, on)}; if stardust_count = 0 then raise; end if; `;
  return `begin ${parts.insert}; exception when dup_val_on_index then ${check}stardust_count := 0; end;`;
}

function merging(
  parts: Parts,
  { on, overwrite, increment, guard, nullGuard }: Extract<ConflictSpec, { action: 'update' }>,
  namesIdentity: boolean,
): string {
  const { table, row, into, insert, given } = parts;
  const sets = [
    ...equalities(parts, overwrite),
    ...increment.map((column) => `existing.${column} = existing.${column} + 1`),
  ].join(', ');
  const guards = [...equalities(parts, guard), ...nullGuard.map((column) => `existing.${column} is null`)];
  const where = guards.join(' and ');
  const isUpdated = [...equalities(parts, on), ...guards].join(' and ');
  const merge =
    `merge into ${table} existing using dual on (${equalities(parts, on).join(' and ')})` +
    (sets && ` when matched then update set ${sets}${where && ` where ${where}`}`) +
    ` when not matched then insert ${row}`;
  const count = sets
    ? 'stardust_count := sql%rowcount;'
    : `select count(*) into stardust_count from ${table} existing where ${isUpdated};`;
  const update = sets && `update ${table} existing set ${sets} where ${isUpdated}; `;
  const write = namesIdentity ? `${update}${count} ${insertingIfAbsent(parts, on)}` : `${merge}; ${count}`;
  // MERGE does not see a row that another transaction is inserting, so it waits and then fails with a duplicate key.
  // The second attempt matches that row.
  const attempts =
    `for attempt in 1 .. 2 loop begin ${write} exit; ` +
    'exception when dup_val_on_index then if attempt = 2 then raise; end if; end; end loop;';
  const readBack = into && ` if stardust_count > 0 then select ${into} ${matching(parts, on)}; end if;`;
  // A NULL in a conflict column matches no row, so the merged row could not be read back. Use a plain INSERT then.
  const hasNull = on.map((column) => `${given.get(column)} is null`).join(' or ');
  return `if ${hasNull} then ${insert}; else ${attempts}${readBack} end if;`;
}

/**
 * Inserts the row where none matches, in dynamic SQL. Oracle refuses to parse an INSERT that names a column which is
 * `generated always`, so as static SQL it would also stop the update of a row that exists.
 */
function insertingIfAbsent(parts: Parts, on: readonly string[]): string {
  const insert = `insert into ${parts.table} ${parts.row}`.replaceAll("'", "''");
  const binds = [...parts.given.values()].filter((value) => value.startsWith(':'));
  return (
    `if stardust_count = 0 then select 1 - count(*) into stardust_count ${matching(parts, on)}; ` +
    `if stardust_count = 1 then execute immediate '${insert}' using ${binds.join(', ')}; end if; end if;`
  );
}
