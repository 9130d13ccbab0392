import { QueryError } from '../../../sql';
import { hasUse } from '../compilation';
import { conditionSql } from '../fragments/conditions';
import { valueOfGroup, type Fragment } from '../fragments/fragment';
import type { OrderTerm } from '../fragments/orders';
import type { Span } from '../fragments/outline';
import type { Expression } from '../fragments/name-scope';
import { numberedColumns } from '../render/select';
import type { SelectSpec } from '../render/spec';
import { planReread, type RereadPlan } from './locks';
import { resolveOrder, resolveRows, type ResolvedQuery } from './resolved-query';
import { itemsOf, resultItem, type ResultItem } from './result-items';

/**
 * The SELECT for a query with `select`, which gives plain rows. With `whole`, it has no order, limit or lock, as a
 * count needs.
 */
export function rowSelect(
  query: ResolvedQuery,
  use: 'result' | 'subquery' | 'whole',
): { spec: SelectSpec; items: ResultItem[]; reread?: RereadPlan } {
  const { steps, scope, from } = query;
  const { syntax } = query.compilation;
  const isGrouped = steps.has('group', 'distinct');
  const grouped = ({ sql, type }: Expression): string =>
    isGrouped && type ? syntax.groupable(sql, type) : sql;
  const spansOf = (kind: 'select' | 'group'): [Fragment, Span][] =>
    steps.all(kind).flatMap(({ text }) => itemsOf(scope, text));
  const loading = steps.last('fetch') ?? steps.last('only') ?? steps.last('omit');
  if (loading)
    throw new QueryError(
      `${loading.kind} loads entities, and select gives plain rows. Use one or the other.`,
    );
  const afterSelect = steps.list.slice(steps.list.findIndex(({ kind }) => kind === 'select'));
  if (afterSelect.some(({ kind }) => kind === 'count' || kind === 'alsoSelect'))
    throw new QueryError(
      'withCount and alsoSelect add to entities. Call them before select, which can then name their values.',
    );

  let items = spansOf('select').map(([fragment, span]) => {
    const [item, uses] = query.compilation.observe(() => resultItem(fragment, span));
    return { ...item, uses };
  });
  for (const item of items) scope.results.set(item.name, item);
  const groups = spansOf('group').map(([fragment, span]) => {
    const written = fragment.original(span);
    // Written out twice, an expression would get new parameters, and PostgreSQL would not see that it is the same.
    return grouped(
      items.find(({ name }) => name === written && !scope.root.entity.properties.has(name)) ??
        fragment.translate(span),
    );
  });
  const isUnmatched = (sql: string): boolean =>
    !syntax.capabilities.matchesRepeatedExpressions && !query.compilation.columnNameOf(sql);
  for (const group of groups.filter(isUnmatched)) scope.unmatchedGroups.add(group);
  const ofGroup = <Each extends Expression>(each: Each): Each =>
    scope.unmatchedGroups.has(each.sql) ? { ...each, sql: valueOfGroup(each.sql) } : each;
  items = items.map(ofGroup);
  for (const item of items) scope.results.set(item.name, item);
  scope.isAfterGrouping = groups.length > 0;
  const having = steps.all('having').map((step) => conditionSql(scope, step.clause));

  const keepsOwnOrder =
    !steps.has('order', 'lock') &&
    from.own?.isOrdered &&
    !isGrouped &&
    (query.where.length > 0 || from.joins.length > 0) &&
    // An item with brackets may be an aggregate, which no order of single rows can go with.
    items.every(({ uses }) => !hasUse(uses, 'brackets'));
  const selected = items.map((item) =>
    use === 'result' && item.type ? syntax.selectable(grouped(item), item.type) : grouped(item),
  );
  // DISTINCT sorts only by what it selects.
  const asSelected = (term: OrderTerm): OrderTerm => {
    const at = steps.has('distinct') ? items.findIndex(({ sql }) => sql === term.sql) : -1;
    if (at < 0) return term;
    return { ...term, sql: isUnmatched(term.sql) ? `c${at}` : selected[at]! };
  };
  const orderBy =
    use === 'whole' ? [] : keepsOwnOrder ? 'own order' : resolveOrder(query).map(ofGroup).map(asSelected);
  const reread =
    use === 'result' && !isGrouped
      ? planReread(query, (sql, type) => selected.push(syntax.selectable(sql, type)) - 1)
      : undefined;
  const rows = use === 'whole' ? { from: from.toSpec() } : resolveRows(query, query.isPaged);
  // Not every database takes an order in a subquery that is not paged.
  const needsPaging = use === 'subquery' && orderBy.length > 0 && !query.isPaged;
  const spec: SelectSpec = {
    ...rows,
    ...(needsPaging && { paging: { form: 'rows', offset: '0' } }),
    isDistinct: steps.has('distinct'),
    columns: numberedColumns(selected),
    where: query.where,
    groupBy: groups,
    having,
    orderBy,
  };
  return { spec, items, reread };
}
