import type { ColumnType } from '../../sql';
import type { Capabilities } from './capabilities/capabilities';
import type { Catalogue } from './catalogue/catalogue';
import type { DialectId } from './dialect-id';
import type { Driver } from './driver/driver';
import type { Queryable, Row } from './driver/queryable';
import type { Imitation } from './imitation';
import type { Inserter } from './inserter';
import type { DdlSyntax } from './syntax/ddl-syntax';
import type { SqlSyntax } from './syntax/sql-syntax';

/**
 * Tells the library how to work with one kind of database. Use `SqliteDialect` from `stardust-orm/sqlite`,
 * `PostgresDialect` from `stardust-orm/postgres`, `MysqlDialect` or `MariadbDialect` from `stardust-orm/mysql`, or
 * `OracleDialect` from `stardust-orm/oracle`.
 */
export interface Dialect {
  /** The database's name, such as `PostgreSQL`. */
  readonly name: string;
  /** @internal The database's key in the registry, in `--dialect` and in SQL by dialect, such as `postgres`. */
  readonly id: DialectId;
  /** @internal The database whose text in SQL by dialect serves where this one has none. */
  readonly fallbackId?: DialectId;
  /** @internal The database's name in OpenTelemetry's conventions, where that is not `name` in lower case. */
  readonly telemetryName?: string;
  /** @internal */
  readonly capabilities: Capabilities;
  /** @internal */
  readonly syntax: SqlSyntax;
  /** @internal */
  readonly ddl: DdlSyntax;
  /** @internal */
  readonly catalogue: Catalogue;
  /** @internal The npm packages that can talk to the database, in order of preference. */
  readonly drivers: readonly Driver[];
  /** @internal Set where one INSERT cannot both resolve conflicts and return what the database decided. */
  readonly inserter?: Inserter;
  /** @internal What `beginTest` needs beyond savepoints. */
  readonly imitation?: Imitation;
  /** @internal Gives the database's plan for a statement, without running it. */
  explain(db: Queryable, sql: string, params: Row): Promise<string>;
  /** @internal Calls a stored procedure or function, if the database has them. */
  callRoutine?(db: Queryable, call: RoutineCall): Promise<RoutineResult>;
  /** @internal Present where the drivers obey `Statement.setting`. It throws if no such setting can have this name. */
  checkLocalSetting?(name: string): void;
}

export interface RoutineArgument {
  readonly direction: 'in' | 'out' | 'inOut';
  /** The value, already encoded for the driver. */
  readonly value: unknown;
  readonly type?: ColumnType | 'cursor';
}

export interface RoutineCall {
  /** The routine's name, after its schema or package if it has one. */
  readonly name: readonly string[];
  readonly args: readonly RoutineArgument[];
  readonly returns?: ColumnType | 'cursor';
}

/** The raw values that a routine gave back, with a `Result` in the place of each cursor. */
export interface RoutineResult {
  readonly value: unknown;
  readonly out: readonly unknown[];
}
