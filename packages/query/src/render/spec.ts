import type { LockOptions, LockedTable } from '../../../dialect';
import type { ColumnType } from '../../../sql';

/** Something that a statement reads from, with its alias. Names are quoted already. */
export type TableSpec = { readonly alias: string } & (
  | { readonly kind: 'table'; readonly name: string }
  | { readonly kind: 'own SQL'; readonly sql: string }
  | { readonly kind: 'select'; readonly select: SelectSpec }
  | {
      readonly kind: 'union';
      readonly arms: readonly { readonly name: string; readonly columns: readonly string[] }[];
    }
);

/** A join of one table. */
export interface JoinSpec {
  readonly table: TableSpec;
  readonly on: string;
  readonly isOuter: boolean;
}

/** The join of a relation's target. */
export interface RelationJoinSpec extends JoinSpec {
  /** Whether a root can have several rows in it. */
  readonly multiplies: boolean;
  /** The other tables of the target's hierarchy. */
  readonly hierarchy: readonly JoinSpec[];
  /** Set for a many-to-many. `on` then leads to this join table, and `narrowing` is the condition on the target. */
  readonly through?: { readonly table: TableSpec; readonly on: string; readonly narrowing: string };
}

/** A FROM clause. */
export interface FromSpec {
  readonly table: TableSpec;
  /** The other tables of the root's hierarchy, and in a query for a relation's rows, those that lead to the owners. */
  readonly rootJoins: readonly JoinSpec[];
  readonly joins: readonly RelationJoinSpec[];
}

/** One of the conditions that WHERE joins with AND. */
export interface WhereTerm {
  readonly sql: string;
  /** Whether it reads a joined collection. */
  readonly multiplies?: boolean;
}

/** One term of an ORDER BY. */
export interface OrderSpec {
  readonly sql: string;
  readonly isDescending?: boolean;
  readonly nulls?: 'first' | 'last';
}

/** A limit and an offset, each as a parameter or a literal. */
export interface Bounds {
  readonly limit?: string;
  readonly offset?: string;
}

/** How the bounds are applied. */
export type PagingSpec = Bounds &
  (
    | { /** They count rows. */ readonly form: 'rows' }
    | {
        /** They count roots, whose keys a subquery picks from the tables that the filters and the order need. */
        readonly form: 'by keys';
        readonly identity: readonly string[];
        readonly types: readonly ColumnType[];
        readonly ofTenant: string | undefined;
        readonly from: FromSpec;
        readonly orderBy: readonly OrderSpec[];
      }
    | {
        /** They count rows, whose keys a subquery picks because the database cannot page a query that locks. */
        readonly form: 'locked keys';
        readonly identity: readonly string[];
      }
    | {
        /** They count roots, which window functions rank by their first rows. All numbers are positions of columns. */
        readonly form: 'ranked';
        readonly owner: readonly number[];
        readonly identity: readonly number[];
        /** How many of the columns are in the result. The rest serve only the ranking. */
        readonly resultSize: number;
        /** The result keeps the order of the `rows`, or brings the rows of `roots` together. A subquery has `none`. */
        readonly order: 'rows' | 'roots' | 'none';
        /** Whether the last root comes first. */
        readonly isFromEnd?: boolean;
      }
  );

/** A SELECT as plain data. Every name in it has been resolved, and its expressions are SQL. */
export interface SelectSpec {
  readonly isDistinct?: boolean;
  readonly columns: readonly { readonly sql: string; readonly alias?: string }[];
  readonly from: FromSpec;
  readonly where?: readonly WhereTerm[];
  readonly groupBy?: readonly string[];
  readonly having?: readonly string[];
  /** With `own order`, rows keep the order in which the user's own SQL gives them. */
  readonly orderBy?: readonly OrderSpec[] | 'own order';
  readonly paging?: PagingSpec;
  readonly lock?: { readonly tables: readonly LockedTable[]; readonly options: LockOptions };
}

/** An UPDATE of one table, or a DELETE where it has no assignments. */
export interface ChangeSpec {
  readonly table: string;
  readonly alias: string;
  readonly assignments?: readonly {
    readonly column: string;
    readonly value: string;
    /** Whether the value reads no column and no table. */
    readonly isConstant?: boolean;
  }[];
  /** Whether a value comes from a subquery, which must not see the rows that the statement has changed. */
  readonly readsOtherRows?: boolean;
  readonly where: readonly (string | undefined)[];
}
