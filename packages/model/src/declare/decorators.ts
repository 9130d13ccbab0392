import { MappingError, checkOptions, type ValueType } from '../../../sql';
import type {
  Checked,
  ColumnNulls,
  Embeds,
  FieldMistake,
  Finding,
  Holds,
  MappingOptions,
  Nulls,
  ObjectNulls,
  Refers,
  RefersToMany,
  TypeOfField,
} from '../../../types';
import {
  adoptMetadata,
  declareClass,
  declareEntity,
  definitionFor,
  type PropertyDefinition,
} from './definitions';
import {
  KNOWN_OPTIONS,
  type Class,
  type ColumnOptions,
  type EmbeddedOptions,
  type EntityOptions,
  type FilterOptions,
  type IdOptions,
  type InheritanceOptions,
  type InheritanceStrategy,
  type InstanceOptions,
  type ManyToManyOptions,
  type ManyToOneOptions,
  type OneToManyOptions,
  type OneToOneOptions,
} from './options';

/** A decorator for a class. It works as a standard decorator and under `experimentalDecorators`. */
export type TypeDecorator = (target: Class, context?: ClassDecoratorContext) => void;

/**
 * A decorator that maps a public instance field or getter. It works as a standard decorator, under
 * `experimentalDecorators`, and as a value in the `properties` of {@link defineEntity}.
 */
export interface FieldDecorator<Given = unknown> {
  /**
   * Maps the decorated property. The compiler checks that the property's type fits the mapping.
   *
   * @throws {@link MappingError} when the property is static or private, or its name is a symbol.
   */
  <Owner, Context extends string | symbol | { readonly kind: 'field' | 'getter' }>(
    owner: Owner,
    context: Checked<Context, Finding<FieldMistake<Given, Context, TypeOfField<Owner, Context>>>>,
  ): void;
  /** Carries the mapping's type for the compile-time checks. It has no value at run time. */
  readonly mapping?: Given;
}

function onClass(apply: (target: Class) => void): TypeDecorator {
  return (target, context) => {
    if (context?.metadata) adoptMetadata(target, context.metadata);
    apply(target);
  };
}

export function onField<Given>(definition: PropertyDefinition): FieldDecorator<Given> {
  return (target: unknown, given: unknown): void => {
    const context = given as string | symbol | ClassMemberDecoratorContext;
    const isStandard = typeof context === 'object';
    const name = isStandard ? context.name : context;
    const isPublic = isStandard ? !context.static && !context.private : typeof target !== 'function';
    if (typeof name !== 'string' || !isPublic) {
      throw new MappingError(
        `${String(name)} cannot be mapped: only public instance properties can. ` +
          `For private state, map a getter and give the entity a create function.`,
      );
    }
    const owner = isStandard ? context.metadata : (target as object).constructor;
    if (!owner)
      throw new MappingError(
        'Standard decorators need metadata, which TypeScript emits from version 5.2 on.',
      );
    definitionFor(owner).properties.push([name, definition]);
  };
}

/**
 * Maps a class to a table or a view. Only its decorated properties are stored. Query results are instances of
 * the class, but are built without calling its constructor or running its field initializers.
 *
 * A manager checks the mapping when it first meets the class, and throws a {@link MappingError} if it is
 * wrong.
 *
 * @example
 * ```ts
 * import { Column, Entity, Id } from 'stardust-orm';
 *
 * @Entity({ table: 'customers' })
 * class Customer {
 *   @Id('integer', { generated: 'identity' }) customerId!: number;
 *   @Column('string', { length: 80 }) name!: string;
 * }
 * ```
 */
export function Entity<Instance extends object = never>(
  options: EntityOptions<Instance> = {},
): TypeDecorator {
  return onClass((target) => declareEntity(target, options));
}

/**
 * Marks a class that has no table of its own. Its properties are stored in the table of each entity that
 * holds it through {@link Embedded}. It can embed further values, but cannot have relations.
 *
 * @example
 * ```ts
 * import { Column, Embeddable } from 'stardust-orm';
 *
 * @Embeddable()
 * class Address {
 *   @Column('string') street!: string;
 *   @Column('string') city!: string;
 * }
 * ```
 */
export function Embeddable<Instance extends object = never>(
  options: InstanceOptions<Instance> = {},
): TypeDecorator {
  return onClass((target) => Object.assign(definitionFor(target), { role: 'embeddable', options }));
}

/**
 * Marks a base class that has no table. Each entity that extends it stores the inherited properties in its
 * own table. For classes that are queried together, use {@link Inheritance} instead.
 *
 * @example
 * ```ts
 * import { Column, Entity, Id, MappedSuperclass } from 'stardust-orm';
 *
 * @MappedSuperclass()
 * abstract class Identified {
 *   @Id('integer', { generated: 'identity' }) id!: number;
 * }
 *
 * @Entity()
 * class Note extends Identified {
 *   @Column('string') body!: string;
 * }
 * ```
 */
export function MappedSuperclass(options: FilterOptions = {}): TypeDecorator {
  return onClass((target) => {
    checkOptions(target.name, options, KNOWN_OPTIONS.mappedSuperclass, MappingError);
    declareClass(target, 'mapped superclass', options);
  });
}

/**
 * Says how a hierarchy of entities is stored. Put it on the root class, which also declares the key and the
 * version. A query for a class then returns its subclasses too, each row as an instance of its own class.
 *
 * @param strategy - One of these:
 * - `'single-table'` stores all the classes in one table.
 * - `'joined'` gives each class a table for the properties that it adds. The tables share the key.
 * - `'table-per-class'` gives each concrete class a table with all of its columns.
 * @example
 * ```ts
 * import { Column, DiscriminatorValue, Entity, Id, Inheritance } from 'stardust-orm';
 *
 * @Entity()
 * @Inheritance('single-table', { column: 'kind' })
 * @DiscriminatorValue('person')
 * class Person {
 *   @Id('integer') personId!: number;
 * }
 *
 * @Entity()
 * @DiscriminatorValue('student')
 * class Student extends Person {
 *   @Column('string') school!: string;
 * }
 * ```
 */
export function Inheritance(strategy: InheritanceStrategy, options: InheritanceOptions = {}): TypeDecorator {
  return onClass((target) => (definitionFor(target).inheritance = { ...options, strategy }));
}

/**
 * Sets the value that marks the rows of this class in its hierarchy's discriminator column. For a text
 * column, the default is the class's name, which a minifier may change. An integer column has no default.
 */
export function DiscriminatorValue(value: string | number): TypeDecorator {
  return onClass((target) => (definitionFor(target).discriminatorValue = value));
}

/**
 * Maps a property to the primary key. Several `@Id` properties form a composite key, in declaration order.
 *
 * @param type - The value type, such as `'integer'`, `'string'` or `'uuid'`.
 * @example
 * ```ts
 * import { Entity, Id } from 'stardust-orm';
 *
 * @Entity()
 * class Invoice {
 *   @Id('integer', { generated: { sequence: 'invoice_seq' } }) invoiceId!: number;
 * }
 * ```
 */
export function Id<Type extends ValueType>(
  type: Type,
  options: IdOptions = {},
): FieldDecorator<Holds<Type, Nulls<false>>> {
  return onField({ kind: 'id', type, options });
}

/**
 * Maps a property to a column, or with the option `formula` to a computed value. The column is NOT NULL
 * unless you set `nullable`.
 *
 * @param type - The value type, such as `'string'` or `'decimal'`, or one made with {@link types}.
 * @example
 * ```ts
 * import { Column, Entity, Id } from 'stardust-orm';
 *
 * @Entity()
 * class Product {
 *   @Id('integer') productId!: number;
 *   @Column('string', { length: 80, unique: true }) name!: string;
 *   @Column('decimal', { precision: 8, scale: 2 }) price!: string;
 *   @Column('string', { nullable: true }) note!: string | null;
 * }
 * ```
 */
export function Column<Type extends ValueType, Options = unknown>(
  type: Type,
  options: MappingOptions<ColumnOptions, Options> = {},
): FieldDecorator<Holds<Type, ColumnNulls<Options>>> {
  return onField({ kind: 'column', type, options });
}

/**
 * Maps an integer property that is used for optimistic locking. It starts at 1, and each update checks and
 * increments it. Updating or deleting an entity whose version is out of date throws an
 * {@link OptimisticLockError}.
 *
 * @example
 * ```ts
 * import { Entity, Id, Version } from 'stardust-orm';
 *
 * @Entity()
 * class Account {
 *   @Id('integer') accountId!: number;
 *   @Version() version!: number;
 * }
 * ```
 */
export function Version(
  options: Pick<ColumnOptions, 'name'> = {},
): FieldDecorator<Holds<'integer', Nulls<false>>> {
  return onField({ kind: 'version', type: 'integer', options });
}

/**
 * Maps a property that holds an {@link Embeddable} class, whose properties become columns of this entity's
 * table. The property is read as `null` when all of those columns are NULL.
 *
 * @param target - A function that returns the embeddable class.
 * @example
 * ```ts
 * import { Column, Embeddable, Embedded, Entity, Id } from 'stardust-orm';
 *
 * @Embeddable()
 * class Address {
 *   @Column('string') city!: string;
 * }
 *
 * @Entity()
 * class Parcel {
 *   @Id('integer') parcelId!: number;
 *   @Embedded(() => Address, { prefix: 'ship_' }) address!: Address;
 * }
 * ```
 */
export function Embedded<Target extends object, Options = unknown>(
  target: () => Class<Target>,
  options: MappingOptions<EmbeddedOptions, Options> = {},
): FieldDecorator<Embeds<Target, ObjectNulls<Options, false>>> {
  return onField({ kind: 'embedded', target, options });
}

/**
 * Maps a reference to one entity, stored as a foreign key in this entity's table. The property is absent
 * until a join, `fetch` or `load` reads it.
 *
 * @param target - A function that returns the related class, which may therefore be declared later.
 * @example
 * ```ts
 * import { Entity, Id, ManyToOne } from 'stardust-orm';
 *
 * @Entity()
 * class Repair {
 *   @Id('integer') repairId!: number;
 *   @ManyToOne(() => Car, { nullable: false, onDelete: 'cascade' }) car?: Car;
 * }
 * ```
 */
export function ManyToOne<Target extends object, Options = unknown>(
  target: () => Class<Target>,
  options: MappingOptions<ManyToOneOptions, Options> = {},
): FieldDecorator<Refers<Target, ObjectNulls<Options, true>>> {
  return onField({ kind: 'many-to-one', target, options });
}

/**
 * Maps a reference to one entity that no two rows may share. One side holds the foreign key, and the other
 * side, if you declare it, names that property in `mappedBy`.
 *
 * @param target - A function that returns the related class, which may therefore be declared later.
 * @example
 * ```ts
 * import { Entity, Id, OneToOne } from 'stardust-orm';
 *
 * @Entity()
 * class Permit {
 *   @Id('integer') permitId!: number;
 *   @OneToOne(() => Store) store?: Store | null;
 * }
 * ```
 */
export function OneToOne<Target extends object, Options = unknown>(
  target: () => Class<Target>,
  options: MappingOptions<OneToOneOptions, Options> = {},
): FieldDecorator<Refers<Target, ObjectNulls<Options, true>>> {
  return onField({ kind: 'one-to-one', target, options });
}

/**
 * Maps the collection of entities whose foreign key refers to this one. The property is absent until a join,
 * `fetch` or `load` reads it.
 *
 * @param target - A function that returns the related class, which may therefore be declared later.
 * @example
 * ```ts
 * import { Entity, Id, OneToMany } from 'stardust-orm';
 *
 * @Entity()
 * class Store {
 *   @Id('integer') storeId!: number;
 *   @OneToMany(() => Car, { mappedBy: 'store' }) cars?: Car[];
 * }
 * ```
 */
export function OneToMany<Target extends object>(
  target: () => Class<Target>,
  options: OneToManyOptions,
): FieldDecorator<RefersToMany<Target>> {
  return onField({ kind: 'one-to-many', target, options: options ?? {} });
}

/**
 * Maps a collection of entities that a join table pairs with this one. Add and remove pairs with
 * {@link DaoManager.link} and {@link DaoManager.unlink}.
 *
 * @param target - A function that returns the related class, which may therefore be declared later.
 * @example
 * ```ts
 * import { Entity, Id, ManyToMany } from 'stardust-orm';
 *
 * @Entity()
 * class Dealer {
 *   @Id('integer') dealerId!: number;
 *   @ManyToMany(() => Brand, { joinTable: 'dealer_brand' }) brands?: Brand[];
 * }
 * ```
 */
export function ManyToMany<Target extends object>(
  target: () => Class<Target>,
  options: ManyToManyOptions = {},
): FieldDecorator<RefersToMany<Target>> {
  return onField({ kind: 'many-to-many', target, options });
}
