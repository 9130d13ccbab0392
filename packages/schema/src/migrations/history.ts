import { createHash } from 'node:crypto';
import { ConfigurationError, UnsupportedError, columnTypeOf, type TypeName } from '../../../sql';
import { HISTORY_TABLE, type Database } from '../database';
import { LONGEST_NAME } from './files';

/** The version of the table's layout and of the checksum. docs/migrations.md describes it. */
const FORMAT = 1;

export interface HistoryRow {
  readonly name: string;
  /** The checksum of the whole file once it is applied. Until then, it covers only the statements that have run. */
  readonly checksum: string;
  /** A process that is killed during a migration leaves the state at `running`. */
  readonly state: 'applied' | 'running' | 'failed';
  readonly statements: number;
  readonly appliedAt: string;
}

const COLUMNS: [name: string, type: TypeName, length?: number][] = [
  ['name', 'string', LONGEST_NAME],
  ['checksum', 'string', 64],
  ['state', 'string', 16],
  ['statements', 'integer'],
  ['applied_at', 'string', 32],
  ['format', 'integer'],
];

/** The table that records which migrations have run. */
export class History {
  readonly #database: Database;
  readonly #schema: string;
  /** The table's schema-qualified name. It is qualified because a migration may change the connection's schema. */
  readonly #table: string;

  private constructor(database: Database, schema: string) {
    this.#database = database;
    this.#schema = schema;
    this.#table = `${database.syntax.quoteExactly(schema)}.${database.syntax.quote(HISTORY_TABLE)}`;
  }

  static async of(database: Database): Promise<History> {
    const { catalogue, session, syntax, defaultSchema } = database;
    const schema = await database.storedSchema();
    // Look for an existing history table along the whole search path. Otherwise, adding a schema earlier on the path
    // would hide the history, and every migration would run again.
    const found =
      defaultSchema === undefined
        ? await catalogue.schemaOnPath?.(session, syntax.storedName(HISTORY_TABLE))
        : undefined;
    if (found !== undefined && found !== schema) {
      throw new ConfigurationError(
        `The history of migrations is in ${found}, and the connection's schema is ${schema}. ` +
          'Say which to use with --schema, or with the option schema.',
      );
    }
    return new History(database, schema);
  }

  /** The migration lock's id: a number below 2^29 that is the same for every process using this history table. */
  get lockId(): number {
    return createHash('sha256').update(this.#database.idOf(this.#table)).digest().readUInt32BE() >>> 3;
  }

  async create(): Promise<void> {
    if (await this.#exists()) return;
    const { syntax, dialect, executor, catalogue } = this.#database;
    const columns = COLUMNS.map(
      ([name, type, length]) =>
        `${syntax.quote(name)} ${dialect.ddl.columnType(columnTypeOf(type, { length }))} not null`,
    );
    await executor.update(
      `create table ${this.#table} (${columns.join(', ')}, primary key (${syntax.quote('name')}))${catalogue.historyOptions ?? ''}`,
    );
  }

  async read(): Promise<HistoryRow[]> {
    if (!(await this.#exists())) return [];
    const rows = await this.#database.executor.query(`select * from ${this.#table}`);
    return rows.map((row) => {
      const text = (column: string): string => String(row[column]);
      if (Number(text('format')) !== FORMAT) {
        throw new UnsupportedError(
          `${HISTORY_TABLE} has a row in format ${text('format')}, ` +
            `and this version of stardust-orm reads format ${FORMAT}. Upgrade it.`,
        );
      }
      return {
        name: text('name'),
        checksum: text('checksum'),
        state: text('state') as HistoryRow['state'],
        statements: Number(text('statements')),
        appliedAt: text('applied_at'),
      };
    });
  }

  async write({ name, checksum, state, statements }: Omit<HistoryRow, 'appliedAt'>): Promise<void> {
    const { executor, syntax } = this.#database;
    const values = [name, checksum, state, statements, new Date().toISOString(), FORMAT];
    const [key, ...others] = COLUMNS.map(([column]) => syntax.quote(column));
    const assignments = others.map((column) => `${column} = ?`).join(', ');
    const update = `update ${this.#table} set ${assignments} where ${key} = ?`;
    if ((await executor.update(update, [...values.slice(1), name])) > 0) return;
    await executor.update(
      `insert into ${this.#table} (${key}, ${others.join(', ')}) values (?, ?, ?, ?, ?, ?)`,
      values,
    );
  }

  #exists(): Promise<boolean> {
    const { catalogue, session, syntax } = this.#database;
    return catalogue.hasTable(session, this.#schema, syntax.storedName(HISTORY_TABLE));
  }
}
