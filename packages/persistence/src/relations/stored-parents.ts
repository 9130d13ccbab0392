import {
  canBeRespelt,
  familyTables,
  isTablePerClass,
  keyOf,
  tableName,
  type ColumnModel,
  type EntityModel,
  type Relation,
  type TableModel,
} from '../../../model';
import {
  LoadedValue,
  getOrCreate,
  identityOf,
  identityOfAll,
  identityOfKey,
  valueReader,
} from '../../../sql';
import type { Row } from '../../../dialect';
import type { TableWriter } from '../columns/table-writer';
import { runOnKeys } from '../operation/keyed-statement';
import { WriteItem, type WriteOperation } from '../operation/write-operation';

/**
 * Returns the children of a cascade, each with its parent's key spelt as its own row has it. Under a case-insensitive
 * collation, a child that stores `ABC` belongs to the parent `abc`, and saving the parent must not rewrite it.
 */
export async function withStoredParentKeys(
  operation: WriteOperation,
  relation: Relation,
  children: readonly WriteItem[],
): Promise<readonly WriteItem[]> {
  if (relation.holdsForeignKey || relation.through || !canBeRespelt({ target: relation.owner }))
    return children;
  const byTable = new Map<TableWriter, WriteItem[]>();
  for (const child of children) {
    const { entity, instance } = child;
    if (entity.key.length === 0 || entity.key.some(({ name }) => instance[name] == null)) continue;
    const writer = operation.context
      .writersOf(entity)
      .find(({ table }) => relation.targetColumns.every((column) => table.columns.includes(column)));
    if (writer) getOrCreate(byTable, writer, () => []).push(child);
  }
  const respelt = new Map<WriteItem, WriteItem>();
  for (const [writer, items] of byTable)
    for (const [item, stored] of await respeltForeignKeys(operation, relation, writer, items))
      respelt.set(item, withForeignKey(item, writer, relation.targetColumns, stored));
  return children.map((child) => respelt.get(child) ?? child);
}

/** Finds the children whose rows refer to their parent already, in another spelling, and gives each one's raw foreign key. */
async function respeltForeignKeys(
  operation: WriteOperation,
  { owner, targetColumns }: Relation,
  { entity, name, table, syntax }: TableWriter,
  children: readonly WriteItem[],
): Promise<[WriteItem, Row][]> {
  const named = (alias: string, columns: readonly ColumnModel[]): string[] =>
    columns.map((column) => `${alias}.${syntax.quote(column.name)}`);
  const foreignKey = named('child_row', targetColumns);
  const keys = children.map(({ instance }) => keyOf(instance, entity, syntax));
  const types = entity.key.map(({ type }) => type);
  const byKey = new Map(children.map((child, at) => [identityOfKey(keys[at]!, types), child]));
  const readers = entity.key.map(({ type, label }) => valueReader(syntax, type, label));
  const found: [WriteItem, Row][] = [];
  for (const parentTable of parentTablesOf(owner)) {
    const parentKey = named('parent_row', parentTable.key);
    // The parent's column comes first, so that its collation decides.
    const refers = parentKey.map((column, part) => `${column} = ${foreignKey[part]}`).join(' and ');
    const selected = [...foreignKey, ...parentKey, ...named('child_row', table.key)];
    const select =
      `select ${selected.join(', ')} from ${name} child_row ` +
      `join ${tableName(operation.context, parentTable)} parent_row on ${refers}`;
    const { rows } = await runOnKeys(operation, select, table.key, keys, undefined, 'child_row');
    const size = foreignKey.length;
    for (const row of rows) {
      const [stored, referred] = [row.slice(0, size), row.slice(size, 2 * size)];
      if (identityOfAll(stored) === identityOfAll(referred)) continue;
      const key = readers.map((read, part) => read(row[2 * size + part]));
      const child = byKey.get(identityOfKey(key, types));
      if (child && isParentOf(child, targetColumns, referred)) found.push([child, stored]);
    }
  }
  return found;
}

function parentTablesOf(owner: EntityModel): readonly TableModel[] {
  return isTablePerClass(owner) ? familyTables(owner) : [owner.tables[0]!];
}

function isParentOf({ parentKey, operation }: WriteItem, columns: readonly ColumnModel[], raw: Row): boolean {
  const types = columns.map(({ type }) => type);
  const referred = columns.map(({ type, label }, part) =>
    valueReader(operation.context.syntax, type, label)(raw[part]),
  );
  const given = columns.map((column) => parentKey!.get(column)!.value);
  return identityOfKey(referred, types) === identityOfKey(given, types);
}

/** A child that has been given another value for a column gets its parent's spelling there, since it was changed. */
function withForeignKey(
  item: WriteItem,
  { columnWriters, syntax }: TableWriter,
  columns: readonly ColumnModel[],
  stored: Row,
): WriteItem {
  const parentKey = new Map(item.parentKey);
  columns.forEach((column, part) => {
    const raw = stored[part];
    const columnWriter = columnWriters.find((each) => each.column === column);
    const own = columnWriter?.encode({ ...item, parentKey: undefined }, 'updatable');
    if (own != null && identityOf(own) !== identityOf(raw)) return;
    const value = new LoadedValue(valueReader(syntax, column.type, column.label)(raw), raw);
    parentKey.set(column, { ...parentKey.get(column)!, value });
  });
  return new WriteItem(item.operation, item.entity, item.original, item.instance, parentKey);
}
