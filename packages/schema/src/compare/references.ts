import type { StoredForeignKey, StoredTable } from '../../../dialect';
import {
  familyTables,
  relationsOf,
  unquoted,
  type ColumnModel,
  type EntityModel,
  type TableModel,
} from '../../../model';
import type { Database } from '../database';

/** Columns that a relation takes to hold an entity's key, in the order of that key. */
export interface Reference {
  readonly label: string;
  readonly columns: readonly ColumnModel[];
  readonly target: EntityModel;
}

export function referencesOf(entities: readonly EntityModel[]): Reference[] {
  const relations = [...new Set(entities.flatMap(relationsOf))];
  const all = [
    ...relations.filter((each) => each.holdsForeignKey),
    ...relations.filter((each) => !each.holdsForeignKey),
  ].flatMap(
    ({ label, owner, target, sourceColumns, targetColumns, through, holdsForeignKey }): Reference[] => {
      if (holdsForeignKey) return [{ label, columns: sourceColumns, target }];
      if (!through) return [{ label, columns: targetColumns, target: owner }];
      return [
        { label, columns: through.sourceColumns, target: owner },
        { label, columns: through.targetColumns, target },
      ];
    },
  );
  // Both sides of a relation have the same array of columns.
  const seen = new Set<readonly ColumnModel[]>();
  return all.filter(({ columns }) => !seen.has(columns) && seen.add(columns));
}

/** A sentence for each relation whose foreign key in this table refers to other columns than its target's key. */
export function referenceFaults(
  database: Database,
  references: readonly Reference[],
  table: TableModel,
  stored: StoredTable,
): string[] {
  return references.flatMap(({ label, columns, target }) => {
    if (!columns.every((column) => table.columns.includes(column))) return [];
    const partIn = (key: StoredForeignKey, { name }: ColumnModel): number =>
      key.columns.findIndex((each) => database.meansPart(name, each));
    const keys = stored.foreignKeys.filter(
      (key) =>
        key.columns.length === columns.length &&
        columns.every((column) => partIn(key, column) >= 0) &&
        familyTables(target).some(({ name }) => database.means(name, key.targetTable)),
    );
    const referred = (key: StoredForeignKey): string[] =>
      columns.map((column) => key.targetColumns[partIn(key, column)] ?? '');
    const isRight = (key: StoredForeignKey): boolean =>
      key.targetColumns.length === 0 ||
      referred(key).every((name, part) => database.meansPart(target.key[part]!.column.name, name));
    const [key] = keys;
    if (!key || keys.some(isRight)) return [];
    const names = (list: readonly ColumnModel[]): string => list.map(({ name }) => unquoted(name)).join(', ');
    return [
      `${label} matches ${stored.name} (${names(columns)}) with the key (${names(target.key.map(({ column }) => column))}) ` +
        `of ${target.name}, and the foreign key refers to ${key.targetTable} (${referred(key).join(', ')}). ` +
        'The relation would give the wrong rows.',
    ];
  });
}
