import type { Dialect } from '../../dialect';
import type { Template } from '../../declared';
import {
  Cancellation,
  EXECUTOR_OPTIONS,
  SqlExecutor,
  atMostOne,
  cancellable,
  type ExecutorOptions,
  type Params,
  type RunOptions,
  type Sql,
  type TransactionOptions,
} from '../../executor';
import {
  Registry,
  checkedFilterNames,
  type Class,
  type ClassOf,
  type NamingStrategy,
  type Values,
} from '../../model';
import type { LinkChanges, WriteChoices } from '../../persistence';
import { Shapes } from '../../shape';
import { ConfigurationError, QueryError, checkOptions, isArray } from '../../sql';
import type {
  Alias,
  AsLinked,
  AsRelation,
  Checked,
  CheckedOptions,
  CheckedTargets,
  CheckedValues,
  CheckedValuesList,
  ElementOf,
  Loaded,
  OneLiteral,
  OptionsOrValues,
  RootAlias,
  TargetOf,
} from '../../types';
import { DeleteBuilder, UpdateBuilder } from './builders/bulk-builders';
import { Context } from './context';
import { newTemplate } from './declared';
import { schemaEngine } from './engines';
import { EntityReader } from './reading/entity-reader';
import { keyFilters } from './reading/key-filters';
import { loadPath } from './reading/load';
import { QueryBuilder, refiner, type Refinement } from './builders/query-builder';
import { getInBatch } from './reading/get';
import { scanForEntities, type ScanOptions } from './scan';
import {
  DELETE_OPTIONS,
  INSERT_VALUES_OPTIONS,
  PATCH_OPTIONS,
  WRITE_OPTIONS,
  isHard,
  type ConflictOptions,
  type DeleteOptions,
  type SaveOptions,
  type UpdateOptions,
  type ValuesOptions,
} from './write-options';
import { EntityWriter } from './writing/entity-writer';
import { GivenValues, namingProperty } from './writing/given-values';
import { Hooks, type WriteHooks } from './writing/hooks';
import { patchEntity } from './writing/patch';

/** The options that tell a {@link DaoManager} how entities map to tables. */
export interface DaoOptions {
  /**
   * Entity classes to register and check at once, so that a wrong mapping fails when the program starts. Any
   * other entity is registered and checked when it is first used.
   */
  readonly entities?: readonly Class[] | undefined;
  /** How table and column names are derived where a mapping gives none. The default is snake_case. */
  readonly naming?: NamingStrategy | undefined;
  /**
   * The database schema of every entity that does not name its own. By default, table names are not
   * qualified.
   */
  readonly schema?: string | undefined;
}

/** An entity, a key, or an array of those. */
type LinkTarget = object | string | number | bigint;

export const DAO_OPTIONS = ['entities', 'naming', 'schema'];

/**
 * The main entry point of the library: it queries and writes entities. Get one from {@link connect}, or
 * construct one around a driver object of your own. One manager can serve all concurrent requests.
 *
 * The manager does not track changes: a write happens only when you call a method for it. Any method that
 * runs SQL rejects with a {@link DatabaseError} when the database refuses the statement, and with a
 * {@link CancelledError} when its `signal` or `timeout` stops it.
 *
 * @example
 * ```ts
 * import { connect } from 'stardust-orm';
 *
 * const dao = await connect('sqlite:shop.db', { entities: [Store, Car] });
 * const cars = await dao.newQuery(Car).filterBy('mileage < ?', 50_000).list();
 * await dao.close();
 * ```
 */
export class DaoManager {
  /**
   * The executor that this manager runs on. Use it for plain SQL, which shares the manager's transactions.
   */
  readonly executor: SqlExecutor;
  /** @internal */
  readonly context: Context;
  /** @internal Closes what `connect` opened. */
  closeSource: (() => unknown) | undefined;
  #loadedWriter: EntityWriter | undefined;
  #closing: Promise<unknown> | undefined;

  /**
   * Creates a manager that runs its statements on an existing executor.
   *
   * @throws {@link ConfigurationError} when an option is unknown or has a wrong value.
   * @throws {@link MappingError} when one of `options.entities` is mapped wrongly.
   */
  constructor(executor: SqlExecutor, options?: DaoOptions);
  /**
   * Creates a manager on a driver object of your own. The manager never closes that object.
   *
   * @param source - The driver's pool or connection, or a {@link DataSource}.
   * @param dialect - The dialect of the database that `source` connects to.
   * @throws {@link ConfigurationError} when an option is unknown or has a wrong value.
   * @throws {@link MappingError} when one of `options.entities` is mapped wrongly.
   * @example
   * ```ts
   * import { Pool } from 'pg';
   * import { DaoManager } from 'stardust-orm';
   * import { PostgresDialect } from 'stardust-orm/postgres';
   *
   * const dao = new DaoManager(new Pool(), new PostgresDialect(), { entities: [Store, Car] });
   * ```
   */
  constructor(source: object, dialect: Dialect, options?: DaoOptions & ExecutorOptions);
  constructor(source: object, second?: Dialect | DaoOptions, third?: DaoOptions & ExecutorOptions) {
    const hasExecutor = source instanceof SqlExecutor;
    const options = (hasExecutor ? (second as DaoOptions | undefined) : third) ?? {};
    checkOptions('DaoManager', options, hasExecutor ? DAO_OPTIONS : [...DAO_OPTIONS, ...EXECUTOR_OPTIONS]);
    const { entities = [], naming, schema, ...executorOptions } = options;
    if (!isArray(entities)) throw new ConfigurationError('The option entities takes an array of classes.');
    this.executor = hasExecutor ? source : new SqlExecutor(source, second as Dialect, executorOptions);
    const { sessions } = this.executor;
    const registry = new Registry(naming);
    this.context = new Context(sessions, registry, new Shapes(sessions.syntax, schema, sessions.rowScope));
    for (const entity of entities) registry.get(entity);
  }

  /**
   * Starts a query for an entity and its subclasses. Nothing runs until you call a method such as `list()`.
   *
   * @param alias - A name for the queried entity, by which subqueries can refer to it.
   * @throws {@link MappingError} when the class is not an entity, or is mapped wrongly.
   * @example
   * ```ts
   * const cars = await dao.newQuery(Car).filterBy('store.city = ?', 'Oslo').orderBy('mileage').list();
   * ```
   */
  newQuery<Entity extends object, Name extends string = string>(
    entity: ClassOf<Entity>,
    alias?: Name,
  ): QueryBuilder<Entity, Alias<Name, Entity>, RootAlias<Name>> {
    return new QueryBuilder(this.context, this.context.newState(entity, alias));
  }

  /**
   * Starts an UPDATE of all the rows that match a filter, without loading them. Run it with `execute()`.
   *
   * @param alias - A name for the updated entity, by which subqueries can refer to it.
   * @throws {@link MappingError} when the class is not an entity, or is mapped wrongly.
   * @example
   * ```ts
   * await dao.newUpdate(Car).set('mileage = mileage + ?', 5).filterBy('model = ?', 'V70').execute();
   * ```
   */
  newUpdate<Entity extends object, Name extends string = string>(
    entity: ClassOf<Entity>,
    alias?: Name,
  ): UpdateBuilder<Entity, Alias<Name, Entity>> {
    return new UpdateBuilder(this.context, this.context.newState(entity, alias));
  }

  /**
   * Starts a DELETE of all the rows that match a filter, without loading them. Run it with `execute()`.
   *
   * @param alias - A name for the deleted entity, by which subqueries can refer to it.
   * @throws {@link MappingError} when the class is not an entity, or is mapped wrongly.
   * @example
   * ```ts
   * const deleted = await dao.newDelete(Car).filterBy('mileage > ?', 300_000).execute();
   * ```
   */
  newDelete<Entity extends object, Name extends string = string>(
    entity: ClassOf<Entity>,
    alias?: Name,
  ): DeleteBuilder<Entity, Alias<Name, Entity>> {
    return new DeleteBuilder(this.context, this.context.newState(entity, alias).flag('delete'));
  }

  /**
   * Creates a template: a whole SQL statement in which macros stand for the tables and columns of entities.
   * `$T{Car c}` is a table with its alias, `$C{c.*}` is all of its columns, and `$c.model` is one column.
   *
   * @param params - An array of values for `?` placeholders, or an object of values for `:name` placeholders.
   * @example
   * ```ts
   * const cars = await dao.template<Car>('select $C{c.*} from $T{Car c} where $c.model = ?', ['V70']).list();
   * ```
   */
  template<Item = unknown>(sql: Sql, params?: Params): Template<Item> {
    return newTemplate(this.context, sql, params);
  }

  /**
   * Reads the entity that has this primary key. It resolves to `null` if there is none.
   *
   * @param key - The key's value. For a composite key, pass one argument for each `@Id`, in declaration
   * order.
   * @throws {@link QueryError} when the entity has no key, or the number of values does not match the key.
   * @example
   * ```ts
   * const car = await dao.get(Car, 1);
   * ```
   */
  async get<Entity extends object>(entity: ClassOf<Entity>, ...key: unknown[]): Promise<Entity | null> {
    const { context } = this;
    const { batch } = context;
    const session = context.sessions.readSession(true);
    if (batch)
      return (await getInBatch(context, session, batch, context.newState(entity), key)) as Entity | null;
    const reader = new EntityReader(context.registry, session);
    for (const state of keyFilters(context.newState(entity), key)) {
      const reading = reader.list(state, 'unique');
      const found = reading instanceof Promise ? await reading : reading;
      if (found.length > 0) return atMostOne(found, 'get') as Entity;
    }
    return null;
  }

  /**
   * Loads relations into entities that you already have, as {@link QueryBuilder.fetch} does for a query. It
   * fills in the entities and resolves to them. A frozen entity comes back as a copy.
   *
   * @param path - A relation's name, or several joined by dots, such as `'cars.parts'`.
   * @param refine - Gives the last collection of the path a filter, an order or a limit for each parent.
   * @throws {@link QueryError} when the path is not a path of relations, an entity's key is not set, or
   * `refine` is given for a to-one relation.
   * @example
   * ```ts
   * const stores = await dao.load(await dao.newQuery(Store).list(), 'cars');
   * console.log(stores.map((store) => store.cars.length));
   * ```
   */
  load<Entity extends object, Path extends string = string>(
    entities: readonly Entity[],
    path: Checked<Path, AsRelation<Entity, unknown, Path>>,
    refine?: Refinement<TargetOf<Entity, unknown, Path>>,
    options?: RunOptions,
  ): Promise<Loaded<Entity, OneLiteral<Path>>[]>;
  /**
   * Loads relations into an entity that you already have, as {@link QueryBuilder.fetch} does for a query. It
   * fills in the entity and resolves to it. A frozen entity comes back as a copy.
   *
   * @param path - A relation's name, or several joined by dots, such as `'cars.parts'`.
   * @param refine - Gives the last collection of the path a filter, an order or a limit for each parent.
   * @throws {@link QueryError} when the path is not a path of relations, the entity's key is not set, or
   * `refine` is given for a to-one relation.
   * @example
   * ```ts
   * const store = await dao.get(Store, 1);
   * if (store) await dao.load(store, 'cars', (cars) => cars.orderBy('mileage').maxResults(3));
   * ```
   */
  load<Entity extends object, Path extends string = string>(
    entity: Entity,
    path: Checked<Path, AsRelation<ElementOf<Entity>, unknown, Path>>,
    refine?: Refinement<TargetOf<ElementOf<Entity>, unknown, Path>>,
    options?: RunOptions,
  ): Promise<Loaded<Entity, OneLiteral<Path>>>;
  async load(
    given: object,
    path: string,
    refine?: Refinement<never>,
    options?: RunOptions,
  ): Promise<unknown> {
    const { context } = this;
    const loaded = await loadPath(
      context,
      cancellable(context.sessions.readSession(true), Cancellation.of('load', options)),
      listOf(given) as Values[],
      path,
      refine && refiner(context, refine),
    );
    return isArray(given) ? loaded : loaded[0];
  }

  /**
   * Runs `work` so that its calls of `get` and `load` in one tick share statements, as the resolvers of a GraphQL
   * request need. Each caller still gets instances of its own, and nothing is cached. Calls in different transactions
   * or scopes are never merged, and nor is a `load` that has a `signal` or a `timeout`.
   *
   * @example
   * ```ts
   * const cars = await dao.batching(() => Promise.all([1, 2, 3].map((id) => dao.get(Car, id))));
   * ```
   */
  batching<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    return this.context.batching(work);
  }

  /**
   * Inserts one entity for each object of values, all or none, and resolves to the entities.
   *
   * @throws {@link QueryError} when a name is no property, is not among `only`, or cannot be inserted.
   * @throws {@link ValueError} when a value does not fit its property.
   */
  insert<Entity extends object, Given = unknown, Options = unknown>(
    entity: ClassOf<Entity>,
    values: CheckedValuesList<Entity, Given, Options>,
    options?: CheckedOptions<Entity, Options, ValuesOptions & Pick<SaveOptions, 'cascade'>, 'all'>,
  ): Promise<Entity[]>;
  /**
   * Inserts a list of entities in order. Either all of them are written or none is. Generated keys and column
   * defaults are put into the entities, which are returned. A frozen entity comes back as a copy.
   *
   * @throws {@link ValueError} when a value does not fit its column, a key is neither set nor generated, or a
   * relation points at an entity that has no key yet.
   * @throws {@link ConstraintViolationError} when a row breaks a constraint, such as a unique key.
   */
  insert<Entity extends object, Options = unknown>(
    entities: readonly Entity[],
    options?: CheckedOptions<Entity, Options, SaveOptions>,
  ): Promise<Entity[]>;
  /**
   * Inserts an entity that has these values, and resolves to it, with its generated key and defaults. A to-one takes an
   * entity or a key. The entity is made without its constructor, as a query's results are.
   *
   * @param values - In a class that uses {@link Generated}, the compiler asks for each other property that is not
   * nullable, optional or `readonly`. Values of an unknown type, such as a request's body, need the option `only`.
   * @throws {@link QueryError} when a name is no property, is not among `only`, or cannot be inserted.
   * @throws {@link ValueError} when a value does not fit its property.
   * @example
   * ```ts
   * const car = await dao.insert(Car, { model: 'V70', mileage: 0, store: 1 });
   * ```
   */
  insert<Entity extends object, Given = unknown, Options = unknown>(
    entity: ClassOf<Entity>,
    values: CheckedValues<Entity, Given, Options, 'insert'>,
    options?: CheckedOptions<Entity, Options, ValuesOptions & Pick<SaveOptions, 'cascade'>, 'all'>,
  ): Promise<Entity>;
  /**
   * Inserts an entity. Properties that are `undefined` are left out, so that column defaults apply. The
   * generated key and the defaults are put into the entity, which is returned. A frozen entity comes back as
   * a copy.
   *
   * @throws {@link ValueError} when a value does not fit its column, the key is neither set nor generated, or
   * a relation points at an entity that has no key yet.
   * @throws {@link ConstraintViolationError} when the row breaks a constraint, such as a unique key.
   * @example
   * ```ts
   * const store = await dao.insert(Object.assign(new Store(), { name: 'North', city: 'Oslo' }));
   * console.log(store.storeId);
   * ```
   */
  insert<Entity extends object, Options = unknown>(
    entity: Entity,
    options?: OptionsOrValues<Entity, Options, SaveOptions>,
  ): Promise<Entity>;
  insert(given: object, second?: unknown, third?: ValuesOptions & SaveOptions): Promise<unknown> {
    return typeof given === 'function'
      ? this.#insertValues(given, second, third)
      : this.#write('insert', given, second as SaveOptions | undefined);
  }

  /**
   * Sets some properties of the row that has this key, without loading it first. It resolves to the entity as it is
   * stored, or to `null` if there is no such row. A `@Version` is incremented, and checked if the values have one.
   *
   * @param key - The key's value, or an array of the parts of a composite key.
   * @throws {@link QueryError} when a name is no property, is not among `only`, or is a key, the tenant or a stamp.
   * @throws {@link OptimisticLockError} when the given version is not the row's.
   * @throws {@link ValueError} when a value does not fit its property.
   * @example
   * ```ts
   * const car = await dao.patch(Car, 1, { mileage: 120 });
   * ```
   */
  async patch<Entity extends object, Given = unknown, Options = unknown>(
    entity: ClassOf<Entity>,
    key: unknown,
    values: CheckedValues<Entity, Given, Options, 'patch'>,
    options?: CheckedOptions<Entity, Options, ValuesOptions, 'all'>,
  ): Promise<Entity | null> {
    const { context } = this;
    const session = context.session('patch', options, PATCH_OPTIONS);
    return (await patchEntity(context, session, context.registry.get(entity), {
      key,
      values,
      only: options?.only,
    })) as Entity | null;
  }

  /**
   * Inserts the entities that break no unique key, and skips the others. With the option `on`, only a
   * conflict on that key causes a skip. It resolves to the entities that were inserted.
   *
   * @throws {@link ValueError} when a value does not fit its column.
   */
  insertIfAbsent<Entity extends object, Options = unknown>(
    entities: readonly Entity[],
    options?: CheckedOptions<Entity, Options, ConflictOptions>,
  ): Promise<Entity[]>;
  /**
   * Inserts an entity unless it would break a unique key. With the option `on`, only a conflict on that key
   * causes a skip. It resolves to the entity, or to `null` if it was skipped.
   *
   * @throws {@link ValueError} when a value does not fit its column.
   * @example
   * ```ts
   * const added = await dao.insertIfAbsent(Object.assign(new Store(), { name: 'North' }), { on: ['name'] });
   * if (added === null) console.log('That name is taken.');
   * ```
   */
  insertIfAbsent<Entity extends object, Options = unknown>(
    entity: Entity,
    options?: CheckedOptions<Entity, Options, ConflictOptions>,
  ): Promise<Entity | null>;
  insertIfAbsent(given: object, options?: ConflictOptions): Promise<unknown> {
    return this.#write('insertIfAbsent', given, options);
  }

  /**
   * Updates the rows of a list of entities, in order. Either all of them are written or none is. Properties
   * that are `undefined` are not written, and each `@Version` is checked and incremented.
   *
   * @throws {@link OptimisticLockError} when a row no longer exists, or its version has changed since it was
   * loaded.
   * @throws {@link ValueError} when a key or a version is not set, or a value does not fit its column.
   */
  update<Entity extends object, Options = unknown>(
    entities: readonly Entity[],
    options?: CheckedOptions<Entity, Options, UpdateOptions>,
  ): Promise<Entity[]>;
  /**
   * Updates an entity's row, and resolves to the entity. Properties that are `undefined` are not written, so
   * a partly loaded entity is safe to update. A `@Version` is checked and incremented.
   *
   * @throws {@link OptimisticLockError} when the row no longer exists, or its version has changed since it
   * was loaded.
   * @throws {@link ValueError} when the key or the version is not set, or a value does not fit its column.
   * @example
   * ```ts
   * const car = await dao.get(Car, 1);
   * if (car) {
   *   car.mileage += 120;
   *   await dao.update(car, { only: ['mileage'] });
   * }
   * ```
   */
  update<Entity extends object, Options = unknown>(
    entity: Entity,
    options?: CheckedOptions<Entity, Options, UpdateOptions>,
  ): Promise<Entity>;
  update(given: object, options?: UpdateOptions): Promise<unknown> {
    return this.#write('update', given, options);
  }

  /**
   * Inserts the new entities of a list and updates the others, in order. Either all of them are written or
   * none is.
   *
   * An entity's own `isNew()` method decides whether it is new. Without that method, it is new if its
   * generated key or its version is unset. An entity with an assigned key and no version is upserted.
   *
   * @throws {@link OptimisticLockError} when a row to update no longer exists, or its version has changed.
   * @throws {@link ValueError} when a value does not fit its column.
   */
  save<Entity extends object, Options = unknown>(
    entities: readonly Entity[],
    options?: CheckedOptions<Entity, Options, SaveOptions>,
  ): Promise<Entity[]>;
  /**
   * Inserts an entity if it is new, and otherwise updates it. It resolves to the entity.
   *
   * The entity's own `isNew()` method decides whether it is new. Without that method, it is new if its
   * generated key or its version is unset. An entity with an assigned key and no version is upserted.
   *
   * @throws {@link OptimisticLockError} when the row to update no longer exists, or its version has changed.
   * @throws {@link ValueError} when a value does not fit its column.
   * @example
   * ```ts
   * const car = Object.assign(new Car(), { model: 'V70', mileage: 0 });
   * const store = Object.assign(new Store(), { name: 'South', city: 'Rome', cars: [car] });
   * await dao.save(store, { cascade: ['cars'] });
   * ```
   */
  save<Entity extends object, Options = unknown>(
    entity: Entity,
    options?: CheckedOptions<Entity, Options, SaveOptions>,
  ): Promise<Entity>;
  save(given: object, options?: SaveOptions): Promise<unknown> {
    return this.#write('save', given, options);
  }

  /**
   * Inserts each entity, or updates the row that already has its primary key. With the option `on`, rows are
   * matched by that unique key instead. Either all of the entities are written or none is.
   *
   * @throws {@link OptimisticLockError} when an entity's version is set, and its row has changed or been
   * deleted since it was loaded.
   * @throws {@link ValueError} when a property in `on` is not set, or a value does not fit its column.
   */
  upsert<Entity extends object, Options = unknown>(
    entities: readonly Entity[],
    options?: CheckedOptions<Entity, Options, ConflictOptions & UpdateOptions>,
  ): Promise<Entity[]>;
  /**
   * Inserts an entity, or updates the row that already has its primary key. With the option `on`, the row is
   * matched by that unique key instead. The option `only` limits what an update writes.
   *
   * @throws {@link OptimisticLockError} when the entity's version is set, and its row has changed or been
   * deleted since it was loaded.
   * @throws {@link ValueError} when a property in `on` is not set, or a value does not fit its column.
   * @example
   * ```ts
   * await dao.upsert(Object.assign(new Store(), { name: 'North', city: 'Bergen' }), { on: ['name'] });
   * ```
   */
  upsert<Entity extends object, Options = unknown>(
    entity: Entity,
    options?: CheckedOptions<Entity, Options, ConflictOptions & UpdateOptions>,
  ): Promise<Entity>;
  upsert(given: object, options?: ConflictOptions & UpdateOptions): Promise<unknown> {
    return this.#write('upsert', given, options);
  }

  /**
   * Deletes the row of one entity, or the rows of a list. It resolves to the number of entities whose rows
   * existed. An entity with a `@DeletedAt` is only marked as deleted, which increments its version. With `hard`, its
   * row is removed, even if it is marked already.
   *
   * @throws {@link OptimisticLockError} when an entity's version has changed since it was loaded.
   * @throws {@link ValueError} when an entity's key is not set.
   * @example
   * ```ts
   * const car = await dao.get(Car, 1);
   * if (car) await dao.delete(car);
   * ```
   */
  async delete(entities: object | readonly object[], options?: DeleteOptions): Promise<number> {
    const session = this.context.session('delete', options, DELETE_OPTIONS);
    const hard = isHard(options);
    return await this.#writer.run('delete', session, listOf(entities), (persistence, call, list) =>
      persistence.delete(call, list, { hard }),
    );
  }

  /**
   * Clears the `@DeletedAt` of one entity or of a list, and resolves to the number of rows that were marked as
   * deleted. It needs no `withDeleted`. A `@Version` is checked and incremented.
   *
   * @throws {@link QueryError} when the entity has no `@DeletedAt`.
   * @throws {@link OptimisticLockError} when an entity's version has changed since it was loaded.
   */
  async restore(entities: object | readonly object[], options?: RunOptions): Promise<number> {
    const session = this.context.session('restore', options);
    return await this.#writer.run('restore', session, listOf(entities), (persistence, call, list) =>
      persistence.restore(call, list),
    );
  }

  /**
   * Deletes the row that has this primary key, without checking its version. It resolves to 1, or to 0 if
   * there was no such row. An entity with a `@DeletedAt` is only marked as deleted.
   *
   * @param key - The key's value. For a composite key, pass one argument for each `@Id`, in declaration
   * order.
   * @throws {@link QueryError} when the entity has no key, or the number of values does not match the key.
   */
  async deleteById(entity: Class, ...key: unknown[]): Promise<number> {
    for (const state of keyFilters(this.context.newState(entity).flag('delete'), key)) {
      const count = await new DeleteBuilder(this.context, state).execute();
      if (count > 0) return count;
    }
    return 0;
  }

  /**
   * Adds rows to the join table of a many-to-many relation, and resolves to the number of pairs that were
   * new. It does not change the collections of the entities in memory.
   *
   * @param owner - The entity on either side of the relation.
   * @param relation - The name of the owner's many-to-many property.
   * @param targets - An entity or a key to pair with the owner, or an array of them. A composite key is an array within that.
   * @throws {@link QueryError} when the property is not a many-to-many relation.
   * @throws {@link ValueError} when an entity is of the wrong class, or has no key yet.
   * @example
   * ```ts
   * const store = await dao.get(Store, 1);
   * const brands = await dao.newQuery(Brand).list();
   * if (store) await dao.link(store, 'brands', brands);
   * ```
   */
  async link<Owner extends object, Name extends string = string, Given = unknown>(
    owner: Owner,
    relation: Checked<Name, AsLinked<Owner, Name>>,
    targets: CheckedTargets<Owner, Name, Given, LinkTarget>,
    options?: RunOptions,
  ): Promise<number> {
    return await this.#link('link', owner, relation as string, targets, options);
  }

  /**
   * Removes rows from the join table of a many-to-many relation, and resolves to the number of pairs that
   * were removed. It does not change the collections of the entities in memory.
   *
   * @param owner - The entity on either side of the relation.
   * @param relation - The name of the owner's many-to-many property.
   * @param targets - An entity or a key to separate from the owner, or an array of them.
   * @throws {@link QueryError} when the property is not a many-to-many relation.
   * @throws {@link ValueError} when an entity is of the wrong class, or has no key yet.
   */
  async unlink<Owner extends object, Name extends string = string, Given = unknown>(
    owner: Owner,
    relation: Checked<Name, AsLinked<Owner, Name>>,
    targets: CheckedTargets<Owner, Name, Given, LinkTarget>,
    options?: RunOptions,
  ): Promise<number> {
    return await this.#link('unlink', owner, relation as string, targets, options);
  }

  /**
   * Makes these the only targets of an owner's many-to-many, and resolves to the numbers of pairs that were added and
   * removed. Links to rows that the scope hides stay. It does not change the collections of the entities in memory.
   *
   * @param targets - Entities or keys. A composite key is an array of its parts.
   * @throws {@link QueryError} when the property is not a many-to-many relation, or `targets` is not an array.
   * @example
   * ```ts
   * const store = await dao.get(Store, 1);
   * if (store) await dao.setLinks(store, 'brands', await dao.newQuery(Brand).list());
   * ```
   */
  async setLinks<Owner extends object, Name extends string = string, Given = unknown>(
    owner: Owner,
    relation: Checked<Name, AsLinked<Owner, Name>>,
    targets: CheckedTargets<Owner, Name, Given, readonly LinkTarget[]>,
    options?: RunOptions,
  ): Promise<LinkChanges> {
    const session = this.context.session('setLinks', options);
    if (!isArray(targets))
      throw new QueryError('setLinks takes an array of entities or keys. To remove all links, give it [].');
    const list = [...targets];
    return await this.#writer.run('setLinks', session, [owner], (persistence, call) =>
      persistence.setLinks(call, owner, relation as string, list),
    );
  }

  /**
   * Runs `work` in a transaction, which commits when `work` returns and rolls back when it throws. Every call
   * that `work` makes on this manager or its executor joins the transaction. A nested transaction is a
   * savepoint. This is the same call as {@link SqlExecutor.transaction}.
   *
   * @throws {@link TransactionError} when the transaction is misused, or was rolled back although `work`
   * returned.
   * @throws {@link AfterCommitError} when the transaction committed, and then an `afterCommit` callback
   * threw.
   * @throws {@link CommitUnknownError} when the connection was lost during COMMIT.
   * @example
   * ```ts
   * await dao.transaction(async () => {
   *   await dao.newUpdate(Car).set({ store: null }).filterBy('store = ?', 1).execute();
   *   await dao.deleteById(Store, 1);
   * });
   * ```
   */
  transaction<Value>(work: () => Value | Promise<Value>, options?: TransactionOptions): Promise<Value> {
    return this.executor.transaction(work, options);
  }

  /**
   * Runs `work` as one tenant. Each query and write that it makes, however deep in the call chain, reaches only that
   * tenant's rows of the entities with a `@TenantId`, and an insert fills the tenant in. Tables that are named in SQL
   * text are not restricted, but that text can use `:tenant`.
   *
   * @throws {@link QueryError} when the tenant is null or undefined.
   * @example
   * ```ts
   * const cars = await dao.withTenant(7, () => dao.newQuery(Car).list());
   * ```
   */
  withTenant<Value>(tenant: unknown, work: () => Value | Promise<Value>): Promise<Value> {
    return this.context.inScope('withTenant', (scope) => scope.withTenant(tenant), work);
  }

  /** Runs `work` with the rows of all tenants in reach. Each new entity must then say which tenant it belongs to. */
  acrossTenants<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    return this.context.inScope('acrossTenants', (scope) => scope.acrossTenants(), work);
  }

  /** Runs `work` with the rows that a `@DeletedAt` marks in reach of its queries and writes. */
  withDeleted<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    return this.context.inScope('withDeleted', (scope) => scope.withDeleted(), work);
  }

  /**
   * Runs `work` with values for the named parameters of the entities' `filters`. They add to those of an outer call.
   *
   * @throws {@link QueryError} when `params` is not a plain object.
   */
  withFilterParams<Value>(params: object, work: () => Value | Promise<Value>): Promise<Value> {
    return this.context.inScope('withFilterParams', (scope) => scope.withFilterParams(params), work);
  }

  /**
   * Runs `work` with named filters lifted. The tenant still holds.
   *
   * @throws {@link QueryError} when no name is given, or no entity has a filter of that name.
   */
  unfiltered<Value>(names: readonly string[], work: () => Value | Promise<Value>): Promise<Value> {
    return this.context.inScope('unfiltered', (scope) => scope.unfiltered(checkedFilterNames(names)), work);
  }

  /**
   * Registers functions that hear of this manager's writes of a class and its subclasses, cascades included. It returns
   * a function that removes them. They do not hear of SQL that you write, or of the database's own cascades.
   *
   * @param entity - An entity class or a mapped superclass.
   * @throws {@link ConfigurationError} when the class is neither, or `hooks` has no function.
   * @example
   * ```ts
   * const stop = dao.onWrite(Car, { after: ({ kind, keys }) => console.log(kind, keys) });
   * stop();
   * ```
   */
  onWrite<Entity extends object>(entity: ClassOf<Entity>, hooks: WriteHooks<Entity>): () => void {
    const { context } = this;
    const registration = Hooks.registration(entity, hooks as WriteHooks);
    context.hooks = context.hooks.with(registration);
    return () => void (context.hooks = context.hooks.without(registration));
  }

  /**
   * Creates the tables, keys, indexes and sequences that entities need. To change tables that already exist,
   * use the migrations in `stardust-orm/schema`.
   *
   * @param entities - The entities whose tables to create, each with its whole inheritance hierarchy. The
   * default is every entity that is registered with this manager.
   * @throws {@link MappingError} when an entity is mapped wrongly.
   */
  async createTables(entities?: readonly Class[]): Promise<void> {
    const { registry, sessions, shapes } = this.context;
    const models =
      entities === undefined
        ? registry.all()
        : listOf(entities).map((entity) => registry.get(entity as Class));
    const { Ddl, tablesOf } = schemaEngine();
    const statements = new Ddl(sessions.dialect, shapes.defaultSchema).createAll(tablesOf(models));
    const together = sessions.dialect.capabilities.transactionalDdl ? 'atomically' : 'holding';
    await sessions.session()[together](async (session) => {
      for (const sql of statements) await session.run({ sql, oneOff: true }, []);
    });
  }

  /**
   * Loads the files that match glob patterns, registers the entity classes that they export, and resolves to
   * those classes. Files are loaded as your program would load them, so `.ts` files need a runner such as
   * tsx.
   *
   * @throws {@link ConfigurationError} when a file cannot be loaded, or no file exports an entity.
   * @throws {@link MappingError} when an entity is mapped wrongly.
   * @example
   * ```ts
   * await dao.scan('entities/*.js', { cwd: 'dist' });
   * ```
   */
  async scan(patterns: string | readonly string[], options?: ScanOptions): Promise<Class[]> {
    const entities = await scanForEntities(patterns, options);
    for (const entity of entities) this.context.registry.get(entity);
    return entities;
  }

  /**
   * Closes the connections that {@link connect} opened. New calls are refused, and the calls and transactions
   * that have already begun finish first. On a manager that you constructed yourself, it does nothing.
   *
   * @throws {@link TransactionError} when it is called inside a transaction.
   */
  async close(): Promise<void> {
    if (!this.closeSource) return;
    await this.context.sessions.close();
    await (this.#closing ??= Promise.resolve(this.closeSource()));
  }

  /** Calls {@link DaoManager.close}, so that a manager can be declared with `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #writer(): EntityWriter {
    return (this.#loadedWriter ??= new EntityWriter(this.context));
  }

  async #insertValues(
    target: Class,
    given: unknown,
    options: (ValuesOptions & SaveOptions) | undefined,
  ): Promise<unknown> {
    checkOptions('insert', options, INSERT_VALUES_OPTIONS);
    const { only, ...others } = options ?? {};
    const { registry, shapes } = this.context;
    const entity = registry.get(target);
    const reader = new GivenValues(entity, {
      verb: 'insert',
      syntax: shapes.syntax,
      only,
      cascade: others.cascade,
    });
    const entities = listOf(given).map((values) => reader.instanceOf(values));
    return await this.#write('insert', isArray(given) ? entities : entities[0]!, others).catch(
      (error: unknown) => namingProperty(entity, error),
    );
  }

  async #link(
    verb: 'link' | 'unlink',
    owner: object,
    relation: string,
    targets: unknown,
    options?: RunOptions,
  ): Promise<number> {
    const list = [...listOf(targets)];
    return await this.#writer.run(verb, this.context.session(verb, options), [owner], (persistence, call) =>
      persistence.link(call, verb, owner, relation, list),
    );
  }

  async #write(
    method: keyof typeof WRITE_OPTIONS,
    given: object,
    options: (RunOptions & WriteChoices) | undefined,
  ): Promise<unknown> {
    const session = this.context.session(method, options, WRITE_OPTIONS[method]);
    const outcome = this.#writer.run(
      method,
      session,
      listOf(given),
      (persistence, call, list) => persistence[method](call, list, options ?? {}),
      options?.cascade !== undefined,
    );
    const written = outcome instanceof Promise ? await outcome : outcome;
    return isArray(given) ? written : (written[0] ?? null);
  }
}

function listOf(given: unknown): readonly unknown[] {
  return isArray(given) ? given : [given];
}
