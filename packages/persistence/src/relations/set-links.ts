import { isInstance, type Relation, type Values } from '../../../model';
import { withStoredKeys } from '../operation/stored-keys';
import type { WriteItem } from '../operation/write-operation';
import { guardBy, lockRow } from '../scope/row-guard';
import { fillTenant } from '../scope/tenants';
import { unlinkOthers } from './left-out';
import { changeLinks } from './links';

/** How `setLinks` has changed a many-to-many. */
export interface LinkChanges {
  /** The number of pairs that were new. */
  readonly added: number;
  /** The number of pairs that were removed. */
  readonly removed: number;
}

/** Makes these the owner's only targets. The owner is locked, so that two calls at once cannot leave a mix of their lists. */
export async function setLinks(
  owner: WriteItem,
  relation: Relation,
  targets: readonly unknown[],
): Promise<LinkChanges> {
  const { operation, entity, original } = owner;
  const root = operation.context.writersOf(entity)[0]!;
  fillTenant(owner);
  root.keyOf(owner, 'link');
  await withStoredKeys(operation, [owner], () => lockRow(owner, root, guardBy(root.key, root, owner)));
  // The links that follow refuse anything else, and that takes the removals back.
  const kept = targets.filter((target): target is Values => isInstance(target, relation.target));
  const removed = await unlinkOthers(operation, relation, [original], () => kept);
  const added = await changeLinks(
    operation,
    'link',
    relation,
    targets.map((target) => [original, target]),
  );
  return { added, removed };
}
