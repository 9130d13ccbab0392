import type { SqlSyntax } from '../../../dialect';
import type { RowScope } from '../../../sql';
import { concreteClasses, filtersOf } from '../metadata/lookup';
import type { ColumnModel, EntityModel, FilterModel, ScalarProperty } from '../metadata/metadata';

/** Keeps the rows in which the discriminator holds one of some values. */
export interface ClassRestriction {
  readonly kind: 'class';
  readonly column: ColumnModel;
  readonly values: readonly (string | number | null)[];
}

/** Keeps the rows of the scope's tenant, those that are not deleted, or those that pass a filter. */
export type ScopeRestriction =
  | { readonly kind: 'tenant' | 'not deleted'; readonly property: ScalarProperty }
  | { readonly kind: 'filter'; readonly filter: FilterModel };

/** A condition that a row must meet for a statement to touch it. */
export type RowRestriction = ClassRestriction | ScopeRestriction;

/** With `family`, the rows of subclasses count too, as they do in a query. A write of one instance is for its `exact class`. */
type Reach = 'family' | 'exact class';

/**
 * Which rows of an entity's tables a statement may touch. Queries, changes by filter and entity writes all ask here.
 * It throws where the entity has a tenant and the scope has none.
 */
export function rowRestrictions(entity: EntityModel, reach: Reach, scope: RowScope): RowRestriction[] {
  return [...classRestrictions(entity, reach), ...scopeRestrictions(entity, reach, scope)];
}

/** The part of `rowRestrictions` that tells which rows of an entity's tables are its own. A template has only these. */
export function classRestrictions(entity: EntityModel, reach: Reach): ClassRestriction[] {
  const { hierarchy, parent, discriminatorValue } = entity;
  if (!hierarchy?.isStored) return [];
  if (reach === 'exact class')
    return [{ kind: 'class', column: hierarchy.discriminator, values: [discriminatorValue ?? null] }];
  // Under the other strategies, a row is in a subclass's table only if it is of that class.
  return parent && hierarchy.strategy === 'single-table' ? [classRestriction(entity)] : [];
}

/** The part of `rowRestrictions` that hides some of an entity's own rows. */
export function scopeRestrictions(entity: EntityModel, reach: Reach, scope: RowScope): ScopeRestriction[] {
  const { tenant, deletedAt } = entity;
  const restrictions: ScopeRestriction[] = [];
  if (tenant) scope.checkTenants(entity.name);
  if (tenant && scope.tenants === 'one') restrictions.push({ kind: 'tenant', property: tenant });
  if (deletedAt && !scope.includesDeleted) restrictions.push({ kind: 'not deleted', property: deletedAt });
  for (const filter of reach === 'family' ? filtersOf(entity) : entity.filters)
    if (scope.applies(filter.name)) restrictions.push({ kind: 'filter', filter });
  return restrictions;
}

/** The test that a row of a hierarchy is of this class or a subclass of it. */
export function classRestriction(entity: EntityModel): ClassRestriction {
  const values = concreteClasses(entity).map(({ discriminatorValue }) => discriminatorValue ?? null);
  return { kind: 'class', column: entity.hierarchy!.discriminator, values };
}

/** The condition that all these restrictions hold, or undefined where there are none. `columnSql` writes a column. */
export function restrictionSql(
  restrictions: readonly ClassRestriction[],
  syntax: SqlSyntax,
  columnSql: (column: ColumnModel) => string = ({ name }) => syntax.quote(name),
): string | undefined {
  const conditions = restrictions.map(({ column, values }) =>
    values.length === 0
      ? '1 = 0'
      : `${columnSql(column)} in (${values.map((value) => syntax.literal(value)).join(', ')})`,
  );
  return conditions.length === 0 ? undefined : conditions.join(' and ');
}
