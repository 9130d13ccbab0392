import { relationsOf, type EntityModel, type Registry, type Relation, type Values } from '../../../model';
import { QueryError, ValueError } from '../../../sql';
import { InsertStatement, rowsPerStatement, type NewRow } from './insert-statement';
import { generateValues, numbersRowsInSequence } from './key-generation';
import { runsOf } from '../operation/runs';
import type { TableWriter } from '../columns/table-writer';
import { WriteItem, originalsOf, type WriteOperation } from '../operation/write-operation';
import { noteOwnRows } from '../scope/referable-rows';

/** The fewest rows for which it is worth a query to learn whether the table generates consecutive keys. */
const WORTH_ASKING = 200;

/** A list of write items, which may create each slice only when it is asked for. */
interface Items {
  readonly length: number;
  slice(from: number, to: number): WriteItem[];
}

export function refuseRepeats(instances: readonly Values[]): void {
  if (instances.length > 1 && new Set(instances).size < instances.length)
    throw new QueryError('The same instance is in the list twice.');
}

/**
 * Whether the keys are strictly rising numbers. That proves that no instance is repeated, at a fraction of the cost of
 * a Set.
 */
function haveRisingKeys(instances: readonly Values[], { key: [part] }: EntityModel): boolean {
  if (part === undefined) return false;
  let last = -Infinity;
  for (const instance of instances) {
    const key = instance[part.name];
    if (typeof key !== 'number' || !(key > last)) return false;
    last = key;
  }
  return true;
}

function toOwnKind(entity: EntityModel): Relation[] {
  return relationsOf(entity).filter(
    ({ holdsForeignKey, target }) => holdsForeignKey && target.root === entity.root,
  );
}

/**
 * Splits the items into runs of one class that can be inserted together. An entity that refers to one in the current
 * run starts a new run.
 */
export function insertRuns(items: readonly WriteItem[]): WriteItem[][] {
  return runsOf(items, ({ entity }, run) => entity === run[0]!.entity).flatMap((run) => {
    const relations = toOwnKind(run[0]!.entity);
    if (relations.length === 0) return [run];
    const pending = new Set<unknown>();
    return runsOf(run, ({ instance }, earlier) => {
      pending.add(earlier.at(-1)!.original);
      const refersToPending = relations.some(({ name }) => pending.has(instance[name]));
      if (refersToPending) pending.clear();
      return !refersToPending;
    });
  });
}

function newRows(writer: TableWriter, items: readonly WriteItem[]): NewRow[] {
  const assigned = writer.key
    .filter(({ column }) => column.generated === undefined && column.default === undefined)
    .map((columnWriter) => writer.columnWriters.indexOf(columnWriter));
  return items.map((item) => {
    const values = writer.rowOf(item, 'insertable');
    // SQLite would number an unset integer key, where other databases refuse it.
    for (const at of assigned) {
      if (values[at] == null)
        throw new ValueError(
          `The key ${writer.columnWriters[at]!.column.label} is not set. Set it, or give its @Id the option generated.`,
        );
    }
    return { item, values };
  });
}

/** Yields the rows of each INSERT. They are encoded on demand, so that a long list's rows are never all in memory. */
export function* statementRows(
  operation: WriteOperation,
  writer: TableWriter,
  items: Items,
): Generator<NewRow[]> {
  const hasValues = ({ values }: NewRow): boolean => values.some((value) => value !== undefined);
  for (let from = 0; from < items.length;) {
    const size = rowsPerStatement(writer, items.length - from);
    const rows = newRows(writer, items.slice(from, (from += size)));
    // A row with no values needs DEFAULT VALUES, which inserts only one row.
    yield* hasValues(rows[0]!) ? [rows] : runsOf(rows, (_, run) => hasValues(run[0]!));
  }
}

export async function insertInto(
  operation: WriteOperation,
  writer: TableWriter,
  items: Items,
): Promise<void> {
  const countsKeys = items.length >= WORTH_ASKING && (await numbersRowsInSequence(operation, writer));
  for (const rows of statementRows(operation, writer, items)) {
    const statement = new InsertStatement(operation, writer, rows, { countsKeys });
    statement.readBack(
      rows.map(({ item }) => item),
      (await statement.run()).rows,
    );
  }
}

/**
 * Refuses a list that repeats an instance. The check can follow the inserts because a list is written in a transaction.
 * After a failed insert, its error replaces the duplicate-key error that the repeat caused.
 */
function refuseRepeatsAfterwards(instances: readonly Values[], entity: EntityModel): void {
  if (!haveRisingKeys(instances, entity)) refuseRepeats(instances);
}

export async function insertAll(operation: WriteOperation, items: readonly WriteItem[]): Promise<void> {
  noteOwnRows(operation, items);
  try {
    for (const run of insertRuns(items)) {
      for (const item of run) generateValues(operation, item);
      for (const writer of operation.context.writersOf(run[0]!.entity))
        await insertInto(operation, writer, run);
    }
  } finally {
    if (items.length > 1) refuseRepeatsAfterwards(originalsOf(items), items[0]!.entity);
  }
}

/**
 * Returns the entity of a list whose instances are all of one class, with one table and no to-one to its own hierarchy.
 * Returns undefined for any other list, and for one with fewer than two instances.
 */
export function plainListEntity(registry: Registry, list: readonly unknown[]): EntityModel | undefined {
  if (list.length < 2) return undefined;
  const entity = registry.entityOf(list[0]);
  if (entity.isAbstract || entity.tables.length > 1 || toOwnKind(entity).length > 0) return undefined;
  if (entity.guardedReferences.some(({ target }) => target.root === entity.root)) return undefined;
  for (const instance of list) if (registry.entityOf(instance) !== entity) return undefined;
  return entity;
}

/**
 * Does what `insertAll` does, for a list that `plainListEntity` accepts. Only one statement's items exist at a time,
 * which halves a long insert's memory.
 */
export async function insertPlainList(
  operation: WriteOperation,
  entity: EntityModel,
  instances: readonly Values[],
): Promise<void> {
  const prepared = (instance: Values): WriteItem => {
    const item = new WriteItem(operation, entity, instance, instance, undefined);
    generateValues(operation, item);
    return item;
  };
  try {
    await insertInto(operation, operation.context.writersOf(entity)[0]!, {
      length: instances.length,
      slice: (from, to) => instances.slice(from, to).map(prepared),
    });
  } finally {
    refuseRepeatsAfterwards(instances, entity);
  }
}
