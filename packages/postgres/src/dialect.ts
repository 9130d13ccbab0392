import type {
  Capabilities,
  Catalogue,
  DdlSyntax,
  Dialect,
  Driver,
  Imitation,
  Queryable,
  SqlSyntax,
} from '../../dialect';
import { ConfigurationError, checkOptions } from '../../sql';
import { catalogue } from './catalogue/catalogue';
import { preparingPg, unpreparingPg } from './drivers/pg/driver';
import { callRoutine } from './routines';
import { imitation } from './imitation';
import { postgresDdl } from './syntax/ddl';
import { syntax } from './syntax/syntax';

/** The options of {@link PostgresDialect}. */
export interface PostgresOptions {
  /**
   * Prepares a statement on the server when it runs a second time. The default is `true`. Set it to `false`
   * behind a pooler that loses prepared statements, such as PgBouncer in transaction mode.
   */
  readonly prepare?: boolean;
}

/**
 * The dialect for PostgreSQL, through the pg driver. You need it only with a pool or a client of your own,
 * since `connect` picks a dialect from its URL.
 *
 * @example
 * ```ts
 * import { Pool } from 'pg';
 * import { DaoManager } from 'stardust-orm';
 * import { PostgresDialect } from 'stardust-orm/postgres';
 *
 * const dao = new DaoManager(new Pool(), new PostgresDialect({ prepare: false }));
 * ```
 */
export class PostgresDialect implements Dialect {
  readonly name: string = syntax.name;
  /** @internal */
  readonly id = 'postgres';
  /** @internal */
  readonly capabilities: Capabilities = syntax.capabilities;
  /** @internal */
  readonly syntax: SqlSyntax = syntax;
  /** @internal */
  readonly ddl: DdlSyntax = postgresDdl(syntax);
  /** @internal */
  readonly catalogue: Catalogue = catalogue;
  /** @internal */
  readonly explain = explain;
  /** @internal */
  readonly imitation: Imitation = imitation;
  /** @internal */
  readonly callRoutine = callRoutine;
  /** @internal */
  readonly checkLocalSetting = checkLocalSetting;
  /** @internal */
  readonly drivers: readonly Driver[];

  /**
   * Creates the dialect, which opens no connection itself.
   *
   * @throws {@link ConfigurationError} when an option is unknown.
   */
  constructor(options: PostgresOptions = {}) {
    checkOptions('PostgresDialect', options, ['prepare']);
    this.drivers = [options.prepare === false ? unpreparingPg : preparingPg];
  }
}

/** A name without a dot would be one of the server's own settings, for which the empty value has another meaning. */
function checkLocalSetting(name: string): void {
  if (typeof name !== 'string' || !/^[a-z_][\w$]*(?:\.[a-z_][\w$]*)+$/i.test(name))
    throw new ConfigurationError("tenantSetting must be a name with a dot in it, such as 'app.org_id'.");
}

async function explain(db: Queryable, sql: string, params: readonly unknown[]): Promise<string> {
  // With options in brackets first, an ANALYZE at the head of the text cannot make the statement run.
  const { rows } = await db.run({ sql: `explain (format text) ${sql}`, oneOff: true }, params);
  return rows.map(([line]) => line).join('\n');
}
