import type { TypeSizes } from '../../../sql';

/**
 * Any class, whatever arguments its constructor takes, and even if it is abstract or its constructor is
 * private.
 */
export interface Class<Instance = object> {
  /** The class's prototype, from which the type of its instances is inferred. */
  readonly prototype: Instance;
  /** The class's name. */
  readonly name: string;
}

/**
 * A class as an argument to infer its instances from. The prototype of a `new () => T` is `any`,
 * so the intersection makes the compiler prefer the constructor where there is a public one.
 */
export type ClassOf<Instance> =
  (abstract new (...args: never[]) => Instance) | Class<Instance & { constructor: unknown }>;

/** The options that say how loaded values become instances of an entity or an embeddable class. */
export interface InstanceOptions<Instance = object> {
  /**
   * Builds an instance from the loaded properties. Give it for a class that keeps its state private and maps
   * getters. By default, an instance is made without its constructor and the properties are assigned to it.
   */
  create?(values: Instance): Instance;
  /**
   * Freezes each loaded instance and its collections. A write then returns a copy. The default is `false`.
   */
  readonly immutable?: boolean;
}

/** One index of an entity's table. */
export interface IndexOptions {
  /** The paths of the properties that the index covers, in the order of its columns. */
  readonly on: readonly string[];
  /** Makes the index unique. The default is `false`. */
  readonly unique?: boolean;
  /** The index's name. By default, one is derived from the table and the columns. */
  readonly name?: string;
}

/** The options of {@link MappedSuperclass}, which {@link Entity} takes too. */
export interface FilterOptions {
  /**
   * Named conditions that a row must meet for any query or write to reach it, such as
   * `{ readable: 'shared = true or authorId = :viewer' }`. Each is written as for `filterBy`, and `this` is the
   * entity's alias. `withFilterParams` sets its parameters, and `unfiltered` lifts it.
   */
  readonly filters?: Readonly<Record<string, string>>;
}

/** The options of {@link Entity}. */
export interface EntityOptions<Instance = object> extends InstanceOptions<Instance>, FilterOptions {
  /** The name of the table or view. By default, the naming strategy derives it from the class's name. */
  readonly table?: string;
  /** The database schema of the table. The default is the manager's `schema` option. */
  readonly schema?: string;
  /**
   * Says that the class has no rows of its own, because every row belongs to a subclass. TypeScript's
   * `abstract` keyword cannot say so, since it leaves no trace at run time. The default is `false`.
   */
  readonly abstract?: boolean;
  /** Indexes for `createTables` and migrations to create. Use it for an index on several properties. */
  readonly indexes?: readonly IndexOptions[];
}

/** How a hierarchy of entities is spread over tables. {@link Inheritance} describes each strategy. */
export type InheritanceStrategy = 'single-table' | 'joined' | 'table-per-class';

/**
 * The options of {@link Inheritance}. They describe the discriminator, the column that says which class a row
 * has.
 */
export interface InheritanceOptions {
  /**
   * The name of the discriminator column. For `single-table` the default is `dtype`. A `joined` hierarchy has
   * the column only if you name it, and `table-per-class` has none.
   */
  readonly column?: string;
  /** The type of the discriminator's values. The default is `'string'`. */
  readonly type?: 'string' | 'integer';
}

/** The options that say which writes include a property. */
export interface WriteFlags {
  /** Set it to `false` to leave the property out of inserts. The default is `true`. */
  readonly insertable?: boolean;
  /** Set it to `false` to leave the property out of updates. The default is `true`. */
  readonly updatable?: boolean;
}

/** The options of {@link Column}. */
export interface ColumnOptions extends TypeSizes, WriteFlags {
  /** The column's name. By default, the naming strategy derives it from the property's name. */
  readonly name?: string;
  /** Allows NULL in the column. The default is `false`. */
  readonly nullable?: boolean;
  /** Gives the column a unique index. The default is `false`. */
  readonly unique?: boolean;
  /** Gives the column an index. The default is `false`. */
  readonly index?: boolean;
  /** The column's default value, written as SQL, such as `'current_timestamp'` or `"'new'"`. */
  readonly default?: string;
  /**
   * The SQL type to create the column with, such as `'citext'`. By default, it follows from the value type.
   */
  readonly columnType?: string;
  /**
   * An SQL expression that computes the property from other properties, such as `'mileage * 1.5'`. The
   * property then has no column. It is never written, and a write does not refresh it.
   */
  readonly formula?: string;
  /**
   * Set it to `false` to load the property only where `only` or `alsoSelect` names it, as for a password's hash. It is
   * then also refused in `orderBy(text)` and in filters by example, which may come from a request.
   */
  readonly select?: boolean;
}

/** Where the key of a new row comes from. {@link IdOptions.generated} describes each choice. */
export type Generation = 'identity' | 'uuid' | { readonly sequence: string } | (() => unknown);

/** The options of {@link Id}. */
export interface IdOptions extends TypeSizes, Pick<ColumnOptions, 'name' | 'default' | 'columnType'> {
  /**
   * Where the key of a new row comes from. By default, you set the key yourself.
   *
   * - `'identity'`: the table numbers its rows.
   * - `{ sequence: 'name' }`: the next value of that sequence. SQLite has none, and numbers by table instead.
   * - `'uuid'`: a random UUID.
   * - A function: the value that it returns.
   */
  readonly generated?: Generation;
}

/** The options of {@link Embedded}. */
export interface EmbeddedOptions {
  /** Text to put before the name of each of the value's columns. By default, there is none. */
  readonly prefix?: string;
  /**
   * Makes all of the value's columns nullable, so that the whole value can be `null`. The default is `false`.
   */
  readonly nullable?: boolean;
  /**
   * Overrides for single columns, by their property path within the value. Each is a column name or column
   * options, as in `{ city: 'town', 'point.lat': { nullable: true } }`. A name given here does not get the
   * prefix.
   */
  readonly columns?: Readonly<Record<string, string | ColumnOptions>>;
}

/**
 * The name of a join column. For a composite key, it is an array with one name for each part, in the key's
 * order.
 */
export type ColumnNames = string | readonly string[];

/** The options of {@link ManyToOne}. */
export interface ManyToOneOptions extends WriteFlags {
  /**
   * The foreign key's column, or an array of columns for a composite key. The default is the name of the
   * target's key column. Where that is also the name of this entity's own key, you must give another.
   */
  readonly joinColumn?: ColumnNames;
  /** Allows the reference to be NULL. The default is `true`. */
  readonly nullable?: boolean;
  /**
   * What the database does to this row when the row that it refers to is deleted: delete it too, or set the
   * reference to NULL. By default, the foreign key makes that delete fail.
   */
  readonly onDelete?: 'cascade' | 'set null';
}

/** The options of {@link OneToOne}. */
export interface OneToOneOptions extends ManyToOneOptions {
  /** On the side that has no join column, the name of the target's property that holds it. */
  readonly mappedBy?: string;
}

/** The options of {@link OneToMany}. */
export interface OneToManyOptions {
  /**
   * The name of the target's property that refers back to this entity. It is a to-one relation, or a plain
   * column that holds the foreign key.
   */
  readonly mappedBy: string;
}

/** The options of {@link ManyToMany}. */
export interface ManyToManyOptions {
  /** The join table's name. The default is the names of the two tables, joined by an underscore. */
  readonly joinTable?: string;
  /**
   * The join table's column that refers to this entity. The default is the name of this entity's key column.
   */
  readonly joinColumn?: ColumnNames;
  /**
   * The join table's column that refers to the target. The default is the name of the target's key column.
   */
  readonly inverseJoinColumn?: ColumnNames;
  /** On the side that does not declare the join table, the name of the target's property that does. */
  readonly mappedBy?: string;
}

export type RelationOptions = OneToOneOptions & ManyToManyOptions;

const SIZES = ['length', 'precision', 'scale'];
const INSTANCE = ['create', 'immutable'];
const MANY_TO_ONE = ['joinColumn', 'nullable', 'onDelete', 'insertable', 'updatable'];

export const KNOWN_OPTIONS = {
  entity: ['table', 'schema', 'abstract', 'indexes', 'filters', ...INSTANCE],
  mappedSuperclass: ['filters'],
  embeddable: INSTANCE,
  index: ['on', 'unique', 'name'],
  inheritance: ['column', 'type'],
  column: [
    'name',
    ...SIZES,
    'nullable',
    'unique',
    'index',
    'default',
    'columnType',
    'formula',
    'select',
    'insertable',
    'updatable',
  ],
  id: ['name', ...SIZES, 'default', 'columnType', 'generated'],
  version: ['name'],
  embedded: ['prefix', 'nullable', 'columns'],
  'many-to-one': MANY_TO_ONE,
  'one-to-one': [...MANY_TO_ONE, 'mappedBy'],
  'one-to-many': ['mappedBy'],
  'many-to-many': ['joinTable', 'joinColumn', 'inverseJoinColumn', 'mappedBy'],
} as const;
