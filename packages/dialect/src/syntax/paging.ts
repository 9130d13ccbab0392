import type { ColumnType } from '../../../sql';
import type { LockOptions } from './locking';

/** How a database cuts a page out of a result. Each limit and offset is SQL. */
export interface Paging {
  /** The clause that pages a query, with its leading space. */
  clause(limit: string | undefined, offset: string | undefined): string;
  /** The same for a query that locks, or undefined where a subquery must pick the rows by their keys. */
  whenLocking(limit: string | undefined, offset: string | undefined, lock: LockOptions): string | undefined;
  /** What follows a key to say that it is one of the few that a paged subquery gives. */
  inPage(subquery: string, types: readonly ColumnType[]): string;
  /** A paged subquery in a form that IN, ANY and ALL take, where they do not take it as it is. */
  asSet?(subquery: string): string;
}

/** Pages every query with one clause, whether it locks or not. */
export function pagingBy(clause: Paging['clause']): Paging {
  return { clause, whenLocking: clause, inPage: (subquery) => `in (${subquery})` };
}
