import { UnsupportedError } from '../../../sql';
import { allOf, rowOf } from '../render/conditions';
import { columnsOf, numberedColumns, renderSelect } from '../render/select';
import type { PagingSpec, SelectSpec, WhereTerm } from '../render/spec';
import { afterPosition, reversed } from './keyset';
import { resolveBounds, resolveRows, type ResolvedQuery } from './resolved-query';
import { checkKeysetOrder, resolveEntityOrder, type EntityOrder } from './root-order';
import type { SelectList } from './select-list';

/**
 * What a query's entities are read for. `list` gives them all, `unique` may stop at a second row, `stream` keeps each
 * root's rows together, and `subquery` gives their keys. `optimistic` limits the rows of the user's own SQL as if no root
 * were in it twice, which its caller checks.
 */
export type ReadMode = 'list' | 'unique' | 'stream' | 'subquery' | 'optimistic';

/** Which roots an entity query gives and in what order, whatever is selected of them. */
export interface RootSelection {
  readonly mode: ReadMode;
  readonly where: readonly WhereTerm[];
  readonly order: EntityOrder;
  /** How limits come to count roots where a root can have several rows. It is undefined where they can count rows. */
  readonly paging: Extract<PagingSpec, { form: 'by keys' }> | 'ranked' | undefined;
}

/** Resolves a query's order, its cursor and the form of its paging. */
export function resolveRoots(query: ResolvedQuery, mode: ReadMode): RootSelection {
  const { from, steps, isPaged, owners } = query;
  // Pages of an order with ties could overlap, and a stream needs each root's rows together.
  const asked = resolveEntityOrder(
    query,
    isPaged || owners.key.length > 0 || (mode === 'stream' && rootsRepeat(query)),
  );
  const where = [...query.where, ...beyondCursor(query, asked)];
  const order = steps.last('keyset')?.isBackward ? backwards(asked) : asked;
  const form = pagingForm(query, mode, order);
  if (form && steps.has('lock')) {
    throw new UnsupportedError(
      'forUpdate cannot page over joined collections or skip rows of your own SQL. ' +
        'Lock the roots, and fetch their collections.',
    );
  }
  if (form !== 'by keys') return { mode, where, order, paging: form };
  const identity = from.root.identity();
  const types = from.root.identityColumns().map(({ type }) => type);
  const paging = {
    form,
    identity,
    types,
    ofTenant: from.root.tenantCondition(),
    from: from.toSpec(),
    orderBy: order.terms.slice(0, order.rootTerms.length),
    ...resolveBounds(query),
  };
  return { mode, where, order, paging };
}

/** The order of a page before a cursor. Its `rootTerms` stay as they are, since the cursor is made of those. */
function backwards(order: EntityOrder): EntityOrder {
  // Such a root has its place at its first row, which the reversed order would make its last.
  if (order.sortsOwnRows) return { ...order, ranksFromEnd: true };
  return {
    ...order,
    terms: order.terms.map((term, at) => (at < order.rootTerms.length ? reversed(term) : term)),
  };
}

/** The SELECT of `list` for these roots. Its limits count roots, however many rows each has. */
export function entitySelect(query: ResolvedQuery, roots: RootSelection, list: SelectList): SelectSpec {
  const { from, steps, compilation } = query;
  const { mode, where, order, paging } = roots;
  if (paging === 'ranked') return rankedSelect(query, roots, list);
  const isSubquery = mode === 'subquery';
  const isLocked = steps.has('lock');
  const limitsRows = query.isPaged && !paging;
  const rows = resolveRows(query, limitsRows);
  // With nothing joined to it or filtered, the user's own SQL gives its rows in its own order.
  const mustRestoreOrder = order.keepsOwnOrder && !isLocked && (where.length > 0 || from.joins.length > 0);
  const stopsEarly = mode === 'unique' && !rootsRepeat(query) && !isLocked;
  return {
    ...rows,
    isDistinct: isSubquery && rootsRepeat(query) && !isLocked,
    columns:
      from.own && !from.own.names && !isSubquery
        ? columnsOf([`${from.own.alias}.*`])
        : list.named(compilation),
    where,
    orderBy: isSubquery && !limitsRows ? [] : mustRestoreOrder ? 'own order' : order.terms,
    paging: paging ?? rows.paging ?? (stopsEarly ? { form: 'rows', limit: '2' } : undefined),
  };
}

function rankedSelect(
  query: ResolvedQuery,
  { mode, where, order }: RootSelection,
  list: SelectList,
): SelectSpec {
  const { from, owners } = query;
  const paging: PagingSpec = {
    form: 'ranked',
    resultSize: list.size,
    owner: owners.key.map(({ sql, type }) => list.add(sql, type)),
    identity: from.root.identityColumns().map((column) => list.add(from.root.column(column), column.type)),
    order: mode === 'subquery' ? 'none' : mode === 'stream' || order.ranksFromEnd ? 'roots' : 'rows',
    isFromEnd: order.ranksFromEnd,
    ...resolveBounds(query),
  };
  return {
    columns: list.numbered(),
    from: from.toSpec(),
    where,
    orderBy: order.keepsOwnOrder ? 'own order' : order.terms,
    paging,
  };
}

/** An index on the order can answer the subquery of `by keys`, so that form is taken wherever it is right. */
function pagingForm(
  query: ResolvedQuery,
  mode: ReadMode,
  order: EntityOrder,
): 'by keys' | 'ranked' | undefined {
  const { from, isPaged, owners } = query;
  if (!isPaged) {
    const scattersRoots =
      rootsRepeat(query) && (order.keepsOwnOrder || order.sortsOwnRows || !order.rootOrderComesFirst);
    return mode === 'stream' && scattersRoots ? 'ranked' : undefined;
  }
  // A fetch's limits apply to each owner.
  if (owners.key.length > 0 || order.ranksFromEnd) return 'ranked';
  if (!rootsRepeat(query) || mode === 'optimistic') return undefined;
  return !from.own && order.rootOrderComesFirst && from.root.entity.key.length > 0 ? 'by keys' : 'ranked';
}

function rootsRepeat({ from }: ResolvedQuery): boolean {
  return from.multiplies || (from.own !== undefined && from.root.entity.key.length > 0);
}

/** The condition that a root comes after a keyset page's cursor, or before it, if there is one. */
function beyondCursor(query: ResolvedQuery, order: EntityOrder): WhereTerm[] {
  const { from, steps, compilation } = query;
  const keyset = steps.last('keyset');
  if (keyset) checkKeysetOrder(query, order);
  const beyond =
    keyset &&
    afterPosition(query, keyset.isBackward ? order.rootTerms.map(reversed) : order.rootTerms, keyset);
  if (!beyond) return [];
  if (!order.sortsOwnRows) return [{ sql: beyond }];
  // A root has its place at its first row, so one with any row before the cursor is before it.
  const identity = from.root.identity();
  const isEarlier = allOf([
    ...identity.map((part) => `${part} is not null`),
    keyset.isBackward ? beyond : `case when ${beyond} then 1 else 0 end = 0`,
  ]);
  const columns = numberedColumns(identity);
  // As a plain IN subquery, this can lose its WHERE clause on MySQL, and give wrong rows or crash the server on
  // MariaDB. Neither merges a derived table that has DISTINCT.
  const select = {
    columns,
    isDistinct: true,
    from: from.toSpec(),
    where: [...query.where, { sql: isEarlier }],
  };
  const earlier: SelectSpec = {
    columns: columnsOf(columns.map(({ alias }) => alias!)),
    from: {
      table: { kind: 'select', select, alias: compilation.alias('earlier') },
      rootJoins: [],
      joins: [],
    },
  };
  return [
    {
      sql: `${rowOf(identity)} ${keyset.isBackward ? 'in' : 'not in'} (${renderSelect(earlier, compilation.syntax)})`,
    },
  ];
}
