import type {
  Capabilities,
  Catalogue,
  DdlSyntax,
  Dialect,
  Driver,
  Imitation,
  Inserter,
  SqlSyntax,
} from '../../dialect';
import { catalogueOf } from './catalogue/catalogue';
import { mysql2Driver } from './drivers/mysql2/driver';
import { explain } from './explain';
import { inserterOf } from './inserts/inserter';
import { callRoutine } from './routines';
import { MARIADB, MYSQL } from './servers';
import { imitation } from './imitation';
import { ddlOf } from './syntax/ddl';
import { mariadbSyntax, mysqlSyntax } from './syntax/syntax';

/**
 * The dialect for MySQL 8.4, through the mysql2 driver. You need it only with a pool or a connection of your own,
 * in callback or promise form, since `connect` asks the server which database it is.
 *
 * @example
 * ```ts
 * import { createPool } from 'mysql2/promise';
 * import { DaoManager } from 'stardust-orm';
 * import { MysqlDialect } from 'stardust-orm/mysql';
 *
 * const dao = new DaoManager(createPool('mysql://app@localhost/shop'), new MysqlDialect());
 * ```
 */
export class MysqlDialect implements Dialect {
  readonly name: string = MYSQL.name;
  /** @internal */
  readonly id = 'mysql';
  /** @internal */
  readonly capabilities: Capabilities = mysqlSyntax.capabilities;
  /** @internal */
  readonly syntax: SqlSyntax = mysqlSyntax;
  /** @internal */
  readonly ddl: DdlSyntax = ddlOf(MYSQL, mysqlSyntax);
  /** @internal */
  readonly catalogue: Catalogue = catalogueOf(MYSQL, mysqlSyntax);
  /** @internal */
  readonly inserter: Inserter = inserterOf(MYSQL, mysqlSyntax);
  /** @internal */
  readonly explain = explain;
  /** @internal */
  readonly imitation: Imitation = imitation;
  /** @internal */
  readonly callRoutine = callRoutine;
  /** @internal */
  readonly drivers: readonly Driver[] = [mysql2Driver(MYSQL)];
}

/**
 * The dialect for MariaDB 10.11, through the mysql2 driver. You need it only with a pool or a connection of your own,
 * in callback or promise form, since `connect` asks the server which database it is.
 *
 * @example
 * ```ts
 * import { createPool } from 'mysql2/promise';
 * import { DaoManager } from 'stardust-orm';
 * import { MariadbDialect } from 'stardust-orm/mysql';
 *
 * const dao = new DaoManager(createPool('mysql://app@localhost/shop'), new MariadbDialect());
 * ```
 */
export class MariadbDialect implements Dialect {
  readonly name: string = MARIADB.name;
  /** @internal */
  readonly id = 'mariadb';
  /** @internal */
  readonly fallbackId = 'mysql';
  /** @internal */
  readonly capabilities: Capabilities = mariadbSyntax.capabilities;
  /** @internal */
  readonly syntax: SqlSyntax = mariadbSyntax;
  /** @internal */
  readonly ddl: DdlSyntax = ddlOf(MARIADB, mariadbSyntax);
  /** @internal */
  readonly catalogue: Catalogue = catalogueOf(MARIADB, mariadbSyntax);
  /** @internal */
  readonly inserter: Inserter = inserterOf(MARIADB, mariadbSyntax);
  /** @internal */
  readonly explain = explain;
  /** @internal */
  readonly imitation: Imitation = imitation;
  /** @internal */
  readonly callRoutine = callRoutine;
  /** @internal */
  readonly drivers: readonly Driver[] = [mysql2Driver(MARIADB)];
}
