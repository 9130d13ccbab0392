import { ScopeError } from '../../../sql';
import { Plans } from './plans';
import type { RunnableEntities } from './runnable';

/**
 * Refuses a query whose fetches need a tenant or a filter's parameter that the scope lacks. It does so before the first
 * statement, so that the outcome does not depend on whether that finds any row.
 */
export function checkScopeOfFetches(plan: RunnableEntities, values: readonly unknown[]): void {
  if (plan.fetches.length === 0) return;
  for (const check of (plan.scopeChecksOfFetches ??= checksOfFetches(plan, values))) check();
}

function checksOfFetches({ fetches }: RunnableEntities, values: readonly unknown[]): (() => unknown)[] {
  return fetches.flatMap((fetch) => {
    try {
      const state = fetch.query(values).ofOwners(fetch.relation, []);
      const plan = Plans.of(state).entities('list');
      return [...plan.scopeChecks, ...checksOfFetches(plan, state.values)];
    } catch (error) {
      // Any other mistake is reported when the fetch runs, which it never does for a query that finds nothing.
      if (error instanceof ScopeError) throw error;
      return [];
    }
  });
}
