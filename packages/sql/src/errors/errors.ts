const STACK_FRAMES = 40;
const SQL_SHOWN = 2000;

/** What an error can say besides its message. */
export interface ErrorDetails {
  /** The statement that the error concerns. It is also appended to the message. */
  readonly sql?: string;
  /** The underlying error, such as the driver's. */
  readonly cause?: unknown;
}

/** What a database reported about a failed statement. */
export interface DatabaseErrorDetails extends ErrorDetails {
  /** The database's own error code. */
  readonly code?: string;
  /** The name of the constraint that was broken. */
  readonly constraint?: string;
  /** The table that the error concerns. */
  readonly table?: string;
  /** The column that the error concerns, or several separated by `, `. */
  readonly column?: string;
}

/**
 * The base class of the library's errors. Where the driver raised an error, that is the `cause`. Unlike the
 * message, the cause may hold bound values.
 */
export class StardustError extends Error {
  /** The name of the error's class, such as `'UniqueViolationError'`. */
  override name = 'StardustError';
  /** The statement that the error concerns, if there is one, with placeholders in place of its values. */
  readonly sql: string | undefined;

  /** Creates an error. If the details hold a statement, it is appended to the message. */
  constructor(message: string, { sql, cause }: ErrorDetails = {}) {
    // The default of ten frames can end inside this library, short of the caller's line.
    const frames = Error.stackTraceLimit;
    Reflect.set(Error, 'stackTraceLimit', Math.max(frames, STACK_FRAMES));
    super(
      sql === undefined ? message : `${message}\nSQL: ${shorten(sql)}`,
      cause === undefined ? {} : { cause },
    );
    Reflect.set(Error, 'stackTraceLimit', frames);
    this.sql = sql;
  }
}

function shorten(sql: string): string {
  const shown = sql.length > SQL_SHOWN ? `${sql.slice(0, SQL_SHOWN)}…` : sql;
  return shown.replaceAll('\0', '?');
}

/** A URL, a driver or an option is missing or wrong. */
export class ConfigurationError extends StardustError {
  override name = 'ConfigurationError';
}

/** An entity is mapped wrongly, or a result does not have the expected shape. */
export class MappingError extends StardustError {
  override name = 'MappingError';
}

/**
 * The library cannot turn a query or a call into a statement, as when a path is unknown or a value is
 * missing.
 */
export class QueryError extends StardustError {
  override name = 'QueryError';
}

/** A value does not fit its type, on its way to or from the database. */
export class ValueError extends StardustError {
  override name = 'ValueError';
}

/** The database in use lacks the feature that the call needs. */
export class UnsupportedError extends StardustError {
  override name = 'UnsupportedError';
}

/** At most one result was expected, and there were more. */
export class NonUniqueResultError extends StardustError {
  override name = 'NonUniqueResultError';
}

/**
 * An entity could not be written because its row no longer exists, or its version has changed since it was
 * loaded. Load the entity again before you retry.
 */
export class OptimisticLockError extends StardustError {
  override name = 'OptimisticLockError';
}

/** A transaction was misused, or rolled back when it was meant to commit. */
export class TransactionError extends StardustError {
  override name = 'TransactionError';
}

/** The transaction did commit, and then an `afterCommit` callback threw. */
export class AfterCommitError extends StardustError {
  override name = 'AfterCommitError';
}

/** A `signal` or a `timeout` stopped a statement. That statement had no effect. */
export class CancelledError extends StardustError {
  override name = 'CancelledError';
}

/**
 * The database or its driver refused a statement. Subclasses identify the common causes on every database.
 *
 * @example
 * ```ts
 * import { UniqueViolationError } from 'stardust-orm';
 *
 * try {
 *   await dao.insert(Store, { name: 'North', city: 'Oslo' });
 * } catch (error) {
 *   if (!(error instanceof UniqueViolationError)) throw error;
 *   console.log(`The ${error.column} is taken.`);
 * }
 * ```
 */
export class DatabaseError extends StardustError {
  override name = 'DatabaseError';
  /** The database's own code, such as `23505` or `SQLITE_BUSY`. */
  readonly code: string | undefined;
  /** The name of the constraint that was broken, if the database reports it. */
  readonly constraint: string | undefined;
  /** The table that the error concerns, if the database reports it. */
  readonly table: string | undefined;
  /** The column that the error concerns, if the database reports it. Several are separated by `, `. */
  readonly column: string | undefined;

  /** Creates an error from a message and the details that the database reported. */
  constructor(message: string, details: DatabaseErrorDetails = {}) {
    super(message, details);
    this.code = details.code;
    this.constraint = details.constraint;
    this.table = details.table;
    this.column = details.column;
  }
}

/** A statement names a column that does not exist. */
export class UnknownColumnError extends DatabaseError {
  override name = 'UnknownColumnError';
}

/** A write broke a constraint. */
export class ConstraintViolationError extends DatabaseError {
  override name = 'ConstraintViolationError';
}

/** A write would duplicate a primary or unique key. */
export class UniqueViolationError extends ConstraintViolationError {
  override name = 'UniqueViolationError';
}

/** A write would leave a reference to a row that does not exist. */
export class ForeignKeyViolationError extends ConstraintViolationError {
  override name = 'ForeignKeyViolationError';
}

/** A write would put NULL in a column that forbids it. */
export class NotNullViolationError extends ConstraintViolationError {
  override name = 'NotNullViolationError';
}

/** A write would break a CHECK constraint. */
export class CheckViolationError extends ConstraintViolationError {
  override name = 'CheckViolationError';
}

/** The database gave up this transaction to end a deadlock. Running it again may succeed. */
export class DeadlockError extends DatabaseError {
  override name = 'DeadlockError';
}

/** The transaction conflicted with a concurrent one. Running it again may succeed. */
export class SerializationError extends DatabaseError {
  override name = 'SerializationError';
}

/** Another session holds a lock that the statement needs. */
export class LockTimeoutError extends DatabaseError {
  override name = 'LockTimeoutError';
}

/** A connection could not be made, or was lost. */
export class ConnectionError extends DatabaseError {
  override name = 'ConnectionError';
}

/** No connection became free within `acquireTimeout`. */
export class ConnectionTimeoutError extends ConnectionError {
  override name = 'ConnectionTimeoutError';
}

/**
 * The connection was lost during COMMIT, so the transaction may or may not have committed. Look for its
 * effects before you run it again.
 */
export class CommitUnknownError extends ConnectionError {
  override name = 'CommitUnknownError';
}
