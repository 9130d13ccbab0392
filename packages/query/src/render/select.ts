import type { SqlSyntax } from '../../../dialect';
import { allOf, clause, rowOf } from './conditions';
import { renderCorrelated, renderFrom, type TableRenderer } from './joins';
import type { PagingSpec, SelectSpec, TableSpec, WhereTerm } from './spec';

const ROW_NUMBER = 'stardust_row';

/** Writes a SELECT. Parameters are still markers, which `Compilation.finish` replaces. */
export function renderSelect(spec: SelectSpec, syntax: SqlSyntax): string {
  const { paging, lock, where = [] } = spec;
  if (paging?.form === 'ranked') return renderRanked(spec, paging, syntax);
  if (paging?.form === 'by keys') {
    const { identity, types, ofTenant, from, orderBy, limit, offset } = paging;
    const keys = {
      columns: columnsOf(identity),
      from,
      where,
      orderBy,
      paging: { form: 'rows', limit, offset },
    } as const;
    const page = syntax.paging.inPage(renderSelect(oneRowPerRoot(keys, identity, syntax), syntax), types);
    // The subquery has applied the conditions on roots. Repeating them could make the database scan every matching root,
    // where it should start from the page's keys.
    const rest = [
      { sql: allOf([`${rowOf(identity)} ${page}`, ofTenant]) },
      ...where.filter(({ multiplies }) => multiplies),
    ];
    return renderSelect({ ...spec, where: rest, paging: undefined }, syntax);
  }
  if (paging?.form === 'locked keys') {
    const { identity, limit, offset } = paging;
    const { from, orderBy } = spec;
    const page = renderSelect(
      { columns: columnsOf(identity), from, where, orderBy, paging: { form: 'rows', limit, offset } },
      syntax,
    );
    // The other conditions stay, so that a row which changes while its lock is awaited is tested again.
    return renderSelect(
      { ...spec, where: [...where, { sql: `${rowOf(identity)} in (${page})` }], paging: undefined },
      syntax,
    );
  }
  const bounds =
    paging &&
    (lock
      ? syntax.paging.whenLocking(paging.limit, paging.offset, lock.options)
      : syntax.paging.clause(paging.limit, paging.offset));
  return (
    `select ${spec.isDistinct ? 'distinct ' : ''}${renderColumns(spec)} ${renderRows(spec, syntax)}` +
    clause('order by', renderOrder(spec, syntax)) +
    (bounds ?? '') +
    (lock ? syntax.locking.clause(lock.tables, lock.options) : '')
  );
}

/** A select list of expressions that need no names. */
export function columnsOf(expressions: readonly string[]): SelectSpec['columns'] {
  return expressions.map((sql) => ({ sql }));
}

/** A select list in which the expressions are named `c0`, `c1` and so on. */
export function numberedColumns(expressions: readonly string[]): SelectSpec['columns'] {
  return expressions.map((sql, position) => ({ sql, alias: `c${position}` }));
}

/** The same SELECT with one row for each root. Its joined collections become a test that a matching row exists. */
export function oneRowPerRoot(spec: SelectSpec, identity: readonly string[], syntax: SqlSyntax): SelectSpec {
  const { from, where = [] } = spec;
  const collections = from.joins.filter(({ multiplies }) => multiplies);
  const onRoots = where.filter(({ multiplies }) => !multiplies);
  const onCollections = where.filter(({ multiplies }) => multiplies);
  const decidesRoots = onCollections.length > 0 || collections.some(({ isOuter }) => !isOuter);
  if (decidesRoots && !syntax.capabilities.correlatesJoins) {
    // The subquery has all the tables under the same aliases, and so does not refer to the outer query.
    const matching = renderSelect({ columns: columnsOf(identity), from, where }, syntax);
    onRoots.push({ sql: `${rowOf(identity)} in (${matching})` });
  } else if (decidesRoots) {
    const members = renderCorrelated(collections, syntax.oneRow, tableRenderer(syntax, false));
    const conditions = renderWhere([{ sql: members.condition ?? '' }, ...onCollections]);
    onRoots.push({ sql: `exists (select 1 from ${members.from}${conditions})` });
  }
  return {
    ...spec,
    from: { ...from, joins: from.joins.filter(({ multiplies }) => !multiplies) },
    where: onRoots,
  };
}

/** Numbers all rows, ranks each root by its first row, and keeps the ranks that are asked for. */
function renderRanked(
  spec: SelectSpec,
  { owner, identity, resultSize, order, isFromEnd, limit, offset }: Extract<PagingSpec, { form: 'ranked' }>,
  syntax: SqlSyntax,
): string {
  const namesAt = (positions: readonly number[]): string =>
    positions.map((position) => `c${position}`).join(', ');
  const selected = namesAt(Array.from({ length: resultSize }, (_, position) => position));
  const rootOrder = isFromEnd ? 'first_row desc' : 'first_row';
  const rowOrder = order === 'roots' ? `${rootOrder}, row_no` : 'row_no';
  const rowNumber = `row_number() over (order by ${renderOrder(spec, syntax)}) as row_no`;
  const numbered = `select ${renderColumns(spec)}, ${rowNumber} ${renderRows(spec, syntax)}`;
  const firstRow = `min(row_no) over (partition by ${namesAt([...owner, ...identity])}) as first_row`;
  const grouped = `select numbered.*, ${firstRow} from (${numbered}) numbered`;
  if (!limit && !offset) return `select ${selected} from (${grouped}) grouped order by ${rowOrder}`;

  const perOwner = owner.length > 0 ? `partition by ${namesAt(owner)} ` : '';
  const ranked = `select grouped.*, dense_rank() over (${perOwner}order by ${rootOrder}) as root_no from (${grouped}) grouped`;
  const range = allOf([
    offset && `root_no > ${offset}`,
    limit && `root_no${offset ? ` - ${offset}` : ''} <= ${limit}`,
  ]);
  const page = `${selected} from (${ranked}) ranked where ${range}`;
  return order === 'none' ? `select distinct ${page}` : `select ${page} order by ${rowOrder}`;
}

function renderColumns({ columns }: SelectSpec): string {
  return columns.map(({ sql, alias }) => (alias === undefined ? sql : `${sql} as ${alias}`)).join(', ');
}

/** The clauses from FROM to HAVING. */
function renderRows(
  { from, where = [], groupBy = [], having = [], orderBy, lock }: SelectSpec,
  syntax: SqlSyntax,
): string {
  const tables = renderFrom(from, tableRenderer(syntax, orderBy === 'own order', lock));
  return `from ${tables}${renderWhere(where)}${clause('group by', groupBy.join(', '))}${clause('having', allOf(having))}`;
}

function renderWhere(terms: readonly WhereTerm[]): string {
  return clause('where', allOf(terms.map(({ sql }) => sql)));
}

function renderOrder({ orderBy = [], from }: SelectSpec, syntax: SqlSyntax): string {
  if (orderBy === 'own order') return `${from.table.alias}.${ROW_NUMBER}`;
  return orderBy
    .map(({ sql, isDescending = false, nulls }) => syntax.orderTerm(sql, isDescending, nulls))
    .join(', ');
}

function tableRenderer(syntax: SqlSyntax, numbersOwnRows: boolean, lock?: SelectSpec['lock']): TableRenderer {
  const isLeftUnlocked = (alias: string): boolean =>
    lock?.tables.every((locked) => locked.alias !== alias) ?? false;
  const withoutAlias = (table: TableSpec): string => {
    switch (table.kind) {
      case 'table':
        return (isLeftUnlocked(table.alias) && syntax.locking.unlocked?.(table.name)) || table.name;
      case 'select':
        return `(${renderSelect(table.select, syntax)})`;
      case 'union': {
        const listOf = (columns: readonly string[]): string =>
          columns.map((sql, at) => `${sql} as c${at}`).join(', ') || '1 as one';
        return `(${table.arms.map(({ name, columns }) => `select ${listOf(columns)} from ${name}`).join(' union all ')})`;
      }
      case 'own SQL':
        return `(${numbersOwnRows ? syntax.numberedRows(table.sql, table.alias, ROW_NUMBER) : table.sql})`;
    }
  };
  return (table) => `${withoutAlias(table)} ${table.alias}`;
}
