import type { Dialect, Result, Row, Statement } from '../../dialect';
import {
  QueryError,
  checkOptions,
  columnTypeOf,
  debugSql,
  flatten,
  isArray,
  isBytes,
  isFragment,
  isPlainObject,
  nearest,
  valueReader,
  type ValueOf,
  type ValueType,
} from '../../sql';
import { cancellable } from './sessions/cancellable-session';
import { Cancellation, RUN_OPTIONS, type RunOptions } from './cancellation/cancellation';
import { EXECUTOR_OPTIONS, type ExecutorOptions } from './executor-options';
import { isTenantOfScope } from './statements/named-values';
import { PlainStatements, type Params, type PlainStatement, type Sql } from './statements/plain-statements';
import { callRoutine, type CallResult, type OutType } from './statements/routines';
import { ResultReader, atMostOne, uniqueMap, type RowMapper } from './statements/rows';
import { SessionManager } from './sessions/session-manager';
import { runScript } from './statements/scripts';
import type { TransactionOptions } from './transactions/transaction-options';

type RowObject = Record<string, unknown>;

/** What may follow the SQL, in any combination that keeps this order: params, a mapper, options. */
type Rest = readonly (Params | RowMapper<unknown> | RunOptions | undefined)[];

interface Call extends PlainStatement {
  readonly mapper: RowMapper<unknown> | undefined;
  readonly cancellation: Cancellation | undefined;
}

/**
 * Runs SQL that you write yourself, and needs no entities. Get one from `dao.executor`, or construct one
 * around a driver object. Values are always bound as parameters, and a call made inside
 * {@link SqlExecutor.transaction} joins that transaction.
 *
 * A method that runs SQL rejects with a {@link QueryError} when the SQL and its parameters do not fit
 * together, with a {@link DatabaseError} when the database refuses the statement, and with a
 * {@link CancelledError} when its `signal` or `timeout` stops it.
 *
 * @example
 * ```ts
 * await db.update('insert into car (car_id, model) values (?, ?)', [1, 'V70']);
 * const rows = await db.query('select model from car where car_id = :id', { id: 1 });
 * ```
 */
export class SqlExecutor {
  /** @internal */
  readonly sessions: SessionManager;
  readonly #statements: PlainStatements;

  /**
   * Creates an executor on a driver object of your own. The executor never closes that object.
   *
   * @param source - The driver's pool or connection, or a {@link DataSource}.
   * @param dialect - The dialect of the database that `source` connects to.
   * @throws {@link ConfigurationError} when an option is unknown or has a wrong value.
   * @example
   * ```ts
   * import Database from 'better-sqlite3';
   * import { SqlExecutor } from 'stardust-orm';
   * import { SqliteDialect } from 'stardust-orm/sqlite';
   *
   * const db = new SqlExecutor(new Database('shop.db'), new SqliteDialect());
   * ```
   */
  constructor(source: object, dialect: Dialect, options?: ExecutorOptions) {
    checkOptions('SqlExecutor', options, EXECUTOR_OPTIONS);
    this.sessions = new SessionManager(source, dialect, options);
    this.#statements = new PlainStatements(this.sessions.syntax, this.sessions.rowScope);
  }

  /** The dialect of the database that this executor runs on. */
  get dialect(): Dialect {
    return this.sessions.dialect;
  }

  /**
   * Runs a query that needs no separate parameters, and resolves to what `mapper` returns for each row.
   *
   * @example
   * ```ts
   * const mileages = await db.query('select * from car', (row) => row.get('mileage', 'integer'));
   * ```
   */
  query<Value>(sql: Sql, mapper: RowMapper<Value>, options?: RunOptions): Promise<Value[]>;
  /**
   * Runs a query, and resolves to what `mapper` returns for each row.
   *
   * @param params - An array of values for `?` placeholders, or an object of values for `:name` placeholders.
   */
  query<Value>(
    sql: Sql,
    params: Params | undefined,
    mapper: RowMapper<Value>,
    options?: RunOptions,
  ): Promise<Value[]>;
  /**
   * Runs a query, and resolves to one object for each row, keyed by column name.
   *
   * @typeParam Value - The type that you expect a row to have. It is not checked.
   * @param params - An array of values for `?` placeholders, or an object of values for `:name` placeholders.
   * @example
   * ```ts
   * const cars = await db.query<{ model: string }>('select model from car where car_id in (?)', [[1, 2]]);
   * ```
   */
  query<Value = RowObject>(sql: Sql, params?: Params, options?: RunOptions): Promise<Value[]>;
  async query(sql: Sql, ...rest: Rest): Promise<unknown[]> {
    const call = this.#read('query', sql, rest);
    const result = await this.#run(call, this.sessions.readSession(false));
    return result.rows.map(this.#reader(call, result).mapper(call.mapper));
  }

  /**
   * Runs a query of one column, and resolves to the value in its only row, or to `null` if there is no row.
   *
   * @param type - The value type to read the column as, such as `'integer'`.
   * @throws {@link NonUniqueResultError} when there is more than one row.
   * @throws {@link ValueError} when the value does not fit the type.
   * @example
   * ```ts
   * const count = await db.queryFor('integer', 'select count(*) from car');
   * ```
   */
  async queryFor<Type extends ValueType>(
    type: Type,
    sql: Sql,
    params?: Params,
    options?: RunOptions,
  ): Promise<ValueOf<Type> | null> {
    const call = this.#read('queryFor', sql, [params, options]);
    return atMostOne(await this.#column('queryFor', type, call), 'queryFor', call.statement.sql);
  }

  /**
   * Runs a query of one column, and resolves to its values. A NULL becomes `null`.
   *
   * @param type - The value type to read the column as, such as `'string'`.
   * @throws {@link ValueError} when a value does not fit the type.
   */
  async queryForListOf<Type extends ValueType>(
    type: Type,
    sql: Sql,
    params?: Params,
    options?: RunOptions,
  ): Promise<(ValueOf<Type> | null)[]> {
    return await this.#column('queryForListOf', type, this.#read('queryForListOf', sql, [params, options]));
  }

  /**
   * Runs a query of two columns, and resolves to a `Map` from the first to the second, in row order.
   *
   * @throws {@link NonUniqueResultError} when two rows have the same key.
   * @throws {@link ValueError} when a value does not fit its type.
   */
  async queryForMap<Key extends ValueType, Value extends ValueType>(
    keyType: Key,
    valueType: Value,
    sql: Sql,
    params?: Params,
    options?: RunOptions,
  ): Promise<Map<ValueOf<Key> | null, ValueOf<Value> | null>> {
    checkTypes(keyType, valueType);
    const call = this.#read('queryForMap', sql, [params, options]);
    const result = await this.#run(call, this.sessions.readSession(false));
    const reader = this.#reader(call, result).expectColumns(2, 'queryForMap');
    const [key, value] = [reader.column(0, keyType), reader.column(1, valueType)];
    const entries = result.rows.map(
      (row) => [key(row[0]) as ValueOf<Key>, value(row[1]) as ValueOf<Value>] as const,
    );
    return uniqueMap(entries, keyType, 'queryForMap', call.statement.sql);
  }

  /**
   * Reads a query that needs no separate parameters from a database cursor, and yields what `mapper` returns
   * for each row. Leaving the loop closes the cursor.
   */
  stream<Value>(sql: Sql, mapper: RowMapper<Value>, options?: RunOptions): AsyncGenerator<Value, void>;
  /**
   * Reads a query from a database cursor, and yields what `mapper` returns for each row. Leaving the loop
   * closes the cursor.
   *
   * @param params - An array of values for `?` placeholders, or an object of values for `:name` placeholders.
   */
  stream<Value>(
    sql: Sql,
    params: Params | undefined,
    mapper: RowMapper<Value>,
    options?: RunOptions,
  ): AsyncGenerator<Value, void>;
  /**
   * Reads a query from a database cursor, 1,000 rows at a time, and yields one object for each row. Leaving
   * the loop closes the cursor. A stream that begins in a transaction ends with that transaction.
   *
   * @param params - An array of values for `?` placeholders, or an object of values for `:name` placeholders.
   * @example
   * ```ts
   * for await (const row of db.stream('select model from car where mileage > ?', [250])) console.log(row.model);
   * ```
   */
  stream<Value = RowObject>(sql: Sql, params?: Params, options?: RunOptions): AsyncGenerator<Value, void>;
  stream(sql: Sql, ...rest: Rest): AsyncGenerator<unknown, void> {
    const call = this.#read('stream', sql, rest);
    const { sessions } = this;
    const batches = sessions.batches(call.statement, call.params, call.cancellation);
    return this.#mapBatches(call, sessions.keepingRowScope(sessions.rowScope(), batches));
  }

  /**
   * Runs a write such as an INSERT, an UPDATE or a DELETE, and resolves to the number of rows that it
   * changed.
   *
   * @param params - An array of values for `?` placeholders, or an object of values for `:name` placeholders.
   * @throws {@link ConstraintViolationError} when the write breaks a constraint.
   */
  async update(sql: Sql, params?: Params, options?: RunOptions): Promise<number> {
    return (await this.#run(this.#read('update', sql, [params, options]))).rowCount;
  }

  /**
   * Runs a write once for each set of parameters, and resolves to the number of rows that each run changed.
   * Either all of the runs take effect or none does.
   *
   * @throws {@link ConstraintViolationError} when a run breaks a constraint.
   * @example
   * ```ts
   * await db.batchUpdate('update car set mileage = ? where car_id = ?', [[100, 1], [250, 2]]);
   * ```
   */
  async batchUpdate(sql: Sql, paramSets: readonly Params[], options?: RunOptions): Promise<number[]> {
    const cancellation = Cancellation.of('batchUpdate', options);
    if (!isArray(paramSets))
      throw new QueryError('batchUpdate takes an array with one set of values for each run.');
    const runs: { statement: Statement; paramSets: Row[] }[] = [];
    for (const given of paramSets) {
      const { statement, params } = this.#statements.prepare(sql, given);
      // A fragment among the values changes the SQL text, so consecutive sets are grouped by their text.
      if (runs.at(-1)?.statement.sql !== statement.sql) runs.push({ statement, paramSets: [] });
      runs.at(-1)!.paramSets.push(params);
    }
    if (runs.length === 0) return [];
    return await cancellable(this.sessions.session(), cancellation).atomically(async (session) => {
      const results: Result[][] = [];
      for (const run of runs) results.push(await session.runMany(run.statement, run.paramSets));
      return results.flat().map((result) => result.rowCount);
    });
  }

  /**
   * Runs an INSERT, and resolves to chosen columns of each new row, such as a generated key.
   *
   * @param keys - The columns to read back, each with its value type.
   * @throws {@link QueryError} when `keys` names no column.
   * @throws {@link ConstraintViolationError} when a row breaks a constraint.
   * @example
   * ```ts
   * const [row] = await db.insert('insert into car (model) values (?)', ['V70'], { car_id: 'integer' });
   * console.log(row?.car_id);
   * ```
   */
  async insert<const Keys extends Readonly<Record<string, ValueType>>>(
    sql: Sql,
    params: Params | undefined,
    keys: Keys,
    options?: RunOptions,
  ): Promise<{ -readonly [Name in keyof Keys]: ValueOf<Keys[Name]> }[]> {
    const { syntax } = this.sessions;
    const columns = Object.entries(isPlainObject(keys) ? keys : {}).map(([name, type]) => ({
      name,
      type: columnTypeOf(type),
    }));
    if (columns.length === 0)
      throw new QueryError("insert needs the columns to give back, such as { id: 'integer' }.");
    const call = this.#read('insert', sql, [params, options]);
    const names = columns.map(({ name }) => syntax.quote(name));
    const statement = {
      ...call.statement,
      sql: call.statement.sql + syntax.readBack.clause(names),
      returning: columns.map(({ type }) => type),
    };
    call.cancellation?.throwIfDue(statement.sql);
    const session = cancellable(this.sessions.session(), call.cancellation);
    const rows =
      (await this.dialect.inserter?.insertOwn?.(session, call.statement, call.params, names)) ??
      (await session.run(statement, call.params)).rows;
    const readers = columns.map(({ name, type }) => valueReader(syntax, type, `column ${name}`));
    return rows.map(
      (row) => Object.fromEntries(columns.map(({ name }, at) => [name, readers[at]!(row[at])])) as never,
    );
  }

  /**
   * Calls a stored procedure, or a stored function if you give the option `returns`.
   *
   * @param name - The routine's name, which may be qualified, as in `'sales.price_up'`.
   * @param args - The arguments in order. Use {@link out} and {@link inOut} for those that return a value.
   * @throws {@link UnsupportedError} when the database has no stored procedures, as SQLite does not.
   * @example
   * ```ts
   * import { inOut, out } from 'stardust-orm';
   *
   * const result = await db.call('price_up', [2, out('integer'), inOut('decimal', '0.01')]);
   * const [changed, total] = result.out;
   * ```
   */
  async call<const Args extends readonly unknown[] = [], Returns extends OutType | undefined = undefined>(
    name: string,
    args?: Args,
    options?: RunOptions & {
      /** The value type of a function's result, or `'cursor'` for rows. Leave it out for a procedure. */
      readonly returns?: Returns;
    },
  ): Promise<CallResult<Args, Returns>> {
    const session = cancellable(
      this.sessions.session(),
      Cancellation.of('call', options, [...RUN_OPTIONS, 'returns']),
    );
    return (await callRoutine(this.sessions, session, name, args ?? [], options?.returns)) as CallResult<
      Args,
      Returns
    >;
  }

  /**
   * Runs a script of one or more statements on one connection, and stops at the first that fails. Earlier
   * statements keep their effect, unless the script runs in a transaction or has its own.
   *
   * @param script - The script as text, or the bytes of a file in UTF-8 or UTF-16.
   * @throws {@link QueryError} when the script is written with the `sql` tag and holds values, which a script
   * cannot bind.
   */
  async execute(script: Sql | Uint8Array, options?: RunOptions): Promise<void> {
    const cancellation = Cancellation.of('execute', options);
    const flat = isBytes(script) ? { text: script, values: [] } : flatten(script, [], this.sessions.syntax);
    if (isFragment(script) && flat.values.length > 0)
      throw new QueryError('A script takes no values. Use update() to bind them.');
    const statements = this.sessions.rowScope().tenants === 'one' ? this.#statements : undefined;
    await runScript(this.sessions.session(), flat.text, cancellation, statements);
  }

  /** Resolves to the database's execution plan for a statement, as text. The statement is not run. */
  async explain(sql: Sql, params?: Params): Promise<string> {
    const call = this.#statements.prepare(sql, params);
    return await this.dialect.explain(this.sessions.session(), call.statement.sql, call.params);
  }

  /**
   * Returns a statement with its values written into the text, for reading or logging. The library never
   * executes this form.
   */
  debugSql(sql: Sql, params?: Params): string {
    const call = this.#statements.prepare(sql, params);
    return debugSql(call.statement.sql, call.params, this.sessions.syntax);
  }

  /**
   * Runs `work` in a transaction, which commits when `work` returns and rolls back when it throws. Every call
   * that `work` makes on this executor joins the transaction, so there is nothing to pass around. A nested
   * transaction is a savepoint.
   *
   * On PostgreSQL, a failed statement spoils the transaction even if you catch its error. To carry on after a
   * failure, run that statement in a nested transaction.
   *
   * @throws {@link TransactionError} when the transaction is misused, or was rolled back although `work`
   * returned.
   * @throws {@link AfterCommitError} when the transaction committed, and then an `afterCommit` callback
   * threw.
   * @throws {@link CommitUnknownError} when the connection was lost during COMMIT.
   * @example
   * ```ts
   * await db.transaction(
   *   async () => {
   *     await db.update('update account set balance = balance - ? where id = ?', [50, 1]);
   *     await db.update('update account set balance = balance + ? where id = ?', [50, 2]);
   *   },
   *   { isolation: 'serializable', retries: 3 },
   * );
   * ```
   */
  transaction<Value>(work: () => Value | Promise<Value>, options?: TransactionOptions): Promise<Value> {
    return this.sessions.transaction(work, options);
  }

  /**
   * Registers a callback to run once the outermost transaction has committed. It is dropped if the current
   * transaction or savepoint rolls back. Callbacks run in order, and if one throws, the others still run and
   * `transaction` rejects with an {@link AfterCommitError}.
   *
   * @throws {@link TransactionError} when it is called outside a transaction, or inside
   * {@link SqlExecutor.withConnection}, where other code commits.
   * @example
   * ```ts
   * await db.transaction(async () => {
   *   await db.update('delete from car where car_id = ?', [1]);
   *   db.afterCommit(() => console.log('The car is gone.'));
   * });
   * ```
   */
  afterCommit(callback: () => unknown): void {
    this.sessions.afterCommit(callback);
  }

  /**
   * Runs `work` as if no transaction were open. Its statements need another connection. SQLite has only one,
   * so there you must start this call inside the transaction and await it afterwards.
   */
  outsideTransaction<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    return this.sessions.outsideTransaction(work);
  }

  /**
   * Runs all the statements of `work` on one connection, as temporary tables and session settings need. It
   * starts no transaction, so each statement commits on its own.
   */
  unitOfWork<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    return this.sessions.unitOfWork(work);
  }

  /**
   * Runs `work` on a connection that other code owns, inside that code's transaction. The connection is
   * neither committed nor released. Within `work`, `transaction` makes a savepoint.
   *
   * @param connection - The driver's connection, such as a pg client or a better-sqlite3 `Database`.
   */
  withConnection<Value>(connection: object, work: () => Value | Promise<Value>): Promise<Value> {
    return this.sessions.withConnection(connection, work);
  }

  /**
   * Chooses where the reads in `work` go. Without replicas it changes nothing.
   *
   * @param target - With `'primary'`, every read goes to the primary. With `'replica'`, the executor's
   * queries and `backedBySql` go to a replica too, as entity reads do by default.
   */
  readFrom<Value>(target: 'primary' | 'replica', work: () => Value | Promise<Value>): Promise<Value> {
    return this.sessions.readFrom(target, work);
  }

  /**
   * Lets `work` see its own writes although replicas lag. Its reads go to replicas until it has run something
   * that may write, and to the primary from then on. Without replicas it changes nothing.
   */
  readingOwnWrites<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    return this.sessions.readingOwnWrites(work);
  }

  #read(method: string, sql: Sql, rest: Rest): Call {
    const mapperAt = rest.findIndex((argument) => typeof argument === 'function');
    const params = mapperAt === 0 ? undefined : rest[0];
    let options = rest[mapperAt < 0 ? 1 : mapperAt + 1] as RunOptions | undefined;
    const prepared = this.#statements.prepare(sql, params);
    // With the sql tag there are no params to pass, so options may take their place.
    if (options === undefined && isPlainObject(params) && !readsNamedValues(prepared, params)) {
      if (Object.keys(params).some(isMeantAsOption)) options = params;
    }
    const mapper = rest[mapperAt] as RowMapper<unknown> | undefined;
    return { ...prepared, mapper, cancellation: Cancellation.of(method, options) };
  }

  #run(
    { statement, params, cancellation }: Call,
    session = this.sessions.session(),
  ): Result | Promise<Result> {
    return session.run(statement, params, cancellation);
  }

  #reader({ statement }: Call, result: Result): ResultReader {
    return new ResultReader(this.sessions.syntax, result, statement.sql);
  }

  async #column<Type extends ValueType>(
    method: string,
    type: Type,
    call: Call,
  ): Promise<(ValueOf<Type> | null)[]> {
    checkTypes(type);
    const result = await this.#run(call, this.sessions.readSession(false));
    const read = this.#reader(call, result).expectColumns(1, method).column(0, type);
    return result.rows.map((row) => read(row[0]) as ValueOf<Type> | null);
  }

  async *#mapBatches(call: Call, batches: AsyncGenerator<Result>): AsyncGenerator<unknown, void> {
    let map: ((row: Row, index: number) => unknown) | undefined;
    let index = 0;
    for await (const batch of batches) {
      map ??= this.#reader(call, batch).mapper(call.mapper);
      for (const row of batch.rows) {
        call.cancellation?.throwIfDue(call.statement.sql);
        yield map(row, index++);
      }
    }
  }
}

/** Validates value types up front, so that a wrong one is refused before a statement with side effects runs. */
function checkTypes(...types: ValueType[]): void {
  for (const type of types) columnTypeOf(type);
}

function readsNamedValues({ parsed }: PlainStatement, params: object): boolean {
  return parsed.parameters.some(
    ({ source }) => typeof source !== 'number' && !isTenantOfScope(params, source),
  );
}

/** Whether `name` is an option or a near miss, so that a misspelt option is not taken for an unused named value. */
function isMeantAsOption(name: string): boolean {
  return RUN_OPTIONS.includes(name) || nearest(name, RUN_OPTIONS, 1) !== undefined;
}
