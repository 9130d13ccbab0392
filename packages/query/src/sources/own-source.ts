import {
  classRestriction,
  isSharedColumn,
  keyColumns,
  layoutByNames,
  loadedColumns,
  resultName,
  scalarsOf,
  scopeRestrictions,
  type ColumnModel,
  type EntityModel,
  type JoinLayout,
  type JoinTree,
  type ScalarProperty,
} from '../../../model';
import { allOf } from '../render/conditions';
import { EntitySource, type Link, type SourceList } from './entity-source';
import type { OwnSql } from './own-sql';

/** An entity whose columns are in the user's own SQL. */
export class OwnSource extends EntitySource {
  #layout: JoinLayout | undefined;
  /** It is kept so that each column has the same parameters, as GROUP BY needs. */
  #restriction: { readonly sql: string | undefined } | undefined;
  readonly #original: OwnSource | undefined;

  /** With `original`, it has the same columns as that source, in rows that are hidden too. */
  constructor(
    from: SourceList,
    entity: EntityModel,
    alias: string | undefined,
    link: Link | undefined,
    readonly sql: OwnSql,
    original?: OwnSource,
  ) {
    super(from, entity, alias, link, original ? 'subquery' : 'join');
    this.#original = original;
  }

  column(column: ColumnModel): string {
    const found = this.find(column);
    if (found === undefined) {
      throw this.sql.names!.missing(resultName(this.#prefix, column), `the query needs for ${column.label}`);
    }
    // The SQL may have joined rows that this relation does not hold: those of a sibling class, and hidden ones.
    const isOurs = this.link?.isOuter && !this.#original && this.restriction();
    return isOurs ? `case when ${isOurs} then ${found} end` : found;
  }

  find(column: ColumnModel): string | undefined {
    if (this.#original) return this.#original.find(column);
    const byName = this.sql.find(resultName(this.#prefix, column));
    if (byName !== undefined) return byName;
    const isKey = this.link !== undefined && this.entity.key.some((part) => part.column === column);
    if (isKey) return this.#borrowedKeyPart(column);
    // A foreign key that was left out equals the key of the entity that is joined by it.
    for (const child of this.#ownChildren()) {
      const relation = child.link!.relations[0]!;
      const { holdsForeignKey, sourceColumns, targetColumns } = relation;
      const target = holdsForeignKey ? targetColumns[sourceColumns.indexOf(column)] : undefined;
      if (target && !isSharedColumn(relation, column)) return child.find(target);
    }
    return undefined;
  }

  loadedColumns(): ColumnModel[] {
    return this.sql.names ? [...this.layout().positions.keys()] : loadedColumns(this.entity);
  }

  /** The properties with `select: false` that one column of the SQL holds, here or in a joined source. */
  secretsIn(sql: string): ScalarProperty[] {
    // Where the SQL has not been described, the database may take a name in any case.
    const isSame = (other: string | undefined): boolean =>
      this.sql.names ? other === sql : other?.toLowerCase() === sql.toLowerCase();
    const own = this.entity.root.family
      .flatMap(scalarsOf)
      .filter(
        ({ column, isSelected }) => !isSelected && isSame(this.sql.find(resultName(this.#prefix, column))),
      );
    return [...own, ...this.#ownChildren().flatMap((child) => child.secretsIn(sql))];
  }

  bySubqueries(): OwnSource {
    return this.#original
      ? this
      : new OwnSource(this.from, this.entity, this.alias, this.link, this.sql, this);
  }

  restriction(): string | undefined {
    return (this.#restriction ??= { sql: allOf([this.#isOfClass(), this.#isVisible()]) || undefined }).sql;
  }

  #isOfClass(): string | undefined {
    const { parent, hierarchy } = this.entity;
    // In SQL that has not been described, a discriminator that is missing makes the database refuse the statement.
    const hasDiscriminator =
      parent && (this.sql.names ? this.find(hierarchy!.discriminator) : hierarchy!.isStored);
    return hasDiscriminator ? this.bySubqueries().conditionOf([classRestriction(this.entity)]) : undefined;
  }

  /** What hangs from a hidden row is hidden with it. WHERE drops the rows of a hidden root. */
  #isVisible(): string {
    const parent = this.link?.parent as OwnSource | undefined;
    return allOf([
      parent?.link && parent.#isVisible(),
      this.bySubqueries().conditionOf(scopeRestrictions(this.entity, 'family', this.from.rowScope)),
    ]);
  }

  /**
   * Reads a part of the key from the owner's foreign key. That column may be shared, so it counts only where the
   * other parts are set.
   */
  #borrowedKeyPart(column: ColumnModel): string {
    const sqlOf = (part: ColumnModel): string => this.sql.at(this.layout().positions.get(part)!);
    const others = keyColumns(this.entity).filter((part) => part !== column);
    if (others.length === 0) return sqlOf(column);
    return `case when ${others.map((part) => `${sqlOf(part)} is not null`).join(' and ')} then ${sqlOf(column)} end`;
  }

  get #prefix(): string | undefined {
    return this.link && (this.alias ?? this.link.relations[0]!.name);
  }

  #ownChildren(): OwnSource[] {
    return this.children.filter((child) => child instanceof OwnSource);
  }

  #tree(): JoinTree {
    const joins = this.#ownChildren().map((child) => child.#tree());
    return { entity: this.entity, alias: this.#prefix, relations: this.link?.relations ?? [], joins };
  }

  /** Where its columns are among those of the user's SQL. */
  layout(): JoinLayout {
    const parent = this.link?.parent as OwnSource | undefined;
    return (this.#layout ??= parent
      ? parent.layout().joins[parent.#ownChildren().indexOf(this)]!
      : layoutByNames(this.#tree(), this.sql.names!));
  }
}
