import {
  rowsOf,
  type AlteredTable,
  type Queryable,
  type SqlSyntax,
  type StoredColumn,
  type StoredForeignKey,
  type StoredIndex,
  type StoredTable,
  type TableChange,
} from '../../../dialect';
import { UnsupportedError, keyword } from '../../../sql';
import type { Server } from '../servers';
import { parseType } from '../syntax/sql-types';
import { textOf, tokensOf } from '../syntax/tokens';
import { onUpdateOf } from './constraints';
import { definitionOf } from './definitions';
import { columnDrops, columnGroupsOf, replacementsOf } from './drops';
import { shortenedIndexes } from './indexes';
import { isColumnChange, restated, type ColumnChange } from './restating';
import { currentSchema } from './tables';

const NULL_GUARD = '`stardust-orm: the column must hold no NULL`';

/** A second MODIFY of a column would undo the first, and an index can be dropped only once. */
export function shareStatement(table: StoredTable, a: TableChange, b: TableChange): boolean {
  if (isColumnChange(a) && isColumnChange(b)) return a.column === b.column;
  if (a.kind !== 'drop-column' || b.kind !== 'drop-column') return false;
  return columnGroupsOf(table).some(
    (names) => names.includes(a.column.name) && names.includes(b.column.name),
  );
}

/** Writes the statements that change one table. */
export class Alteration {
  readonly #server: Server;
  readonly #syntax: SqlSyntax;
  readonly #schema: string | undefined;
  readonly #table: StoredTable;
  readonly #name: string;

  constructor(server: Server, syntax: SqlSyntax, { schema, table }: AlteredTable) {
    this.#server = server;
    this.#syntax = syntax;
    this.#schema = schema;
    this.#table = table;
    this.#name = (schema === undefined ? '' : `${this.#quote(schema)}.`) + this.#quote(table.name);
  }

  async statements(
    db: Queryable,
    changes: readonly TableChange[],
    earlier: readonly TableChange[],
  ): Promise<string[]> {
    const statements: string[] = [];
    for (const change of changes) {
      if (change.kind === 'add-column') statements.push(...this.#addition(change.definition));
      if (change.kind === 'add-foreign-key') statements.push(...(await this.#foreignKey(db, change)));
    }
    const columnChanges = [...earlier, ...changes].filter(isColumnChange);
    for (const column of new Set(changes.filter(isColumnChange).map((change) => change.column)))
      statements.push(...(await this.#modification(db, column, columnChanges)));
    const dropped = changes.flatMap((change) => (change.kind === 'drop-column' ? change.column.name : []));
    if (dropped.length > 0)
      statements.push(this.#altering(...columnDrops(this.#syntax, this.#table, dropped)));
    return statements;
  }

  dropIndex(index: StoredIndex, dropped: readonly StoredIndex[]): string {
    const replacements = replacementsOf(this.#syntax, this.#table, index, dropped);
    const drop = `drop index ${this.#quote(index.name)}`;
    return replacements.length > 0 ? this.#altering(drop, ...replacements) : `${drop} on ${this.#name}`;
  }

  /** A new key keeps the name and the ON UPDATE of the old. One statement cannot both free a name and use it. */
  async detach(
    db: Queryable,
    key: StoredForeignKey,
    clause?: string,
  ): Promise<{ drop: string; add: string }> {
    const name = key.name!;
    const schema = this.#schema ?? (await currentSchema(db));
    const definition =
      clause === undefined
        ? textOf((await definitionOf(db, this.#name)).constraints.get(`constraint ${name}`)!)
        : clause + (await onUpdateOf(db, schema, this.#table.name, name));
    return {
      drop: this.#altering(`drop foreign key ${this.#quote(name)}`),
      add: this.#altering(`add constraint ${this.#quote(name)} ${definition}`),
    };
  }

  /** The server would fill a required column with zeros or empty texts. It does refuse to make NULLs required. */
  #addition(definition: string): string[] {
    const optional = definition.replace(/ not null$/, '');
    const hasValues = tokensOf(definition).some((token) =>
      ['default', 'as', 'auto_increment'].includes(keyword(token)),
    );
    if (optional === definition || hasValues) return [this.#altering(`add column ${definition}`)];
    const [name, ...type] = tokensOf(optional);
    return [
      this.#altering(`add column ${optional} null`),
      ...this.#requiring(name!.text, textOf(type), [`modify column ${definition}`]),
    ];
  }

  /** The statements for actions that make a column required. A TIMESTAMP would get the current time for each NULL. */
  #requiring(column: string, sqlType: string, actions: readonly string[]): string[] {
    if (parseType(sqlType).name !== 'timestamp') return [this.#altering(...actions)];
    return [
      this.#altering(`add constraint ${NULL_GUARD} check (${column} is not null)`),
      this.#altering(`drop constraint ${NULL_GUARD}`, ...actions),
    ];
  }

  async #foreignKey(
    db: Queryable,
    { clause, replaces }: Extract<TableChange, { kind: 'add-foreign-key' }>,
  ): Promise<string[]> {
    if (!replaces) return [this.#altering(`add ${clause}`)];
    const { drop, add } = await this.detach(db, replaces, clause);
    return [drop, add];
  }

  /** `all` are the changes so far to any of the table's columns. */
  async #modification(db: Queryable, column: StoredColumn, all: readonly ColumnChange[]): Promise<string[]> {
    const changes = all.filter((change) => change.column === column);
    const table = await definitionOf(db, this.#name);
    const definition = restated(table.columns.get(column.name)!, changes);
    const name = this.#quote(column.name);
    const actions = [`modify column ${name} ${definition}`];
    const retyping = changes.findLast((change) => change.kind === 'set-type');
    if (retyping) {
      const retypings = [...all.filter((change) => change.kind === 'set-type'), retyping];
      actions.push(...shortenedIndexes(this.#server, this.#syntax, this.#table, table, retypings));
    }
    if (actions.some((action) => action.includes('\\'))) await this.#checkBackslashes(db, column.name);
    const isRequired = changes.some((change) => change.kind === 'set-nullable' && !change.nullable);
    return isRequired ? this.#requiring(name, definition, actions) : [this.#altering(...actions)];
  }

  /** A definition is shown with escapes whatever the SQL mode, so its texts would come back as others. */
  async #checkBackslashes(db: Queryable, column: string): Promise<void> {
    const [mode] = (await rowsOf<[string]>(db, 'select @@session.sql_mode'))[0]!;
    if (!mode.includes('NO_BACKSLASH_ESCAPES')) return;
    throw new UnsupportedError(
      `The definition of ${this.#table.name}.${column} has a backslash, which the SQL mode NO_BACKSLASH_ESCAPES ` +
        'would alter. Write its change yourself, with migrate new --empty.',
    );
  }

  #altering(...actions: string[]): string {
    return `alter table ${this.#name} ${actions.join(', ')}`;
  }

  #quote(name: string): string {
    return this.#syntax.quoteExactly(name);
  }
}
