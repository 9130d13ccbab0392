import type { ColumnType } from '../../../sql';

/** A value or a promise of one. SQLite answers at once, and not wrapping its answers saves most of a small query's overhead. */
export type MaybePromise<Value> = Value | Promise<Value>;

/** Runs statements for a dialect. It is all that a catalogue or a routine call needs of the executor. */
export interface Queryable {
  readonly inTransaction: boolean;
  run(statement: Statement, params: Row): MaybePromise<Result>;
  /** Runs `work` in a transaction, or in a savepoint of the one that is open. */
  atomically<Value>(work: (db: Queryable) => Promise<Value>): Promise<Value>;
  /** Runs `work` with one connection for all of its statements. */
  holding<Value>(work: (db: Queryable) => Promise<Value>): Promise<Value>;
}

/** Runs a statement that is not worth preparing, and gives its rows. */
export async function rowsOf<Columns>(db: Queryable, sql: string, ...params: unknown[]): Promise<Columns[]> {
  return (await db.run({ sql, oneOff: true }, params)).rows as Columns[];
}

/** The text of a statement, with hints that let a driver run it well. */
export interface Statement {
  readonly sql: string;
  /** Set where the same text is unlikely to run again, so that preparing it would be waste. */
  readonly oneOff?: boolean;
  /** Set for a statement of a script, which may change the session's settings for the statements after it. */
  readonly inScript?: boolean;
  /** Set where the result may hold integers that a double would round. */
  readonly exactIntegers?: boolean;
  readonly wantsColumns?: boolean;
  /** Set where a query by key cannot give a second row. */
  readonly singleRow?: boolean;
  /** The types of the columns in a write's RETURNING clause. */
  readonly returning?: readonly ColumnType[];
  /**
   * Lets a connection hand over each row of a generated SELECT as it arrives, so that the rows are never all in memory.
   * Each attempt at the statement takes a new sink.
   */
  readonly newSink?: () => RowSink;
  /** Holds while this statement runs or its cursor is read, and at no other time. See `Dialect.checkLocalSetting`. */
  readonly setting?: LocalSetting;
}

/** A setting that the database's row-level policies can read. The empty value stands for none. */
export interface LocalSetting {
  readonly name: string;
  readonly value: string;
}

/** Receives rows as they arrive. The driver calls it directly, so it never throws and runs none of the user's code. */
export interface RowSink {
  add(row: Row): void;
}

export type Row = readonly unknown[];

export interface Result {
  readonly rows: readonly Row[];
  /** The sink that received the rows, if one did. `rows` is then empty. */
  readonly sink?: RowSink;
  /** The number of rows that a write changed, or that a query gave. */
  readonly rowCount: number;
  /** The columns, if the statement set `wantsColumns`. */
  readonly columns?: readonly ResultColumn[];
  /** The key of the last row that was inserted, where the driver reports it. */
  readonly lastKey?: number | bigint;
  /** The key of the first row that was inserted, where the driver reports that instead. */
  readonly firstKey?: number | bigint;
  /** The sets of rows after the first, where a procedure gave several. */
  readonly laterResults?: readonly Result[];
  /** Set where the database answered COMMIT by rolling back. */
  readonly rolledBack?: boolean;
}

export interface ResultColumn {
  readonly name: string;
  /** How to read the column when the caller names no type. Without one, the raw value stands. */
  readonly type?: ColumnType;
  /** Set for an enum or a set that sorts by the positions of its members. */
  readonly isEnumerated?: boolean;
  /** Finds the table column that it was read from, which may take a query. Absent where the driver cannot tell. */
  readonly origin?: (
    db: Queryable,
  ) => MaybePromise<{ schema: string; table: string; column: string } | undefined>;
}
