import { rowRestrictions, type ColumnModel, type ResultNames } from '../../../model';
import type { Shape, Steps } from '../../../shape';
import { UnsupportedError, keyInList } from '../../../sql';
import type { Compilation } from '../compilation';
import { conditionSql } from '../fragments/conditions';
import { NameScope, type CountedRelation, type ScopeOptions } from '../fragments/name-scope';
import { orderTerms, type OrderTerm } from '../fragments/orders';
import { allOf, refersTo } from '../render/conditions';
import type { Bounds, PagingSpec, SelectSpec, WhereTerm } from '../render/spec';
import { FromClause, type Owners } from '../sources/from-clause';
import { OwnSql } from '../sources/own-sql';
import { TableSource } from '../sources/table-source';
import { resolveAddedValues } from './added-values';
import { boundOwnSql } from './bound-own-sql';
import { resolveJoin } from './joins';
import { LoadedProperties } from './loaded-properties';

/** What a query is resolved within. */
export interface QueryContext extends Pick<ScopeOptions, 'compileSubquery' | 'values' | 'outer'> {
  readonly compilation: Compilation;
  /** The columns of the user's own SQL, where the database has been asked for them. */
  readonly names?: ResultNames;
  readonly counted?: CountedRelation;
}

/** A query whose joins and filters have been resolved. Each kind of SELECT starts from one. */
export interface ResolvedQuery {
  readonly compilation: Compilation;
  readonly steps: Steps;
  readonly from: FromClause;
  readonly scope: NameScope;
  readonly properties: LoadedProperties;
  readonly where: readonly WhereTerm[];
  /** It has no columns unless the query is for a relation's rows. */
  readonly owners: Owners;
  readonly isPaged: boolean;
  /** Whether the query takes locks that it may have to wait for. */
  readonly locksRows: boolean;
  /** Whether a joined table may decide which roots there are. */
  readonly filtersThroughJoins: boolean;
  /** The filters that reach no collection. */
  readonly rootFilters: readonly string[];
  /** The columns that those may read. It is empty where a lock on the root reaches them all. */
  readonly filterInputs: readonly { readonly source: TableSource; readonly column: ColumnModel }[];
}

/** Resolves what every use of a query needs: its sources, and the conditions on them. */
export function resolveQuery(shape: Shape, context: QueryContext): ResolvedQuery {
  const { compilation, names, outer, values, counted } = context;
  const steps = shape.steps();
  const { alias } = steps.last('root')!;
  const schema = steps.last('schema')?.name ?? outer?.root.from.schema;
  const scopeOf = ({ root }: FromClause): NameScope =>
    new NameScope(root, { ...context, parameters: steps.all('parameter') });
  const keysAt = (at: number) => (all: readonly unknown[]) => values(all)[at] as unknown[][];
  const bound =
    steps.last('ownSql') && boundOwnSql(scopeOf(new FromClause(compilation, schema, shape.entity)), steps);
  const own = bound && new OwnSql(compilation, bound.sql, bound.parsed, names);
  // A count sees what its query does, as a fetch would.
  const rowScope = steps.scopeWithin(counted ? outer!.root.from.rowScope : compilation.rowScope());
  const from = new FromClause(compilation, schema, shape.entity, { alias, own, rowScope });
  const scope = scopeOf(from);
  from.root.buildsEntities = true;
  if (alias !== undefined) scope.name(alias, from.root);

  const ownersStep = steps.last('owners');
  const owners = ownersStep
    ? from.joinOwners(ownersStep.relation, ownersStep.areUnchecked)
    : { key: [], foreignKey: [] };
  const ofOwners = ownersStep && keyInList(owners.key, compilation.bindings, keysAt(ownersStep.at));
  const ofCounted =
    counted &&
    refersTo(
      from.joinOwners(counted.relation, false).key.map(({ sql }) => sql),
      counted.ownerKey,
    );
  for (const step of steps.all('join')) resolveJoin(from, scope, step);
  const restriction = steps.has('changed')
    ? from.root.conditionOf(rowRestrictions(shape.entity, 'family', rowScope.tenantAlone()))
    : from.root.restriction();
  const properties = new LoadedProperties(scope, steps, resolveAddedValues(scope, steps));
  const innerJoinsOfOwnSql = from.ownSources
    .filter(({ link }) => !link!.isOuter)
    .map((source) => ({
      sql: allOf([`${source.identity()[0]} is not null`, source.restriction()]),
      multiplies: source.multiplies,
    }));
  const filters = steps
    .all('filter')
    .map(({ clause }) => scope.resolveTerm(() => ({ sql: conditionSql(scope, clause) })));
  const rootFilters = filters.filter(({ multiplies }) => !multiplies).map(({ sql }) => sql);
  const filterInputs = rootFilters.length > 0 && from.readsUnlockedTables ? columnsReadForRoots(from) : [];
  const locked = steps.last('locked');
  const where = [
    ...termOf(ofOwners ?? ofCounted),
    ...termOf(restriction),
    ...innerJoinsOfOwnSql,
    // Locked roots are known to match. A filter on a collection stays, since it chooses that collection's members.
    ...filters.filter(({ multiplies }) => !locked || multiplies),
    ...termOf(locked && keyInList(from.root.key(), compilation.bindings, keysAt(locked.at))),
  ];
  return {
    compilation,
    steps,
    from,
    scope,
    properties,
    where,
    owners,
    rootFilters,
    filterInputs,
    isPaged: steps.has('limit', 'offset'),
    locksRows: steps.has('lock') && compilation.syntax.capabilities.locksRows,
    filtersThroughJoins: from.joins.length > 0,
  };
}

/** The terms of the query's `orderBy` calls. */
export function resolveOrder({ steps, scope }: ResolvedQuery): OrderTerm[] {
  return steps.all('order').flatMap((step) => orderTerms(scope, step));
}

/** The parameters for `maxResults` and `firstResult`. */
export function resolveBounds({ steps, scope, compilation }: ResolvedQuery): Bounds {
  const [limit, offset] = [steps.last('limit'), steps.last('offset')].map(
    (step) => step && compilation.bindings.add((all) => scope.values(all)[step.at]),
  );
  return { limit, offset };
}

/** The query's tables and its lock, with paging that counts rows if `isPaged`. A lock may need further tables. */
export function resolveRows(
  query: ResolvedQuery,
  isPaged: boolean,
): Pick<SelectSpec, 'from' | 'lock' | 'paging'> {
  const lock = resolveLock(query);
  const paging = isPaged ? resolveRowPaging(query, lock) : undefined;
  return { from: query.from.toSpec(), lock, paging };
}

function resolveLock({
  steps,
  from: { root, own },
  compilation: { syntax },
}: ResolvedQuery): SelectSpec['lock'] {
  const options = steps.last('lock')?.options;
  if (!options) return undefined;
  if (own && !syntax.capabilities.locksThroughSubqueries) {
    throw new UnsupportedError(
      `On ${syntax.name}, forUpdate would lock none of the rows of backedBySql. End your own SQL with FOR UPDATE instead.`,
    );
  }
  const tables =
    root instanceof TableSource
      ? root.lockedTables()
      : [{ alias: own!.alias, column: root.identity()[0] ?? '' }];
  if (tables) return { tables, options };
  throw new UnsupportedError(
    `${root.entity.name} has a table for each class, and one query cannot lock them all. Query a subclass.`,
  );
}

function resolveRowPaging(query: ResolvedQuery, lock: SelectSpec['lock']): PagingSpec {
  const {
    from,
    compilation: { syntax },
  } = query;
  const bounds = resolveBounds(query);
  if (!lock || syntax.paging.whenLocking(bounds.limit, bounds.offset, lock.options) !== undefined)
    return { form: 'rows', ...bounds };
  if (from.own || from.multiplies || from.root.entity.key.length === 0) {
    throw new UnsupportedError(
      `${syntax.name} locks a page by its keys, which needs an entity with an @Id, ` +
        `read from its tables with no collection joined. Use skipLocked, or filter by key.`,
    );
  }
  return { form: 'locked keys', identity: from.root.identity(), ...bounds };
}

function termOf(sql: string | undefined): WhereTerm[] {
  return sql ? [{ sql }] : [];
}

function columnsReadForRoots({ root, joins }: FromClause): ResolvedQuery['filterInputs'] {
  return [root, ...joins.map(({ source }) => source)]
    .filter((source): source is TableSource => source instanceof TableSource && !source.multiplies)
    .flatMap((source) => [...source.used].map((column) => ({ source, column })));
}
