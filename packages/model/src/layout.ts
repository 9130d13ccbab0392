import type { ColumnModel, EntityModel, Relation } from './metadata';

/** Which position in a row holds which column of an entity, and of those joined to it. */
export interface ResultLayout {
  readonly entity: EntityModel;
  /** A column that is missing here was not loaded. The discriminator is among them. */
  readonly positions: ReadonlyMap<ColumnModel, number>;
  readonly joins: readonly JoinLayout[];
}

export interface JoinLayout extends ResultLayout {
  /** Several where sibling classes each have a relation of this name. */
  readonly relations: readonly Relation[];
  /** Whether the join can miss a row that the relation has. */
  readonly isNarrowed: boolean;
}

/** The entities that a result holds, before their columns are known. */
export interface JoinTree {
  readonly entity: EntityModel;
  /** What its columns' names begin with, before an underscore. The root's have no such prefix. */
  readonly alias?: string;
  readonly relations: readonly Relation[];
  readonly joins: readonly JoinTree[];
}
