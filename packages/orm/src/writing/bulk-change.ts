import type { Row } from '../../../dialect';
import type { Session } from '../../../executor';
import { concreteClasses } from '../../../model';
import type { BulkPlan, CompiledSql, FindPlan } from '../../../query';
import type { QueryState } from '../../../shape';
import { ValueError, exactReader, identityOfAll, plainValue, valueReader } from '../../../sql';
import type { Context } from '../context';
import { persistenceEngine, queryEngine } from '../engines';
import { Plans } from '../reading/plans';
import { stillMatching } from '../reading/recheck';
import { runnable } from '../reading/runnable';
import type { ChangedRow } from './hooks';

/** Runs an update or a delete by filter, and gives the number of entities that matched. */
export async function changeByFilter(
  { hooks, sessions }: Context,
  session: Session,
  asked: QueryState,
  kind: 'update' | 'delete',
  hard = false,
): Promise<number> {
  const { entity } = asked.shape;
  const soft = kind === 'delete' && !hard && entity.deletedAt !== undefined;
  const isHeard = !hooks.isEmpty && hooks.hearsOfChange(entity);
  let state = hard ? asked.flag('hard') : asked;
  if (soft || (kind === 'update' && entity.family.some(({ updatedAt }) => updatedAt)))
    state = state.at(new Date());
  if (isHeard) state = state.flag('keys');
  const plans = Plans.of(state);
  const plan = (plans.bulk ??= queryEngine().compileBulk(state.shape));
  if (!plan.find) return (await plans.run(session, runnable(plan.changes[0]!), state.values)).rowCount;
  for (const { scopeChecks } of [
    plan.find.statement,
    ...plan.changes,
    ...plan.referenceChecks.map(({ dangling }) => dangling),
  ])
    for (const check of scopeChecks) check();
  return await sessions.atomicallyWithCallbacks(session, async (inner) => {
    const change = new StagedChange(inner, state, plan, plan.find!);
    const rows = await change.run();
    if (isHeard)
      await hooks.notifyOfChange(inner, kind === 'delete' ? { kind, soft } : { kind }, change.describe(rows));
    return rows.length;
  });
}

/** A change that finds and locks its rows first, and then changes those by their keys. */
class StagedChange {
  readonly #session: Session;
  readonly #state: QueryState;
  readonly #plan: BulkPlan;
  readonly #find: FindPlan;

  constructor(session: Session, state: QueryState, plan: BulkPlan, find: FindPlan) {
    this.#session = session;
    this.#state = state;
    this.#plan = plan;
    this.#find = find;
  }

  /** Gives the rows as they were found. */
  async run(): Promise<readonly Row[]> {
    const rows = await this.#findRows();
    // Even for no keys, a change may scan its table and wait for the locks of other rows.
    if (rows.length === 0) return rows;
    const { changes, referenceChecks, tenantCheck } = this.#plan;
    const values = this.#valuesFor(rows);
    if (tenantCheck && (await this.#select(tenantCheck, values)).length > 0)
      throw new ValueError(
        `This update would point a ${this.#state.shape.entity.name} at a row of another tenant.`,
      );
    const danglingBefore: Set<unknown>[] = [];
    for (const { dangling } of referenceChecks)
      danglingBefore.push(new Set((await this.#select(dangling, values)).map(identityOfAll)));
    for (const change of changes) await Plans.of(this.#state).run(this.#session, runnable(change), values);
    for (const [at, { dangling, reference }] of referenceChecks.entries())
      if ((await this.#select(dangling, values)).some((row) => !danglingBefore[at]!.has(identityOfAll(row))))
        throw persistenceEngine().missingTarget(reference.label, reference.target);
    return rows;
  }

  /** The class and the key of each row. */
  describe(rows: readonly Row[]): ChangedRow[] {
    const { entity, shapes } = this.#state.shape;
    const { discriminatorAt } = this.#find;
    const classes = new Map<unknown, ChangedRow['entity']>(
      concreteClasses(entity).map((member) => [member.discriminatorValue, member]),
    );
    const discriminator = entity.hierarchy?.discriminator;
    const read = discriminator && valueReader(shapes.syntax, discriminator.type, discriminator.label);
    return this.#keysOf(rows).map((key, at) => {
      const value = discriminatorAt === undefined ? undefined : read!(rows[at]![discriminatorAt]);
      // A CHAR column pads its values.
      const member =
        classes.get(value) ?? (typeof value === 'string' ? classes.get(value.trimEnd()) : undefined);
      return { entity: member ?? entity, key: key.slice(0, entity.key.length).map(plainValue) };
    });
  }

  async #findRows(): Promise<readonly Row[]> {
    const { statement, locks, recheck } = this.#find;
    const rows = await this.#select(statement, this.#state.values);
    if (!recheck || rows.length === 0) return rows;
    const values = this.#valuesFor(rows);
    for (const lock of locks) await this.#select(lock, values);
    return await stillMatching(
      this.#session,
      recheck,
      rows,
      { sql: statement.sql, exactIntegers: true },
      values,
    );
  }

  #valuesFor(rows: readonly Row[]): unknown[] {
    return [...this.#state.values, this.#keysOf(rows)];
  }

  #keysOf(rows: readonly Row[]): unknown[][] {
    const readers = this.#find.identity.map(({ type, label }) =>
      exactReader(this.#state.shape.shapes.syntax, type, label),
    );
    return rows.map((row) => readers.map((read, part) => read(row[part])));
  }

  async #select(select: CompiledSql, values: readonly unknown[]): Promise<readonly Row[]> {
    return (await Plans.of(this.#state).run(this.#session, runnable(select, { exactIntegers: true }), values))
      .rows;
  }
}
