import type { ColumnType } from '../../../sql';

/** An INSERT in parts. Names are quoted already, and values are SQL. */
export interface InsertSpec {
  readonly table: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
  readonly returning: readonly string[];
  readonly conflict?: ConflictSpec;
  /** Set where a value is given for an identity column, which may be one that is `generated always`. */
  readonly overridesIdentity?: boolean;
}

/** What an INSERT does with a row that exists. A row that is skipped, or fails the guard, is not returned. */
export type ConflictSpec =
  | { readonly action: 'skip'; /** Empty for any unique key. */ readonly on: readonly string[] }
  | {
      readonly action: 'update';
      readonly on: readonly string[];
      readonly overwrite: readonly string[];
      readonly increment: readonly string[];
      /** Columns that must already hold the incoming value. */
      readonly guard: readonly string[];
      /** Columns that must be NULL in the row that exists. */
      readonly nullGuard: readonly string[];
      /** A column that may be set to itself. */
      readonly idle: string;
    };

/** How a write reads back the values that the database decided. */
export interface ReadBack {
  /** Whether a write can return a column of this type. */
  canRead(type: ColumnType): boolean;
  /** The clause that makes a write return columns, with its leading space. */
  clause(columns: readonly string[]): string;
}

export const returningClause: ReadBack = {
  canRead: () => true,
  clause: (columns) => (columns.length === 0 ? '' : ` returning ${columns.join(', ')}`),
};

/** How a database inserts a row that may exist already. */
export interface Upsert {
  /** `insert` writes the dialect's usual INSERT into a target, with a clause after its values. */
  sql(spec: InsertSpec, conflict: ConflictSpec, insert: (target: string, clause: string) => string): string;
}

export const onConflict: Upsert = {
  sql: ({ table }, conflict, insert) =>
    insert(conflict.action === 'update' ? `${table} as existing` : table, conflictClause(conflict)),
};

function conflictClause(conflict: ConflictSpec): string {
  const target = conflict.on.length === 0 ? '' : ` (${conflict.on.join(', ')})`;
  if (conflict.action === 'skip') return ` on conflict${target} do nothing`;
  const assignments = [
    ...conflict.overwrite.map((column) => `${column} = excluded.${column}`),
    ...conflict.increment.map((column) => `${column} = existing.${column} + 1`),
  ];
  // With nothing to change, a column is set to itself so that the row is still returned.
  if (assignments.length === 0) assignments.push(`${conflict.idle} = existing.${conflict.idle}`);
  const guard = [
    ...conflict.guard.map((column) => `existing.${column} = excluded.${column}`),
    ...conflict.nullGuard.map((column) => `existing.${column} is null`),
  ].join(' and ');
  return ` on conflict${target} do update set ${assignments.join(', ')}${guard && ` where ${guard}`}`;
}
