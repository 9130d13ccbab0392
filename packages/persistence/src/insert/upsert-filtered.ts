import type { Row } from '../../../dialect';
import { QueryError, exactReader } from '../../../sql';
import type { ColumnWriter } from '../columns/column-writer';
import type { TableWriter } from '../columns/table-writer';
import type { WriteItem } from '../operation/write-operation';
import { checkTenantOfNewRow } from '../scope/tenants';
import { insertAbsent } from './insert-absent';
import { checkSiblingTables, mustHaveRow, ofHiddenRow } from './upsert-guards';

/**
 * Upserts an entity that has filters, which a statement's conflict clause cannot test. A row that exists is locked and
 * tested first. Otherwise the insert skips a conflict, since a row that appeared meanwhile may be a hidden one.
 */
export async function upsertFiltered(
  item: WriteItem,
  target: readonly ColumnWriter[],
  on: readonly string[],
  upsert: (items: readonly WriteItem[]) => Promise<void>,
): Promise<void> {
  const { entity, operation } = item;
  const root = operation.context.writersOf(entity)[0]!;
  checkTenantOfNewRow(item);
  const values = target.map((columnWriter) => columnWriter.encode(item, 'insertable'));
  if (values.some((value) => value == null)) return await upsert([item]);
  if (root.key.length === 0)
    throw new QueryError(`${entity.name} has filters, so an upsert needs it to have an @Id.`);
  for (const isRetry of [false, true]) {
    const key = await lockedKey(item, root, target, values);
    if (key) {
      const [visible] = await operation.context.services.findVisible(operation.session, entity, [key], false);
      if (visible) return await upsert([item]);
      break;
    }
    // The upsert says that such an entity's row has been deleted.
    if (mustHaveRow(item)) return await upsert([item]);
    if (!isRetry) await checkSiblingTables(operation, root, [item]);
    if ((await insertAbsent(operation, [item], on)).length > 0) return;
  }
  throw ofHiddenRow(root);
}

async function lockedKey(
  { operation }: WriteItem,
  root: TableWriter,
  columnWriters: readonly ColumnWriter[],
  values: Row,
): Promise<Row | undefined> {
  const [row] = (await operation.session.run(root.lockStatement({ columnWriters }, root.key), values)).rows;
  return (
    row && root.key.map(({ column: { type, label } }, at) => exactReader(root.syntax, type, label)(row[at]))
  );
}
