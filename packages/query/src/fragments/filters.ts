import type { FilterModel } from '../../../model';
import { MappingError, QueryError, ScopeError, parseSql } from '../../../sql';
import type { EntitySource } from '../sources/entity-source';
import { Fragment } from './fragment';
import { NameScope } from './name-scope';

/** A filter's condition on a source. It sees none of the query's aliases or parameters, so a query cannot change its meaning. */
export function filterSql(source: EntitySource, filter: FilterModel): string {
  const { compilation } = source.from;
  compilation.openFilters.add(filter);
  try {
    const parsed = parseSql(filter.condition, compilation.syntax.lexicon, 'fragment');
    if (parsed.positionalCount > 0)
      throw new QueryError('It takes parameters by name, such as :viewer, and no ?.');
    const names = parsed.parameters.map(({ source: path }) => (path as readonly string[])[0]!);
    const required = names.filter((name) => name !== 'tenant');
    const params = (): object => compilation.rowScope().filterParams(required, filter.label);
    compilation.scopeChecks.push(params);
    const scope = new NameScope(source, { compileSubquery: noSubquery, values: () => [params()] });
    scope.name('this', source);
    const text = { text: filter.condition, at: 0, count: parsed.hasNamed ? 1 : 0 };
    return `(${new Fragment(scope, text).translate().sql})`;
  } catch (error) {
    if (!(error instanceof QueryError) || error instanceof ScopeError) throw error;
    throw new MappingError(`${filter.label} is wrong. ${error.message}`, { cause: error });
  } finally {
    compilation.openFilters.delete(filter);
  }
}

function noSubquery(): never {
  throw new QueryError('A filter takes no builder as a parameter.');
}
