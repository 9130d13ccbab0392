import type { Catalogue, Dialect, SqlSyntax, StoredTable } from '../../dialect';
import type { Session, SqlExecutor } from '../../executor';
import { schemaOf, type EntityModel, type Registry, type TableModel } from '../../model';
import { ConfigurationError } from '../../sql';
import { Ddl } from './ddl';

export const HISTORY_TABLE = 'stardust_migrations';

/** What the tools need of a `DaoManager`. */
export interface Manager {
  readonly executor: SqlExecutor;
  /** @internal */
  readonly context: {
    readonly registry: Registry;
    readonly shapes: { readonly defaultSchema: string | undefined };
  };
}

/** The database of a manager, as the schema tools see it. */
export class Database {
  readonly executor: SqlExecutor;
  readonly dialect: Dialect;
  readonly syntax: SqlSyntax;
  readonly catalogue: Catalogue;
  readonly ddl: Ddl;
  readonly defaultSchema: string | undefined;
  readonly #registry: Registry;
  /** Where the server decides this, `storedSchema` asks it, and every comparison of names comes after that. */
  #ignoresTableCase: boolean | undefined;

  constructor(manager: Manager) {
    if (!manager?.context)
      throw new ConfigurationError('The first argument must be a DaoManager, such as connect gives.');
    this.executor = manager.executor;
    this.dialect = manager.executor.dialect;
    this.syntax = this.dialect.syntax;
    this.catalogue = this.dialect.catalogue;
    this.defaultSchema = manager.context.shapes.defaultSchema;
    this.ddl = new Ddl(this.dialect, this.defaultSchema);
    this.#registry = manager.context.registry;
  }

  get session(): Session {
    return this.executor.sessions.sessionToGoOn();
  }

  /** Returns the registered entities. Throws if there are none, since a comparison would then pass on any database. */
  entities(): EntityModel[] {
    const entities = this.#registry.all();
    if (entities.length > 0) return entities;
    throw new ConfigurationError(
      'The manager has no entities. Pass them in its option entities, or call scan.',
    );
  }

  /** The stored name of a mapping's schema, or of the one that applies where it names none. */
  async storedSchema(schema = this.defaultSchema): Promise<string> {
    this.#ignoresTableCase ??= await this.catalogue.ignoresTableCase?.(this.session);
    return schema === undefined
      ? await this.catalogue.currentSchema(this.session)
      : this.syntax.storedName(schema);
  }

  /** The tables and views of a schema, less the history of migrations. */
  async tables(storedSchema: string): Promise<StoredTable[]> {
    const tables = await this.catalogue.read(this.session, storedSchema);
    return tables.filter(({ name }) => !this.means(HISTORY_TABLE, name));
  }

  /** Whether a name in a mapping stands for a stored one. */
  means(mapped: string, stored: string): boolean {
    return this.idOf(this.syntax.storedName(mapped)) === this.idOf(stored);
  }

  /** Like `means`, for the name of a column or an index. */
  meansPart(mapped: string, stored: string): boolean {
    return this.partIdOf(this.syntax.storedName(mapped)) === this.partIdOf(stored);
  }

  /** The schema that a mapping names for its table, or else the manager's. */
  schemaOf(table: TableModel): string | undefined {
    return schemaOf(this, table);
  }

  /** Normalizes a stored name, so that all spellings that the database treats as equal give the same string. */
  idOf(stored: string): string {
    if (this.#ignoresTableCase) return stored.toLowerCase();
    return this.dialect.capabilities.namesIgnoreCase
      ? stored.replace(/[A-Z]/g, (letter) => letter.toLowerCase())
      : stored;
  }

  /** Like `idOf`, for the name of a column or an index. */
  partIdOf(stored: string): string {
    return this.catalogue.ignoresColumnCase ? stored.toLowerCase() : this.idOf(stored);
  }

  /** Returns a stored name as a mapping must write it, with quotes if it would otherwise be stored differently. */
  spelling(stored: string): string {
    return this.syntax.storedName(stored) === stored ? stored : this.syntax.quoteExactly(stored);
  }
}
