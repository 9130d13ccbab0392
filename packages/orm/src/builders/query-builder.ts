import type { LockOptions } from '../../../dialect';
import type { Template } from '../../../declared';
import {
  Cancellation,
  RUN_OPTIONS,
  andThen,
  atMostOne,
  uniqueMap,
  type MaybePromise,
  type RunOptions,
  type Session,
} from '../../../executor';
import type { ReadMode } from '../../../query';
import { Query, QueryState, checkText, countedName, type Condition } from '../../../shape';
import { QueryError, type SqlFragment, type ValueOf, type ValueType } from '../../../sql';
import type {
  Additions,
  AfterAdding,
  AfterChoice,
  AfterFetch,
  AfterJoin,
  AfterSelect,
  Alias,
  AsCondition,
  AsCount,
  AsOrder,
  AsRelation,
  Checked,
  CheckedList,
  CheckedPaths,
  Counted,
  CurrentResult,
  OneLiteral,
  PagingOptions,
  ResultOf,
  RootOf,
  RowOf,
  TargetOf,
} from '../../../types';
import type { QueryNames, Text } from './builder-types';
import type { Context } from '../context';
import { withOwnSql } from '../declared';
import { EntityReader } from '../reading/entity-reader';
import { withFetch, type Refine } from '../reading/load';
import { mapRows } from '../reading/map-rows';
import { readPage, type Page, type TwoWayPage } from '../reading/pages';
import { Plans } from '../reading/plans';
import type { Runnable } from '../reading/runnable';
import { asObjects, asTuples, readRows } from '../reading/row-reader';
import { streamResults } from '../reading/streams';

/**
 * A callback that narrows a collection for `fetch` or `load`. It receives a query for the collection's
 * entity, and returns that query with a filter, an order or a limit. A limit applies to each parent
 * separately.
 */
export type Refinement<Entity = object> = {
  // As a method, it can name its entity where the types cannot follow the path.
  refine(query: QueryBuilder<Entity>): QueryBuilder<unknown>;
}['refine'];

/** The options of {@link QueryBuilder.page}. */
export interface PageOptions extends RunOptions {
  /** The greatest number of results on the page. It must be a whole number, 1 or more. */
  readonly size: number;
  /** The `next` cursor of the previous page. Leave it out, or pass `null`, for the first page. */
  readonly after?: string | null | undefined;
  /** The `previous` cursor of the following page, in place of `after`. The page then has `previous` too. */
  readonly before?: string | null | undefined;
  /** Gives the page a `previous` cursor besides `next`. The default is `false`. */
  readonly twoWay?: boolean | undefined;
}

const PAGE_OPTIONS = [...RUN_OPTIONS, 'size', 'after', 'before', 'twoWay'];

/**
 * Builds and runs a query for entities. Start one with {@link DaoManager.newQuery}. The entities that it
 * queries are called its roots, as opposed to the related entities that it joins or fetches.
 *
 * A builder is immutable: each method returns a new one, so you can keep a query and build on it. No SQL runs
 * until you call a method such as `list()`. That call rejects with a {@link QueryError} if the query cannot
 * be turned into SQL, and with a {@link DatabaseError} if the database refuses it.
 *
 * @typeParam Result - The type of one result.
 * @typeParam Aliases - The entity that each alias stands for, such as `{ c: Car }`.
 * @typeParam History - What the compiler has recorded of earlier calls. Leave it out when you write the type.
 * @example
 * ```ts
 * const inOslo = dao.newQuery(Car).filterBy('store.city = ?', 'Oslo');
 * const total = await inOslo.count();
 * const leastWorn = await inOslo.orderBy('mileage').maxResults(10).list();
 * ```
 */
export class QueryBuilder<out Result, out Aliases = unknown, out History = unknown> extends Query {
  /** @internal */
  declare readonly state: QueryState;
  readonly #context: Context;

  /** @internal */
  constructor(context: Context, state: QueryState) {
    super(state);
    this.#context = context;
  }

  /**
   * Keeps only the rows that meet a condition. Several calls are combined with AND.
   *
   * @param condition - One of these:
   * - SQL in which property paths stand for columns, as a string or written with the `sql` tag.
   * - An example object, whose properties must all be equal. A `null` in it means IS NULL.
   * - A {@link Filter} made by `filter`, `and`, `or` or `not`.
   * @param values - The values for the `?` placeholders of a string. They are always bound as parameters.
   * `in (?)` takes an array or another query.
   * @throws {@link QueryError} when a property of an example object is `undefined`, or values follow a
   * condition that is not SQL.
   * @example
   * ```ts
   * import { sql } from 'stardust-orm';
   *
   * const cars = dao.newQuery(Car);
   * await cars.filterBy('mileage between ? and ?', 100, 200).list();
   * await cars.filterBy(sql`carId in (${[1, 3]})`).list();
   * await cars.filterBy({ store: { city: 'Rome' } }).list();
   * ```
   */
  filterBy<const Given extends Condition, const Values extends readonly unknown[]>(
    condition: Checked<Given, AsCondition<QueryNames<Result, Aliases, History>, Given, Values>>,
    ...values: Values
  ): this {
    return this.#with(this.state.filter(condition, values));
  }

  /**
   * Keeps only the entity that has this primary key.
   *
   * @param key - The key's value. For a composite key, pass one argument for each `@Id`, in declaration
   * order.
   * @throws {@link QueryError} when the entity has no key, or the number of values does not match the key.
   */
  filterById(...key: unknown[]): this {
    return this.#with(this.state.filterByKey(key));
  }

  /**
   * Sets the value of the placeholder `:name`, wherever this query or one of its subqueries uses it.
   *
   * @param name - The placeholder's name, without the colon.
   * @example
   * ```ts
   * await dao.newQuery(Car).filterBy('store.city = :city').assignParam('city', 'Oslo').list();
   * ```
   */
  assignParam(name: string, value: unknown): this {
    return this.#with(this.state.parameter(name, value));
  }

  /**
   * Loads a relation in the same statement with an INNER JOIN, which drops the roots that have no related
   * row. A filter on the alias narrows both the roots and the loaded collection.
   *
   * @param path - The relation to join, such as `'cars'`, or `'c.parts'` to continue from an earlier alias.
   * @param alias - The name by which filters, orders and further joins refer to the joined entity.
   * @param on - A condition to add to the ON clause, followed by its values.
   * @example
   * ```ts
   * await dao.newQuery(Store).innerJoin('cars', 'c').filterBy('c.mileage > ?', 250).list();
   * ```
   */
  innerJoin<
    Path extends string,
    Name extends string = string,
    const On extends Condition = object,
    const Values extends readonly unknown[] = [],
  >(
    path: Checked<Path, AsRelation<RootOf<Result, History>, Aliases, Path>>,
    alias?: Name,
    ...on:
      [] | [condition: Checked<On, AsOn<Result, Aliases, History, Path, Name, On, Values>>, ...values: Values]
  ): Joined<Result, Aliases, History, Path, Name, 'inner'> {
    return this.#with(this.state.join(false, path as string, alias, on));
  }

  /**
   * Loads a relation in the same statement with a LEFT JOIN, which keeps the roots that have no related row.
   * Those get `null` for a to-one relation, and `[]` for a collection.
   *
   * @param path - The relation to join, such as `'cars'`, or `'c.parts'` to continue from an earlier alias.
   * @param alias - The name by which filters, orders and further joins refer to the joined entity.
   * @param on - A condition to add to the ON clause, followed by its values. It narrows the related rows and
   * drops no roots.
   * @example
   * ```ts
   * // Every store, each with only its worn cars.
   * await dao.newQuery(Store).outerJoin('cars', 'c', 'c.mileage > ?', 250).list();
   * ```
   */
  outerJoin<
    Path extends string,
    Name extends string = string,
    const On extends Condition = object,
    const Values extends readonly unknown[] = [],
  >(
    path: Checked<Path, AsRelation<RootOf<Result, History>, Aliases, Path>>,
    alias?: Name,
    ...on:
      [] | [condition: Checked<On, AsOn<Result, Aliases, History, Path, Name, On, Values>>, ...values: Values]
  ): Joined<Result, Aliases, History, Path, Name, 'outer'> {
    return this.#with(this.state.join(true, path as string, alias, on));
  }

  /**
   * Loads relations of the results, without changing which roots match. A to-one relation is loaded by a
   * join. Each collection takes one further statement, however many parents there are.
   *
   * @param path - A relation's name, or several joined by dots, such as `'cars.parts'`.
   * @param refine - Gives the last collection of the path a filter, an order or a limit for each parent.
   * Without an order, its members are sorted by key.
   * @throws {@link QueryError} when `refine` does not return the query that it was given, or one built on
   * that.
   * @example
   * ```ts
   * const stores = await dao
   *   .newQuery(Store)
   *   .fetch('cars', (cars) => cars.orderBy('mileage').maxResults(3))
   *   .list();
   * ```
   */
  fetch<Path extends string>(
    path: Checked<Path, AsRelation<RootOf<Result, History>, Aliases, Path>>,
    refine?: Refinement<TargetOf<RootOf<Result, History>, Aliases, Path>>,
  ): Fetched<Result, Aliases, History, Path> {
    return this.#with(withFetch(this.state, path as string, refine && refiner(this.#context, refine)));
  }

  /**
   * Sorts the results. A further call adds its terms after the earlier ones.
   *
   * A string can hold only property paths and names from `select`, each with an optional `asc` or `desc` and
   * `nulls first` or `nulls last`. None of the string is copied into the SQL, so it may come from a request,
   * although the caller can then sort by any mapped property. To sort by an expression, use the `sql` tag.
   *
   * @example
   * ```ts
   * import { sql } from 'stardust-orm';
   *
   * await dao.newQuery(Car).orderBy('store.city desc, mileage').list();
   * await dao.newQuery(Car).orderBy(sql`abs(mileage - ${190})`).first();
   * ```
   */
  orderBy<Order extends Text>(
    order: Checked<Order, AsOrder<QueryNames<Result, Aliases, History>, Order>>,
  ): this {
    return this.#with(this.state.order(order as Text));
  }

  /**
   * Skips the first `count` results, like OFFSET. It counts root entities, and not the rows of joined
   * collections.
   *
   * @throws {@link QueryError} when `count` is not a whole number, 0 or more.
   */
  firstResult(count: number): this {
    return this.#with(this.state.withPaging('offset', count));
  }

  /**
   * Returns at most `count` results, like LIMIT. It counts root entities, and not the rows of joined
   * collections.
   *
   * @throws {@link QueryError} when `count` is not a whole number, 0 or more.
   */
  maxResults(count: number): this {
    return this.#with(this.state.withPaging('limit', count));
  }

  /**
   * Makes the query return plain objects instead of entities.
   *
   * @typeParam Row - The type of a result, if you want to replace the inferred one.
   * @param items - Property paths or SQL expressions. Each value is named by its `as`, or by the last step of
   * its path.
   * @throws {@link QueryError} when no item is given.
   * @example
   * ```ts
   * const totals = await dao
   *   .newQuery(Car)
   *   .select('store.city', 'sum(mileage) as total')
   *   .groupBy('store.city')
   *   .having('total > ?', 300)
   *   .list();
   * ```
   */
  select<Row = unknown, const Items extends readonly Text[] = Text[]>(
    ...items: CheckedList<QueryNames<Result, Aliases, History>, Items>
  ): Selected<Result, Aliases, History, Items, Row> {
    if (items.length === 0) throw new QueryError('select needs at least one path or expression.');
    return this.#with(
      (items as readonly Text[]).reduce((state, item) => state.text('select', item), this.state),
    );
  }

  /**
   * Groups the rows of a `select`, like GROUP BY.
   *
   * @param items - Property paths, SQL expressions, or names that `select` gave.
   */
  groupBy<const Items extends readonly Text[]>(
    ...items: CheckedList<QueryNames<Result, Aliases, History>, Items>
  ): this {
    return this.#with(
      (items as readonly Text[]).reduce((state, item) => state.text('group', item), this.state),
    );
  }

  /**
   * Keeps only the groups that meet a condition, like HAVING. The condition can use names that `select` gave.
   *
   * @param values - The values for the `?` placeholders of a condition that is a string.
   */
  having<const Given extends Condition, const Values extends readonly unknown[]>(
    condition: Checked<Given, AsCondition<QueryNames<Result, Aliases, History>, Given, Values>>,
    ...values: Values
  ): this {
    return this.#with(this.state.having(condition, values));
  }

  /**
   * Removes duplicate rows from a `select`. A query for entities does not need it, since it returns each
   * once.
   */
  distinct(): this {
    return this.#with(this.state.flag('distinct'));
  }

  /**
   * Makes the query read from a SELECT of your own instead of the entity's table. Filters, order, paging and
   * `fetch` apply on top of that SELECT. Joins add no tables to it: they describe related entities that it
   * already holds.
   *
   * Select the root's columns under their own names, and those of a join with the alias `c` as `c_<column>`.
   *
   * @param sql - A SELECT that is written in table and column names, or a {@link Template}.
   * @param values - The values for the `?` placeholders of the SELECT.
   * @throws {@link QueryError} when a template comes with values, or from another manager.
   * @example
   * ```ts
   * const stores = await dao
   *   .newQuery(Store)
   *   .backedBySql(
   *     `select s.*, c.car_id as c_car_id, c.mileage as c_mileage
   *        from store s join car c on c.store_id = s.store_id
   *       where c.mileage < ?`,
   *     1000,
   *   )
   *   .innerJoin('cars', 'c')
   *   .list();
   * ```
   */
  backedBySql(
    sql: string | SqlFragment | Template,
    ...values: unknown[]
  ): QueryBuilder<Result, Aliases, History & { ownSql: true }> {
    return this.#with(withOwnSql(this.#context, this.state, sql, values));
  }

  /**
   * Locks the rows of the root entities until the transaction ends. The rows of joined entities are not
   * locked. On SQLite it adds nothing, because a writing transaction has the database to itself.
   *
   * @throws {@link QueryError} when both `skipLocked` and `noWait` are set.
   * @throws {@link TransactionError} when the query is run outside a transaction.
   * @example
   * ```ts
   * await dao.transaction(async () => {
   *   const car = await dao.newQuery(Car).orderBy('carId').forUpdate({ skipLocked: true }).first();
   *   if (car) await dao.delete(car);
   * });
   * ```
   */
  forUpdate(options?: LockOptions): this {
    return this.#with(this.state.lock(options));
  }

  /**
   * Adds the number of a collection's members to each result, without loading them. The count is named like
   * `commentsCount`, unless the path ends in `as` and a name. Filters, orders and pages can use that name.
   *
   * @param refine - Gives the members a filter, so that only some are counted.
   * @throws {@link QueryError} when the path is no collection of the queried entity, or the name is taken.
   * @example
   * ```ts
   * const stores = await dao.newQuery(Store).withCount('cars as worn', (cars) => cars.filterBy('mileage > ?', 1e5)).list();
   * ```
   */
  withCount<Path extends string>(
    path: Checked<Path, AsCount<RootOf<Result, History>, Path>>,
    refine?: Refinement<TargetOf<RootOf<Result, History>, unknown, Counted<Path>['relation']>>,
  ): WithCount<Result, Aliases, History, Path> {
    const { state } = this;
    const members = new QueryState(
      state.shape.shapes.start(state.entityAt(countedName(path as string).relation)),
    );
    return this.#with(
      state.count(path as string, refine ? refiner(this.#context, refine)(members) : members),
    );
  }

  /**
   * Adds values to each result, which stays an entity. Each item is an expression with a name, a column of your own
   * SQL, or a property with `select: false`. Filters, orders and pages can use the names, and no write stores the values.
   *
   * @throws {@link QueryError} when a name is that of a property or an alias, or an item has no single value for a result.
   * @example
   * ```ts
   * const cars = await dao.newQuery(Car).alsoSelect('length(model) as letters').list();
   * ```
   */
  alsoSelect<const Items extends readonly Text[]>(
    ...items: CheckedList<QueryNames<Result, Aliases, History>, Items>
  ): AlsoSelected<Result, Aliases, History, Items> {
    if (items.length === 0) throw new QueryError('alsoSelect needs at least one path or expression.');
    return this.#with(
      (items as readonly Text[]).reduce((state, item) => state.text('alsoSelect', item), this.state),
    );
  }

  /**
   * Loads only these properties, with the keys and versions. A path such as `'author.name'` does the same for a
   * relation that is fetched or joined, which otherwise stays whole. The results are safe to update.
   *
   * The result's type has the named properties. It cannot tell which the key is, so name that too if you read it.
   *
   * @throws {@link QueryError} when a path names no property, or leads into a relation that is not loaded.
   */
  only<const Paths extends readonly string[]>(
    ...paths: CheckedPaths<QueryNames<Result, Aliases, History>, Paths>
  ): Narrowed<Result, Aliases, History, 'only', Paths> {
    return this.#with(withPaths(this.state, 'only', paths));
  }

  /**
   * Loads all the usual properties but these, which may be those of a relation that is fetched or joined.
   *
   * @throws {@link QueryError} when a path names no property, a key or a version.
   */
  omit<const Paths extends readonly string[]>(
    ...paths: CheckedPaths<QueryNames<Result, Aliases, History>, Paths>
  ): Narrowed<Result, Aliases, History, 'omitted', Paths> {
    return this.#with(withPaths(this.state, 'omit', paths));
  }

  /**
   * Returns the query as a value for {@link QueryBuilder.backedBySql}, where it can be a CTE, a table or an arm of a
   * UNION. An entity's columns have their own names, and those of a `select` its result names. It keeps its filters, its
   * limits and the restrictions of its scope.
   *
   * @example
   * ```ts
   * import { sql } from 'stardust-orm';
   *
   * const cars = dao.newQuery(Car);
   * const [newest, oldest] = [cars.orderBy('mileage'), cars.orderBy('mileage desc')].map((each) => each.maxResults(3).asTable());
   * const extremes = await cars.backedBySql(sql`${newest} union ${oldest}`).list();
   * ```
   */
  asTable(): Query {
    return new Query(this.state.flag('asTable'));
  }

  /** Lets this query, its joins and its fetches see rows that are marked as deleted. A subquery says so for itself. */
  withDeleted(): this {
    return this.#with(this.state.flag('withDeleted'));
  }

  /**
   * Lifts named filters for this query, its joins and its fetches. The tenant still holds.
   *
   * @throws {@link QueryError} when no name is given, or no entity has a filter of that name.
   */
  unfiltered(...names: [string, ...string[]]): this {
    return this.#with(this.state.unfiltered(names));
  }

  /** Reads every table of this query, its subqueries and its fetches from one database schema. */
  schema(name: string): this {
    return this.#with(this.state.schema(name));
  }

  /**
   * Runs the query, and resolves to all of its results.
   *
   * @throws {@link QueryError} when the query cannot be turned into SQL, as when a placeholder has no value.
   * @throws {@link DatabaseError} when the database refuses the statement.
   */
  async list(options?: RunOptions): Promise<Result[]> {
    const results = this.#results(this.#session('list', options), this.state, 'list');
    return results instanceof Promise ? await results : results;
  }

  /**
   * Runs the query, and resolves to its only result, or to `null` if there is none.
   *
   * @throws {@link NonUniqueResultError} when there is more than one result.
   */
  async uniqueValue(options?: RunOptions): Promise<Result | null> {
    const results = this.#results(this.#session('uniqueValue', options), this.state, 'unique');
    return atMostOne(results instanceof Promise ? await results : results, 'uniqueValue');
  }

  /** Runs the query with a limit of one, and resolves to that result, or to `null` if there is none. */
  async first(options?: RunOptions): Promise<Result | null> {
    const state = this.state.withPaging('limit', Math.min(1, this.state.pagingValue('limit') ?? 1));
    const [first] = await this.#results(this.#session('first', options), state, 'list');
    return first ?? null;
  }

  /** Counts the results in the database, without loading them. It ignores `firstResult` and `maxResults`. */
  async count(options?: RunOptions): Promise<number> {
    return await this.#count(this.#session('count', options));
  }

  /**
   * Resolves to whether the query has any result, without loading one. It ignores `firstResult` and
   * `maxResults`.
   */
  async exists(options?: RunOptions): Promise<boolean> {
    const rows = await this.#rowsOf(this.#session('exists', options), (plans) => plans.exists());
    return rows.length > 0;
  }

  /**
   * Resolves to the results within `firstResult` and `maxResults` as `list`, and to the number of results
   * without those limits as `count`.
   *
   * @example
   * ```ts
   * const page = dao.newQuery(Car).orderBy('mileage').firstResult(40).maxResults(20);
   * const { count, list } = await page.countAndList();
   * ```
   */
  async countAndList(options?: RunOptions): Promise<{ count: number; list: Result[] }> {
    const session = this.#session('countAndList', options);
    const list = await this.#results(session, this.state, 'list');
    return { count: Plans.of(this.state).isPaged ? await this.#count(session) : list.length, list };
  }

  /**
   * Runs a `select` of one item, and resolves to its values. A NULL becomes `null`.
   *
   * @param type - The value type to read each value as, such as `'integer'`.
   * @throws {@link QueryError} when the query does not select exactly one item.
   * @example
   * ```ts
   * const models = await dao.newQuery(Car).select('model').distinct().listOf('string');
   * ```
   */
  async listOf<Type extends ValueType>(type: Type, options?: RunOptions): Promise<(ValueOf<Type> | null)[]> {
    return (await this.#tuples('listOf', [type], options)).map(([value]) => value as ValueOf<Type> | null);
  }

  /**
   * Runs a `select` of two items, and resolves to a `Map` from the first to the second, in row order.
   *
   * @param keyType - The value type to read the first item as.
   * @param valueType - The value type to read the second item as.
   * @throws {@link QueryError} when the query does not select exactly two items.
   * @throws {@link NonUniqueResultError} when two rows have the same key.
   * @example
   * ```ts
   * const mileages = await dao.newQuery(Car).select('carId', 'mileage').mapOf('integer', 'integer');
   * ```
   */
  async mapOf<Key extends ValueType, Value extends ValueType>(
    keyType: Key,
    valueType: Value,
    options?: RunOptions,
  ): Promise<Map<ValueOf<Key> | null, ValueOf<Value> | null>> {
    return uniqueMap(
      (await this.#tuples('mapOf', [keyType, valueType], options)) as [ValueOf<Key>, ValueOf<Value>][],
      keyType,
      'mapOf',
    );
  }

  /**
   * Reads the results from a database cursor and yields them one at a time, each with its joined and fetched
   * relations. Leaving the loop closes the cursor.
   *
   * @example
   * ```ts
   * for await (const car of dao.newQuery(Car).orderBy('carId').stream()) console.log(car.model);
   * ```
   */
  stream(options?: RunOptions): AsyncGenerator<Result, void> {
    const cancellation = Cancellation.of('stream', options);
    const scope = this.#context.sessions.rowScope();
    const results = streamResults(this.#context, this.state, this.#session('stream'), scope, cancellation);
    return results as AsyncGenerator<Result, void>;
  }

  /**
   * Runs the query for one page, and gives its results with the cursors for the next page and the previous one. A page
   * before a cursor has its results in the query's order too.
   *
   * @example
   * ```ts
   * const cars = dao.newQuery(Car).orderBy('mileage desc');
   * const { next } = await cars.page({ size: 20, twoWay: true });
   * const { previous } = await cars.page({ size: 20, twoWay: true, after: next });
   * const first = await cars.page({ size: 20, before: previous });
   * ```
   */
  page(
    options: PagingOptions<
      History,
      PageOptions &
        (
          | {
              /** Gives the page a `previous` cursor besides `next`. */
              readonly twoWay: true;
            }
          | {
              /** The `previous` cursor of the following page. */
              readonly before: string | null;
            }
        )
    >,
  ): Promise<TwoWayPage<Result>>;
  /**
   * Runs the query for one page, and gives its results with the cursor for the next page. A page resumes after a row
   * instead of skipping rows, so inserts and deletes between pages cause no missed or repeated rows. The order may use
   * properties of the root and of its to-one relations, and added values.
   *
   * @throws {@link QueryError} when the query has `select`, `firstResult` or `maxResults`, the size is not a
   * whole number above 0, or the cursor is damaged or was made for another order.
   * @example
   * ```ts
   * const cars = dao.newQuery(Car).orderBy('mileage desc');
   * const first = await cars.page({ size: 20 });
   * if (first.next) await cars.page({ size: 20, after: first.next });
   * ```
   */
  page(options: PagingOptions<History, PageOptions>): Promise<Page<Result>>;
  async page(options: PageOptions): Promise<Page<Result>> {
    const session = this.#session('page', options, PAGE_OPTIONS);
    const page = await readPage(this.#context.registry, session, this.state, options);
    return page as Page<Result>;
  }

  /**
   * Builds entities from rows that you already have, without running SQL.
   *
   * @param rows - Objects whose keys are column names, in the form that {@link QueryBuilder.backedBySql}
   * expects.
   * @example
   * ```ts
   * const stores = dao.newQuery(Store).outerJoin('cars', 'c').map([{ store_id: 7, c_car_id: 1 }]);
   * ```
   */
  map(rows: readonly object[]): Result[] {
    return mapRows(this.#context, this.state, rows) as Result[];
  }

  /**
   * Returns this query as a subquery, to pass as the value of `in (?)` or `exists (?)`. The subquery yields
   * its `select`, or else its keys. You can also pass the builder itself.
   *
   * @example
   * ```ts
   * const storeIds = dao.newQuery(Car).filterBy('mileage > ?', 250).select('store.storeId').toQuery();
   * await dao.newQuery(Store).filterBy('storeId in (?)', storeIds).list();
   * ```
   */
  toQuery(): Query {
    return new Query(this.state);
  }

  /**
   * Returns the first statement that `list()` would run, and its parameters as the driver would receive them.
   * It runs nothing, and does not show the further statements of `fetch`.
   *
   * @throws {@link QueryError} when the query cannot be turned into SQL.
   */
  toSql(): { sql: string; params: unknown[] } {
    const plans = Plans.of(this.state);
    const { sql, bind } = plans.givesRows ? plans.rows() : plans.entities('list');
    return { sql, params: bind(this.state.values) };
  }

  /** Resolves to the database's execution plan, as text, for the statement that `toSql()` returns. */
  async explain(options?: RunOptions): Promise<string> {
    const session = this.#session('explain', options);
    await Plans.of(this.state).describe(session, this.state);
    const { sql, params } = this.toSql();
    return await this.#context.sessions.dialect.explain(session, sql, params);
  }

  #with<Next>(state: QueryState): Next {
    return new QueryBuilder(this.#context, state) as Next;
  }

  #session(method: string, options?: RunOptions, known?: string[]): Session {
    return this.#context.readSession(this.state, method, options, known);
  }

  #results(session: Session, state: QueryState, mode: ReadMode): MaybePromise<Result[]> {
    const { givesRows } = Plans.of(state);
    return (
      givesRows
        ? readRows(session, state, asObjects)
        : new EntityReader(this.#context.registry, session).list(state, mode)
    ) as MaybePromise<Result[]>;
  }

  async #count(session: Session): Promise<number> {
    return Number((await this.#rowsOf(session, (plans) => plans.count()))[0]![0]);
  }

  async #rowsOf(
    session: Session,
    pick: (plans: Plans) => Runnable,
  ): Promise<readonly (readonly unknown[])[]> {
    const plans = Plans.of(this.state);
    const run = (): ReturnType<Plans['run']> => plans.run(session, pick(plans), this.state.values);
    return (await andThen(plans.describe(session, this.state), run)).rows;
  }

  #tuples(
    method: string,
    types: readonly ValueType[],
    options: RunOptions | undefined,
  ): Promise<unknown[][]> {
    if (!Plans.of(this.state).givesRows)
      throw new QueryError(`${method} needs a select, which says what to give.`);
    return readRows(this.#session(method, options), this.state, asTuples(method, types));
  }
}

export function refiner(context: Context, refine: Refinement<never>): Refine {
  return (state) => {
    const refined: unknown =
      typeof refine === 'function' ? refine(new QueryBuilder<never>(context, state)) : undefined;
    if (refined instanceof QueryBuilder && refined.state.shape.entity === state.shape.entity)
      return refined.state;
    throw new QueryError(
      "A collection is narrowed by a function that returns its query, such as (cars) => cars.orderBy('price'). " +
        'Each path takes a call of its own.',
    );
  };
}

function withPaths(state: QueryState, kind: 'only' | 'omit', paths: readonly string[]): QueryState {
  if (paths.length === 0 || paths.includes(''))
    throw new QueryError(`${kind} needs at least one path of a property, and none that is empty.`);
  for (const path of paths) checkText(kind, 'each path', path);
  return paths.reduce((next, path) => next.loading(kind, path), state);
}

// How the type of a builder changes from call to call. `History extends unknown` makes the result a plain
// QueryBuilder, which users can name in the declarations that they emit.

type Joined<
  Result,
  Aliases,
  History,
  Path extends string,
  Name,
  Kind extends 'inner' | 'outer',
> = History extends unknown
  ? Loading<
      Result,
      WithAlias<Result, Aliases, History, Path, Name>,
      History,
      Path,
      AfterJoin<Result, Aliases, History, Path, Name, Kind>
    >
  : never;

type Fetched<Result, Aliases, History, Path> = History extends unknown
  ? Loading<Result, Aliases, History, Path, AfterFetch<Result, Aliases, History, Path>>
  : never;

type Loading<Result, Aliases, Before, Path, History> = QueryBuilder<
  ResultOf<Result, Before, Path, History>,
  Aliases,
  History
>;

type Selected<Result, Aliases, History, Items extends readonly Text[], Row> = History extends unknown
  ? QueryBuilder<
      RowOf<QueryNames<Result, Aliases, History>, Items, Row>,
      Aliases,
      AfterSelect<Result, History>
    >
  : never;

type WithCount<Result, Aliases, History, Path extends string> = [OneLiteral<Path>] extends [never]
  ? QueryBuilder<Result & Record<string, unknown>, Aliases, History & { added: Record<string, unknown> }>
  : Reshaped<
      Result,
      Aliases,
      History,
      AfterAdding<Result, Aliases, History, { [Name in Counted<Path>['name']]: number }>
    >;

// The compiler compares two builders with `any` for their methods' type arguments. The result must then be one that it
// can see to be covariant.
type AlsoSelected<Result, Aliases, History, Items extends readonly Text[]> = unknown extends Items
  ? QueryBuilder<Result, Aliases, History>
  : Additions<QueryNames<Result, Aliases, History>, Items> extends { added: infer Added; also: infer Also }
    ? Reshaped<Result, Aliases, History, AfterAdding<Result, Aliases, History, Added, Also>>
    : never;

type Narrowed<
  Result,
  Aliases,
  History,
  Part extends 'only' | 'omitted',
  Paths extends readonly string[],
> = unknown extends Paths
  ? QueryBuilder<Result, Aliases, History>
  : Reshaped<Result, Aliases, History, AfterChoice<Result, Aliases, History, Part, Paths>>;

type Reshaped<Result, Aliases, Before, History> = History extends unknown
  ? QueryBuilder<CurrentResult<Result, Before, History>, Aliases, History>
  : never;

// An exported alias would appear by name in the declarations that users emit, and they could not import it.
type WithAlias<Result, Aliases, History, Path extends string, Name> = Aliases &
  Alias<Name, TargetOf<RootOf<Result, History>, Aliases, Path>>;

/** A join's condition can use the join's own alias. */
type AsOn<
  Result,
  Aliases,
  History,
  Path extends string,
  Name,
  On,
  Values extends readonly unknown[],
> = AsCondition<QueryNames<Result, WithAlias<Result, Aliases, History, Path, Name>, History>, On, Values>;
