import type { LockedTable } from '../../../dialect';
import {
  concreteClasses,
  familyTables,
  isTablePerClass,
  keyColumns,
  loadedColumns,
  rowRestrictions,
  tableName,
  type ColumnModel,
  type EntityModel,
  type TableModel,
} from '../../../model';
import { getOrCreate } from '../../../sql';
import { allOf, refersTo } from '../render/conditions';
import type { FromSpec, JoinSpec, TableSpec } from '../render/spec';
import { EntitySource, type Link, type SourceList } from './entity-source';

/** What has been asked of an entity's tables in one place of a query. */
interface TablesInUse {
  readonly sqlAlias: string;
  /** The table that others join to. It is undefined where the rows come from a UNION of each class's table. */
  readonly anchor: TableModel | undefined;
  readonly columns: Set<ColumnModel>;
  /** The aliases of the hierarchy's other tables that are joined. */
  readonly others: Map<TableModel, string>;
}

/** Where a source stands in its query. Without a link, it is the root. */
export interface Placement {
  readonly alias?: string;
  readonly link?: Link;
  readonly anchor?: TableModel;
  readonly access?: EntitySource['access'];
}

/** An entity read from its tables. The tables of a joined hierarchy come in only as their columns are used. */
export class TableSource extends EntitySource {
  readonly #inUse: TablesInUse;

  constructor(
    from: SourceList,
    entity: EntityModel,
    { alias, link, anchor, access }: Placement,
    inUse?: TablesInUse,
  ) {
    super(from, entity, alias, link, access);
    this.#inUse = inUse ?? {
      sqlAlias: from.compilation.alias(alias ?? entity.table.name.replace(/[^a-z]/gi, '').charAt(0)),
      anchor: anchor ?? anchorFor(entity, link?.relations[0]!.targetColumns[0]),
      columns: new Set(),
      others: new Map(),
    };
  }

  get sqlAlias(): string {
    return this.#inUse.sqlAlias;
  }

  /** Every column that has been asked for. */
  get used(): ReadonlySet<ColumnModel> {
    return this.#inUse.columns;
  }

  bySubqueries(): TableSource {
    const { from, entity, alias, link } = this;
    return new TableSource(from, entity, { alias, link, access: 'subquery' }, this.#inUse);
  }

  column(column: ColumnModel): string {
    const { entity } = this;
    const { compilation } = this.from;
    const { sqlAlias, anchor, columns, others } = this.#inUse;
    columns.add(column);
    compilation.record({ kind: 'column', column, sourceAlias: sqlAlias });
    if (anchor === undefined) return compilation.columnOf(sqlAlias, `c${[...columns].indexOf(column)}`);
    if (column === entity.hierarchy?.discriminator && !entity.hierarchy.isStored)
      return this.#discriminatorByTables();
    if (keyColumns(entity).includes(column) || anchor.columns.includes(column))
      return this.#named(sqlAlias, column);
    if (isTablePerClass(entity)) return this.#nullLike(column);
    if (this.access === 'join' || others.has(column.table))
      return this.#named(this.#join(column.table), column);
    const alias = this.#newAlias();
    return this.#subquery(this.#named(alias, column), column.table, alias);
  }

  loadedColumns(): ColumnModel[] {
    return loadedColumns(this.entity);
  }

  restriction(): string | undefined {
    const { entity } = this;
    const restrictions = rowRestrictions(entity, 'family', this.from.rowScope);
    // A filter adds no join, and would read these tables by subqueries, which do not see what a lock has waited for.
    if (this.access === 'join' && restrictions.some(({ kind }) => kind === 'filter')) this.lockedTables();
    const restriction = this.conditionOf(restrictions);
    if (entity.hierarchy?.strategy !== 'joined' || this.#inUse.anchor === entity.table) return restriction;
    // The anchor is a superclass's table, which also holds rows of other classes.
    return allOf([restriction, `exists ${this.#subquery('1', entity.table, this.#newAlias())}`]);
  }

  /** The tables that hold the columns which have been asked for. */
  toSpec(): FromSpec {
    const { sqlAlias: alias, anchor, others } = this.#inUse;
    const table: TableSpec = anchor ? { kind: 'table', name: this.#nameOf(anchor), alias } : this.#union();
    const rootJoins = [...others].map(([other, otherAlias]): JoinSpec => ({
      table: { kind: 'table', name: this.#nameOf(other), alias: otherAlias },
      on: this.#isSameRow(other, otherAlias),
      isOuter: this.isOptional || !this.entity.tables.includes(other),
    }));
    return { table, rootJoins, joins: [] };
  }

  /**
   * Joins the tables that hold every row of the entity, and gives them in the order in which all writers lock them: the
   * root's first. Undefined where no lock could reach them.
   */
  lockedTables(): LockedTable[] | undefined {
    const { sqlAlias, anchor } = this.#inUse;
    if (anchor === undefined) return undefined;
    return (isTablePerClass(this.entity) ? [anchor] : this.entity.tables).map((table) => {
      const alias = table === anchor ? sqlAlias : this.#join(table);
      return { alias, column: this.#named(alias, table.columns[0]!) };
    });
  }

  /** The classes of a joined hierarchy whose own tables hold a column that has been asked for, other than the key. */
  classesRead(): EntityModel[] {
    const { entity } = this;
    if (entity.hierarchy?.strategy !== 'joined') return [];
    const tables = [...this.used]
      .filter((column) => !keyColumns(entity).includes(column))
      .filter((column) => column !== entity.hierarchy!.discriminator || entity.hierarchy!.isStored)
      .map(({ table }) => table);
    return entity.root.family.filter(({ table }) => tables.includes(table));
  }

  /** The classes that `classesRead` gives, without this source's class and those above it. */
  subclassesRead(): EntityModel[] {
    return this.classesRead().filter(({ table }) => !this.entity.tables.includes(table));
  }

  #discriminatorByTables(): string {
    const { entity } = this;
    if (isTablePerClass(entity))
      return this.#discriminatorOf(entity.family.find(({ table }) => table === this.#inUse.anchor)!);
    const whens = entity.family
      .slice(1)
      .reverse()
      .map(
        (member) =>
          `when ${this.column(member.table.key[0]!)} is not null then ${this.#discriminatorOf(member)}`,
      );
    return whens.length === 0
      ? this.#discriminatorOf(entity)
      : `case ${whens.join(' ')} else ${this.#discriminatorOf(entity)} end`;
  }

  #discriminatorOf({ discriminatorValue }: EntityModel): string {
    return this.from.compilation.syntax.literal(discriminatorValue ?? null);
  }

  #union(): TableSpec {
    const { syntax } = this.from.compilation;
    const valueIn = (member: EntityModel, column: ColumnModel): string => {
      if (column === member.hierarchy!.discriminator) return this.#discriminatorOf(member);
      return member.table.columns.includes(column) ? syntax.quote(column.name) : this.#nullLike(column);
    };
    const arms = concreteClasses(this.entity).map((member) => ({
      name: this.#nameOf(member.table),
      columns: [...this.used].map((column) => valueIn(member, column)),
    }));
    return { kind: 'union', arms, alias: this.sqlAlias };
  }

  /** A bare NULL has no type, and two of them would make PostgreSQL settle on text. */
  #nullLike(column: ColumnModel): string {
    const { compilation } = this.from;
    const holder = concreteClasses(this.entity).find(({ table }) => table.columns.includes(column));
    if (!holder) return 'null';
    compilation.record({ kind: 'subquery' });
    return `(select ${compilation.syntax.quote(column.name)} from ${this.#nameOf(holder.table)} where 1 = 0)`;
  }

  /** A value from the same entity's row in another of its tables. */
  #subquery(value: string, table: TableModel, alias: string): string {
    this.from.compilation.record({ kind: 'subquery' });
    return `(select ${value} from ${this.#nameOf(table)} ${alias} where ${this.#isSameRow(table, alias)})`;
  }

  #isSameRow(table: TableModel, alias: string): string {
    const keyIn = (owner: string): string[] => table.key.map((column) => this.#named(owner, column));
    const parentsFirst = familyTables(this.entity);
    const isAboveAnchor = parentsFirst.indexOf(table) < parentsFirst.indexOf(this.#inUse.anchor!);
    const [child, parent] = isAboveAnchor ? [this.sqlAlias, alias] : [alias, this.sqlAlias];
    return refersTo(keyIn(child), keyIn(parent));
  }

  /** Joins another table of the hierarchy, unless it is joined already, and gives its alias. */
  #join(table: TableModel): string {
    return getOrCreate(this.#inUse.others, table, () => this.#newAlias());
  }

  #nameOf(table: TableModel): string {
    return tableName(this.from.compilation, table, this.from.schema);
  }

  #named(alias: string, column: ColumnModel): string {
    const { compilation } = this.from;
    return compilation.columnOf(alias, compilation.syntax.quote(column.name));
  }

  #newAlias(): string {
    return this.from.compilation.alias(this.sqlAlias);
  }
}

/** The table that holds `column`, the one that a join arrives at. */
export function anchorFor(entity: EntityModel, column: ColumnModel | undefined): TableModel | undefined {
  if (isTablePerClass(entity)) return familyTables(entity).length === 1 ? familyTables(entity)[0] : undefined;
  return column === undefined || keyColumns(entity).includes(column) ? entity.table : column.table;
}
