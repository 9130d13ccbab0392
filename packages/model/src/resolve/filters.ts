import { MappingError, QueryError, describeValue, isArray, isPlainObject, suggest } from '../../../sql';
import { declaringClasses } from '../declare/declarations';
import { definitionOf, filterNames } from '../declare/definitions';
import type { EntityModel, FilterModel } from '../metadata/metadata';

/** The filters that an entity declares, after those of its mapped superclasses. */
export function declaredFilters(owner: EntityModel): FilterModel[] {
  return declaringClasses(owner.class).flatMap((member) => {
    const { filters = {} } = definitionOf(member)?.options ?? {};
    if (!isPlainObject(filters))
      throw new MappingError(
        `The filters of ${member.name} are an object of conditions by name, not ${describeValue(filters)}.`,
      );
    return Object.entries<unknown>(filters).map(([name, condition]) => {
      const label = `The filter '${name}' of ${owner.name}`;
      if (typeof condition === 'string' && condition.trim() !== '') return { name, label, condition, owner };
      throw new MappingError(`${label} must be a condition as a string, such as 'shared = true'.`);
    });
  });
}

/** Refuses an empty list, which could be taken for all filters or for none, and a name that no class has declared. */
export function checkedFilterNames(names: unknown): readonly string[] {
  if (!isArray(names) || names.length === 0)
    throw new QueryError('unfiltered needs the names of the filters to lift, at least one.');
  for (const name of names) {
    if (typeof name !== 'string')
      throw new QueryError(`A filter's name is a string, not ${describeValue(name)}.`);
    if (!filterNames.has(name))
      throw new QueryError(`No entity has a filter '${name}'.${suggest(name, filterNames)}`);
  }
  return names as readonly string[];
}
