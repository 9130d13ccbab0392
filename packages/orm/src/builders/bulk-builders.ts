import type { RunOptions } from '../../../executor';
import type { Condition, QueryState } from '../../../shape';
import { QueryError, isFragment } from '../../../sql';
import type { AsAssignments, AsCondition, Checked } from '../../../types';
import type { QueryNames } from './builder-types';
import type { Context } from '../context';
import { DELETE_OPTIONS, isHard, type DeleteOptions } from '../write-options';
import { changeByFilter } from '../writing/bulk-change';

/**
 * The methods that {@link UpdateBuilder} and {@link DeleteBuilder} share. A builder is immutable: each method
 * returns a new one.
 */
export abstract class BulkBuilder<out Entity, out Aliases> {
  /** @internal */
  protected readonly context: Context;
  /** @internal */
  protected readonly state: QueryState;

  /** @internal */
  constructor(context: Context, state: QueryState) {
    this.context = context;
    this.state = state;
  }

  /**
   * Restricts the change to the rows that meet a condition. It takes the same conditions as
   * {@link QueryBuilder.filterBy}, and several calls are combined with AND.
   *
   * @param values - The values for the `?` placeholders of a condition that is a string.
   */
  filterBy<const Given extends Condition, const Values extends readonly unknown[]>(
    condition: Checked<Given, AsCondition<QueryNames<Entity, Aliases>, Given, Values>>,
    ...values: Values
  ): this {
    return this.with(this.state.filter(condition, values));
  }

  /**
   * Restricts the change to the row that has this primary key.
   *
   * @param key - The key's value. For a composite key, pass one argument for each `@Id`, in declaration
   * order.
   * @throws {@link QueryError} when the entity has no key, or the number of values does not match the key.
   */
  filterById(...key: unknown[]): this {
    return this.with(this.state.filterByKey(key));
  }

  /**
   * Sets the value of the placeholder `:name`, wherever this builder's SQL uses it.
   *
   * @param name - The placeholder's name, without the colon.
   */
  assignParam(name: string, value: unknown): this {
    return this.with(this.state.parameter(name, value));
  }

  /** Uses the tables of this database schema instead of the ones that the mapping names. */
  schema(name: string): this {
    return this.with(this.state.schema(name));
  }

  /** Lets the change reach rows that are marked as deleted, and lets its paths lead to such rows. */
  withDeleted(): this {
    return this.with(this.state.flag('withDeleted'));
  }

  /**
   * Lifts named filters for this change. The tenant still holds.
   *
   * @throws {@link QueryError} when no name is given, or no entity has a filter of that name.
   */
  unfiltered(...names: [string, ...string[]]): this {
    return this.with(this.state.unfiltered(names));
  }

  /** Confirms that the change is meant for every row. Without this or a filter, `execute` refuses to run. */
  all(): this {
    return this.with(this.state.flag('all'));
  }

  /**
   * Runs the change, and resolves to the number of entities that matched.
   *
   * @throws {@link QueryError} when there is neither a filter nor a call to `all()`, or a path names no
   * property.
   * @throws {@link ConstraintViolationError} when the change breaks a constraint, such as a foreign key.
   */
  async execute(options?: RunOptions): Promise<number> {
    const session = this.context.session('execute', options);
    return (await changeByFilter(this.context, session, this.state, { kind: 'update' })).count;
  }

  /** @internal */
  protected with(state: QueryState): this {
    return new (this.constructor as new (context: Context, state: QueryState) => this)(this.context, state);
  }
}

/**
 * Updates the rows that match a filter, without loading them. If the entity has a `@Version`, the update
 * increments it. Start one with {@link DaoManager.newUpdate}.
 */
export class UpdateBuilder<out Entity, out Aliases = unknown> extends BulkBuilder<Entity, Aliases> {
  /**
   * Says what to change. Pass SQL assignments that use property paths, or an object of new values. A value in
   * the object may also be a `sql` fragment or a query. Assignments read the values from before the update.
   *
   * @param values - The values for the `?` placeholders of assignments that are a string.
   * @throws {@link QueryError} when values follow an object.
   * @example
   * ```ts
   * await dao.newUpdate(Car).set('mileage = mileage + ?', 5).filterById(1).execute();
   * await dao.newUpdate(Car).set({ store: null }).all().execute();
   * ```
   */
  set<const Given extends string | object, const Values extends readonly unknown[]>(
    assignments: Checked<Given, AsAssignments<QueryNames<Entity, Aliases>, Given, Values>>,
    ...values: Values
  ): this {
    if (typeof assignments === 'string' || isFragment(assignments))
      return this.with(this.state.text('set', assignments, values));
    if (values.length > 0) throw new QueryError('Values can follow only a fragment.');
    return this.with(this.state.setValues(assignments as object));
  }

  /**
   * Runs the update in place of `execute`, and resolves to the entities as they are afterwards, in no particular order.
   *
   * @example
   * ```ts
   * const cars = await dao.newUpdate(Car).set('mileage = mileage + ?', 5).filterBy('store = ?', 1).returning();
   * ```
   */
  async returning(options?: RunOptions): Promise<Entity[]> {
    const session = this.context.session('returning', options);
    return (await changeByFilter(this.context, session, this.state, { kind: 'update', returning: true }))
      .entities as Entity[];
  }
}

/**
 * Deletes the rows that match a filter, without loading them. Start one with {@link DaoManager.newDelete}.
 */
export class DeleteBuilder<out Entity = object, out Aliases = unknown> extends BulkBuilder<Entity, Aliases> {
  /**
   * Deletes the rows, and resolves to the number of entities that matched. An entity with a `@DeletedAt` is only
   * marked as deleted, unless `hard` is set. To remove rows that are marked already, call `withDeleted()` too.
   *
   * @throws {@link QueryError} when there is neither a filter nor a call to `all()`, or a path names no
   * property.
   * @throws {@link ConstraintViolationError} when the change breaks a constraint, such as a foreign key.
   */
  override async execute(options?: DeleteOptions): Promise<number> {
    const session = this.context.session('execute', options, DELETE_OPTIONS);
    return (
      await changeByFilter(this.context, session, this.state, { kind: 'delete', hard: isHard(options) })
    ).count;
  }

  /**
   * Runs the delete in place of `execute`, and resolves to the deleted entities, in no particular order. Those that are
   * only marked as deleted have their mark.
   */
  async returning(options?: DeleteOptions): Promise<Entity[]> {
    const session = this.context.session('returning', options, DELETE_OPTIONS);
    const request = { kind: 'delete', hard: isHard(options), returning: true } as const;
    return (await changeByFilter(this.context, session, this.state, request)).entities as Entity[];
  }
}
