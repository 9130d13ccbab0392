import type * as Declared from '../../declared';
import type { ManagerContext, Template } from '../../declared';
import type { Params, Sql } from '../../executor';
import type { QueryState } from '../../shape';
import { QueryError, getOrCreate } from '../../sql';
import type { Context } from './context';

let loaded: typeof Declared | undefined;

/** Most programs use neither templates nor declared DAOs, so their package loads on first use. */
export const declared = (): typeof Declared => (loaded ??= require('../../declared') as typeof Declared);

const managerContexts = new WeakMap<Context, ManagerContext>();

export function managerContextOf(context: Context): ManagerContext {
  const { sessions, registry, shapes } = context;
  return getOrCreate(managerContexts, context, () => ({
    sessions,
    registry,
    defaultSchema: shapes.defaultSchema,
  }));
}

export function newTemplate<Item>(context: Context, sql: Sql, params: Params | undefined): Template<Item> {
  return declared().Template.of(managerContextOf(context), sql, params);
}

/** Puts the user's own SQL under a query, whether that is text or a template. */
export function withOwnSql(
  context: Context,
  state: QueryState,
  sql: Sql | Template,
  values: readonly unknown[],
): QueryState {
  if (!loaded || !(sql instanceof loaded.Template)) return state.text('ownSql', sql as Sql, values);
  if (values.length > 0)
    throw new QueryError("A template's values are given to dao.template, not to backedBySql.");
  const { entity, alias } = state.shape.steps().last('root')!;
  const backing = sql.backing(managerContextOf(context), { entity, alias });
  const withTenants = backing.entities.filter(({ tenant }) => tenant);
  return withTenants.reduce(
    (next, each) => next.naming(each),
    state.text('ownSql', backing.text, backing.values),
  );
}
