import type {
  Capabilities,
  Catalogue,
  DdlSyntax,
  Dialect,
  Driver,
  Imitation,
  SqlSyntax,
} from '../../dialect';
import { checkOptions } from '../../sql';
import { catalogue } from './catalogue/catalogue';
import { oracledbDriver } from './drivers/oracledb/driver';
import { explain } from './explain';
import { callRoutine } from './routines';
import { imitation } from './imitation';
import { oracleDdl } from './syntax/ddl';
import { syntax } from './syntax/syntax';

/** The options of {@link OracleDialect}. */
export interface OracleOptions {
  /**
   * The driver's time limit for each round trip, in milliseconds. By default, each connection keeps its own
   * setting.
   */
  readonly callTimeout?: number;
}

/**
 * The dialect for Oracle 19 and 23, through the thin mode of the oracledb driver. You need it only with a
 * pool or a connection of your own, since `connect` picks a dialect from its URL.
 */
export class OracleDialect implements Dialect {
  readonly name: string = syntax.name;
  /** @internal */
  readonly id = 'oracle';
  /** @internal */
  readonly capabilities: Capabilities = syntax.capabilities;
  /** @internal */
  readonly syntax: SqlSyntax = syntax;
  /** @internal */
  readonly ddl: DdlSyntax = oracleDdl(syntax);
  /** @internal */
  readonly catalogue: Catalogue = catalogue;
  /** @internal */
  readonly explain = explain;
  /** @internal */
  readonly imitation: Imitation = imitation;
  /** @internal */
  readonly telemetryName = 'oracle.db';
  /** @internal */
  readonly callRoutine = callRoutine;
  /** @internal */
  readonly drivers: readonly Driver[];

  /**
   * Creates the dialect, which opens no connection itself.
   *
   * @throws {@link ConfigurationError} when an option is unknown.
   */
  constructor(options: OracleOptions = {}) {
    checkOptions('OracleDialect', options, ['callTimeout']);
    this.drivers = [oracledbDriver(options.callTimeout)];
  }
}
