import { noteOn } from '../../../model';
import { QueryError } from '../../../sql';
import { insertAll } from '../insert/insert';
import { IN_DOUBT } from '../operation/keys-in-doubt';
import { runsOf } from '../operation/runs';
import { withStoredKeys } from '../operation/stored-keys';
import { updateAll, updateOne } from './update';
import { upsertAll } from '../insert/upsert';
import { announced } from '../operation/announce';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import { noteOwnRows } from '../scope/referable-rows';
import { fillTenants } from '../scope/tenants';

/**
 * How `save` writes an entity. `patch` is for one that lacks a required value or has an update-only column: it is
 * updated on its own, and upserted only if it has no row. `in doubt` is an upsert of one whose earlier insert may or
 * may not have been committed.
 */
type SaveMethod = 'insert' | 'update' | 'upsert' | 'patch' | 'in doubt';

function saveMethodOf(item: WriteItem): SaveMethod {
  const { entity, instance, operation } = item;
  if (typeof instance.isNew === 'function') {
    const isNew: unknown = (instance as { isNew(): unknown }).isNew();
    if (typeof isNew !== 'boolean') throw new QueryError(`${entity.name}.isNew() must return true or false.`);
    return isNew ? 'insert' : 'update';
  }
  if (noteOn(instance, IN_DOUBT)) {
    operation.dropNote(item, IN_DOUBT);
    return 'in doubt';
  }
  const generated = entity.key.filter(
    ({ column }) => column.generated !== undefined || column.default !== undefined,
  );
  // These properties get their values when the row is inserted, so an entity that lacks one is new.
  const setOnInsert = entity.version ? [...generated, entity.version] : generated;
  if (entity.key.length === 0 || setOnInsert.some(({ name }) => instance[name] == null)) return 'insert';
  if (setOnInsert.length > 0) return 'update';
  const writers = operation.context.writersOf(entity);
  const isComplete = writers.every(({ columnWriters, key }) =>
    columnWriters.every(
      (columnWriter) =>
        columnWriter.column.nullable ||
        columnWriter.column.default !== undefined ||
        key.includes(columnWriter) ||
        [entity.createdAt?.column, entity.updatedAt?.column].includes(columnWriter.column) ||
        columnWriter.isSet(item),
    ),
  );
  const hasUpdateOnlyValue = writers.some(({ columnWriters }) =>
    columnWriters.some(({ providers }) =>
      providers.some(({ insertable, updatable }) => !insertable && updatable),
    ),
  );
  return isComplete && !hasUpdateOnlyValue ? 'upsert' : 'patch';
}

export async function saveAll(operation: WriteOperation, items: readonly WriteItem[]): Promise<void> {
  fillTenants(items);
  await withStoredKeys(operation, items, () => saveInRuns(operation, items));
}

async function saveInRuns(operation: WriteOperation, items: readonly WriteItem[]): Promise<void> {
  const methods = new Map(items.map((item) => [item, saveMethodOf(item)]));
  for (const run of runsOf(items, (item, [first]) => methods.get(item) === methods.get(first!))) {
    const method = methods.get(run[0]!)!;
    const kind = method === 'insert' || method === 'update' ? method : 'upsert';
    await announced(operation, { kind, items: run }, () => saveRun(operation, run, method));
  }
}

async function saveRun(
  operation: WriteOperation,
  run: readonly WriteItem[],
  method: SaveMethod,
): Promise<void> {
  if (method === 'insert') await insertAll(operation, run);
  else if (method === 'update') await updateAll(operation, run);
  else if (method === 'in doubt' || (method === 'upsert' && run.length > 1)) await upsertAll(operation, run);
  else for (const item of run) await updateOrUpsert(operation, item);
}

/**
 * Updates an entity, and upserts it only if it has no row. The update comes first because the database refuses an
 * upsert that lacks a required column even where the row exists, and a table may have required columns that no property
 * maps.
 */
async function updateOrUpsert(operation: WriteOperation, item: WriteItem): Promise<void> {
  noteOwnRows(operation, [item]);
  if (!(await updateOne(item))) await upsertAll(operation, [item]);
}
