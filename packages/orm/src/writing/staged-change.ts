import type { Row } from '../../../dialect';
import type { Session } from '../../../executor';
import { concreteClasses } from '../../../model';
import type { BulkPlan, CompiledSql, FindPlan } from '../../../query';
import type { QueryState } from '../../../shape';
import { ValueError, exactReader, identityOfAll, plainValue, valueReader } from '../../../sql';
import { persistenceEngine } from '../engines';
import { Plans } from '../reading/plans';
import { stillMatching } from '../reading/recheck';
import { runnable } from '../reading/runnable';
import type { ChangedRow } from './hooks';

/** A change that finds and locks its rows first, and then changes those by their keys. */
export class StagedChange {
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

  /** Changes the rows that `findRows` gave. */
  async change(rows: readonly Row[]): Promise<void> {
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
    return this.keysOf(rows).map((key, at) => {
      const value = discriminatorAt === undefined ? undefined : read!(rows[at]![discriminatorAt]);
      // A CHAR column pads its values.
      const member =
        classes.get(value) ?? (typeof value === 'string' ? classes.get(value.trimEnd()) : undefined);
      return {
        entity: member ?? (classes.size === 1 ? concreteClasses(entity)[0]! : entity),
        key: key.slice(0, entity.key.length).map(plainValue),
      };
    });
  }

  async findRows(): Promise<readonly Row[]> {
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
    return [...this.#state.values, this.keysOf(rows)];
  }

  keysOf(rows: readonly Row[]): unknown[][] {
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
