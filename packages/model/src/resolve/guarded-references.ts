import { isSameList } from '../../../sql';
import { filtersOf, keyColumns, relationsOf } from '../metadata/lookup';
import type { EntityModel, Reference } from '../metadata/metadata';

/** Finds the foreign keys behind an entity's own relations that a write must check, and adds each to the class that holds it. */
export function addGuardedReferences(entity: EntityModel): void {
  for (const { label, owner, target, holdsForeignKey, through, sourceColumns, targetColumns } of relationsOf(
    entity,
  )) {
    if (owner !== entity || through) continue;
    if (holdsForeignKey) add({ label, owner, columns: sourceColumns, target });
    else if (!hasToOneOn(target, targetColumns))
      add({ label: targetColumns[0]!.label, owner: target, columns: targetColumns, target: owner });
  }
}

function hasToOneOn(entity: EntityModel, columns: Reference['columns']): boolean {
  return relationsOf(entity).some(
    ({ holdsForeignKey, sourceColumns }) => holdsForeignKey && isSameList(sourceColumns, columns),
  );
}

function add(reference: Reference): void {
  const { owner, columns, target } = reference;
  // A foreign key that holds the row's own tenant cannot lead to another's.
  const staysInTenant =
    owner.tenant &&
    target.tenant &&
    columns[keyColumns(target).indexOf(target.tenant.column)] === owner.tenant.column;
  if (!target.canBeHidden || (staysInTenant && !target.deletedAt && filtersOf(target).length === 0)) return;
  for (const member of owner.family) member.guardedReferences.push(reference);
}
