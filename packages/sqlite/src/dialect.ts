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
import { catalogue } from './catalogue/catalogue';
import { betterSqlite3 } from './drivers/better-sqlite3/driver';
import { imitation } from './imitation';
import { sqliteDdl } from './syntax/ddl';
import { syntax } from './syntax/syntax';

/**
 * The dialect for SQLite, through the better-sqlite3 driver. You need it only with a `Database` of your own,
 * since `connect` picks a dialect from its URL.
 *
 * @example
 * ```ts
 * import Database from 'better-sqlite3';
 * import { DaoManager } from 'stardust-orm';
 * import { SqliteDialect } from 'stardust-orm/sqlite';
 *
 * const dao = new DaoManager(new Database('shop.db'), new SqliteDialect());
 * ```
 */
export class SqliteDialect implements Dialect {
  readonly name: string = syntax.name;
  /** @internal */
  readonly id = 'sqlite';
  /** @internal */
  readonly capabilities: Capabilities = syntax.capabilities;
  /** @internal */
  readonly syntax: SqlSyntax = syntax;
  /** @internal */
  readonly ddl: DdlSyntax = sqliteDdl(syntax);
  /** @internal */
  readonly catalogue: Catalogue = catalogue;
  /** @internal */
  readonly explain = explain;
  /** @internal */
  readonly imitation: Imitation = imitation;
  /** @internal */
  readonly drivers: readonly Driver[] = [betterSqlite3];
}

async function explain(db: Queryable, sql: string, params: readonly unknown[]): Promise<string> {
  const { rows } = await db.run({ sql: `explain query plan ${sql}`, oneOff: true }, params);
  const depths = new Map<unknown, number>();
  const lines = rows.map(([id, parent, , detail]) => {
    const depth = (depths.get(parent) ?? -1) + 1;
    depths.set(id, depth);
    return '  '.repeat(depth) + String(detail);
  });
  return lines.join('\n');
}
