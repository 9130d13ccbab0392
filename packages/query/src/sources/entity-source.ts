import {
  classRestriction,
  concreteClasses,
  isTablePerClass,
  keyColumns,
  restrictionSql,
  scopeRestrictions,
  type ColumnModel,
  type EntityModel,
  type FilterModel,
  type Relation,
  type RowRestriction,
} from '../../../model';
import type { KeyColumn, RowScope } from '../../../sql';
import type { Compilation } from '../compilation';
import { allOf } from '../render/conditions';
import type { OwnSql } from './own-sql';

/** The sources of one query, as each of them sees the rest. `FromClause` implements it. */
export interface SourceList {
  readonly compilation: Compilation;
  /** The schema that the query has named. */
  readonly schema: string | undefined;
  /** The rows that the query may see, after what it has lifted itself. */
  readonly rowScope: RowScope;
  readonly own: OwnSql | undefined;
  readonly root: EntitySource;
  /** Whether a root can come in several rows. */
  readonly multiplies: boolean;
  /** The target of a to-one on a path. It brings no condition, so it never changes which rows there are. */
  reach(parent: EntitySource, relations: readonly Relation[]): EntitySource;
  /** A filter's condition on a source, as SQL. */
  filterSql(source: EntitySource, filter: FilterModel): string;
}

/** How a source hangs from another. */
export interface Link {
  readonly parent: EntitySource;
  /** Several where sibling classes each have a relation of this name. */
  readonly relations: readonly Relation[];
  readonly isOuter: boolean;
}

/** One entity's place in a query: the root, or the end of a join. */
export abstract class EntitySource {
  readonly children: EntitySource[] = [];
  /** Whether its rows become objects in the result. */
  buildsEntities = false;
  /** Whether a root can have several of its rows. */
  multiplies: boolean;
  /** The user's own ON condition, as SQL. */
  condition: string | undefined;
  /** Whether the ON condition of a join on another branch reads it, and so can decide which of its rows remain. */
  isReadFromBeside = false;

  constructor(
    readonly from: SourceList,
    readonly entity: EntityModel,
    /** The user's name for it. */
    readonly alias: string | undefined,
    readonly link: Link | undefined,
    /** Whether other tables are reached by `join`, or by `subquery` as they must be in an ON condition or an UPDATE. */
    readonly access: 'join' | 'subquery' = 'join',
  ) {
    this.multiplies = link !== undefined && (link.parent.multiplies || link.relations[0]!.isCollection);
  }

  /** A stored column, or the discriminator, as SQL. */
  abstract column(column: ColumnModel): string;

  /** The columns to select for building its entities. */
  abstract loadedColumns(): ColumnModel[];

  /** What keeps out the rows of other classes, and those that the scope hides. */
  abstract restriction(): string | undefined;

  /** The same rows, for a place where no join can be added. */
  abstract bySubqueries(): EntitySource;

  /** Whether a row of the query can lack this source. */
  get isOptional(): boolean {
    return this.link !== undefined && (this.link.isOuter || this.link.parent.isOptional);
  }

  /** The relations' names that lead here from the root. */
  get path(): string[] {
    return this.link ? [...this.link.parent.path, this.link.relations[0]!.name] : [];
  }

  /** The columns that tell one entity from another. */
  identityColumns(): ColumnModel[] {
    const { entity } = this;
    const spansTables =
      entity.key.length > 0 && isTablePerClass(entity) && concreteClasses(entity).length > 1;
    return spansTables ? [...keyColumns(entity), entity.hierarchy!.discriminator] : keyColumns(entity);
  }

  identity(): string[] {
    return this.identityColumns().map((column) => this.column(column));
  }

  /** The key's columns, as SQL with their types. */
  key(): KeyColumn[] {
    return this.entity.key.map(({ column, type, label }) => ({ sql: this.column(column), type, label }));
  }

  /** A condition that the row is of `subclass`, or undefined where every row is. */
  isOf(subclass: EntityModel): string | undefined {
    return concreteClasses(this.entity).every((member) => subclass.family.includes(member))
      ? undefined
      : this.conditionOf([classRestriction(subclass)]);
  }

  /** The value of a property that only some classes have, and NULL for rows of the others. */
  byClass(choices: readonly (readonly [owner: EntityModel, sql: string])[]): string {
    const whens = choices.map(([owner, sql]) => [this.isOf(owner), sql]);
    const always = whens.find(([condition]) => condition === undefined);
    return (
      always?.[1] ?? `case ${whens.map(([condition, sql]) => `when ${condition} then ${sql}`).join(' ')} end`
    );
  }

  /** The condition that all these restrictions hold for its row, or undefined where there are none. */
  conditionOf(restrictions: readonly RowRestriction[]): string | undefined {
    return allOf(restrictions.map((restriction) => this.#restrictionSql(restriction))) || undefined;
  }

  /**
   * What keeps out other tenants' rows where a statement finds rows again by their keys. A table's own key may include
   * the tenant where the mapping's does not.
   */
  tenantCondition(): string | undefined {
    return this.conditionOf(scopeRestrictions(this.entity, 'family', this.from.rowScope.tenantAlone()));
  }

  #restrictionSql(restriction: RowRestriction): string | undefined {
    const { compilation } = this.from;
    switch (restriction.kind) {
      case 'class':
        return restrictionSql([restriction], compilation.syntax, (column) => this.column(column));
      case 'tenant': {
        const { property } = restriction;
        return compilation.syntax.equality(
          this.column(property.column),
          compilation.tenantParameter(property),
          property.type,
        );
      }
      case 'not deleted':
        return `${this.column(restriction.property.column)} is null`;
      case 'filter': {
        const { filter } = restriction;
        if (compilation.openFilters.has(filter)) return undefined;
        // A join that the filter added would lack this very filter, and the user's paths could go on to share it.
        const condition = this.from.filterSql(this.bySubqueries(), filter);
        const isOfOwner = this.isOf(filter.owner);
        return isOfOwner ? `(not (${isOfOwner}) or ${condition})` : condition;
      }
    }
  }
}

/** The parent's side of a join. Only rows of a class that has the relation take part. */
export function parentColumns({ parent, relations }: Link): string[] {
  return relations[0]!.sourceColumns.map((_, part) =>
    parent.byClass(relations.map(({ owner, sourceColumns }) => [owner, parent.column(sourceColumns[part]!)])),
  );
}
