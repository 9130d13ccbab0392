import {
  canBeRespelt,
  isTablePerClass,
  keyColumns,
  scopeRestrictions,
  tableName,
  type ColumnModel,
  type EntityModel,
  type FilterModel,
  type Relation,
  type TableModel,
} from '../../../model';
import { LIMITS, QueryError, isSameList, type KeyColumn, type RowScope } from '../../../sql';
import { usesCollection, type Compilation } from '../compilation';
import { filterSql } from '../fragments/filters';
import { allOf, areRelated, refersTo } from '../render/conditions';
import type { FromSpec, JoinSpec, RelationJoinSpec, TableSpec } from '../render/spec';
import { parentColumns, type EntitySource, type Link, type SourceList } from './entity-source';
import { OwnSource } from './own-source';
import type { OwnSql } from './own-sql';
import { SubquerySource } from './subquery-source';
import { TableSource, anchorFor, type Placement } from './table-source';

/** A join to an entity's tables. */
interface Join extends Pick<RelationJoinSpec, 'on' | 'through'> {
  readonly source: TableSource;
}

/** How a query for a relation's rows tells their owners apart. */
export interface Owners {
  readonly key: readonly KeyColumn[];
  /** The foreign key of a to-one, where that may be spelt otherwise than the target's key. */
  readonly foreignKey: readonly string[];
}

/** Resolves a join's ON condition. It is given the new source in a form that adds no further join. */
export type JoinCondition = (source: EntitySource) => string;

/** The sources of one query. It gains joins as the query's paths are resolved. */
export class FromClause implements SourceList {
  readonly rowScope: RowScope;
  readonly own: OwnSql | undefined;
  readonly root: EntitySource;
  readonly joins: Join[] = [];
  /** The joined sources in the user's own SQL, which need no join. */
  readonly ownSources: EntitySource[] = [];
  readonly #toOwners: JoinSpec[] = [];
  #repeatsForOwners = false;

  constructor(
    readonly compilation: Compilation,
    readonly schema: string | undefined,
    entity: EntityModel,
    root: Omit<Placement, 'link'> & { readonly own?: OwnSql; readonly rowScope?: RowScope } = {},
  ) {
    this.rowScope = root.rowScope ?? compilation.rowScope();
    this.own = root.own;
    this.root = root.own
      ? new OwnSource(this, entity, root.alias, undefined, root.own)
      : new TableSource(this, entity, root);
  }

  get multiplies(): boolean {
    return (
      this.joins.some(({ source }) => source.multiplies) ||
      this.ownSources.some((source) => source.multiplies)
    );
  }

  /** Whether a root is in one row at most, because its foreign keys decide the rest of the row. */
  get hasOneRowPerRoot(): boolean {
    if (this.own || this.#repeatsForOwners) return false;
    // The other side of a one-to-one may have several rows, and two classes' tables may hold the same key.
    return this.joins.every(
      ({ source }) => source.link!.relations[0]!.holdsForeignKey && !isTablePerClass(source.entity),
    );
  }

  /** Whether what has been asked for so far comes in part from tables that a lock on the root does not reach. */
  get readsUnlockedTables(): boolean {
    return (
      this.joins.length > 0 || (this.root instanceof TableSource && this.root.subclassesRead().length > 0)
    );
  }

  /** A join that the user asked for. `condition` may name the new source, so it is translated once that exists. */
  join(link: Link, alias: string | undefined, condition?: JoinCondition): EntitySource {
    if (!this.own) return this.#joinEntity(link, alias, condition);
    if (condition)
      throw new QueryError(
        'With backedBySql, a join describes what the SQL holds. Put its condition in the SQL.',
      );
    this.#checkJoinCount();
    const source = new OwnSource(this, targetOf(link), alias, link, this.own);
    link.parent.children.push(source);
    this.ownSources.push(source);
    return source;
  }

  reach(parent: EntitySource, relations: readonly Relation[]): EntitySource {
    const link = { parent, relations, isOuter: true };
    if (parent.access === 'subquery') return new SubquerySource(this, targetOf(link), link);
    // A join with a condition may lack the row, and so may one in the user's own SQL.
    const joined = parent.children.find(
      (child) =>
        child instanceof TableSource &&
        child.condition === undefined &&
        isSameList(child.link!.relations, relations),
    );
    return joined ?? this.#joinEntity(link, undefined);
  }

  filterSql(source: EntitySource, filter: FilterModel): string {
    return filterSql(source, filter);
  }

  /** Joins the root back to the owners of a relation. With `areUnchecked`, their keys may be those of another tenant. */
  joinOwners(relation: Relation, areUnchecked: boolean): Owners {
    const { owner, sourceColumns, targetColumns, through, holdsForeignKey } = relation;
    let near = targetColumns.map((column) => this.root.column(column));
    let foreignKey: string[] = [];
    this.#repeatsForOwners = holdsForeignKey || through !== undefined || isTablePerClass(owner);
    if (through) {
      const [table, columnsIn] = this.#joinTable(through.table);
      this.#toOwners.push({ table, on: refersTo(columnsIn(through.targetColumns), near), isOuter: false });
      near = columnsIn(through.sourceColumns);
    }
    const checksTenant =
      areUnchecked && scopeRestrictions(owner, 'family', this.rowScope.tenantAlone()).length > 0;
    // Under a collation, a foreign key can match a key that is spelt differently. Only the owner has its own spelling.
    const hasTextKey = owner.key.some(({ type }) => type.kind === 'string' || type.kind === 'text');
    if (holdsForeignKey || hasTextKey || checksTenant) {
      const source = new TableSource(this, owner, {
        anchor: anchorFor(owner, sourceColumns[0]),
        access: 'subquery',
      });
      const inOwner = sourceColumns.map((column) => source.column(column));
      const on = allOf([areRelated(relation, inOwner, near), source.tenantCondition()]);
      if (holdsForeignKey && canBeRespelt(relation)) foreignKey = inOwner;
      near = keyColumns(owner).map((column) => source.column(column));
      this.#toOwners.push({ table: source.toSpec().table, on, isOuter: false });
    }
    return { key: owner.key.map(({ type, label }, part) => ({ sql: near[part]!, type, label })), foreignKey };
  }

  /** The tables that hold all that has been resolved so far. */
  toSpec(): FromSpec {
    const { root, own } = this;
    const { table, rootJoins }: Omit<FromSpec, 'joins'> =
      root instanceof TableSource
        ? root.toSpec()
        : { table: { kind: 'own SQL', sql: own!.sql, alias: own!.alias }, rootJoins: [] };
    const joins = this.joins.map(({ source, on, through }): RelationJoinSpec => {
      const target = source.toSpec();
      return {
        table: target.table,
        hierarchy: target.rootJoins,
        on,
        through,
        isOuter: source.link!.isOuter,
        multiplies: source.multiplies,
      };
    });
    return { table, rootJoins: [...rootJoins, ...this.#toOwners], joins };
  }

  #joinEntity(link: Link, alias: string | undefined, condition?: JoinCondition): EntitySource {
    this.#checkJoinCount();
    const source = new TableSource(this, targetOf(link), { alias, link });
    const [join, uses] = this.compilation.observeJoin(() => this.#resolveJoin(source, condition));
    source.multiplies ||= usesCollection(uses, this);
    link.parent.children.push(source);
    this.joins.push(join);
    return source;
  }

  #resolveJoin(source: TableSource, condition: JoinCondition | undefined): Join {
    const relation = source.link!.relations[0]!;
    const { targetColumns, through } = relation;
    const [near, far] = [parentColumns(source.link!), targetColumns.map((column) => source.column(column))];
    const withinOn = source.bySubqueries();
    source.condition = condition?.(withinOn);
    const narrowing = allOf([withinOn.restriction(), source.condition]);
    if (!through) return { source, on: allOf([areRelated(relation, near, far), narrowing]) };
    const [table, columnsIn] = this.#joinTable(through.table);
    return {
      source,
      on: refersTo(columnsIn(through.sourceColumns), near),
      through: { table, on: refersTo(columnsIn(through.targetColumns), far), narrowing },
    };
  }

  #checkJoinCount(): void {
    if (this.joins.length + this.ownSources.length >= LIMITS.joins)
      throw new QueryError(`A query has at most ${LIMITS.joins} joins.`);
  }

  #joinTable(table: TableModel): [TableSpec, columnsIn: (columns: readonly ColumnModel[]) => string[]] {
    const { compilation } = this;
    const alias = compilation.alias('link');
    return [
      { kind: 'table', name: tableName(compilation, table, this.schema), alias },
      (columns) => columns.map(({ name }) => compilation.columnOf(alias, compilation.syntax.quote(name))),
    ];
  }
}

function targetOf({ relations }: Link): EntityModel {
  const [first, ...others] = relations as [Relation, ...Relation[]];
  const differing = others.find(
    (other) =>
      other.through ||
      other.target !== first.target ||
      other.isCollection !== first.isCollection ||
      !isSameList(other.targetColumns, first.targetColumns),
  );
  if (!differing) return first.target;
  throw new QueryError(
    `${first.label} and ${differing.label} lead different ways, so one join cannot follow both. ` +
      'Query the subclass, or use fetch.',
  );
}
