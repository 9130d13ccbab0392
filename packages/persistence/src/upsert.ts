import { familyTables, type ColumnModel } from '../../model';
import {
  OptimisticLockError,
  QueryError,
  UniqueViolationError,
  ValueError,
  identityOfAll,
  identityOf,
  valueReader,
} from '../../sql';
import { columnsAt, conflictFields } from './chosen-columns';
import { quotedNames, type Field, type Origin } from './field';
import { insertRuns, refuseRepeats, statementRows } from './insert';
import { InsertStatement, type NewRow } from './insert-statement';
import { generateValues } from './key-generation';
import { runOnKeys } from './keyed-statement';
import { runsOf } from './runs';
import { maskOf, type TableWriter } from './table-writer';
import { originalsOf, type Item, type Writing } from './writing';

/** Inserts each entity, or updates the row that has its values in the unique columns `on`. */
export async function upsertAll(
  writing: Writing,
  items: readonly Item[],
  on?: readonly string[],
  only?: readonly string[],
): Promise<void> {
  refuseRepeats(originalsOf(items));
  for (const run of insertRuns(items)) {
    const { entity } = run[0]!;
    const [root, ...children] = writing.store.writersOf(entity) as [TableWriter, ...TableWriter[]];
    const target = on === undefined ? root.key : conflictFields(root, on);
    if (target.length === 0)
      throw new QueryError(`An upsert of ${entity.name} needs on: the properties of a unique key.`);
    const versioned = new Set(
      run.filter(({ instance }) => entity.version && instance[entity.version.name] != null),
    );
    const chosen = only && columnsAt(entity, only, 'only');
    for (const item of run) generateValues(writing, item);
    for (const same of runsOf(run, (item, [first]) => versioned.has(item) === versioned.has(first!))) {
      await upsertInto(writing, root, same, target, chosen, versioned.has(same[0]!));
    }
    await checkClassesMatch(writing, root, run);
    for (const child of children) await upsertInto(writing, child, run, child.key, chosen, false);
  }
}

async function upsertInto(
  writing: Writing,
  writer: TableWriter,
  items: readonly Item[],
  target: readonly Field[],
  chosen: readonly ColumnModel[] | undefined,
  checksVersion: boolean,
): Promise<void> {
  const { fields, key, version, discriminator } = writer;
  for (const chunk of upsertRows(writing, writer, items, target)) {
    const { item, values } = chunk[0]!;
    const unset = target.find(
      (field) => values[fields.indexOf(field)] === undefined && !field.column.generated,
    );
    if (unset) throw new ValueError(`An upsert on ${unset.column.label} needs that to be set.`);
    const isChangeable = (field: Field): boolean =>
      field !== version &&
      !key.includes(field) &&
      !target.includes(field) &&
      field.encode(item, 'updatable') !== undefined &&
      (chosen?.includes(field.column) ?? true);
    const overwrite = fields.filter((field, at) => values[at] !== undefined && isChangeable(field));
    const guard = [...(checksVersion ? [version!] : []), ...(discriminator ? [discriminator] : [])];
    // An existing row keeps its own values in these.
    const kept = fields.filter((field) => !overwrite.includes(field) && !target.includes(field));
    const keptReferences = kept.filter(
      (field) => relationsIn(field).length > 0 && field.encode(item) !== undefined,
    );
    const statement = new InsertStatement(writing, writer, chunk, {
      conflict: values.every((value) => value === undefined)
        ? undefined
        : {
            action: 'update',
            on: quotedNames(target),
            overwrite: quotedNames(overwrite),
            increment: version ? [version.quoted] : [],
            guard: quotedNames(guard),
          },
      alwaysRead: kept.filter(({ leaves }) => leaves.length > 0),
      alsoReturned: keptReferences,
    });
    const { rows, rowCount } = await statement.run();
    if (rowCount < chunk.length && checksVersion)
      throw new OptimisticLockError(
        `A ${writer.entity.name} was changed by someone else since it was loaded. Load it again.`,
      );
    if (rowCount < chunk.length) throw ofAnotherClass(writer);
    statement.readBack(
      chunk.map((row) => row.item),
      rows,
    );
    for (const field of keptReferences) {
      const read = valueReader(writer.syntax, field.column.type, field.column.label);
      const position = statement.returned.indexOf(field);
      chunk.forEach((row, at) => forgetOtherTarget(row.item, field, read(rows[at]![position])));
    }
  }
}

function relationsIn({ origins }: Field): Origin[] {
  return origins.filter(({ property }) => property?.kind === 'relation');
}

/** Unsets a to-one that the row does not refer to, which a later update would otherwise write. */
function forgetOtherTarget(item: Item, field: Field, stored: unknown): void {
  for (const origin of relationsIn(field)) {
    const held = origin.get(item);
    if (held !== undefined && identityOf(origin.write(held)) !== identityOf(origin.write(stored)))
      item.writing.set(item, origin.property!.name, undefined);
  }
}

/** The rows of each statement. An unset column must be left alone, and one statement cannot change a row twice. */
function* upsertRows(
  writing: Writing,
  writer: TableWriter,
  items: readonly Item[],
  target: readonly Field[],
): Generator<NewRow[]> {
  const targetOf = ({ values }: NewRow): unknown =>
    identityOfAll(target.map((field) => values[writer.fields.indexOf(field)]));
  for (const rows of statementRows(writing, writer, items)) {
    const seen = new Set<unknown>();
    yield* runsOf(rows, (row, earlier) => {
      seen.add(targetOf(earlier.at(-1)!));
      const belongs =
        maskOf(row.values) === maskOf(earlier[0]!.values) &&
        (!seen.has(targetOf(row)) || targetOf(row) === undefined);
      if (!belongs) seen.clear();
      return belongs;
    });
  }
}

function ofAnotherClass({ entity, table }: TableWriter): UniqueViolationError {
  return new UniqueViolationError(`A row of another class than ${entity.name} has this key already.`, {
    table: table.name,
  });
}

/** With no discriminator to guard it, an upsert could give one row the tables of two classes. */
async function checkClassesMatch(writing: Writing, root: TableWriter, items: readonly Item[]): Promise<void> {
  const { entity, syntax, defaultSchema } = root;
  if (entity.hierarchy?.strategy !== 'joined' || entity.hierarchy.isStored) return;
  const keys = items.map(({ instance }) => entity.key.map(({ name }) => instance[name]));
  for (const table of familyTables(entity.root).filter((each) => !entity.tables.includes(each))) {
    const select = `select 1 from ${syntax.qualify(table.schema ?? defaultSchema, table.name)}`;
    if ((await runOnKeys(writing, select, table.key, keys)).rowCount > 0) throw ofAnotherClass(root);
  }
}
