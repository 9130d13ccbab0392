import { columnsOf, relationsOf, resultName, type ColumnModel } from '../../../model';
import { QueryError, getOrCreate } from '../../../sql';
import { pathsIn } from '../fragments/fragment';
import type { SelectSpec } from '../render/spec';
import type { EntitySource } from '../sources/entity-source';
import { OwnSource } from '../sources/own-source';
import { entitySelect, resolveRoots } from './entity-select';
import type { ResolvedQuery } from './resolved-query';
import { rowSelect } from './row-select';
import { SelectList, columnsToLoad, prefixOf } from './select-list';

interface NamedColumn {
  readonly name: string;
  readonly sql: string;
}

/** A query as a table, whose columns have the names that `backedBySql` expects. */
export function tableSelect(query: ResolvedQuery): SelectSpec {
  const { steps, scope, from, compilation } = query;
  const withNames = (columns: readonly NamedColumn[]): SelectSpec['columns'] => {
    const repeated = columns.find(
      ({ name }, at) => columns.findIndex((other) => other.name.toLowerCase() === name.toLowerCase()) < at,
    );
    if (repeated)
      throw new QueryError(
        `asTable would have two columns named '${repeated.name}'. Choose another alias or name.`,
      );
    return columns.map(({ name, sql }) => ({ sql, alias: compilation.syntax.quote(name) }));
  };
  if (steps.has('select')) {
    const { spec, items } = rowSelect(query, 'subquery');
    const named = withNames(items.map(({ name }, at) => ({ name, sql: `c${at}` })));
    return over(spec, named, compilation.alias('named'));
  }
  if (steps.has('fetch'))
    throw new QueryError(
      'asTable is one SELECT, so its query has no fetch. Join the relation, or fetch on the outer query.',
    );
  query.properties.checkAllAreLoaded([]);
  const roots = resolveRoots(query, 'list');
  const columns = [
    ...columnsOfSource(query, from.root),
    ...[...scope.added].map(([name, { sql }]) => ({ name, sql })),
  ];
  const list = new SelectList();
  const positions = columns.map(({ sql }) => list.add(sql));
  const spec = entitySelect(query, roots, list);
  if (roots.paging !== 'ranked')
    return {
      ...spec,
      columns: withNames(columns),
      orderBy: spec.paging?.form === 'rows' || spec.lock ? spec.orderBy : [],
    };
  return over(
    spec,
    withNames(columns.map(({ name }, at) => ({ name, sql: `c${positions[at]}` }))),
    compilation.alias('named'),
  );
}

function over(select: SelectSpec, columns: SelectSpec['columns'], alias: string): SelectSpec {
  return { columns, from: { table: { kind: 'select', select, alias }, rootJoins: [], joins: [] } };
}

function columnsOfSource(query: ResolvedQuery, source: EntitySource): NamedColumn[] {
  const columns = new Set([...columnsToLoad(query, source).columns, ...furtherColumns(query, source)]);
  const own = new Map<string, ColumnModel[]>();
  for (const column of columns) getOrCreate(own, resultName(prefixOf(source), column), () => []).push(column);
  return [
    ...[...own].map(([name, alike]) => {
      // Sibling classes with tables of their own may each have a column of this name, and a row has at most one.
      const values = alike.map((column) => pathsIn(query.scope).column(source, column));
      return { name, sql: values.length === 1 ? values[0]! : `coalesce(${values.join(', ')})` };
    }),
    ...source.children
      .filter((child) => child.buildsEntities)
      .flatMap((child) => columnsOfSource(query, child)),
  ];
}

/** What a query around the table needs besides the properties: the class, the columns that hide rows, and the foreign keys. */
function furtherColumns({ properties }: ResolvedQuery, source: EntitySource): ColumnModel[] {
  const { hierarchy, tenant, deletedAt, family } = source.entity;
  const foreignKeys = properties.isLimited(source) ? [] : family.flatMap(relationsOf).flatMap(columnsOf);
  const hasClass = hierarchy && !(source instanceof OwnSource);
  return [
    hasClass ? hierarchy.discriminator : undefined,
    tenant?.column,
    deletedAt?.column,
    ...foreignKeys,
  ].filter((column) => column !== undefined);
}
