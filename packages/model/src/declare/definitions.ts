import { getOrCreate, type ValueType } from '../../../sql';
import type {
  Class,
  ColumnOptions,
  EmbeddedOptions,
  EntityOptions,
  IdOptions,
  InheritanceOptions,
  InheritanceStrategy,
  RelationOptions,
} from './options';

export type RelationKind = 'many-to-one' | 'one-to-one' | 'one-to-many' | 'many-to-many';

/** What the library itself keeps in a column. Each is also the name of that property in an `EntityModel`. */
export type ColumnRole = 'tenant' | 'createdAt' | 'updatedAt' | 'deletedAt';

export const ROLE_DECORATORS: Record<ColumnRole, string> = {
  tenant: '@TenantId',
  createdAt: '@CreatedAt',
  updatedAt: '@UpdatedAt',
  deletedAt: '@DeletedAt',
};

export interface ScalarDefinition {
  readonly kind: 'column' | 'id' | 'version';
  readonly type: ValueType;
  readonly options: ColumnOptions & IdOptions;
  readonly role?: ColumnRole;
}

export interface EmbeddedDefinition {
  readonly kind: 'embedded';
  readonly target: () => Class;
  readonly options: EmbeddedOptions;
}

export interface RelationDefinition {
  readonly kind: RelationKind;
  readonly target: () => Class;
  readonly options: RelationOptions;
}

export type PropertyDefinition = ScalarDefinition | EmbeddedDefinition | RelationDefinition;

/** What a class says about itself, before any naming strategy or other class is looked at. */
export interface ClassDefinition {
  role?: 'entity' | 'embeddable' | 'mapped superclass';
  options: EntityOptions;
  inheritance?: InheritanceOptions & { readonly strategy: InheritanceStrategy };
  discriminatorValue?: string | number;
  readonly properties: [name: string, definition: PropertyDefinition][];
  readonly subclasses: Class[];
}

// Standard decorators share their metadata only where this symbol exists, and Node 20 lacks it.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** By class, or by the metadata object that standard decorators see before their class exists. */
const definitions = new WeakMap<object, ClassDefinition>();

/** Rises when a hierarchy gains a class, which outdates whatever was resolved from it. */
export const hierarchies = { revision: 0 };

export function definitionFor(owner: object): ClassDefinition {
  return getOrCreate(definitions, owner, () => ({ options: {}, properties: [], subclasses: [] }));
}

export function adoptMetadata(target: Class, metadata: object): void {
  definitions.set(target, definitionFor(metadata));
}

export function definitionOf(target: Class): ClassDefinition | undefined {
  const metadata = Object.getOwnPropertyDescriptor(target, Symbol.metadata)?.value as object | undefined;
  return definitions.get(target) ?? (metadata && definitions.get(metadata));
}

export function isEntityClass(value: unknown): value is Class {
  return typeof value === 'function' && definitionOf(value)?.role === 'entity';
}

/** The classes that `target` extends, nearest first. */
export function ancestorsOf(target: Class): Class[] {
  const parent = Object.getPrototypeOf(target) as Class;
  return parent.prototype === undefined ? [] : [parent, ...ancestorsOf(parent)];
}

/** The name of every filter that a class has declared, whether or not a manager has met that class yet. */
export const filterNames = new Set<string>();

export function declareClass(target: Class, role: ClassDefinition['role'], options: EntityOptions): void {
  Object.assign(definitionFor(target), { role, options });
  for (const name in options?.filters) filterNames.add(name);
}

export function declareEntity(target: Class, options: EntityOptions): void {
  const wasEntity = isEntityClass(target);
  declareClass(target, 'entity', options);
  const parent = ancestorsOf(target).find(isEntityClass);
  if (parent === undefined || wasEntity) return;
  definitionFor(parent).subclasses.push(target);
  hierarchies.revision++;
}
