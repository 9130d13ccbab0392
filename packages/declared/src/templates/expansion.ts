import type { SqlSyntax } from '../../../dialect';
import { resultName, unquoted, type ColumnModel, type EntityModel } from '../../../model';
import { QueryError, getOrCreate, parseSql, type ParsedSql, type Span, type SqlClause } from '../../../sql';
import type { ManagerContext } from '../manager-context';
import { MacroText, type Macro } from '../text/macro-text';
import { MacroRoles } from '../text/macro-roles';
import type { Selection } from '../results/column-groups';
import { checkAssignmentOrder } from './assignment-order';
import { ParameterColumns, type ExpandedMacro } from './parameter-columns';
import { columnsAt, listedColumns, nameInTable, neededDiscriminator, type Referent } from './references';
import { Tables, type TableReference } from './tables';

export const ALIAS_STYLES = ['reference', 'table', 'code', 'none'] as const;

/** How `$C` names the columns that it selects: `c$model`, `car$model`, `col_0_`, or not at all. */
export type AliasStyle = (typeof ALIAS_STYLES)[number];

/** The root of the query whose `backedBySql` takes the template. It decides the column aliases. */
export interface BackedRoot {
  readonly entity: EntityModel;
  readonly alias: string | undefined;
}

type ColumnSql = readonly [column: ColumnModel, sql: string];

interface Selected {
  readonly entity: EntityModel;
  readonly columns: ColumnModel[];
  readonly aliases: Map<string, ColumnModel>;
}

/** A template with its macros written out, and its parameters still as they were. */
export class Expansion {
  readonly parsed: ParsedSql;
  readonly text: MacroText;
  readonly registered: readonly EntityModel[];
  readonly roles: MacroRoles;
  readonly parameterColumns: ParameterColumns;
  readonly #syntax: SqlSyntax;
  readonly #tables: Tables;
  readonly #naming: AliasStyle | BackedRoot;
  readonly #selected = new Map<Referent, Selected>();
  readonly #aliases = new Set<string>();
  /** The last select list that was given each table's discriminator. */
  readonly #discriminated = new Map<TableReference, SqlClause>();
  #root: TableReference | undefined;

  constructor(
    source: string,
    manager: ManagerContext,
    used: ReadonlyMap<string, Referent>,
    naming: AliasStyle | BackedRoot,
  ) {
    this.#syntax = manager.sessions.syntax;
    this.#naming = naming;
    this.parsed = parseSql(source, this.#syntax.lexicon, 'statement');
    const text = (this.text = new MacroText(source, this.parsed.tokens));
    text.checkSingleStatement(this.#syntax);
    this.roles = new MacroRoles(text);
    this.#tables = new Tables(text, this.roles, manager, used);
    // The `$T` macros are already expanded, and `$1` is the database's own placeholder.
    const expanded = text.macros
      .filter(({ kind, name, from }) => (kind === 'block' ? name !== 'T' : text.word(from) === '$'))
      .map((macro) => text.withErrorsAt(macro.from, () => this.#expand(macro)));
    checkAssignmentOrder(expanded, this.roles, this.#syntax);
    this.parameterColumns = new ParameterColumns(text, this.roles, expanded);
    this.registered = [...this.#tables.registered];
  }

  /** The entities that `$C` puts in the result. */
  selections(): Selection[] {
    return [...this.#selected.values()];
  }

  #expand(macro: Macro): ExpandedMacro {
    if (macro.kind === 'block' && macro.name !== 'C')
      throw new QueryError(`There is no macro $${macro.name}{…}. A table is $T{…}, and columns are $C{…}.`);
    const written =
      macro.kind === 'path'
        ? [this.#reference(macro)]
        : macro.items.flatMap((item) => this.text.withErrorsAt(item[0], () => this.#listItem(macro, item)));
    this.text.replace(macro.from, macro.to, written.map(([, sql]) => sql).join(', '));
    return { macro, columns: written.map(([column]) => column) };
  }

  #reference(macro: Macro): ColumnSql {
    const { name, steps } = macro;
    const table = this.#tables.get(name);
    if (steps.length === 0)
      throw new QueryError(`$${name} needs a property after it. All of the columns are $C{${name}.*}.`);
    const [column, ...more] = columnsAt(table.entity, steps);
    if (more.length > 0)
      throw new QueryError(`This is several columns. Write $C{${name}.${steps.join('.')}}.`);
    return [column!, this.#qualified(macro, table, column!)];
  }

  #listItem(macro: Macro, item: Span): ColumnSql[] {
    const { name, steps, wantsAll } = this.#parseItem(item);
    const isBare = steps.length === 0;
    const table = isBare ? this.#tables.find(name) : this.#tables.get(name);
    const referent = table ?? this.#tables.referent(name);
    const listed = listedColumns(referent, steps, wantsAll);
    if (listed.length === 0)
      throw new QueryError(`'${name}' has none of these properties set. Put + before it for all.`);
    const qualifying = isBare ? undefined : table;
    const write = (column: ColumnModel): string =>
      qualifying
        ? this.#qualified(macro, qualifying, column)
        : this.#syntax.quote(nameInTable(referent.entity, column));
    if (!this.roles.isResultItem(macro)) return listed.map((column) => [column, write(column)]);

    const discriminator = table ? this.#discriminatorOnce(table, macro) : [];
    return [...new Set([...listed, ...discriminator])].map((column) => {
      const alias = qualifying && this.#alias(qualifying, column);
      this.#select(macro, referent, column, alias);
      return [column, alias ? `${write(column)} as ${this.#syntax.quote(alias)}` : write(column)];
    });
  }

  #parseItem(item: Span): { name: string; steps: string[]; wantsAll: boolean } {
    const words = this.text.source(item);
    const wantsAll = words[0] === '+';
    if (wantsAll) words.shift();
    const isDotted = words.length % 2 === 1 && words.every((word, at) => at % 2 === 0 || word === '.');
    if (!isDotted) throw new QueryError('Columns are written $C{c.*}, $C{c.model, c.price} or $C{c}.');
    const [name, ...steps] = words.filter((_, at) => at % 2 === 0);
    return { name: name!, steps, wantsAll };
  }

  /**
   * The discriminator to add to a select list, once for each list. A subquery gets none, because it may have
   * to return a single column.
   */
  #discriminatorOnce(table: TableReference, macro: Macro): ColumnModel[] {
    const list = this.roles.clauseAt(macro.from);
    if (list.brackets || this.#discriminated.get(table) === list) return [];
    this.#discriminated.set(table, list);
    return neededDiscriminator(table.entity);
  }

  #select(macro: Macro, referent: Referent, column: ColumnModel, alias: string | undefined): void {
    if (alias === undefined && this.roles.clauseAt(macro.from).brackets) return;
    const { entity } = referent;
    const selected = getOrCreate(this.#selected, referent, (): Selected => ({
      entity,
      columns: [],
      aliases: new Map(),
    }));
    if (alias === undefined) selected.columns.push(column);
    else selected.aliases.set(alias.toLowerCase(), column);
  }

  #qualified(macro: Macro, table: TableReference, column: ColumnModel): string {
    const name = this.#syntax.quote(nameInTable(table.entity, column));
    // In RETURNING, SQLite does not recognize the alias of the table that is being changed.
    const hasUnknownAlias = table.isWriteTarget && table.hasAlias && this.roles.isReturned(macro);
    return hasUnknownAlias || this.roles.forbidsQualifier(macro) ? name : `${table.qualifier}.${name}`;
  }

  #alias(table: TableReference, column: ColumnModel): string | undefined {
    const style = this.#naming;
    if (typeof style !== 'string')
      return resultName(this.#isRoot(table, style) ? undefined : table.name, column);
    if (style === 'none') return undefined;
    const known = [...(this.#selected.get(table)?.aliases ?? [])].find(([, each]) => each === column);
    if (known) return known[0];
    const prefix = style === 'table' ? unquoted(table.entity.table.name) : table.name;
    const spelt = `${prefix}$${unquoted(column.name)}`.toLowerCase();
    const isUsable =
      style !== 'code' && Buffer.byteLength(spelt) <= this.#syntax.maxNameBytes && !this.#aliases.has(spelt);
    const alias = isUsable ? spelt : `col_${this.#aliases.size}_`;
    this.#aliases.add(alias);
    return alias;
  }

  /** The root is the table with the query's alias, or else the first of its entity that is selected. */
  #isRoot(table: TableReference, { entity, alias }: BackedRoot): boolean {
    this.#root ??=
      this.#tables.all().find(({ name }) => name === alias) ??
      (table.entity.root === entity.root ? table : undefined);
    return this.#root === table;
  }
}
