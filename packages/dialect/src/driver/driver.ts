import { ConfigurationError, type DatabaseErrorDetails, type StardustError } from '../../../sql';
import type { DriverCapabilities } from '../capabilities/capabilities';
import type { DialectId } from '../dialect-id';
import type { Connection, ConnectionPool } from './connection';

/** How the library talks to a database through one npm package, such as pg. */
export interface Driver {
  /** Describes the objects that `pool` takes, for error messages. */
  readonly accepts: string;
  readonly capabilities: DriverCapabilities;
  /** Wraps the pool or connection that the user gave, or gives undefined for an object of another kind. */
  pool(source: object): ConnectionPool | undefined;
  /** Wraps one of the package's connections, or gives undefined for an object of another kind. */
  adopt(native: object): Connection | undefined;
  /** Says which of the library's errors stands for one that the package threw. */
  readonly normalizeError: (error: unknown) => Diagnosis;
  /** Opens the database at a URL, or gives undefined to leave that URL to the dialect's next driver. */
  open?(url: string, options: OpenOptions): OpenedDatabase | Promise<OpenedDatabase> | undefined;
}

/** What a driver's error means. */
export interface Diagnosis extends Omit<DatabaseErrorDetails, 'sql' | 'cause'> {
  readonly Kind: new (message: string, details: DatabaseErrorDetails) => StardustError;
  readonly message: string;
}

/** The options of `connect` that concern a driver. A driver ignores those that it has no use for. */
export interface OpenOptions {
  readonly poolSize?: number;
  readonly prepare?: boolean;
}

/** A pool or a connection that a driver has opened from a URL. */
export interface OpenedDatabase {
  readonly source: object;
  /** The options for the dialect's constructor that follow from the URL and from `OpenOptions`. */
  readonly dialectOptions?: object;
  /** Asks the server which database it is, where several share a scheme. It waits for at most `timeout` milliseconds. */
  readonly identify?: (timeout: number) => Promise<DialectId>;
  /** Warns of what the URL asks for and does not get. It runs once, on the first connection. */
  readonly checkUrl?: (connection: Connection) => Promise<void>;
  close(): unknown;
}

/** Says which package to install where a driver could not be loaded. */
export function missingDriver(name: string, cause: unknown): ConfigurationError {
  const isMissing = (cause as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND';
  const problem = isMissing ? 'is not installed' : 'could not be loaded';
  return new ConfigurationError(`The driver ${name} ${problem}. Run: npm install ${name}`, { cause });
}
