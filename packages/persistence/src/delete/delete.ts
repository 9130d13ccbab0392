import { cascadesToItself, keyPartOf } from '../../../model';
import type { TableWriter } from '../columns/table-writer';
import { runOnKeys } from '../operation/keyed-statement';
import { runsOf } from '../operation/runs';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import { hasFilters, lockRow, passesFilters, rowGuard, type RowGuard } from '../scope/row-guard';
import { isOfOtherTenant } from '../scope/tenants';
import { staleRow } from '../update/update';

/** Removes the rows of entities in order, those that are marked as deleted too. It returns how many had a row. */
export async function deleteAll(operation: WriteOperation, items: readonly WriteItem[]): Promise<number> {
  let count = 0;
  const areAlike = (item: WriteItem, [first]: readonly WriteItem[]): boolean =>
    item.entity === first!.entity && isPlain(item) && isPlain(first!);
  for (const run of runsOf(items, areAlike))
    count += run.length === 1 ? Number(await deleteOne(run[0]!)) : await deleteByKeys(operation, run);
  return count;
}

/** Whether an entity can be deleted in one statement with others of its class. */
function isPlain(item: WriteItem): boolean {
  const { entity, instance, operation } = item;
  const { version, hierarchy, key, tenant, table } = entity;
  // One statement would delete in the order of the keys, and could come to a parent before its child.
  const needsListOrder =
    operation.context.syntax.capabilities.checksForeignKeysByRow &&
    !cascadesToItself(table) &&
    table.foreignKeys.some(({ references, onDelete }) => references === table && !onDelete);
  return (
    !version &&
    !hierarchy &&
    !needsListOrder &&
    !hasFilters(item) &&
    key.length > 0 &&
    key.every(({ name }) => instance[name] != null) &&
    (!tenant || (!isOfOtherTenant(item) && instance[tenant.name] != null))
  );
}

/** Removes one entity's rows, and returns whether it had any. */
export async function deleteOne(item: WriteItem): Promise<boolean> {
  const { entity, operation } = item;
  const writers = operation.context.writersOf(entity);
  const root = writers[0]!;
  if (isOfOtherTenant(item)) return notThere(item, 'delete');
  const key = root.keyOf(item, 'delete');
  const guardOf = (writer: TableWriter): RowGuard => rowGuard(writer, item, key, 'delete', 'any');
  // Subclass rows must be deleted first, but the version must be checked before that, and locking in the same order as
  // updates avoids deadlocks.
  const isThere = hasFilters(item)
    ? await passesFilters(item, root, guardOf(root), 'any')
    : writers.length === 1 || (await lockRow(item, root, guardOf(root)));
  if (!isThere) return notThere(item, 'delete');
  for (const writer of writers.toReversed()) {
    const guard = guardOf(writer);
    const statement = writer.statement(`delete${guard.id}`, () => ({
      sql: `delete from ${writer.name} where ${writer.matching(guard, writer.placeholders())}`,
    }));
    if ((await operation.session.run(statement, guard.values)).rowCount > 0) continue;
    if (writer === writers.at(-1)) return notThere(item, 'delete');
    throw staleRow(item, 'delete');
  }
  return true;
}

/** An entity that has no row counts for nothing, unless it has a version, which may be what did not match. */
export function notThere(item: WriteItem, verb: string): false {
  if (item.entity.version) throw staleRow(item, verb);
  return false;
}

async function deleteByKeys(operation: WriteOperation, items: readonly WriteItem[]): Promise<number> {
  const { entity, name, table, syntax } = operation.context.writersOf(items[0]!.entity)[0]!;
  const parts = [...new Set([...entity.key, ...(entity.tenant ? [entity.tenant] : [])])];
  const columns = parts.map(({ column }) => column);
  const keys = items.map(({ instance }) => parts.map((part) => keyPartOf(instance, part, syntax)));
  const run = async (verb: string): Promise<number> =>
    (await runOnKeys(operation, `${verb} from ${name}`, columns, keys)).rowCount;
  const present = cascadesToItself(table) ? await run('select 1') : undefined;
  const deleted = await run('delete');
  return present ?? deleted;
}
