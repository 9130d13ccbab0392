import {
  rowsOf,
  type AlteredTable,
  type Queryable,
  type SqlSyntax,
  type StoredIndex,
  type StoredTable,
  type TableChange,
} from '../../../dialect';
import { UnsupportedError, keyword } from '../../../sql';
import type { Server } from '../servers';
import { indexedColumns } from '../syntax/sizes';
import { tokensOf } from '../syntax/tokens';
import { onUpdateOf } from './constraints';
import { definitionsOf } from './definitions';
import { columnDrops, columnGroupsOf, replacementsOf } from './drops';
import { isColumnChange, restated, type ColumnChange } from './restating';
import { currentSchema } from './tables';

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
    for (const column of new Set(changes.filter(isColumnChange).map((change) => change.column))) {
      const own = columnChanges.filter((change) => change.column === column);
      statements.push(await this.#modification(db, own));
    }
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

  /** The server would fill a required column with zeros or empty texts. It does refuse to make NULLs required. */
  #addition(definition: string): string[] {
    const optional = definition.replace(/ not null$/, '');
    const hasValues = tokensOf(definition).some((token) =>
      ['default', 'as', 'auto_increment'].includes(keyword(token)),
    );
    return optional === definition || hasValues
      ? [this.#altering(`add column ${definition}`)]
      : [this.#altering(`add column ${optional} null`), this.#altering(`modify column ${definition}`)];
  }

  /** A new key keeps the name and the ON UPDATE of the old. One statement cannot both free a name and use it. */
  async #foreignKey(
    db: Queryable,
    { clause, replaces }: Extract<TableChange, { kind: 'add-foreign-key' }>,
  ): Promise<string[]> {
    if (!replaces) return [this.#altering(`add ${clause}`)];
    const schema = this.#schema ?? (await currentSchema(db));
    const onUpdate = await onUpdateOf(db, schema, this.#table.name, replaces.name!);
    const name = this.#quote(replaces.name!);
    return [
      this.#altering(`drop foreign key ${name}`),
      this.#altering(`add constraint ${name} ${clause}${onUpdate}`),
    ];
  }

  async #modification(db: Queryable, changes: readonly ColumnChange[]): Promise<string> {
    const { name } = changes[0]!.column;
    const definition = restated((await definitionsOf(db, this.#name)).get(name)!, changes);
    if (definition.includes('\\')) await this.#checkBackslashes(db, name);
    const retyping = changes.findLast((change) => change.kind === 'set-type');
    return this.#altering(
      `modify column ${this.#quote(name)} ${definition}`,
      ...(retyping ? this.#shortenedIndexes(name, retyping.sqlType) : []),
    );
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

  /** The actions that put an index on a prefix, where a column's new type is too long for it. */
  #shortenedIndexes(column: string, sqlType: string): string[] {
    return this.#table.indexes
      .filter(({ isPlain, unique, columns }) => isPlain && !unique && columns.includes(column))
      .flatMap((index) => {
        const parts = index.columns.map((name) => ({
          name: this.#quote(name),
          label: name,
          sqlType:
            name === column ? sqlType : this.#table.columns.find((one) => one.name === name)!.fullType!,
        }));
        const list = indexedColumns(this.#server, parts, false);
        if (list === parts.map(({ name }) => name).join(', ')) return [];
        return [`drop index ${this.#quote(index.name)}`, `add index ${this.#quote(index.name)} (${list})`];
      });
  }

  #altering(...actions: string[]): string {
    return `alter table ${this.#name} ${actions.join(', ')}`;
  }

  #quote(name: string): string {
    return this.#syntax.quoteExactly(name);
  }
}
