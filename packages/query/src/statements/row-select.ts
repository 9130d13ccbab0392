import { QueryError, nameOf } from '../../../sql';
import { hasUse } from '../compilation';
import { conditionSql } from '../fragments/conditions';
import { Fragment, valueOfGroup } from '../fragments/fragment';
import type { OrderTerm } from '../fragments/orders';
import type { Span } from '../fragments/outline';
import type { Expression } from '../fragments/name-scope';
import { numberedColumns } from '../render/select';
import type { SelectSpec } from '../render/spec';
import { planReread, type RereadPlan } from './locks';
import { resolveOrder, resolveRows, type ResolvedQuery } from './resolved-query';

export interface ResultItem extends Expression {
  readonly name: string;
}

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
    steps.all(kind).flatMap(({ text }) => {
      const fragment = new Fragment(scope, text);
      return fragment.outline.split(fragment.whole).map((span): [Fragment, Span] => [fragment, span]);
    });
  if (steps.has('fetch'))
    throw new QueryError('fetch loads entities, and select gives plain rows. Use one or the other.');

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

function resultItem(fragment: Fragment, [from, to]: Span): ResultItem {
  const { outline } = fragment;
  if (from === to || outline.word(to - 1) === '*' || outline.word(from) === 'distinct') {
    throw new QueryError(
      `select takes paths and expressions, not '${fragment.original([from, to])}'. ` +
        `For whole entities leave it out, and for DISTINCT call distinct().`,
    );
  }
  const last = outline.tokens[to - 1]!;
  const path = outline.pathAt(from);
  const isName = (last.kind === 'word' || last.kind === 'quoted') && to - from > 1;
  const endsOperand =
    [')', 'end'].includes(outline.word(to - 2)) ||
    ['number', 'positional'].includes(outline.tokens[to - 2]?.kind ?? '');
  const followsOperand = path?.to === to - 1 || (endsOperand && outline.partner(to - 1) === undefined);
  const end = isName && outline.word(to - 2) === 'as' ? to - 2 : isName && followsOperand ? to - 1 : to;
  const name = end < to ? nameOf(last) : path?.to === to ? path.names.at(-1)! : fragment.original([from, to]);
  return { ...fragment.translate([from, end]), name };
}
