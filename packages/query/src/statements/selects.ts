import { scalarsOf, type ColumnModel, type ResultLayout, type ResultNames } from '../../../model';
import { QueryState, type Shape } from '../../../shape';
import {
  LIMITS,
  QueryError,
  RowScope,
  columnTypeOf,
  keyInList,
  type ColumnType,
  type KeyColumn,
} from '../../../sql';
import { Compilation, type CompilationTarget, type CompiledSql, type ValuesOf } from '../compilation';
import { NameScope, type CountedRelation, type Subquery } from '../fragments/name-scope';
import { allOf } from '../render/conditions';
import { columnsOf, numberedColumns, oneRowPerRoot, renderSelect } from '../render/select';
import type { SelectSpec } from '../render/spec';
import type { EntitySource } from '../sources/entity-source';
import { FromClause } from '../sources/from-clause';
import type { OwnSource } from '../sources/own-source';
import { boundOwnSql } from './bound-own-sql';
import { entitySelect, resolveRoots, type ReadMode } from './entity-select';
import { planFetches, type FetchPlan } from './fetches';
import { planCursor, type CursorPlan } from './keyset';
import { planReread, type RereadPlan } from './locks';
import { resolveQuery, type ResolvedQuery } from './resolved-query';
import type { ResultItem } from './result-items';
import { rowSelect } from './row-select';
import { SelectList } from './select-list';
import { tableSelect } from './table-select';

/** The statement of an entity query, and how its rows become entities. */
export interface EntityPlan extends CompiledSql {
  readonly layout: ResultLayout;
  readonly exactIntegers: boolean;
  readonly rootsAreDistinct: boolean;
  readonly joinsCollections: boolean;
  readonly fetches: readonly FetchPlan[];
  /** Where a row of a relation has its owner's key. */
  readonly ownerKey: readonly (KeyColumn & { readonly position: number })[];
  /** Where a to-one's target has each part of its key, and where the owner's foreign key has it, if those can differ. */
  readonly spellings: readonly (readonly [key: number, foreignKey: number])[];
  readonly cursor?: CursorPlan;
  readonly reread?: RereadPlan;
}

export interface RowPlan extends CompiledSql {
  readonly items: readonly ResultItem[];
  readonly reread?: RereadPlan;
}

const ALL_VALUES: ValuesOf = (values) => values;

/** The scope of a statement that is no part of another, and has no joins of the user's. */
export function outermostScope(shape: Shape, root: EntitySource): NameScope {
  return new NameScope(root, {
    compileSubquery,
    values: ALL_VALUES,
    parameters: shape.steps().all('parameter'),
  });
}

function resolveOutermost(
  shape: Shape,
  names: ResultNames | undefined,
  target: CompilationTarget = shape.shapes,
): ResolvedQuery {
  return resolveQuery(shape, {
    compilation: new Compilation(target),
    compileSubquery,
    values: ALL_VALUES,
    names,
  });
}

function checkGivesEntities({ steps }: ResolvedQuery): void {
  if (steps.has('group', 'having'))
    throw new QueryError('groupBy and having need a select, which says what each group gives.');
}

/** Compiles a query that gives entities. `names` are the columns of its own SQL, if it has that. */
export function compileEntities(shape: Shape, mode: ReadMode, names: ResultNames | undefined): EntityPlan {
  const query = resolveOutermost(shape, names);
  const { compilation, from, steps, scope, owners } = query;
  const { entity } = shape;
  checkGivesEntities(query);
  if (from.multiplies && entity.key.length === 0)
    throw new QueryError(`${entity.name} needs an @Id for a collection to be joined.`);
  const roots = resolveRoots(query, mode);
  const { rootTerms, sortsCollections } = roots.order;
  const fetches = planFetches(query, shape.shapes);

  const list = new SelectList(compilation.syntax);
  const filtersCollections = query.where.some(({ multiplies }) => multiplies);
  const layout = {
    ...list.addEntity({ ...query, filtersCollections, sortsCollections }, from.root),
    added: [...scope.added].map(([name, { sql, type }]) => ({
      name,
      type,
      position: list.add(sql, type, name),
    })),
  };
  const ownerKey = owners.key.map((column) => ({ ...column, position: list.add(column.sql, column.type) }));
  const spellings = owners.foreignKey.map((foreignKey, part) => {
    const { column, type } = entity.key[part]!;
    return [list.add(from.root.column(column), type), list.add(foreignKey, type)] as const;
  });
  const cursor = steps.has('keyset') ? planCursor(query, rootTerms, list) : undefined;
  const reread = planReread(query, (column, type) => list.add(column, type));
  return {
    ...compilation.select(entitySelect(query, roots, list)),
    fetches,
    layout,
    ownerKey,
    spellings,
    cursor,
    reread,
    exactIntegers: list.needsExactIntegers,
    rootsAreDistinct: entity.key.length === 0 || from.hasOneRowPerRoot,
    joinsCollections: from.multiplies,
  };
}

/** Compiles a query with `select`. */
export function compileRows(shape: Shape, names: ResultNames | undefined): RowPlan {
  const query = resolveOutermost(shape, names);
  const { spec, items, reread } = rowSelect(query, 'result');
  return { ...query.compilation.select(spec), items, reread };
}

/** A SELECT of `value` that has one row for each of the query's results, whatever the order and the limits. */
function overEveryResult(query: ResolvedQuery, value: string): SelectSpec {
  const { from, where, compilation } = query;
  const columns = columnsOf([value]);
  const over = (select: SelectSpec, alias: string): SelectSpec => ({
    columns,
    from: { table: { kind: 'select', select, alias }, rootJoins: [], joins: [] },
  });
  if (query.steps.has('select')) return over(rowSelect(query, 'whole').spec, 'results');
  checkGivesEntities(query);
  if (!from.own) {
    const identity = from.multiplies ? from.root.identity() : [];
    return oneRowPerRoot({ columns, from: from.toSpec(), where }, identity, compilation.syntax);
  }
  const identity = numberedColumns(from.root.identity());
  const rows = { columns, from: from.toSpec(), where };
  return identity.length === 0 ? rows : over({ ...rows, columns: identity, isDistinct: true }, 'roots');
}

export function compileCount(shape: Shape, names: ResultNames | undefined): CompiledSql {
  const query = resolveOutermost(shape, names);
  return query.compilation.select(overEveryResult(query, 'count(*)'));
}

export function compileExists(shape: Shape, names: ResultNames | undefined): CompiledSql {
  const query = resolveOutermost(shape, names);
  return query.compilation.select({ ...overEveryResult(query, '1'), paging: { form: 'rows', limit: '1' } });
}

/** For a query of a to-one's targets: the keys of the owners whose foreign key would be lost if null were written to it. */
export function compileReferringOwners(shape: Shape): CompiledSql & Pick<EntityPlan, 'ownerKey'> {
  const steps = shape.steps();
  const { relation, at } = steps.last('owners')!;
  const { owner, sourceColumns } = relation;
  const compilation = new Compilation(shape.shapes);
  const from = new FromClause(compilation, steps.last('schema')?.name, owner);
  const { root } = from;
  const ownerKey = root.key().map((part, position) => ({ ...part, position }));
  const isSet = (column: ColumnModel): string => `${root.column(column)} is not null`;
  const mapped = scalarsOf(owner).map(({ column }) => column);
  const unmapped = sourceColumns.filter((column) => !mapped.includes(column));
  const holdsValue = unmapped.length > 0 ? unmapped.map(isSet).join(' or ') : allOf(sourceColumns.map(isSet));
  const columns = columnsOf(ownerKey.map(({ sql, type }) => compilation.syntax.selectable(sql, type)));
  const isOwner = keyInList(ownerKey, compilation.bindings, (values) => values[at] as unknown[][]);
  return {
    ...compilation.select({
      columns,
      from: from.toSpec(),
      where: [{ sql: isOwner }, { sql: `(${holdsValue})` }],
    }),
    ownerKey,
  };
}

/** The user's own SQL alone, for asking the database what its columns are. */
export function compileOwnSql(shape: Shape): CompiledSql {
  const compilation = new Compilation(shape.shapes);
  const steps = shape.steps();
  const { root } = new FromClause(compilation, steps.last('schema')?.name, shape.entity);
  return compilation.finish(boundOwnSql(outermostScope(shape, root), steps).sql);
}

/** Where a query's entities are in rows that have these columns and come from anywhere. */
export function layoutOfRows(shape: Shape, names: ResultNames): ResultLayout {
  const steps = shape.steps();
  if (
    steps.has('filter', 'order', 'limit', 'offset', 'select', 'fetch', 'only', 'omit', 'alsoSelect', 'count')
  ) {
    throw new QueryError(
      'map() runs no SQL, so its query can have joins but no filter, order, limit, select or fetch, nor any choice of values.',
    );
  }
  let joined = new QueryState(shape.shapes.start(shape.entity, steps.last('root')!.alias)).text(
    'ownSql',
    'rows',
  );
  for (const { path, alias } of steps.all('join')) joined = joined.join(true, path, alias, []);
  const { syntax, defaultSchema } = shape.shapes;
  const target = { syntax, defaultSchema, rowScope: () => RowScope.UNRESTRICTED };
  return (resolveOutermost(joined.shape, names, target).from.root as OwnSource).layout();
}

/** Without a `select`, a subquery gives its roots' keys. */
function compileSubquery(
  shape: Shape,
  outer: NameScope,
  values: ValuesOf,
  counted?: CountedRelation,
): Subquery {
  if (outer.depth >= LIMITS.subqueryDepth) {
    throw new QueryError(
      `Subqueries nest at most ${LIMITS.subqueryDepth} deep. Does one use the parameter that it is assigned to?`,
    );
  }
  const { compilation } = outer;
  const query = resolveQuery(shape, { compilation, compileSubquery, outer, values, counted });
  if (counted) {
    if (query.steps.has('select', 'ownSql', 'limit', 'offset', 'lock'))
      throw new QueryError(
        "withCount's callback can filter and join, but has no select, limit, lock or backedBySql.",
      );
    return subqueryOf(overEveryResult(query, 'count(*)'), [{ type: columnTypeOf('integer') }], compilation);
  }
  if (query.steps.has('asTable')) {
    if (!query.steps.has('select')) checkGivesEntities(query);
    return { ...subqueryOf(tableSelect(query), [], compilation), isTable: true };
  }
  if (query.steps.has('select')) {
    const { spec, items } = rowSelect(query, 'subquery');
    return subqueryOf(spec, items, compilation);
  }
  checkGivesEntities(query);
  const roots = resolveRoots(query, 'subquery');
  const list = new SelectList();
  const { root } = query.from;
  for (const { column, type } of root.entity.key) list.add(root.column(column), type, column.name);
  if (list.size === 0) list.add('1');
  return subqueryOf(entitySelect(query, roots, list), root.entity.key, compilation);
}

function subqueryOf(
  spec: SelectSpec,
  columns: readonly { readonly type?: ColumnType }[],
  { syntax }: Compilation,
): Subquery {
  const sql = renderSelect(spec, syntax);
  const asSet = (spec.paging && syntax.paging.asSet?.(sql)) ?? sql;
  return { sql, asSet, type: columns.length === 1 ? columns[0]!.type : undefined };
}
