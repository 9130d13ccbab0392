import type { Row } from '../../../dialect';
import type { Reference } from '../../../model';
import { exactReader, identityOfKey } from '../../../sql';
import { quotedNames, type ColumnWriter } from '../columns/column-writer';
import type { TableWriter } from '../columns/table-writer';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import type { VisibleRow } from '../operation/services';
import { missingTarget, referableRows } from './referable-rows';
import { guardBy } from './row-guard';
import { isSameTenant } from './tenants';

/** What a statement is about to write to one table. */
export interface PendingWrite {
  readonly writer: TableWriter;
  readonly items: readonly WriteItem[];
  /** An entity's value for a column, before it is encoded. It is undefined where the column is not written. */
  valueFor(item: WriteItem, columnWriter: ColumnWriter): unknown;
  /** The columns that tell which row an entity has already. An insert has none. */
  readonly locatedBy?: readonly ColumnWriter[];
}

/** One entity's foreign key as the write leaves it, and the tenant of its row. */
interface Pointer {
  readonly item: WriteItem;
  readonly key: Row;
  readonly tenant: unknown;
}

/**
 * Refuses a write that would point a row at one that is hidden, or is another tenant's. A row may keep a foreign key
 * that it has already.
 */
export async function checkReferences(operation: WriteOperation, write: PendingWrite): Promise<void> {
  const { entity, columnWriters } = write.writer;
  for (const reference of entity.guardedReferences) {
    const columns = reference.columns.flatMap(
      (wanted) => columnWriters.find(({ column }) => column === wanted) ?? [],
    );
    if (columns.length < reference.columns.length) continue;
    const pointers: Pointer[] = [];
    for (const item of write.items) {
      const pointer = await pointerOf(item, reference, columns, write);
      if (pointer) pointers.push(pointer);
    }
    const targets = await referableRows(
      operation,
      reference.target,
      pointers.map(({ key }) => key),
    );
    for (const [at, pointer] of pointers.entries())
      if (!mayReferTo(pointer, targets[at], reference) && !(await isStoredAlready(pointer, columns, write)))
        throw missingTarget(reference.label, reference.target);
  }
}

/** It is undefined where the write leaves the foreign key alone, or NULL. */
async function pointerOf(
  item: WriteItem,
  { target }: Reference,
  columns: readonly ColumnWriter[],
  write: PendingWrite,
): Promise<Pointer | undefined> {
  const { entity, instance } = item;
  let key = columns.map((columnWriter) => write.valueFor(item, columnWriter));
  if (key.every((part) => part === undefined) || key.includes(null)) return undefined;
  // The statement finds its row by these columns, so the row has the entity's values in them.
  const isFixed = (columnWriter: ColumnWriter): boolean =>
    write.writer.key.includes(columnWriter) || columnWriter === write.writer.tenant;
  key = key.map((part, at) => part ?? (isFixed(columns[at]!) ? columns[at]!.valueFor(item) : undefined));
  if (key.some((part) => part == null)) {
    const stored = await storedValues(item, columns, write);
    key = key.map((part, at) => part ?? stored?.[at]);
    if (key.some((part) => part == null)) return undefined;
  }
  const tenant =
    entity.tenant && target.tenant && (instance[entity.tenant.name] ?? (await storedTenant(item)));
  return { item, key, tenant };
}

function mayReferTo({ item, tenant }: Pointer, row: VisibleRow | undefined, { target }: Reference): boolean {
  if (!row || tenant === undefined) return row !== undefined;
  return isSameTenant(item.operation, target.tenant!, tenant, row.tenant);
}

async function isStoredAlready(
  { item, key }: Pointer,
  columns: readonly ColumnWriter[],
  write: PendingWrite,
): Promise<boolean> {
  const types = columns.map(({ column }) => column.type);
  const stored = await storedValues(item, columns, write);
  return stored !== undefined && identityOfKey(stored, types) === identityOfKey(key, types);
}

/** Across tenants, an entity that was loaded in part may not say whose it is. */
async function storedTenant(item: WriteItem): Promise<unknown> {
  const [root] = item.operation.context.writersOf(item.entity) as [TableWriter];
  return (await storedValues(item, [root.tenant!], { writer: root, locatedBy: root.key }))?.[0] ?? null;
}

async function storedValues(
  item: WriteItem,
  columns: readonly ColumnWriter[],
  { writer, locatedBy }: Pick<PendingWrite, 'writer' | 'locatedBy'>,
): Promise<Row | undefined> {
  if (!locatedBy) return undefined;
  const guard = guardBy(locatedBy, writer, item);
  const sql = `select ${quotedNames(columns).join(', ')} from ${writer.name} where ${writer.matching(guard, writer.placeholders())}`;
  const [row] = (await item.operation.session.run({ sql, exactIntegers: true }, guard.values)).rows;
  return (
    row && columns.map(({ column: { type, label } }, at) => exactReader(writer.syntax, type, label)(row[at]))
  );
}
