import { concreteClasses, type TableModel } from '../../../model';
import type { Shape } from '../../../shape';
import { keyInList, plainValue } from '../../../sql';
import { Compilation } from '../compilation';
import { conditionSql } from '../fragments/conditions';
import type { NameScope } from '../fragments/name-scope';
import { allOf } from '../render/conditions';
import { FromClause } from '../sources/from-clause';
import type { TableSource } from '../sources/table-source';
import { outermostScope } from './selects';

export type TableScope = NameScope & { readonly root: TableSource };

/** A scope on one of the entity's tables, in which everything else is reached by subqueries. */
export function scopeOn(shape: Shape, anchor: TableModel | undefined): TableScope {
  const steps = shape.steps();
  const { alias } = steps.last('root')!;
  const { root } = new FromClause(new Compilation(shape.shapes), steps.last('schema')?.name, shape.entity, {
    alias,
    anchor,
    access: 'subquery',
    rowScope: steps.scopeWithin(shape.shapes.rowScope()),
  });
  const scope = outermostScope(shape, root);
  if (alias !== undefined) scope.name(alias, root);
  return scope as TableScope;
}

export function isSoftDeletion(shape: Shape): boolean {
  const steps = shape.steps();
  return shape.entity.deletedAt !== undefined && steps.has('delete') && !steps.has('hard');
}

/** All that a row must meet to be changed: its restrictions, and the filters of the call. */
export function conditionsOf(shape: Shape, scope: NameScope): string[] {
  const { root } = scope;
  // A row that is deleted already keeps the time of that.
  const skipsDeleted = isSoftDeletion(shape) && root.from.rowScope.includesDeleted;
  return [
    root.restriction(),
    skipsDeleted ? root.conditionOf([{ kind: 'not deleted', property: root.entity.deletedAt! }]) : undefined,
    ...shape
      .steps()
      .all('filter')
      .map((step) => conditionSql(scope, step.clause)),
  ].filter((condition) => condition !== undefined);
}

/** The condition that a row is one of those that were found. With `table`, the statement reads only that one. */
export function isFoundRow(scope: NameScope, table?: TableModel): string {
  const { root, compilation } = scope;
  const { entity } = root;
  const columns = root.key();
  const spansTables = root.identityColumns().length > columns.length;
  const only = spansTables ? concreteClasses(entity).find((member) => member.table === table) : undefined;
  const rows = (values: readonly unknown[]): unknown[][] =>
    (values.at(-1) as unknown[][]).filter(
      (row) => !only || plainValue(row[columns.length]) === only.discriminatorValue,
    );
  return allOf([keyInList(columns, compilation.bindings, rows), tenantConditionIn(scope, table)]);
}

/** The root's `tenantCondition`, unless the statement reads only a table that has no tenant. */
export function tenantConditionIn({ root }: NameScope, table: TableModel | undefined): string | undefined {
  const { tenant } = root.entity;
  return tenant && (!table || table.columns.includes(tenant.column)) ? root.tenantCondition() : undefined;
}
