import type { ColumnType } from '../../../sql';
import type { RelationKind } from '../declare/definitions';
import type { Class, Generation, InheritanceStrategy } from '../declare/options';

export interface TableModel {
  readonly name: string;
  readonly schema: string | undefined;
  /** The class or relation that it belongs to, for errors. */
  readonly label: string;
  readonly columns: ColumnModel[];
  readonly key: ColumnModel[];
  readonly indexes: IndexModel[];
  readonly foreignKeys: ForeignKeyModel[];
}

export interface ColumnModel {
  /**
   * The table that has the column. Under table-per-class it is the root's table, although each class's own
   * table lists the column too.
   */
  readonly table: TableModel;
  readonly name: string;
  readonly type: ColumnType;
  /** The first property that maps it, for errors. */
  readonly label: string;
  /** Whether the table allows NULL, as it must for a subclass's column in a shared table. */
  nullable: boolean;
  readonly default?: string;
  readonly columnType?: string;
  readonly generated?: Generation;
  /** The SQL expression of a computed value. Such a column exists in no table. */
  readonly formula?: string;
}

export interface IndexModel {
  readonly columns: readonly ColumnModel[];
  readonly unique: boolean;
  readonly name?: string;
  /** Makes this a partial index on the rows of some classes. It is set where other classes use the same columns. */
  readonly onlyFor?: { readonly discriminator: ColumnModel; readonly values: readonly (string | number)[] };
}

export interface ForeignKeyModel {
  readonly columns: readonly ColumnModel[];
  readonly references: TableModel;
  readonly onDelete?: 'cascade' | 'set null';
  /**
   * The columns that `set null` clears, if not all of them. The others also belong to the key or to another
   * property.
   */
  readonly clears?: { readonly columns: readonly ColumnModel[]; readonly label: string };
}

interface PropertyBase {
  readonly name: string;
  /** The property's full name for error messages, such as `Store.address.city`. */
  readonly label: string;
  /** The entity that declares it, or embeds it. */
  readonly owner: EntityModel;
}

export interface ScalarProperty extends PropertyBase {
  readonly kind: 'scalar';
  readonly column: ColumnModel;
  readonly type: ColumnType;
  readonly nullable: boolean;
  /** Whether it is loaded without being named. */
  readonly isSelected: boolean;
  readonly insertable: boolean;
  readonly updatable: boolean;
}

export interface EmbeddedProperty extends PropertyBase, ClassModel {
  readonly kind: 'embedded';
}

/**
 * A relation between two entities. Rows are related where the source columns equal the target columns,
 * directly or through a join table.
 */
export interface Relation extends PropertyBase {
  readonly kind: 'relation';
  readonly relationKind: RelationKind;
  readonly isCollection: boolean;
  /** Whether the source columns are a foreign key. Otherwise they are the owner's key. */
  readonly holdsForeignKey: boolean;
  readonly target: EntityModel;
  readonly sourceColumns: readonly ColumnModel[];
  readonly targetColumns: readonly ColumnModel[];
  readonly through?: JoinTable;
  readonly insertable: boolean;
  readonly updatable: boolean;
}

export interface JoinTable {
  readonly table: TableModel;
  readonly sourceColumns: readonly ColumnModel[];
  readonly targetColumns: readonly ColumnModel[];
}

export type Property = ScalarProperty | EmbeddedProperty | Relation;

/** What entities and embedded values share. */
export interface ClassModel {
  readonly class: Class;
  /** The mapped properties by name, including inherited ones. */
  readonly properties: Map<string, Property>;
  readonly create: ((values: object) => object) | undefined;
  readonly immutable: boolean;
}

export interface Hierarchy {
  readonly strategy: InheritanceStrategy;
  readonly discriminator: ColumnModel;
  /** Whether a table holds the discriminator. Otherwise queries work it out from the tables that hold the row. */
  readonly isStored: boolean;
}

export interface EntityModel extends ClassModel {
  readonly name: string;
  readonly parent: EntityModel | undefined;
  readonly root: EntityModel;
  /** This class and all below it, parents first. */
  readonly family: EntityModel[];
  readonly hierarchy: Hierarchy | undefined;
  readonly discriminatorValue: string | number | undefined;
  readonly isAbstract: boolean;
  /** The table of this class itself, which is the last of `tables`. */
  readonly table: TableModel;
  /** The tables that hold one instance, the root's first. */
  readonly tables: readonly TableModel[];
  /** Empty for an entity that has no key. */
  readonly key: ScalarProperty[];
  version: ScalarProperty | undefined;
  tenant: ScalarProperty | undefined;
  createdAt: ScalarProperty | undefined;
  updatedAt: ScalarProperty | undefined;
  deletedAt: ScalarProperty | undefined;
  /** Whether a scope can hide rows of this class or of a subclass. */
  canBeHidden: boolean;
  /** The filters of this class and of those above it. */
  readonly filters: readonly FilterModel[];
  /** The foreign keys in this class's rows whose targets a scope can hide. */
  readonly guardedReferences: Reference[];
}

/** A named condition that hides the rows which fail it. */
export interface FilterModel {
  readonly name: string;
  /** The filter's name in errors. */
  readonly label: string;
  readonly condition: string;
  /** The class that declares it. It holds for that class's subclasses too. */
  readonly owner: EntityModel;
}

/** Columns that hold another entity's key: a to-one's, or the plain column that a relation is mapped by. */
export interface Reference {
  readonly label: string;
  /** The class whose rows have the columns. */
  readonly owner: EntityModel;
  readonly columns: readonly ColumnModel[];
  readonly target: EntityModel;
}
