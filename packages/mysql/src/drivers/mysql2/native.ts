import { missingDriver } from '../../../../dialect';

/** The parts of mysql2 that are used here, in its callback form, so that its types need not be installed. */
export interface Mysql2 {
  createPool(options: object): NativePool;
  readonly Connection: new (options: { config: NativeConfig }) => NativeConnection;
  readonly TypedParameter: {
    readonly BIGINT: ((value: unknown) => unknown) & { unsigned(value: unknown): unknown };
    readonly NEWDECIMAL: (digits: string) => unknown;
  };
}

export type PoolCallback = (error: Error | null, connection: PooledConnection) => void;

export interface NativePool {
  getConnection(callback: PoolCallback): void;
  end(callback: (error?: Error) => void): void;
  // The rest is not in mysql2's documentation. Each use has a fallback for its absence.
  readonly _allConnections?: NativeQueue<PooledConnection>;
  readonly _freeConnections?: NativeQueue<PooledConnection>;
  readonly _connectionQueue?: NativeQueue<PoolCallback>;
}

export interface NativeQueue<Item> {
  readonly length: number;
  get(at: number): Item;
  removeOne(at: number): unknown;
}

export interface PooledConnection extends NativeConnection {
  release(): void;
}

export type ResultCallback = (error: NativeError | null, rows: unknown, fields?: unknown) => void;

export interface NativeConnection {
  query(options: NativeQuery | string, callback?: ResultCallback): NativeCommand;
  execute(options: NativeQuery, callback?: ResultCallback): NativeCommand;
  prepare(
    options: NativeQuery,
    callback: (
      error: NativeError | null,
      prepared: { readonly columns: readonly NativeField[]; close(): void },
    ) => void,
  ): void;
  unprepare(options: NativeQuery): void;
  pause(): void;
  resume(): void;
  destroy(): void;
  on(event: 'error' | 'end', listener: (error?: NativeError) => void): unknown;
  off(event: 'error', listener: (error?: NativeError) => void): unknown;
  readonly config: NativeConfig;
  readonly threadId: number | null;
  readonly state?: string;
  /** The flags that the server sent with its latest answer that was no error. */
  readonly serverStatus: number;
  readonly stream: { readonly bytesWritten?: number; destroy(): void; ref?(): void; unref?(): void };
}

export interface NativeConfig {
  readonly host: string;
  readonly port: number;
  readonly database?: string;
  readonly clientFlags: number;
  readonly typeCast?: unknown;
  readonly stream?: unknown;
}

export interface NativeQuery {
  readonly sql: string;
  readonly values?: readonly unknown[];
  readonly typeCast?: unknown;
}

export interface NativeCommand {
  on(event: 'fields', listener: (fields: NativeField[] | undefined) => void): this;
  on(event: 'result', listener: (row: unknown[] | NativeHeader, resultIndex?: number) => void): this;
  on(event: 'error', listener: (error: NativeError) => void): this;
  on(event: 'end', listener: () => void): this;
}

/** The answer to a statement that gives no rows. */
export interface NativeHeader {
  readonly affectedRows: number | string;
  readonly insertId: number | string;
  readonly info: string;
}

export interface NativeField {
  name: string;
  /** The library's own addition, which holds a name that the driver refuses. */
  ownName?: string;
  readonly schema: string;
  readonly orgTable: string;
  readonly orgName: string;
  readonly extendedFormat?: string;
  readonly flags: number;
  columnType: number;
}

export interface NativeError extends Error {
  readonly code?: string;
  readonly errno?: number;
  /** Only the server's errors have one. */
  readonly sqlState?: string;
  readonly fatal?: boolean;
}

let loaded: Mysql2 | undefined;

export function mysql2(): Mysql2 {
  try {
    return (loaded ??= require('mysql2') as Mysql2);
  } catch (error) {
    throw missingDriver('mysql2', error);
  }
}

/** The callback form of a pool in either form, or undefined for any other object. */
export function asPool(source: object): NativePool | undefined {
  const pool = 'getConnection' in source ? ((source as { pool?: object }).pool ?? source) : source;
  return 'getConnection' in pool && 'releaseConnection' in pool && 'execute' in pool
    ? (pool as unknown as NativePool)
    : undefined;
}

/** The callback form of a connection in either form, or undefined for any other object. */
export function asConnection(source: object): NativeConnection | undefined {
  if (!('unprepare' in source && 'changeUser' in source)) return undefined;
  return ((source as { connection?: object }).connection ?? source) as NativeConnection;
}
