import { QueryError } from '../../../sql';
import type { WriteItem } from '../operation/write-operation';
import { hasFilters, lockRow, passesFilters, rowGuard } from '../scope/row-guard';
import { isOfOtherTenant } from '../scope/tenants';
import { updateOne } from '../update/update';
import { notThere } from './delete';

/** Marks an entity's row as deleted, and returns whether it had one that was not. */
export async function softDeleteOne(item: WriteItem): Promise<boolean> {
  return (await setDeletedAt(item, item.operation.now, 'delete')) || notThere(item, 'delete');
}

/** Clears the mark on an entity's row, and returns whether it had one. */
export async function restoreOne(item: WriteItem): Promise<boolean> {
  const { name, deletedAt, version } = item.entity;
  if (!deletedAt) throw new QueryError(`${name} has no @DeletedAt, so there is nothing to restore.`);
  if (await setDeletedAt(item, null, 'restore')) return true;
  return version && !(await hasLiveRow(item)) ? notThere(item, 'restore') : false;
}

/** Writes only the mark and the stamps. An entity whose row is not found stays as it was. */
async function setDeletedAt(item: WriteItem, value: Date | null, verb: string): Promise<boolean> {
  const { entity, operation } = item;
  const { name } = entity.deletedAt!;
  const mark = operation.mark();
  operation.set(item, name, value);
  const wasThere = await updateOne(item, { only: [name], liveness: value ? 'live' : 'deleted', verb });
  if (!wasThere) operation.changesSince(mark).revert();
  return wasThere;
}

async function hasLiveRow(item: WriteItem): Promise<boolean> {
  if (isOfOtherTenant(item)) return false;
  const root = item.operation.context.writersOf(item.entity)[0]!;
  const guard = rowGuard(root, item, root.keyOf(item, 'restore'), 'restore', 'live');
  return await (hasFilters(item) ? passesFilters(item, root, guard, 'live') : lockRow(item, root, guard));
}
