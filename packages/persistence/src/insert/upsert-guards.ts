import { familyTables, isTablePerClass, keyOf, storedRows, tableName, type TableModel } from '../../../model';
import { UniqueViolationError } from '../../../sql';
import { runOnKeys } from '../operation/keyed-statement';
import type { TableWriter } from '../columns/table-writer';
import type { WriteItem, WriteOperation } from '../operation/write-operation';

/**
 * Whether a versioned entity was read from or written to this database. If its row has since been deleted, an upsert
 * must not insert it again.
 */
export function mustHaveRow({ entity, instance, operation }: WriteItem): boolean {
  if (!entity.version || instance[entity.version.name] == null) return false;
  return storedRows.get(instance)?.isRowOf(instance, operation.context.registry) === true;
}

export function ofAnotherClass({ entity, table }: TableWriter): UniqueViolationError {
  return new UniqueViolationError(`A row of another class than ${entity.name} has this key already.`, {
    table: table.name,
  });
}

export function ofHiddenRow({ entity, table }: TableWriter): UniqueViolationError {
  const orOtherClass = entity.hierarchy ? ', or is of another class' : '';
  return new UniqueViolationError(
    `The row that has this ${entity.name}'s key is hidden in this scope or is another tenant's${orOtherClass}. It still holds its unique keys.`,
    { table: table.name },
  );
}

/**
 * Refuses a key that belongs to another class of a joined hierarchy. Without a discriminator, an upsert could otherwise
 * give one entity rows in the tables of two classes.
 */
export async function checkJoinedClasses(
  operation: WriteOperation,
  root: TableWriter,
  items: readonly WriteItem[],
): Promise<void> {
  const { hierarchy } = root.entity;
  if (hierarchy?.strategy === 'joined' && !hierarchy.isStored) await checkOtherTables(operation, root, items);
}

/**
 * Refuses a key that belongs to another class of a table-per-class hierarchy, since no constraint spans those tables.
 */
export async function checkSiblingTables(
  operation: WriteOperation,
  root: TableWriter,
  items: readonly WriteItem[],
): Promise<void> {
  const { entity, name, key } = root;
  if (!isTablePerClass(entity) || key.length === 0) return;
  const keyed = items.filter(({ instance }) => entity.key.every((part) => instance[part.name] != null));
  // Tables that generate keys separately may share a key already, and a class must still be able to update its own row.
  const isSameKey = key.map(({ quoted }) => `own_row.${quoted} = other_row.${quoted}`).join(' and ');
  if (keyed.length > 0)
    await checkOtherTables(
      operation,
      root,
      keyed,
      `not exists (select 1 from ${name} own_row where ${isSameKey})`,
    );
}

async function checkOtherTables(
  operation: WriteOperation,
  root: TableWriter,
  items: readonly WriteItem[],
  condition?: string,
): Promise<void> {
  const { entity, syntax } = root;
  const keys = items.map(({ instance }) => keyOf(instance, entity, syntax));
  const isOthers = (table: TableModel): boolean => !entity.tables.includes(table);
  for (const table of familyTables(entity.root).filter(isOthers)) {
    const select = `select 1 from ${tableName(root, table)} other_row`;
    if ((await runOnKeys(operation, select, table.key, keys, condition)).rowCount > 0)
      throw ofAnotherClass(root);
  }
}
