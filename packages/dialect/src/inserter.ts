import type { Queryable, Result, Row, Statement } from './driver/queryable';
import type { ConflictSpec } from './syntax/writes';

/** A table that rows are inserted into. Names are quoted already, except in `stored`. */
export interface InsertTarget {
  readonly name: string;
  readonly stored: { readonly schema: string | undefined; readonly name: string };
  readonly columns: readonly string[];
  readonly key: readonly string[];
  /** Where each generated part of the key gets its value, by its column. A default is SQL. */
  readonly generators: ReadonlyMap<
    string,
    'identity' | { readonly sequence: string } | { readonly default: string }
  >;
}

/** Rows to insert, and the columns to read back from each. */
export interface InsertRequest {
  readonly target: InsertTarget;
  /** An encoded value for each of the target's columns, or undefined where the database decides. */
  readonly rows: readonly Row[];
  readonly returning: readonly string[];
  readonly conflict?: ConflictSpec;
}

/** The `rows` are those of the written rows, in order. A value that could not be read back is undefined. */
export interface InsertOutcome extends Pick<Result, 'rows' | 'rowCount'> {
  /** The positions of the rows that were written, where some may have been skipped. */
  readonly written?: readonly number[];
}

/** Gives in several statements the result that other databases give for one INSERT with ON CONFLICT and RETURNING. */
export interface Inserter {
  /** A request with several rows is made within a transaction. */
  insert(db: Queryable, request: InsertRequest): Promise<InsertOutcome>;
  /** Runs the user's own INSERT, and gives these columns of its rows. Absent where a RETURNING clause does that. */
  insertOwn?(
    db: Queryable,
    statement: Statement,
    params: Row,
    returning: readonly string[],
  ): Promise<readonly Row[]>;
}
