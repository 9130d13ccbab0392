import type { ConflictSpec, Result } from '../../../dialect';
import { notes } from '../../../model';
import {
  OptimisticLockError,
  QueryError,
  ValueError,
  foldedIdentity,
  identityOfAll,
  identityOf,
  valueReader,
} from '../../../sql';
import { ChosenProperties, conflictColumns } from '../columns/chosen-columns';
import { quotedNames, type ColumnWriter, type ValueProvider } from '../columns/column-writer';
import { insertRuns, refuseRepeats, statementRows } from './insert';
import { InsertStatement, type NewRow } from './insert-statement';
import { generateValues } from './key-generation';
import { runsOf } from '../operation/runs';
import { maskOf, type TableWriter } from '../columns/table-writer';
import {
  checkJoinedClasses,
  checkSiblingTables,
  mustHaveRow,
  ofAnotherClass,
  ofHiddenRow,
} from './upsert-guards';
import { originalsOf, type WriteItem, type WriteOperation } from '../operation/write-operation';
import { noteOwnRows } from '../scope/referable-rows';
import { hasFilters, livenessInScope } from '../scope/row-guard';
import { upsertFiltered } from './upsert-filtered';

/** Inserts each entity, or updates the row that has its values in the unique columns `on`. */
export async function upsertAll(
  operation: WriteOperation,
  items: readonly WriteItem[],
  on?: readonly string[],
  only?: readonly string[],
): Promise<void> {
  refuseRepeats(originalsOf(items));
  // An upsert on other columns may update a row that has another key than its entity.
  if (on === undefined) noteOwnRows(operation, items);
  for (const run of insertRuns(items)) {
    const { entity } = run[0]!;
    const root = operation.context.writersOf(entity)[0]!;
    const target = on === undefined ? root.key : conflictColumns(root, on);
    if (target.length === 0)
      throw new QueryError(`An upsert of ${entity.name} needs on: the properties of a unique key.`);
    const upsert = (some: readonly WriteItem[]): Promise<void> => upsertRun(operation, some, target, only);
    if (!hasFilters(run[0]!)) await upsert(run);
    else
      for (const item of run)
        await upsertFiltered(item, target, on ?? entity.key.map(({ name }) => name), upsert);
  }
  if (on !== undefined) noteOwnRows(operation, items);
}

async function upsertRun(
  operation: WriteOperation,
  run: readonly WriteItem[],
  target: readonly ColumnWriter[],
  only: readonly string[] | undefined,
): Promise<void> {
  const { entity } = run[0]!;
  const [root, ...children] = operation.context.writersOf(entity) as [TableWriter, ...TableWriter[]];
  const versioned = new Set(
    run.filter(({ instance }) => entity.version && instance[entity.version.name] != null),
  );
  const chosen = only && new ChosenProperties(entity, only);
  await checkSiblingTables(operation, root, run);
  for (const item of run) {
    chosen?.takeAsShown(item, [root, ...children]);
    generateValues(operation, item);
  }
  for (const same of runsOf(run, (item, [first]) => versioned.has(item) === versioned.has(first!))) {
    await upsertInto(operation, root, same, target, chosen, versioned.has(same[0]!));
  }
  await checkJoinedClasses(operation, root, run);
  for (const child of children) await upsertInto(operation, child, run, child.key, chosen, false);
}

async function upsertInto(
  operation: WriteOperation,
  writer: TableWriter,
  items: readonly WriteItem[],
  target: readonly ColumnWriter[],
  chosen: ChosenProperties | undefined,
  checksVersion: boolean,
): Promise<void> {
  const { columnWriters, key, version, restricted, tenant, deletedAt, idle } = writer;
  for (const chunk of upsertRows(operation, writer, items, target)) {
    const { item, values } = chunk[0]!;
    const unset = target.find(
      (columnWriter) =>
        values[columnWriters.indexOf(columnWriter)] === undefined && !columnWriter.column.generated,
    );
    if (unset) throw new ValueError(`An upsert on ${unset.column.label} needs that to be set.`);
    const isChangeable = (columnWriter: ColumnWriter): boolean =>
      columnWriter !== version &&
      columnWriter !== tenant &&
      !key.includes(columnWriter) &&
      !target.includes(columnWriter) &&
      columnWriter.encode(item, 'updatable') !== undefined &&
      (chosen?.columns.includes(columnWriter.column) ?? true);
    const overwrite = columnWriters.filter(
      (columnWriter, at) => values[at] !== undefined && isChangeable(columnWriter),
    );
    const guard = [...(checksVersion ? [version!] : []), ...restricted, ...(tenant ? [tenant] : [])];
    // An existing row keeps its values in the columns that are not overwritten, so those may differ from the entity's.
    const kept = columnWriters.filter(
      (columnWriter) => !overwrite.includes(columnWriter) && !target.includes(columnWriter),
    );
    const keptReferences = kept.filter(
      (columnWriter) => relationsIn(columnWriter).length > 0 && columnWriter.encode(item) !== undefined,
    );
    const on = quotedNames(target);
    // A row that is nothing but its generated key has nothing to change or to read back.
    const isOnlyKey = !idle && kept.length === 0;
    const conflict: ConflictSpec = isOnlyKey
      ? { action: 'skip', on }
      : {
          action: 'update',
          on,
          overwrite: quotedNames(overwrite),
          increment: version ? [version.quoted] : [],
          guard: quotedNames(guard),
          nullGuard: deletedAt && livenessInScope(item) === 'live' ? [deletedAt.quoted] : [],
          idle: (target.find(({ column }) => column.generated !== 'identity') ?? idle ?? target[0]!).quoted,
        };
    const statement = new InsertStatement(operation, writer, chunk, {
      conflict: values.every((value) => value === undefined) ? undefined : conflict,
      alwaysRead: kept.filter(({ scalars }) => scalars.length > 0),
      alsoReturned: keptReferences,
    });
    const { rows, rowCount } = await statement.run();
    if (rowCount < chunk.length && checksVersion)
      throw new OptimisticLockError(
        `A ${writer.entity.name} was changed by someone else since it was loaded. Load it again.`,
      );
    if (rowCount < chunk.length && !isOnlyKey)
      throw tenant || deletedAt ? ofHiddenRow(writer) : ofAnotherClass(writer);
    if (checksVersion) refuseReturnOfDeleted(writer, chunk, statement.returned, rows);
    statement.readBack(
      chunk.map((row) => row.item),
      rows,
    );
    for (const columnWriter of keptReferences) {
      const read = valueReader(writer.syntax, columnWriter.column.type, columnWriter.column.label);
      const position = statement.returned.indexOf(columnWriter);
      chunk.forEach((row, at) => forgetOtherTarget(row.item, columnWriter, read(rows[at]![position])));
    }
  }
}

/**
 * Throws if the upsert has inserted an entity again whose row was deleted after it was loaded. An update raises the
 * version, so a row that comes back with the version that was sent must have been inserted.
 */
function refuseReturnOfDeleted(
  { entity, columnWriters, version }: TableWriter,
  chunk: readonly NewRow[],
  returned: readonly ColumnWriter[],
  rows: Result['rows'],
): void {
  const [sentAt, returnedAt] = [columnWriters.indexOf(version!), returned.indexOf(version!)];
  const isBack = ({ item, values }: NewRow, at: number): boolean =>
    mustHaveRow(item) && Number(rows[at]![returnedAt]) === Number(values[sentAt]);
  if (!chunk.some(isBack)) return;
  throw new OptimisticLockError(
    `A ${entity.name} was deleted since it was loaded. To put it back, insert it.`,
  );
}

function relationsIn({ providers }: ColumnWriter): ValueProvider[] {
  return providers.filter(({ property }) => property?.kind === 'relation');
}

/**
 * Unsets a to-one whose target differs from the foreign key that the row kept, so that a later update does not write
 * it.
 */
function forgetOtherTarget(item: WriteItem, columnWriter: ColumnWriter, stored: unknown): void {
  for (const provider of relationsIn(columnWriter)) {
    const held = provider.isAsLoaded!(item) ? undefined : provider.get(item);
    if (held !== undefined && identityOf(provider.write(held)) !== identityOf(provider.write(stored)))
      item.operation.set(item, provider.property!.name, undefined);
  }
}

/**
 * Yields the rows of each upsert statement. Rows share one only if they set the same columns, since an unset column
 * must be left alone. A repeated conflict key, in any spelling, starts a new one, since a statement cannot change a row
 * twice.
 */
function* upsertRows(
  operation: WriteOperation,
  writer: TableWriter,
  items: readonly WriteItem[],
  target: readonly ColumnWriter[],
): Generator<NewRow[]> {
  const targetOf = ({ values }: NewRow): unknown =>
    foldedIdentity(
      identityOfAll(target.map((columnWriter) => values[writer.columnWriters.indexOf(columnWriter)])),
    );
  const providers = writer.columnWriters.flatMap((columnWriter) => columnWriter.providers);
  const keepsSameColumns = (a: NewRow, b: NewRow): boolean =>
    maskOf(a.values) === maskOf(b.values) &&
    ((!notes.get(a.item.instance) && !notes.get(b.item.instance)) ||
      providers.every((provider) => provider.isAsLoaded?.(a.item) === provider.isAsLoaded?.(b.item)));
  for (const rows of statementRows(operation, writer, items)) {
    const seen = new Set<unknown>();
    yield* runsOf(rows, (row, earlier) => {
      seen.add(targetOf(earlier.at(-1)!));
      const belongs =
        keepsSameColumns(row, earlier[0]!) && (!seen.has(targetOf(row)) || targetOf(row) === undefined);
      if (!belongs) seen.clear();
      return belongs;
    });
  }
}
