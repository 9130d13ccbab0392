import type { Row } from '../../../dialect';
import { keyOf, type EntityModel } from '../../../model';
import { ForeignKeyViolationError, getOrCreate, identityOfKey } from '../../../sql';
import type { VisibleRow } from '../operation/services';
import type { WriteItem, WriteOperation } from '../operation/write-operation';

/** Lets the rest of the call refer to these entities, even where a filter hides what it has just written. */
export function noteOwnRows(operation: WriteOperation, items: readonly WriteItem[]): void {
  for (const item of items) if (item.entity.canBeHidden) operation.ownRows.push(item);
}

/** For each key, the row that a write in this scope may refer to, or undefined where there is none. */
export async function referableRows(
  operation: WriteOperation,
  entity: EntityModel,
  keys: readonly Row[],
): Promise<(VisibleRow | undefined)[]> {
  if (!entity.canBeHidden) return keys.map((key) => ({ key, tenant: undefined }));
  const types = entity.key.map(({ type }) => type);
  const ids = keys.map((key) => identityOfKey(key, types));
  const known = getOrCreate(
    (operation.referable ??= new Map<EntityModel, Map<unknown, VisibleRow>>()),
    entity,
    () => new Map<unknown, VisibleRow>(),
  );
  const unknown = new Map(ids.flatMap((id, at) => (known.has(id) ? [] : [[id, keys[at]!] as const])));
  if (unknown.size > 0) {
    const found = await operation.context.services.findVisible(
      operation.session,
      entity,
      [...unknown.values()],
      false,
    );
    [...unknown.keys()].forEach((id, at) => found[at] && known.set(id, found[at]));
  }
  if (ids.some((id) => !known.has(id))) addOwnRows(operation, entity, known);
  return ids.map((id) => known.get(id));
}

function addOwnRows(operation: WriteOperation, entity: EntityModel, known: Map<unknown, VisibleRow>): void {
  const types = entity.key.map(({ type }) => type);
  for (const item of operation.ownRows) {
    if (!entity.family.includes(item.entity)) continue;
    const instance = operation.current(item.instance);
    const key = keyOf(instance, entity, operation.context.syntax);
    const tenant =
      entity.tenant &&
      (operation.scope.tenants === 'one' ? operation.scope.tenant : instance[entity.tenant.name]);
    if (key.every((part) => part != null)) known.set(identityOfKey(key, types), { key, tenant });
  }
}

/** The error is the same for a hidden row and for one that does not exist, so that it gives neither away. */
export function missingTarget(label: string, target: EntityModel): ForeignKeyViolationError {
  return new ForeignKeyViolationError(
    `${label} refers to a ${target.name} that does not exist, is hidden in this scope or is another tenant's.`,
  );
}
