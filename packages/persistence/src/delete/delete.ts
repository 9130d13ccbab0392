import { cascadesToItself, keyOf, type EntityModel } from '../../../model';
import { runOnKeys } from '../operation/keyed-statement';
import { runsOf } from '../operation/runs';
import type { TableWriter } from '../columns/table-writer';
import { rowGuard, staleRow } from '../update/update';
import type { WriteItem, WriteOperation } from '../operation/write-operation';

/** Deletes entities in order, and returns how many of them had a row. */
export async function deleteAll(operation: WriteOperation, items: readonly WriteItem[]): Promise<number> {
  let count = 0;
  const { checksForeignKeysByRow } = operation.context.syntax.capabilities;
  // One statement would delete in the order of the keys, and could come to a parent before its child.
  const needsListOrder = ({ table }: EntityModel): boolean =>
    checksForeignKeysByRow && table.foreignKeys.some(({ references }) => references === table);
  const isPlain = ({ entity, instance }: WriteItem): boolean =>
    !needsListOrder(entity) &&
    !entity.version &&
    !entity.hierarchy &&
    entity.key.length > 0 &&
    entity.key.every(({ name }) => instance[name] != null);
  for (const run of runsOf(
    items,
    (item, [first]) => item.entity === first!.entity && isPlain(item) && isPlain(first!),
  )) {
    const writers = operation.context.writersOf(run[0]!.entity);
    count +=
      run.length === 1
        ? await deleteOne(operation, writers, run[0]!)
        : await deleteByKeys(operation, writers[0]!, run);
  }
  return count;
}

async function deleteOne(
  operation: WriteOperation,
  writers: readonly TableWriter[],
  item: WriteItem,
): Promise<number> {
  const key = writers[0]!.keyOf(item, 'delete');
  const notThere = (): number => {
    if (item.entity.version) throw staleRow(item, 'delete');
    return 0;
  };
  if (writers.length > 1 && !(await lockRoot(operation, writers[0]!, item, key))) return notThere();
  for (const writer of [...writers].reverse()) {
    const guard = rowGuard(writer, item, key, 'delete');
    const statement = writer.statement('delete', () => ({
      sql: `delete from ${writer.name} where ${writer.matching(guard.columnWriters, writer.placeholders())}`,
    }));
    if ((await operation.session.run(statement, guard.values)).rowCount > 0) continue;
    if (writer === writers.at(-1)) return notThere();
    throw staleRow(item, 'delete');
  }
  return 1;
}

/**
 * Locks the row in the root table, and returns whether it exists with the expected version. Subclass rows must be
 * deleted first, but the version must be checked before that, and locking in the same order as updates avoids
 * deadlocks.
 */
async function lockRoot(
  operation: WriteOperation,
  root: TableWriter,
  item: WriteItem,
  key: readonly unknown[],
): Promise<boolean> {
  const guard = rowGuard(root, item, key, 'delete');
  const statement = root.statement('lock', () => root.lockStatement(guard.columnWriters));
  return (await operation.session.run(statement, guard.values)).rowCount > 0;
}

async function deleteByKeys(
  operation: WriteOperation,
  writer: TableWriter,
  items: readonly WriteItem[],
): Promise<number> {
  const keys = items.map(({ instance }) => keyOf(instance, writer.entity, writer.syntax));
  const run = async (verb: string): Promise<number> =>
    (await runOnKeys(operation, `${verb} from ${writer.name}`, writer.table.key, keys)).rowCount;
  const present = cascadesToItself(writer.table) ? await run('select 1') : undefined;
  const deleted = await run('delete');
  return present ?? deleted;
}
