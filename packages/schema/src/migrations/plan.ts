import type { StoredTable } from '../../../dialect';
import { comparableName, unquoted, type ForeignKeyModel, type TableModel } from '../../../model';
import type { Comparison, UnmappedTable } from '../compare/comparison';
import type { Database } from '../database';
import { Ddl } from '../ddl';
import { BoundKeys } from './bound-keys';
import { TablePlan } from './plan-table';
import { likelyTableRenames } from './renames';
import { heldBack, isHeldBack, stepOf, type Step } from './step';
import { storedTypesOf } from './stored-types';

/**
 * The steps that bring the database to what the entities say: first those that run, then those held back.
 * `gap` names an applied migration that the folder lacks. The entities may then lack its changes too, so no
 * step that removes anything runs.
 */
export async function planMigration(
  database: Database,
  comparison: Comparison,
  gap: string | undefined,
): Promise<Step[]> {
  const ddl = new Ddl(database.dialect, database.defaultSchema, storedTypesOf(database, comparison));
  const mappedNames = new Set(comparison.pairs.map(({ table }) => comparableName(table.name)));
  // No entity can map a table whose name differs only in case from a mapped one's.
  const unmapped = comparison.unmapped.filter(
    ({ stored }) => !stored.isView && !mappedNames.has(stored.name.toLowerCase()),
  );
  const renames = likelyTableRenames(database, comparison.missing, unmapped);
  const created = comparison.missing.filter((table) => !renames.has(table));

  const { keyBinding } = database.catalogue;
  const boundKeys = keyBinding && new BoundKeys(database, keyBinding, comparison);
  const plans = comparison.pairs.map((pair) => new TablePlan(database, ddl, pair, gap, boundKeys));
  const undecided = new Set([
    ...renames.keys(),
    ...plans.filter((plan) => plan.hasUndecidedKey).map(({ table }) => table),
  ]);
  // A relation may lead to a view, and a foreign key may not.
  const views = new Set(comparison.pairs.filter(({ stored }) => stored.isView).map(({ table }) => table));
  const create = (table: TableModel): string =>
    ddl.createTable(
      table,
      table.foreignKeys.filter(({ references }) => !views.has(references)),
    );
  const limited = comparison.pairs.filter(({ stored }) => stored.limitedEngine !== undefined);
  const isLimited = (table: TableModel): boolean => limited.some((pair) => pair.table === table);
  const isReady = (target: TableModel): boolean =>
    !undecided.has(target) && !views.has(target) && !isLimited(target);
  const changes: Step[] = [];
  for (const plan of plans)
    changes.push(...(await plan.steps(isLimited(plan.table) ? () => false : isReady)));
  const safeChanges = (phase: Step['phase']): Step[] =>
    changes.filter((step) => !isHeldBack(step) && step.phase === phase);
  const related = new Set(
    [...created, ...plans.map(({ table }) => table)].flatMap((table) =>
      table.foreignKeys.flatMap(({ references }) => [table, references]),
    ),
  );

  const readyKeysOf = (table: TableModel): ForeignKeyModel[] =>
    table.foreignKeys.filter(({ references }) => isReady(references));
  const renamed = new Set(renames.values());
  return [
    ...stepOf([...new Set(created.flatMap((table) => ddl.createSequences(table)))]),
    ...created.flatMap((table) => stepOf([create(table), ...ddl.createIndexes(table)])),
    ...safeChanges('first'),
    ...safeChanges(undefined),
    ...safeChanges('last'),
    ...created.flatMap((table) => stepOf(ddl.addForeignKeys(table, readyKeysOf(table)))),
    ...changes.filter(isHeldBack),
    ...limited.filter(({ table }) => related.has(table)).map(({ stored }) => engineStep(stored)),
    ...[...renames].flatMap(([table, old]) => renameSteps(database, table, old, create(table))),
    ...unmapped.filter((old) => !renamed.has(old)).map((old) => dropStep(database, old)),
  ];
}

function renameSteps(database: Database, table: TableModel, old: UnmappedTable, creation: string): Step[] {
  const { ddl, syntax } = database;
  const name = unquoted(table.name);
  const newName = database.dialect.ddl.renamedTo?.(old.schema, table.name) ?? syntax.quote(table.name);
  return [
    heldBack(
      `${old.stored.name} may have been renamed to ${name}. If so, use this step, which keeps its rows.`,
      `alter table ${nameOf(database, old)} rename to ${newName}`,
    ),
    heldBack(`If ${name} is a new table, use this step instead.`, ...ddl.createSequences(table), creation),
  ];
}

function engineStep({ name, limitedEngine }: StoredTable): Step {
  return heldBack(
    `${name} is stored by ${limitedEngine}, which has no foreign keys, so its relations get none. ` +
      'Write its change of engine here.',
  );
}

function dropStep(database: Database, old: UnmappedTable): Step {
  const reason = `No entity maps ${old.stored.name}. Dropping it loses its rows. To keep it, exclude it.`;
  return heldBack(reason, `drop table ${nameOf(database, old)}`);
}

function nameOf(database: Database, { schema, stored }: UnmappedTable): string {
  return database.syntax.qualify(schema, database.spelling(stored.name));
}
