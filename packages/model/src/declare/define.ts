import { MappingError, checkOptions, describeValue, isArray, isPlainObject } from '../../../sql';
import type { Checked, FieldMistake, Finding } from '../../../types';
import {
  DiscriminatorValue,
  Embeddable,
  Entity,
  Inheritance,
  MappedSuperclass,
  type FieldDecorator,
} from './decorators';
import type {
  Class,
  EntityOptions,
  FilterOptions,
  InheritanceOptions,
  InheritanceStrategy,
  InstanceOptions,
} from './options';

type Decorators = Readonly<Record<string, FieldDecorator | readonly FieldDecorator[]>>;

type MappingOf<Given> = Given extends readonly (infer Each)[]
  ? MappingOf<Each>
  : NonNullable<(Given & FieldDecorator)['mapping']>;

/** The part of a definition that maps the class's properties. */
export interface Properties<Instance, Given extends Decorators> {
  /**
   * The mapped properties by name, each with the call that would decorate it, such as
   * `name: Column('string')`. A tenant that is part of the key has an array of both its calls.
   */
  readonly properties?: Checked<
    Given,
    Finding<PropertyMistake<Instance, Given, keyof Given & keyof Instance>>
  >;
}

type PropertyMistake<
  Instance,
  Given extends Decorators,
  Name extends keyof Given & keyof Instance,
> = string extends keyof Given
  ? never
  : Name extends unknown
    ? FieldMistake<MappingOf<Given[Name]>, Name, Instance[Name]>
    : never;

/** What {@link defineEntity} takes: the options of `@Entity`, and what the other decorators would say. */
export interface EntityDefinition<Instance, Given extends Decorators = Decorators>
  extends EntityOptions<Instance>, Properties<Instance, Given> {
  /** On the root of a hierarchy, the strategy and options that {@link Inheritance} would take. */
  readonly inheritance?: InheritanceOptions & { readonly strategy: InheritanceStrategy };
  /**
   * The value that {@link DiscriminatorValue} would take. For a text column, the default is the class's name.
   */
  readonly discriminatorValue?: string | number;
}

function checkArguments(target: unknown, definition: unknown): void {
  if (typeof target !== 'function') throw new MappingError(`Expected a class, not ${describeValue(target)}.`);
  if (typeof definition === 'object' && definition !== null) return;
  throw new MappingError(
    `The definition of ${target.name} is an object such as { properties }, not ${describeValue(definition)}.`,
  );
}

function defineProperties(target: Class, properties: unknown = {}): void {
  if (!isPlainObject(properties))
    throw new MappingError(
      `The properties of ${target.name} are an object, not ${describeValue(properties)}.`,
    );
  for (const [name, given] of Object.entries<unknown>(properties)) {
    for (const decorate of isArray(given) && given.length > 0 ? given : [given]) {
      if (typeof decorate !== 'function') {
        throw new MappingError(
          `${target.name}.${name} must be a call such as Column('string'), not ${describeValue(decorate)}.`,
        );
      }
      (decorate as FieldDecorator)(target.prototype, name);
    }
  }
}

/**
 * Maps a class to a table without decorator syntax, as plain JavaScript needs. It has the same effect as
 * {@link Entity} and the property decorators, and returns the class.
 *
 * @throws {@link MappingError} when `target` is not a class, or a property is not given a call such as
 * `Column('string')`.
 * @example
 * ```ts
 * import { Column, Id, defineEntity } from 'stardust-orm';
 *
 * class Tag {
 *   tagId!: number;
 *   label!: string;
 * }
 *
 * defineEntity(Tag, { table: 'tags', properties: { tagId: Id('integer'), label: Column('string') } });
 * ```
 */
export function defineEntity<Target extends Class, Given extends Decorators = Decorators>(
  target: Target,
  definition: EntityDefinition<Target['prototype'], Given>,
): Target {
  checkArguments(target, definition);
  const { properties, inheritance, discriminatorValue, ...options } = definition;
  defineProperties(target, properties);
  if (inheritance && typeof inheritance !== 'object') {
    throw new MappingError(
      `The inheritance of ${target.name} is an object such as { strategy: 'joined' }, not ${describeValue(inheritance)}.`,
    );
  }
  if (inheritance) Inheritance(inheritance.strategy, inheritance)(target);
  if (discriminatorValue !== undefined) DiscriminatorValue(discriminatorValue)(target);
  Entity(options)(target);
  return target;
}

/**
 * Does what {@link Embeddable} does, without decorator syntax, and returns the class.
 *
 * @throws {@link MappingError} when `target` is not a class, or a property is not given a call such as
 * `Column('string')`.
 */
export function defineEmbeddable<Target extends Class, Given extends Decorators = Decorators>(
  target: Target,
  definition: InstanceOptions<Target['prototype']> & Properties<Target['prototype'], Given>,
): Target {
  checkArguments(target, definition);
  const { properties, ...options } = definition;
  defineProperties(target, properties);
  Embeddable(options)(target);
  return target;
}

/**
 * Does what {@link MappedSuperclass} does, without decorator syntax, and returns the class.
 *
 * @throws {@link MappingError} when `target` is not a class, or a property is not given a call such as
 * `Column('string')`.
 */
export function defineMappedSuperclass<Target extends Class, Given extends Decorators = Decorators>(
  target: Target,
  definition: FilterOptions & Properties<Target['prototype'], Given>,
): Target {
  checkArguments(target, definition);
  checkOptions(target.name, definition, ['properties', 'filters'], MappingError);
  const { properties, ...options } = definition;
  defineProperties(target, properties);
  MappedSuperclass(options)(target);
  return target;
}
