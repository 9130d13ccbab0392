import type { SqlSyntax } from '../../../dialect';
import { familyTables, loadedColumns, scalarsOf, type EntityModel, type ResultLayout } from '../../../model';
import { needsExactIntegers } from '../../../sql';

/** How a change by filter gives its entities in its own statement. */
export interface ReturningPlan {
  readonly clause: string;
  readonly layout: ResultLayout;
  readonly exactIntegers: boolean;
}

/** It is undefined where the entities must be selected instead, as where they have formulas or several tables. */
export function planReturning(entity: EntityModel, syntax: SqlSyntax): ReturningPlan | undefined {
  const [table, other] = familyTables(entity);
  const selected = entity.family
    .flatMap(scalarsOf)
    .flatMap(({ column, isSelected }) => (isSelected ? column : []));
  const columns = loadedColumns(entity).filter(
    (column) => selected.includes(column) || column === entity.hierarchy?.discriminator,
  );
  if (
    !syntax.capabilities.changesReturnRows ||
    other ||
    !columns.every((column) => table!.columns.includes(column))
  )
    return undefined;
  return {
    // SQLite takes no alias here.
    clause: syntax.readBack.clause(
      columns.map(({ name, type }) => syntax.selectable(syntax.quote(name), type)),
    ),
    layout: { entity, positions: new Map(columns.map((column, at) => [column, at])), joins: [] },
    exactIntegers: columns.some(({ type }) => needsExactIntegers(type)),
  };
}
