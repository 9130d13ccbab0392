import type { Row, Statement } from '../../../dialect';
import type { GraphMapper } from '../../../mapping';
import type { CompiledSql, EntityPlan } from '../../../query';
import type { UntypedColumns } from './untyped-columns';

/** Compiled SQL with the statement that the executor takes for it. */
export type Runnable<Plan extends CompiledSql = CompiledSql> = Plan & { readonly statement: Statement };

export type RunnableEntities = Runnable<EntityPlan> & {
  readonly mapper: GraphMapper;
  /** Set where the mapper must be told the result's columns. */
  readonly untyped?: UntypedColumns;
  /** In a query for a relation's rows, the identity of a row's owner. */
  readonly ownerOf: (row: Row) => unknown;
  readonly mapsOnArrival: boolean;
  /**
   * The statement that may map rows to entities as they arrive, for a caller that does not need the rows themselves.
   */
  readonly collecting: Statement;
  /** It is set when the plan first runs. */
  scopeChecksOfFetches?: readonly (() => unknown)[];
};

export function runnable<Plan extends CompiledSql>(
  plan: Plan,
  flags?: Omit<Statement, 'sql'>,
): Runnable<Plan> {
  return { ...plan, statement: { sql: plan.sql, ...flags } };
}
