import type { Result, Row, Statement } from '../../../dialect';
import { andThen, inTurn, type MaybePromise, type Session } from '../../../executor';
import { OptimisticLockError, needsExactIntegers } from '../../../sql';
import { ChosenProperties } from '../columns/chosen-columns';
import { quotedNames, type ColumnWriter } from '../columns/column-writer';
import { readReturned } from '../columns/read-back';
import { maskOf, type TableWriter } from '../columns/table-writer';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import { noteOwnRows } from '../scope/referable-rows';
import { checkReferences } from '../scope/reference-checks';
import {
  hasFilters,
  livenessInScope,
  passesFilters,
  rowGuard,
  type Liveness,
  type RowGuard,
} from '../scope/row-guard';
import { isOfOtherTenant } from '../scope/tenants';

/** What one update writes, and to which rows. */
export interface UpdateChoices {
  readonly only?: readonly string[];
  /** By default, it reaches the rows that its scope does. */
  readonly liveness?: Liveness;
  /** The write's name in errors. */
  readonly verb?: string;
}

/** An update that is under way. */
interface Update extends Required<Omit<UpdateChoices, 'only'>> {
  readonly item: WriteItem;
  readonly key: Row;
  readonly chosen: ChosenProperties | undefined;
}

export function staleRow({ entity }: WriteItem, verb: string): OptimisticLockError {
  const reason = entity.version
    ? 'someone else has changed or deleted it since it was loaded. Load it again'
    : 'its row does not exist';
  const orHidden = entity.canBeHidden
    ? ' Its row may also be hidden in this scope, or be of another tenant than it says.'
    : '';
  return new OptimisticLockError(`Cannot ${verb} this ${entity.name}: ${reason}.${orHidden}`);
}

export function updateAll(
  operation: WriteOperation,
  items: readonly WriteItem[],
  only?: readonly string[],
): MaybePromise<void> {
  return inTurn(items, (item) => {
    // A later entity may be another tenant's, so the earlier ones must not take it for a row of this call.
    if (item.entity.canBeHidden) noteOwnRows(operation, [item]);
    return mustFindRow(item, updateOne(item, { only }));
  });
}

/**
 * Updates one entity, and returns false if one of its rows is missing. In a joined hierarchy, its rows in other tables
 * may have been changed by then.
 */
export function updateOne(
  item: WriteItem,
  { only, liveness = livenessInScope(item), verb = 'update' }: UpdateChoices = {},
): MaybePromise<boolean> {
  const { entity, operation } = item;
  if (entity.tenant && isOfOtherTenant(item)) return false;
  const writers = operation.context.writersOf(entity);
  const root = writers[0]!;
  if (entity.updatedAt?.updatable) operation.set(item, entity.updatedAt.name, operation.now);
  const chosen = only && new ChosenProperties(entity, only);
  const key = root.keyOf(item, verb, chosen);
  chosen?.checkUpdatable(writers);
  chosen?.takeAsShown(item, writers);
  const update = { item, key, chosen, liveness, verb };
  if (!hasFilters(item)) return updateTables(update, writers);
  const guard = rowGuard(root, item, key, verb, liveness);
  return passesFilters(item, root, guard, liveness).then((passes) => passes && updateTables(update, writers));
}

function updateTables(update: Update, writers: readonly TableWriter[]): MaybePromise<boolean> {
  const { item, chosen } = update;
  const root = writers[0]!;
  const { version } = item.entity;
  const rootWasThere = updateTable(update, root, valuesToAssign(root, item, chosen));
  if (writers.length === 1 && !version) return rootWasThere;
  return andThen(rootWasThere, (wasThere) => {
    if (!wasThere) return false;
    if (version) item.operation.set(item, version.name, Number(item.instance[version.name]) + 1);
    return writers.length === 1 || updateSubclassTables(update, writers);
  });
}

async function updateSubclassTables(update: Update, [, ...others]: readonly TableWriter[]): Promise<boolean> {
  const { item, chosen } = update;
  for (const writer of others) {
    const row = valuesToAssign(writer, item, chosen);
    // Without a discriminator, only a row in the last table proves the entity's class, so that table is never skipped.
    const showsClass = writer === others.at(-1) && !item.entity.hierarchy!.isStored;
    if (!showsClass && row.every((value) => value === undefined)) continue;
    if (!(await updateTable(update, writer, row))) return false;
  }
  return true;
}

function mustFindRow(item: WriteItem, wasThere: MaybePromise<boolean>): MaybePromise<void> {
  if (wasThere instanceof Promise) return wasThere.then((answer) => mustFindRow(item, answer));
  if (!wasThere) throw staleRow(item, 'update');
}

/** The values for SET, changed or not. The key, the version and the tenant are left undefined, because they go in WHERE. */
function valuesToAssign(
  writer: TableWriter,
  item: WriteItem,
  chosen: ChosenProperties | undefined,
): unknown[] {
  const row = chosen ? writer.chosenRowOf(item, chosen) : writer.rowOf(item, 'updatable');
  for (const at of writer.guardPositions) row[at] = undefined;
  return row;
}

function updateTable(update: Update, writer: TableWriter, row: Row): MaybePromise<boolean> {
  const { item, chosen } = update;
  if (item.entity.guardedReferences.length === 0) return runUpdate(update, writer, row);
  const valueFor = (_: WriteItem, columnWriter: ColumnWriter): unknown =>
    row[writer.columnWriters.indexOf(columnWriter)] === undefined
      ? undefined
      : columnWriter.valueFor(item, 'updatable', chosen?.providersOf(columnWriter, item));
  return checkReferences(item.operation, { writer, items: [item], valueFor, locatedBy: writer.key }).then(
    () => runUpdate(update, writer, row),
  );
}

function runUpdate(
  { item, key, verb, liveness }: Update,
  writer: TableWriter,
  row: Row,
): MaybePromise<boolean> {
  const { operation } = item;
  const guard = rowGuard(writer, item, key, verb, liveness);
  const { computed, statements } = writer;
  const id = guard.id === '' ? maskOf(row) : `${maskOf(row)}${guard.id}`;
  const statement = statements.get(id) ?? statements.set(id, updateStatement(writer, row, guard));
  const params: unknown[] = [];
  for (const value of row) if (value !== undefined) params.push(value);
  for (const value of guard.values) params.push(value);
  if (computed.length === 0) return andThen(operation.session.run(statement, params), foundRow);
  const result = writer.syntax.capabilities.updateReturnsRows
    ? operation.session.run(statement, params)
    : updateThenSelect(operation.session, writer, statement, params, key);
  return andThen(result, ({ rows: [returned] }) => {
    if (!returned) return false;
    operation.readBack(
      item,
      computed.flatMap(({ selectedScalars }, at) =>
        selectedScalars.map((scalar) => [scalar, readReturned(item, scalar, returned[at])] as const),
      ),
    );
    return true;
  });
}

/** The two statements share a transaction, so that the values which are read are this update's and not a later one's. */
function updateThenSelect(
  session: Session,
  writer: TableWriter,
  update: Statement,
  params: Row,
  key: Row,
): Promise<Result> {
  const select = writer.statement('computed', () => ({
    sql: `select ${quotedNames(writer.computed).join(', ')} from ${writer.name} where ${writer.matching({ columnWriters: writer.key }, writer.placeholders())}`,
    exactIntegers: true,
  }));
  const work = async (inner: Session): Promise<Result> => {
    const result = await inner.run(update, params);
    return foundRow(result) ? await inner.run(select, key) : result;
  };
  return session.inTransaction ? work(session) : session.atomically(work);
}

function foundRow({ rowCount }: Result): boolean {
  return rowCount > 0;
}

function updateStatement(writer: TableWriter, row: readonly unknown[], guard: RowGuard): Statement {
  const { columnWriters, key, computed, idle, version, syntax } = writer;
  const placeholder = writer.placeholders();
  const sets = columnWriters
    .filter((_, at) => row[at] !== undefined)
    .map(({ quoted }) => `${quoted} = ${placeholder()}`);
  if (version) sets.push(`${version.quoted} = ${version.quoted} + 1`);
  // Even with nothing to change, the caller needs to know whether the row exists.
  if (sets.length === 0 && !idle && computed.length === 0) return writer.lockStatement(guard);
  const { quoted } = idle ?? key[0]!;
  if (sets.length === 0) sets.push(`${quoted} = ${quoted}`);
  const returning = computed.map(({ column }) => column.type);
  const sql = `update ${writer.name} set ${sets.join(', ')} where ${writer.matching(guard, placeholder)}`;
  if (!syntax.capabilities.updateReturnsRows) return { sql };
  return {
    sql: sql + syntax.readBack.clause(quotedNames(computed)),
    returning,
    exactIntegers: returning.some(needsExactIntegers),
  };
}
