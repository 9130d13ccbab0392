import type { DialectId } from '../../../dialect';
import { atMostOne, type RowMapper, type RowReader } from '../../../executor';
import type { Class, ClassOf } from '../../../model';
import {
  ConfigurationError,
  checkOptions,
  describeValue,
  isArray,
  isPlainObject,
  type ValueOf,
  type ValueType,
} from '../../../sql';
import { checkDialectSql, type DialectSql } from './dialect-sql';
import { asArray, checkFunction, entities, mapped, pairs, values, type Outcome } from './handlers';
import { checkRegions, flushedRegions } from '../cache/regions';
import type { CacheOptions, CacheSpec } from '../cache/result-cache';

export interface MethodSpec {
  readonly sql: DialectSql;
  readonly handle: (outcome: Outcome) => unknown;
  /** The class that `handle` makes of each row, if that is an entity. */
  readonly entity?: Class;
  readonly isUpdate: boolean;
  readonly isRequired?: boolean;
  readonly cache?: CacheSpec;
  readonly flush?: readonly string[];
  readonly example?: readonly unknown[];
  readonly tags: Readonly<Record<string, unknown>>;
}

type RowObject = Record<string, unknown>;

/**
 * The declaration of one method of a declared DAO. It is immutable: each of its methods returns a new
 * declaration.
 */
export class DaoMethod<Args extends readonly unknown[] = never, Value = unknown> {
  /** @internal */
  readonly spec: MethodSpec;
  /** Carries the method's type for the compiler. It has no value at run time. */
  declare readonly signature: (...args: Args) => Promise<Value>;

  /** @internal */
  constructor(spec: MethodSpec) {
    this.spec = spec;
  }

  /**
   * Caches the method's results by its statement, its values, the context and the tenant. Calls in a transaction or a
   * unit of work bypass the cache. Writes by other processes are not noticed, so set a `ttl` if there are
   * any.
   *
   * @param regions - One or more names of your choice. Flushing any of these regions drops the cached
   * results.
   * @throws {@link ConfigurationError} when the method is an `update` or flushes, or a limit is not a whole
   * number above 0.
   * @example
   * ```ts
   * import { declareDao } from 'stardust-orm';
   *
   * const Members = declareDao(({ query, update }) => ({
   *   names: query('select name from member').column('string').cache('members', { ttl: 60_000 }),
   *   remove: update<[id: number]>('delete from member where id = $1').flush('members'),
   * }));
   * ```
   */
  cache(regions: string | readonly string[], options: CacheOptions = {}): DaoMethod<Args, Value> {
    checkOptions('cache', options, ['ttl', 'maxBytes']);
    for (const [name, value] of Object.entries(options)) {
      if (value !== undefined && !(Number.isSafeInteger(value) && value > 0))
        throw new ConfigurationError(`The cache's ${name} must be a whole number above 0.`);
    }
    const { cache } = this.spec;
    const added = checkRegions('cache', isArray(regions) ? regions : [regions]);
    return this.#with({ cache: { ...cache, ...options, regions: [...(cache?.regions ?? []), ...added] } });
  }

  /**
   * Empties the named cache regions whenever this method runs. If you name none, it empties all regions.
   *
   * @throws {@link ConfigurationError} when the method is cached.
   */
  flush(...regions: string[]): DaoMethod<Args, Value> {
    return this.#with({ flush: [...(this.spec.flush ?? []), ...flushedRegions('flush', regions)] });
  }

  /**
   * Removes `null` from the method's result type. A call that finds no result then rejects with a
   * {@link MappingError}.
   */
  required(): DaoMethod<Args, NonNullable<Value>> {
    return this.#with({ isRequired: true });
  }

  /**
   * Gives the arguments that `validate()` checks the statement with. Without them, every value is NULL. A
   * method that takes a table or column name from its arguments can be checked only with an example.
   */
  example(...args: Args): DaoMethod<Args, Value> {
    return this.#with({ example: args });
  }

  /**
   * Attaches values of your own to the method, which interceptors receive as `tags`. Several calls are
   * merged.
   */
  tags(tags: Readonly<Record<string, unknown>>): DaoMethod<Args, Value> {
    if (!isPlainObject(tags))
      throw new ConfigurationError(`tags takes an object, not ${describeValue(tags)}.`);
    return this.#with({ tags: Object.freeze({ ...this.spec.tags, ...tags }) });
  }

  #with<Next>(changes: Partial<MethodSpec>): DaoMethod<Args, Next> {
    const spec = { ...this.spec, ...changes };
    if (spec.cache && (spec.isUpdate || spec.flush))
      throw new ConfigurationError(
        'A method that writes or flushes cannot be cached: it would not run again.',
      );
    return new DaoMethod(spec);
  }
}

/**
 * The declaration of a method whose statement returns rows. Its methods choose the form of the result. If you
 * call none of them, the result is an array with one object for each row.
 */
export class DaoQuery<Args extends readonly unknown[]> extends DaoMethod<Args, RowObject[]> {
  /**
   * Makes the method return the single value of a one-column row, or `null` if there is no row. A second row
   * makes the call reject with a {@link NonUniqueResultError}.
   *
   * @param type - The value type to read the column as, such as `'integer'`.
   */
  scalar<Type extends ValueType>(type: Type): DaoMethod<Args, ValueOf<Type> | null> {
    return this.#one('scalar', values('scalar', type));
  }

  /**
   * Makes the method return the values of its only column as an array.
   *
   * @param type - The value type to read the column as, such as `'string'`.
   */
  column<Type extends ValueType>(type: Type): DaoMethod<Args, (ValueOf<Type> | null)[]> {
    return this.#handled(values('column', type));
  }

  /**
   * Makes the method return a `Map` from the first of two columns to the second. A repeated key makes the
   * call reject with a {@link NonUniqueResultError}.
   */
  map<Key extends ValueType, Value extends ValueType>(
    keyType: Key,
    valueType: Value,
  ): DaoMethod<Args, Map<ValueOf<Key> | null, ValueOf<Value> | null>> {
    return this.#handled(pairs('map', keyType, valueType));
  }

  /**
   * Makes the method return its only row, or `null` if there is none. A second row makes the call reject with
   * a {@link NonUniqueResultError}.
   *
   * @param mapper - Builds the result from the row. By default, the row is an object keyed by column name.
   */
  row<Row = RowObject>(mapper?: RowMapper<Row>): DaoMethod<Args, Row | null> {
    return this.#one('row', mapped('row', mapper));
  }

  /**
   * Makes the method return an array with one result for each row.
   *
   * @param mapper - Builds a result from a row. By default, each row is an object keyed by column name.
   */
  rows<Row = RowObject>(mapper?: RowMapper<Row>): DaoMethod<Args, Row[]> {
    return this.#handled(mapped('rows', mapper));
  }

  /**
   * Makes the method return its only row as an array of values, or `null` if there is none. A second row
   * makes the call reject with a {@link NonUniqueResultError}.
   */
  array<Row extends unknown[] = unknown[]>(): DaoMethod<Args, Row | null> {
    return this.#one('array', mapped('array', asArray));
  }

  /** Makes the method return each row as an array of values. */
  arrays<Row extends unknown[] = unknown[]>(): DaoMethod<Args, Row[]> {
    return this.#handled(mapped('arrays', asArray));
  }

  /**
   * Makes the method return its only row as an entity, or `null` if there is none. Each selected column must
   * have the name of a mapped column or property. A second row makes the call reject with a
   * {@link NonUniqueResultError}.
   *
   * @throws {@link ConfigurationError} when the class is not an entity.
   */
  entity<Entity extends object>(entity: ClassOf<Entity>): DaoMethod<Args, Entity | null> {
    const read = entities('entity', entity);
    return this.#handled(async (outcome) => atMostOne(await read(outcome), 'entity', outcome.sql), entity);
  }

  /**
   * Makes the method return one entity for each row. Each selected column must have the name of a mapped
   * column or property.
   *
   * @throws {@link ConfigurationError} when the class is not an entity.
   */
  entities<Entity extends object>(entity: ClassOf<Entity>): DaoMethod<Args, Entity[]> {
    return this.#handled(entities('entities', entity), entity);
  }

  /** Makes the method return whatever `handler` computes from all the rows and the arguments of the call. */
  handle<Value>(handler: (rows: RowReader[], args: Args) => Value): DaoMethod<Args, Awaited<Value>> {
    checkFunction('handle', handler);
    const readers = mapped('handle', (row) => row);
    return this.#handled((outcome) => handler(readers(outcome) as RowReader[], outcome.args as Args));
  }

  #handled<Value>(handle: MethodSpec['handle'], entity?: Class): DaoMethod<Args, Value> {
    return new DaoMethod({ ...this.spec, handle, entity });
  }

  #one<Value>(handler: string, read: (outcome: Outcome) => unknown[]): DaoMethod<Args, Value> {
    return this.#handled((outcome) => atMostOne(read(outcome), handler, outcome.sql));
  }
}

/**
 * The two functions that {@link declareDao} passes to its callback. The type argument of each is a tuple of
 * the method's parameters, as in `query<[id: number]>(sql)`.
 */
export interface Declarers {
  /** Declares a method whose statement returns rows. That includes a write with RETURNING. */
  readonly query: <Args extends readonly unknown[] = []>(sql: DialectSql) => DaoQuery<Args>;
  /** Declares a method that runs a write, and resolves to the number of rows that it changed. */
  readonly update: <Args extends readonly unknown[] = []>(sql: DialectSql) => DaoMethod<Args, number>;
}

const NO_TAGS = Object.freeze({});

export const declarersFor = (ids: readonly DialectId[]): Declarers => ({
  query: (sql) =>
    new DaoQuery({
      sql: checkDialectSql('query', sql, ids),
      handle: mapped('query'),
      isUpdate: false,
      tags: NO_TAGS,
    }),
  update: (sql) =>
    new DaoMethod({
      sql: checkDialectSql('update', sql, ids),
      handle: ({ result }) => result.rowCount,
      isUpdate: true,
      tags: NO_TAGS,
    }),
});
