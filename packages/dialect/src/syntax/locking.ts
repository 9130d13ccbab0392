/** What `forUpdate` does about rows that another transaction has locked. By default, it waits for them. */
export interface LockOptions {
  /** Leaves locked rows out of the result instead of waiting for them. The default is `false`. */
  readonly skipLocked?: boolean;
  /** Fails at once if a row is locked, instead of waiting for it. The default is `false`. */
  readonly noWait?: boolean;
}

/** A table that a query locks, with one of its columns for databases that name columns there. */
export interface LockedTable {
  readonly alias: string;
  readonly column: string;
}

/** How a database locks the rows that a query gives. */
export interface Locking {
  /** The clause that locks rows, with its leading space. */
  clause(tables: readonly LockedTable[], options: LockOptions): string;
  /** Where the clause locks every table of a query, gives one in a form that it leaves unlocked. */
  unlocked?(table: string): string;
}

/** Locks with FOR UPDATE OF, which lists either the tables' aliases or one column of each. */
export function forUpdateOf(named: keyof LockedTable): Locking {
  return {
    clause(tables, { skipLocked, noWait }) {
      const names = tables.flatMap((table) => table[named] || []).join(', ');
      return ` for update${names && ` of ${names}`}${skipLocked ? ' skip locked' : noWait ? ' nowait' : ''}`;
    },
  };
}
