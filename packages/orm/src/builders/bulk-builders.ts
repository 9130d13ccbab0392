import type { Row } from '../../../dialect';
import type { RunOptions } from '../../../executor';
import type { Condition, QueryState } from '../../../shape';
import { QueryError, exactReader, isFragment } from '../../../sql';
import type { AsAssignments, AsCondition, Checked } from '../../../types';
import type { QueryNames } from './builder-types';
import type { Context } from '../context';
import { queryEngine } from '../engines';
import { Plans } from '../reading/plans';
import { runnable } from '../reading/runnable';
import { stillMatching } from '../reading/recheck';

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
    const plans = Plans.of(this.state);
    const { find, changes } = (plans.bulk ??= queryEngine().compileBulk(this.state.shape));
    const { values } = this.state;
    if (!find) return (await plans.run(session, runnable(changes[0]!), values)).rowCount;
    return await session.atomically(async (inner) => {
      const readers = find.identity.map(({ type, label }) =>
        exactReader(this.context.sessions.syntax, type, label),
      );
      const keysOf = (rows: readonly Row[]): unknown[][] =>
        rows.map((row) => readers.map((read, part) => read(row[part])));
      const finding = runnable(find.statement, { exactIntegers: true });
      const { rows } = await plans.run(inner, finding, values);
      let keys = keysOf(rows);
      if (find.recheck && rows.length > 0) {
        for (const lock of find.locks) await plans.run(inner, runnable(lock), [...values, keys]);
        keys = keysOf(await stillMatching(inner, find.recheck, rows, finding.statement, [...values, keys]));
      }
      // Even for no keys, a change may scan its table and wait for the locks of other rows.
      if (keys.length === 0) return 0;
      for (const change of changes) await plans.run(inner, runnable(change), [...values, keys]);
      return keys.length;
    });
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
}

/**
 * Deletes the rows that match a filter, without loading them. Start one with {@link DaoManager.newDelete}.
 */
export class DeleteBuilder<out Entity = object, out Aliases = unknown> extends BulkBuilder<Entity, Aliases> {}
