import type {
  AlteredTable,
  KeyBinding,
  StoredColumn,
  StoredForeignKey,
  StoredTable,
  TableChange,
} from '../../../dialect';
import type { Comparison } from '../compare/comparison';
import { isWidening, sqlTypeOf } from '../compare/types';
import type { Database } from '../database';
import type { Step } from './step';

/** A column of a foreign key, with the column that it refers to if that was read. */
interface Link {
  readonly table: StoredTable;
  readonly key: StoredForeignKey;
  readonly ends: readonly StoredColumn[];
}

/**
 * Plans around foreign keys, on a database that refuses to change the columns at either end of one. Such a key is
 * dropped before any column changes, and added again after all have.
 */
export class BoundKeys {
  readonly #database: Database;
  readonly #binding: KeyBinding;
  readonly #links: readonly Link[];
  /** The new type of each column that can be widened with no review. */
  readonly #widened = new Map<StoredColumn, string>();

  constructor(database: Database, binding: KeyBinding, comparison: Comparison) {
    this.#database = database;
    this.#binding = binding;
    this.#links = linksOf(database, comparison);
    for (const { column, stored } of comparison.pairs.flatMap(({ wrongType }) => wrongType)) {
      if (isWidening(database, stored, column) && !stored.hidesCharacters)
        this.#widened.set(stored, sqlTypeOf(database, column));
    }
    const mapped = new Set(comparison.pairs.map(({ stored }) => stored));
    // A column that must stay as it is holds back those that it is linked to, so this goes on until none is left.
    for (let size = Infinity; this.#widened.size < size;) {
      size = this.#widened.size;
      for (const { table, ends } of this.#links) {
        const [from, to] = ends.map((end) => this.#widened.get(end) ?? end.sqlType);
        if (mapped.has(table) && to !== undefined && binding.canRefer(from!, to)) continue;
        for (const end of ends) this.#widened.delete(end);
      }
    }
  }

  /** What a person must do before a column can get its new type, if anything. */
  obstacleTo(column: StoredColumn): string | undefined {
    const links = this.#widened.has(column) ? [] : this.#links.filter(({ ends }) => ends.includes(column));
    if (links.length === 0) return undefined;
    const names = links.map(({ table, key }) => `${key.name} of ${table.name}`).join(', ');
    return (
      `${this.#database.dialect.name} refuses the change while a foreign key has this column at either end. ` +
      `Drop ${names} first, give both ends the new type, and add what you dropped again.`
    );
  }

  /** The steps for a table's new and replaced foreign keys, and for those whose columns are widened. */
  async steps(target: AlteredTable, changes: readonly TableChange[]): Promise<Step[]> {
    const { catalogue, session } = this.#database;
    const clauses = new Map<StoredForeignKey, string | undefined>();
    for (const { table, key, ends } of this.#links)
      if (table === target.table && ends.some((end) => this.#widened.has(end))) clauses.set(key, undefined);
    const steps: Step[] = [];
    for (const change of changes) {
      if (change.kind === 'add-foreign-key' && change.replaces) clauses.set(change.replaces, change.clause);
      else steps.push({ phase: 'last', statements: await catalogue.alter(session, target, [change], []) });
    }
    for (const [key, clause] of clauses) {
      const { drop, add } = await this.#binding.detach(session, target, key, clause);
      const notes = [`${key.name} is added again below, once the columns have changed.`];
      steps.push({ phase: 'first', notes, statements: [drop] }, { phase: 'last', statements: [add] });
    }
    return steps;
  }
}

function linksOf(database: Database, { schemas }: Comparison): Link[] {
  const columnOf = (table: StoredTable | undefined, name: string): StoredColumn[] =>
    table?.columns.filter((column) => column.name === name) ?? [];
  return [...schemas].flatMap(([schema, tables]) =>
    tables.flatMap((table) =>
      table.foreignKeys.flatMap((key) => {
        const target = schemas
          .get(database.idOf(key.targetSchema ?? schema))
          ?.find(({ name }) => database.idOf(name) === database.idOf(key.targetTable));
        return key.columns.map((name, at) => ({
          table,
          key,
          ends: [...columnOf(table, name), ...columnOf(target, key.targetColumns[at]!)],
        }));
      }),
    ),
  );
}
