import type { Result } from '../../../dialect';
import { identityOfAll, valueReader } from '../../../sql';
import { conflictColumns } from '../columns/chosen-columns';
import { quotedNames, type ColumnWriter } from '../columns/column-writer';
import { insertInto, insertRuns, refuseRepeats, statementRows } from './insert';
import { InsertStatement, type NewRow } from './insert-statement';
import { generateValues } from './key-generation';
import type { TableWriter } from '../columns/table-writer';
import { originalsOf, type WriteItem, type WriteOperation } from '../operation/write-operation';

/**
 * Inserts the entities that conflict with no existing row, and returns them. With `on`, only a conflict on that unique
 * key skips an entity.
 */
export async function insertAbsent(
  operation: WriteOperation,
  items: readonly WriteItem[],
  on?: readonly string[],
): Promise<WriteItem[]> {
  const inserted: WriteItem[][] = [];
  refuseRepeats(originalsOf(items));
  for (const run of insertRuns(items)) {
    const [root, ...children] = operation.context.writersOf(run[0]!.entity) as [
      TableWriter,
      ...TableWriter[],
    ];
    const target = on === undefined ? [] : conflictColumns(root, on);
    const undoGenerated = new Map(
      run.map((item) => [item, operation.undoable(() => generateValues(operation, item))]),
    );
    const kept: WriteItem[] = [];
    for (const chunk of statementRows(operation, root, run))
      kept.push(...(await insertSkipping(operation, root, chunk, target)));
    for (const item of kept) undoGenerated.delete(item);
    for (const undo of undoGenerated.values()) undo();
    for (const child of children) await insertInto(operation, child, kept);
    inserted.push(kept);
  }
  return inserted.flat();
}

class CannotTellRowsApart extends Error {}

/** The types whose values come back from every database exactly as they were sent. */
const IDENTIFYING_KINDS = ['string', 'text', 'uuid', 'integer', 'bigint', 'date', 'bytes'];

async function insertSkipping(
  operation: WriteOperation,
  writer: TableWriter,
  chunk: readonly NewRow[],
  target: readonly ColumnWriter[],
): Promise<WriteItem[]> {
  const reportsEachRow =
    writer.syntax.capabilities.insertsRowByRow || operation.context.dialect.inserter !== undefined;
  const identifying = writer.columnWriters.filter(
    ({ column: { type } }, at) =>
      !reportsEachRow &&
      IDENTIFYING_KINDS.includes(type.kind) &&
      !type.isArray &&
      chunk.every(({ values }) => values[at] !== undefined),
  );
  const statement = new InsertStatement(operation, writer, chunk, {
    conflict: { action: 'skip', on: quotedNames(target) },
    alsoReturned: identifying,
  });
  const attempt = async (): Promise<WriteItem[]> => {
    const { rows, rowCount, written } = await statement.run();
    const kept =
      rowCount === chunk.length
        ? chunk
        : rowCount === 0
          ? []
          : (written ?? matchRows(writer, chunk, identifying, statement.returned, rows));
    const items = kept.map(({ item }) => item);
    statement.readBack(items, rows);
    return items;
  };
  try {
    const canTellRowsApart = chunk.length === 1 || reportsEachRow;
    return await (canTellRowsApart ? attempt() : operation.atomically(attempt));
  } catch (error) {
    if (!(error instanceof CannotTellRowsApart)) throw error;
    const items: WriteItem[] = [];
    for (const row of chunk) items.push(...(await insertSkipping(operation, writer, [row], target)));
    return items;
  }
}

/** Finds which of the rows sent were inserted. The database returns only those, so they are matched by their values. */
function matchRows(
  writer: TableWriter,
  chunk: readonly NewRow[],
  identifying: readonly ColumnWriter[],
  returned: readonly ColumnWriter[],
  rows: Result['rows'],
): NewRow[] {
  const readers = identifying.map(({ column }) =>
    valueReader(writer.syntax, { kind: column.type.kind, isArray: false }, column.label),
  );
  const signature = (values: readonly unknown[], columnWriters: readonly ColumnWriter[]): unknown =>
    identityOfAll(
      identifying.map((columnWriter, at) => readers[at]!(values[columnWriters.indexOf(columnWriter)])),
    );
  const sent = new Map(chunk.map((row) => [signature(row.values, writer.columnWriters), row]));
  const kept = rows.flatMap((row) => sent.get(signature(row, returned)) ?? []);
  if (sent.size < chunk.length || rows.length === 0 || new Set(kept).size < rows.length)
    throw new CannotTellRowsApart();
  return kept;
}
