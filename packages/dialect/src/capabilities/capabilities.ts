/** What a database can do and how it behaves. Code outside a dialect asks these, and never which database it is on. */
export interface Capabilities {
  /** Whether rows are locked one by one, so that a statement can wait for a row and read others as they were before. */
  readonly locksRows: boolean;
  /** Whether NULL comes first in an ascending order. */
  readonly nullsSortFirst: boolean;
  /** Whether one placeholder may stand in several places. */
  readonly reusesPlaceholders: boolean;
  /** Whether an INSERT holds one row, so that many are sent as sets of values for one statement. */
  readonly insertsRowByRow: boolean;
  /** Whether a column keeps a date or a number in the spelling that it was given, and compares it as that text. */
  readonly keepsSpelling: boolean;
  /** Whether a column holds only values of its declared type. */
  readonly enforcesTypes: boolean;
  /** Whether `a` and `A` name the same table or column, even in quotes. */
  readonly namesIgnoreCase: boolean;
  /** Whether the database has sequences. A dialect that sets this supplies `createSequence`, and `nextValue` or an `inserter`. */
  readonly sequences: boolean;
  /** Whether an identity column must be the table's whole primary key. A dialect that sets this supplies `nextKey`. */
  readonly identityIsPrimaryKey: boolean;
  /** Whether a rollback undoes a change of schema. */
  readonly transactionalDdl: boolean;
  /** Whether a foreign key must be declared within CREATE TABLE, where it may name a table that comes later. */
  readonly declaresForeignKeysInline: boolean;
  /** Whether ON DELETE SET NULL can name the columns that it clears. */
  readonly setsNullByColumn: boolean;
  /** Whether a column can hold whole numbers from 2^63 to 2^64 - 1. */
  readonly unsignedIntegers: boolean;
  /** Whether a date can have a year, a month or a day of zero. */
  readonly zeroDates: boolean;
  /** Whether foreign keys are checked after each row of a statement, and not at its end. */
  readonly checksForeignKeysByRow: boolean;
  /** Whether an UPDATE or a DELETE of any number of rows can give them as a query would, by a RETURNING clause. */
  readonly changesReturnRows: boolean;
  /** Whether an UPDATE can return columns. Where it cannot, a SELECT follows it. */
  readonly updateReturnsRows: boolean;
  /**
   * Whether the assignments and subqueries of an UPDATE or a DELETE see its table as it was before the statement. A
   * dialect that clears this supplies `updateFrom`.
   */
  readonly changesReadOldRows: boolean;
  /** Whether a lock on a subquery in FROM locks the rows of its tables. */
  readonly locksThroughSubqueries: boolean;
  /** Whether EXISTS can be trusted with joins that refer to the outer query. */
  readonly correlatesJoins: boolean;
  /** Whether an expression of GROUP BY or of SELECT DISTINCT is recognised where another clause repeats it. */
  readonly matchesRepeatedExpressions: boolean;
}

/** What one npm package can do, where another package for the same database might not. */
export interface DriverCapabilities {
  /** Whether the result of an INSERT has `lastKey`. */
  readonly reportsLastKey: boolean;
}
