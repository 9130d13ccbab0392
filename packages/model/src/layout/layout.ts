import type { ColumnType } from '../../../sql';
import type { ColumnModel, EntityModel, Relation, ScalarProperty } from '../metadata/metadata';

/** Which position in a row holds which column of an entity, and of those joined to it. */
export interface ResultLayout {
  readonly entity: EntityModel;
  /** The position in the row of each loaded column, including the discriminator. */
  readonly positions: ReadonlyMap<ColumnModel, number>;
  /** The properties to fill, of those whose columns are there. By default, they are all but those with `select: false`. */
  readonly loaded?: ReadonlySet<ScalarProperty>;
  readonly added?: readonly AddedValue[];
  readonly joins: readonly JoinLayout[];
}

/** A value that a query puts on each entity, besides its properties. */
export interface AddedValue {
  readonly name: string;
  readonly position: number;
  /** Without one, the value is read as the database's own type for it says. */
  readonly type: ColumnType | undefined;
}

export interface JoinLayout extends ResultLayout {
  /** The joined relation. There are several if sibling classes each have a relation of this name. */
  readonly relations: readonly Relation[];
  /** Whether the join may load the relation only in part, or load a collection in an order of its own. */
  readonly isNarrowed: boolean;
  /** Set for a narrowed collection that has all its members. */
  readonly isOnlySorted?: boolean;
  /**
   * The positions of the owner's foreign key in the row, if its value could differ from the target's key. The
   * list is empty if the foreign key is known to be set, so that the only possible difference is a missing
   * target.
   */
  readonly foreignKey?: readonly number[];
}

/** The entities that a result holds, before their columns are known. */
export interface JoinTree {
  readonly entity: EntityModel;
  /** The prefix of this entity's column names, as in `<alias>_<column>`. The root has none. */
  readonly alias?: string;
  readonly relations: readonly Relation[];
  readonly joins: readonly JoinTree[];
}
