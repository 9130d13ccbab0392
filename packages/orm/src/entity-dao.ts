import type { RunOptions } from '../../executor';
import type { ClassOf } from '../../model';
import type { Alias, CheckedOptions, RootAlias } from '../../types';
import type { DeleteBuilder, UpdateBuilder } from './builders/bulk-builders';
import type { DaoManager } from './dao-manager';
import type { QueryBuilder } from './builders/query-builder';
import type { DeleteOptions, SaveOptions, UpdateOptions } from './write-options';

/**
 * A data access object (DAO) for one entity class. It offers the common methods of a {@link DaoManager} with
 * the class filled in. Use it as it is, or extend it with queries of your own.
 *
 * @typeParam Key - The parts of the primary key as a tuple, which types the arguments of `get` and
 * `deleteById`.
 * @example
 * ```ts
 * import { EntityDao } from 'stardust-orm';
 *
 * class CarDao extends EntityDao<Car, [carId: number]> {
 *   withoutStore() {
 *     return this.newQuery().filterBy('store is null').list();
 *   }
 * }
 *
 * const cars = await new CarDao(dao, Car).withoutStore();
 * ```
 */
export class EntityDao<Entity extends object, Key extends readonly unknown[] = unknown[]> {
  /** Creates a DAO that reads and writes `entity` through `manager`. */
  constructor(
    /** The manager that runs this DAO's statements. */
    readonly manager: DaoManager,
    /** The entity class that this DAO reads and writes. */
    readonly entity: ClassOf<Entity>,
  ) {}

  /**
   * Starts a query for this DAO's entity. See {@link DaoManager.newQuery}.
   *
   * @param alias - A name for the entity, by which subqueries can refer to it.
   */
  newQuery<Name extends string = string>(
    alias?: Name,
  ): QueryBuilder<Entity, Alias<Name, Entity>, RootAlias<Name>> {
    return this.manager.newQuery(this.entity, alias);
  }

  /**
   * Starts an UPDATE of the rows that match a filter. See {@link DaoManager.newUpdate}.
   *
   * @param alias - A name for the entity, by which subqueries can refer to it.
   */
  newUpdate<Name extends string = string>(alias?: Name): UpdateBuilder<Entity, Alias<Name, Entity>> {
    return this.manager.newUpdate(this.entity, alias);
  }

  /**
   * Starts a DELETE of the rows that match a filter. See {@link DaoManager.newDelete}.
   *
   * @param alias - A name for the entity, by which subqueries can refer to it.
   */
  newDelete<Name extends string = string>(alias?: Name): DeleteBuilder<Entity, Alias<Name, Entity>> {
    return this.manager.newDelete(this.entity, alias);
  }

  /**
   * Reads the entity that has this primary key. It resolves to `null` if there is none.
   *
   * @throws {@link QueryError} when the entity has no key, or the number of values does not match the key.
   */
  get(...key: Key): Promise<Entity | null> {
    return this.manager.get(this.entity, ...key);
  }

  /** Reads every entity of this class, in no particular order. */
  list(options?: RunOptions): Promise<Entity[]> {
    return this.newQuery().list(options);
  }

  /** Counts the entities of this class. */
  count(options?: RunOptions): Promise<number> {
    return this.newQuery().count(options);
  }

  /**
   * Inserts a list of entities, all or none, and fills in their generated values. See
   * {@link DaoManager.insert}.
   *
   * @throws {@link ConstraintViolationError} when a row breaks a constraint, such as a unique key.
   */
  insert<Options = unknown>(
    entities: readonly Entity[],
    options?: CheckedOptions<Entity, Options, SaveOptions>,
  ): Promise<Entity[]>;
  /**
   * Inserts an entity, and fills in its generated values. See {@link DaoManager.insert}.
   *
   * @throws {@link ConstraintViolationError} when the row breaks a constraint, such as a unique key.
   */
  insert<Options = unknown>(
    entity: Entity,
    options?: CheckedOptions<Entity, Options, SaveOptions>,
  ): Promise<Entity>;
  insert(given: object, options?: SaveOptions): Promise<object> {
    return this.manager.insert(given, options);
  }

  /**
   * Updates a list of entities, all or none. Properties that are `undefined` are not written. See
   * {@link DaoManager.update}.
   *
   * @throws {@link OptimisticLockError} when a row no longer exists, or its version has changed.
   */
  update<Options = unknown>(
    entities: readonly Entity[],
    options?: CheckedOptions<Entity, Options, UpdateOptions>,
  ): Promise<Entity[]>;
  /**
   * Updates an entity. Properties that are `undefined` are not written. See {@link DaoManager.update}.
   *
   * @throws {@link OptimisticLockError} when the row no longer exists, or its version has changed.
   */
  update<Options = unknown>(
    entity: Entity,
    options?: CheckedOptions<Entity, Options, UpdateOptions>,
  ): Promise<Entity>;
  update(given: object, options?: UpdateOptions): Promise<object> {
    return this.manager.update(given, options);
  }

  /**
   * Inserts the new entities of a list and updates the others, all or none. {@link DaoManager.save} explains
   * which count as new.
   *
   * @throws {@link OptimisticLockError} when a row to update no longer exists, or its version has changed.
   */
  save<Options = unknown>(
    entities: readonly Entity[],
    options?: CheckedOptions<Entity, Options, SaveOptions>,
  ): Promise<Entity[]>;
  /**
   * Inserts an entity if it is new, and otherwise updates it. {@link DaoManager.save} explains which count as
   * new.
   *
   * @throws {@link OptimisticLockError} when the row to update no longer exists, or its version has changed.
   */
  save<Options = unknown>(
    entity: Entity,
    options?: CheckedOptions<Entity, Options, SaveOptions>,
  ): Promise<Entity>;
  save(given: object, options?: SaveOptions): Promise<object> {
    return this.manager.save(given, options);
  }

  /**
   * Deletes one entity or a list, and resolves to the number of entities whose rows existed. An entity with a `@DeletedAt` is only marked as deleted, unless `hard` is set.
   *
   * @throws {@link OptimisticLockError} when an entity's version has changed since it was loaded.
   */
  delete(entities: Entity | readonly Entity[], options?: DeleteOptions): Promise<number> {
    return this.manager.delete(entities, options);
  }

  /**
   * Deletes the row that has this primary key, without checking its version. It resolves to 1, or to 0 if
   * there was no such row.
   *
   * @throws {@link QueryError} when the entity has no key, or the number of values does not match the key.
   */
  deleteById(...key: Key): Promise<number> {
    return this.manager.deleteById(this.entity, ...key);
  }
}
