import { columnsOf, keyOf, restrictionSql, type EntityModel } from '../../../model';
import { getOrCreate, identityOfKey, valueReader } from '../../../sql';
import { runOnKeys } from '../operation/keyed-statement';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import { referableRows } from '../scope/referable-rows';

/** Whether an entity holds its key and no other stored value, and so only points at a row. */
function isReference({ entity, instance, parentKey }: WriteItem): boolean {
  if (parentKey || entity.key.length === 0 || typeof instance.isNew === 'function') return false;
  return [...entity.properties.values()].every((property) =>
    entity.key.some((part) => part === property)
      ? instance[property.name] != null
      : instance[property.name] === undefined || columnsOf(property).length === 0,
  );
}

/** Returns the items that a cascade must write, leaving out those that hold only the key of an existing row. */
export async function withoutReferences(
  operation: WriteOperation,
  items: readonly WriteItem[],
): Promise<WriteItem[]> {
  const references = new Map<EntityModel, WriteItem[]>();
  for (const item of items) if (isReference(item)) getOrCreate(references, item.entity, () => []).push(item);
  const present = new Set<WriteItem>();
  for (const [entity, ofEntity] of references)
    for (const item of await withRows(operation, entity, ofEntity)) present.add(item);
  return items.filter((item) => !present.has(item));
}

async function withRows(
  operation: WriteOperation,
  entity: EntityModel,
  items: readonly WriteItem[],
): Promise<WriteItem[]> {
  const { name, key, table, restrictions, syntax } = operation.context.writersOf(entity).at(-1)!;
  const keys = items.map(({ instance }) => keyOf(instance, entity, syntax));
  if (entity.canBeHidden) {
    const visible = await referableRows(operation, entity, keys);
    return items.filter((_, at) => visible[at]);
  }
  const columns = key.map(({ quoted, column }) => syntax.selectable(quoted, column.type));
  const { rows } = await runOnKeys(
    operation,
    `select ${columns.join(', ')} from ${name}`,
    table.key,
    keys,
    restrictionSql(restrictions, syntax),
  );
  const types = entity.key.map(({ type }) => type);
  const readers = entity.key.map(({ type, label }) => valueReader(syntax, type, label));
  const stored = new Set(
    rows.map((row) =>
      identityOfKey(
        readers.map((read, part) => read(row[part])),
        types,
      ),
    ),
  );
  return items.filter((_, at) => stored.has(identityOfKey(keys[at]!, types)));
}
