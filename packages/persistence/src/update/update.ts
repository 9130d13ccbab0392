import type { Result, Row, Statement } from '../../../dialect';
import { andThen, inTurn, type MaybePromise, type Session } from '../../../executor';
import { OptimisticLockError, ValueError, needsExactIntegers } from '../../../sql';
import { ChosenProperties } from '../columns/chosen-columns';
import { quotedNames, type ColumnWriter } from '../columns/column-writer';
import { readReturned } from '../columns/read-back';
import { maskOf, type TableWriter } from '../columns/table-writer';
import type { WriteItem, WriteOperation } from '../operation/write-operation';

/**
 * Returns the columns and values for the WHERE clause that finds an entity's row: its key, and its version and
 * discriminator if it has them.
 */
export function rowGuard(
  writer: TableWriter,
  item: WriteItem,
  key: readonly unknown[],
  verb: string,
): { columnWriters: readonly ColumnWriter[]; values: readonly unknown[] } {
  const { version, restricted } = writer;
  if (!version && restricted.length === 0) return { columnWriters: writer.key, values: key };
  const guard = { columnWriters: [...writer.key], values: [...key] };
  for (const columnWriter of [version, ...restricted]) {
    if (!columnWriter) continue;
    const value = columnWriter.encode(item);
    if (value == null)
      throw new ValueError(
        `Cannot ${verb} a ${item.entity.name} whose version ${columnWriter.column.label} was not loaded.`,
      );
    guard.columnWriters.push(columnWriter);
    guard.values.push(value);
  }
  return guard;
}

export function staleRow({ entity }: WriteItem, verb: string): OptimisticLockError {
  const reason = entity.version
    ? 'someone else has changed or deleted it since it was loaded. Load it again'
    : 'its row does not exist';
  return new OptimisticLockError(`Cannot ${verb} this ${entity.name}: ${reason}.`);
}

export function updateAll(
  operation: WriteOperation,
  items: readonly WriteItem[],
  only?: readonly string[],
): MaybePromise<void> {
  return inTurn(items, (item) => mustFindRow(item, updateOne(operation, item, only)));
}

/**
 * Updates one entity, and returns false if one of its rows is missing. In a joined hierarchy, its rows in other tables
 * may have been changed by then.
 */
export function updateOne(
  operation: WriteOperation,
  item: WriteItem,
  only?: readonly string[],
): MaybePromise<boolean> {
  const writers = operation.context.writersOf(item.entity);
  const root = writers[0]!;
  const chosen = only && new ChosenProperties(item.entity, only);
  const key = root.keyOf(item, 'update', chosen);
  chosen?.checkUpdatable(writers);
  chosen?.takeAsShown(item, writers);
  const rootWasThere = updateTable(operation, root, item, valuesToAssign(root, item, chosen), key);
  if (writers.length === 1 && !item.entity.version) return rootWasThere;
  return andThen(rootWasThere, (wasThere) => {
    if (!wasThere) return false;
    const { version } = item.entity;
    if (version) operation.set(item, version.name, Number(item.instance[version.name]) + 1);
    return writers.length === 1 || updateSubclassTables(operation, writers, item, key, chosen);
  });
}

async function updateSubclassTables(
  operation: WriteOperation,
  [, ...others]: readonly TableWriter[],
  item: WriteItem,
  key: readonly unknown[],
  chosen: ChosenProperties | undefined,
): Promise<boolean> {
  for (const writer of others) {
    const row = valuesToAssign(writer, item, chosen);
    // Without a discriminator, only a row in the last table proves the entity's class, so that table is never skipped.
    const showsClass = writer === others.at(-1) && !item.entity.hierarchy!.isStored;
    if (!showsClass && row.every((value) => value === undefined)) continue;
    if (!(await updateTable(operation, writer, item, row, key))) return false;
  }
  return true;
}

function mustFindRow(item: WriteItem, wasThere: MaybePromise<boolean>): MaybePromise<void> {
  if (wasThere instanceof Promise) return wasThere.then((answer) => mustFindRow(item, answer));
  if (!wasThere) throw staleRow(item, 'update');
}

/** The values for SET, changed or not. The key and the version are left undefined, because they go in WHERE. */
function valuesToAssign(
  writer: TableWriter,
  item: WriteItem,
  chosen: ChosenProperties | undefined,
): unknown[] {
  const row = chosen ? writer.chosenRowOf(item, chosen) : writer.rowOf(item, 'updatable');
  for (const at of writer.guardPositions) row[at] = undefined;
  return row;
}

function updateTable(
  operation: WriteOperation,
  writer: TableWriter,
  item: WriteItem,
  row: readonly unknown[],
  key: readonly unknown[],
): MaybePromise<boolean> {
  const guard = rowGuard(writer, item, key, 'update');
  const { computed, statements } = writer;
  const mask = maskOf(row);
  const statement =
    statements.get(mask) ?? statements.set(mask, updateStatement(writer, row, guard.columnWriters));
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
      computed.flatMap(({ scalars }, at) =>
        scalars.map((scalar) => [scalar, readReturned(item, scalar, returned[at])] as const),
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
    sql: `select ${quotedNames(writer.computed).join(', ')} from ${writer.name} where ${writer.matching(writer.key, writer.placeholders())}`,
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

function updateStatement(
  writer: TableWriter,
  row: readonly unknown[],
  guard: readonly ColumnWriter[],
): Statement {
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
