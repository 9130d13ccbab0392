import { announced } from '../operation/announce';
import { runsOf } from '../operation/runs';
import { withStoredKeys } from '../operation/stored-keys';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import { fillTenants } from '../scope/tenants';
import { deleteAll, deleteOne } from './delete';
import { restoreOne, softDeleteOne } from './soft-delete';

/** Deletes entities in order, softly where they have a `@DeletedAt` and `hard` is not set. It returns how many had a row. */
export async function deleteEntities(
  operation: WriteOperation,
  items: readonly WriteItem[],
  hard: boolean,
): Promise<number> {
  const isSoft = ({ entity }: WriteItem): boolean => !hard && entity.deletedAt !== undefined;
  let count = 0;
  fillTenants(items);
  for (const run of runsOf(items, (item, [first]) => isSoft(item) === isSoft(first!))) {
    const soft = isSoft(run[0]!);
    // One statement for many rows would not say which of them there were, and the hooks are to hear that.
    if (!soft && !operation.listener)
      count += await withStoredKeys(operation, run, () => deleteAll(operation, run));
    else {
      const notice = { kind: 'delete', items: run, details: { soft } } as const;
      count += (
        await announced(operation, notice, () => oneByOne(operation, run, soft ? softDeleteOne : deleteOne))
      ).length;
    }
  }
  return count;
}

/** Restores entities in order, and returns how many had a deleted row. */
export async function restoreEntities(
  operation: WriteOperation,
  items: readonly WriteItem[],
): Promise<number> {
  return (
    await announced(operation, { kind: 'restore', items }, () => oneByOne(operation, items, restoreOne))
  ).length;
}

async function oneByOne(
  operation: WriteOperation,
  items: readonly WriteItem[],
  write: (item: WriteItem) => Promise<boolean>,
): Promise<WriteItem[]> {
  return await withStoredKeys(operation, items, async () => {
    const written: WriteItem[] = [];
    for (const item of items) if (await write(item)) written.push(item);
    return written;
  });
}
