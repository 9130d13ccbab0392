import { MappingError, checkOptions, columnTypeOf, suggest, type ColumnType } from '../../../sql';
import { declaredProperties, instanceOptions, targetOf } from '../declare/declarations';
import { definitionOf, type EmbeddedDefinition, type ScalarDefinition } from '../declare/definitions';
import { scalarsOf, unquoted } from '../metadata/lookup';
import type { EmbeddedProperty, EntityModel, Property, ScalarProperty } from '../metadata/metadata';
import type { Naming } from '../declare/naming';
import { KNOWN_OPTIONS, type Class, type ColumnOptions } from '../declare/options';
import { assignRole, withRoleOptions } from './roles';
import { addColumn, addIndex } from './tables';

/** What a property takes from the entity, and from any embedded values, that it is declared in. */
interface PropertyContext {
  readonly entity: EntityModel;
  readonly naming: Naming;
  readonly label: string;
  readonly prefix: string;
  readonly nullable: boolean;
  readonly overrides: ReadonlyMap<string, ColumnOptions>;
  readonly embedding: readonly Class[];
}

/** Adds a property to an entity and to its subclasses. */
export function addProperty(entity: EntityModel, property: Property): void {
  for (const member of entity.family) {
    const other = member.properties.get(property.name);
    if (other) throw new MappingError(`${other.label} and ${property.label} are one property, mapped twice.`);
    member.properties.set(property.name, property);
  }
}

/**
 * Resolves an entity's scalar and embedded properties. Relations come later, because they need the keys of
 * other entities.
 */
export function resolveValues(entity: EntityModel, naming: Naming): void {
  const top: PropertyContext = {
    entity,
    naming,
    label: entity.name,
    prefix: '',
    nullable: false,
    overrides: new Map(),
    embedding: [],
  };
  for (const [name, definition] of declaredProperties(entity.class)) {
    if (definition.kind === 'embedded') addProperty(entity, resolveEmbedded(name, definition, top));
    if (!('type' in definition)) continue;
    const property = resolveScalar(name, withRoleOptions(`${entity.name}.${name}`, definition), top);
    addProperty(entity, property);
    if (definition.role) assignRole(definition.role, property);
    if (definition.kind === 'column') continue;
    if (entity.parent) {
      throw new MappingError(
        `${property.label}: a hierarchy's key and version belong on its root, ${entity.root.name}.`,
      );
    }
    if (definition.kind === 'version' && entity.version)
      throw new MappingError(`${entity.name} has two versions.`);
    if (definition.kind === 'id') entity.key.push(property);
    else for (const member of entity.family) member.version = property;
  }
  const written = scalarsOf(entity).filter((scalar) => scalar.insertable || scalar.updatable);
  for (const scalar of written) {
    const first = written.find((other) => other.column === scalar.column)!;
    if (first === scalar) continue;
    throw new MappingError(
      `${first.label} and ${scalar.label} both write the column ${scalar.column.name}. ` +
        'Give one another name or a prefix.',
    );
  }
}

function resolveScalar(name: string, definition: ScalarDefinition, context: PropertyContext): ScalarProperty {
  const { entity } = context;
  const label = `${context.label}.${name}`;
  const override = context.overrides.get(name);
  const options = { ...definition.options, ...override };
  const type = typeOf(label, definition, options);
  const isKey = definition.kind === 'id';
  if (options.select !== undefined && typeof options.select !== 'boolean')
    throw new MappingError(`The option select of ${label} is true or false.`);
  if (isKey) checkKey(label, type, definition);
  const isStored = options.formula === undefined;
  const nullable = !isStored || (options.nullable ?? false) || context.nullable;
  const column = addColumn(entity, {
    name: override?.name ?? prefixed(context.prefix, options.name ?? context.naming.column(name)),
    type,
    label,
    nullable,
    default: definition.kind === 'version' ? '1' : options.default,
    columnType: options.columnType,
    generated: options.generated,
    formula: options.formula,
  });
  if (options.unique || options.index)
    addIndex(entity, { columns: [column], unique: options.unique ?? false });
  const [insertable, updatable] = [options.insertable ?? isStored, options.updatable ?? (isStored && !isKey)];
  const isSelected = isKey || options.select !== false;
  return {
    kind: 'scalar',
    name,
    label,
    owner: entity,
    column,
    type,
    nullable,
    isSelected,
    insertable,
    updatable,
  };
}

function prefixed(prefix: string, name: string): string {
  return unquoted(name) === name ? prefix + name : `"${prefix.replaceAll('"', '""')}${name.slice(1)}`;
}

function typeOf(label: string, { type }: ScalarDefinition, options: ColumnOptions): ColumnType {
  for (const size of ['length', 'precision', 'scale'] as const) {
    const value = options[size];
    if (value !== undefined && !(Number.isInteger(value) && value >= (size === 'scale' ? 0 : 1))) {
      throw new MappingError(`The ${size} of ${label} must be a whole number.`);
    }
  }
  if ((options.scale ?? 0) > (options.precision ?? Infinity))
    throw new MappingError(`The scale of ${label} is above its precision.`);
  for (const option of ['default', 'columnType', 'formula'] as const) {
    if (options[option] !== undefined && typeof options[option] !== 'string') {
      throw new MappingError(`The ${option} of ${label} is SQL, so write it as a string.`);
    }
  }
  try {
    return { ...columnTypeOf(type, options), owner: label, sqlType: options.columnType };
  } catch (error) {
    throw new MappingError(`${label}: ${(error as Error).message}`);
  }
}

function checkKey(
  label: string,
  { kind, isArray }: ColumnType,
  { options: { generated } }: ScalarDefinition,
): void {
  if (kind === 'json' || isArray) throw new MappingError(`${label}: a key cannot be JSON or an array.`);
  if (generated === undefined || typeof generated === 'function') return;
  const isNumbered =
    generated === 'identity' || typeof (generated as { sequence?: unknown } | null)?.sequence === 'string';
  if (!isNumbered && generated !== 'uuid') {
    throw new MappingError(`${label}: generated is 'identity', 'uuid', { sequence: 'name' } or a function.`);
  }
  const fitting = isNumbered ? ['integer', 'bigint'] : ['uuid', 'string', 'text'];
  if (!fitting.includes(kind))
    throw new MappingError(`${label}: a key generated this way needs the type ${fitting.join(' or ')}.`);
}

function resolveEmbedded(
  name: string,
  definition: EmbeddedDefinition,
  outer: PropertyContext,
): EmbeddedProperty {
  const label = `${outer.label}.${name}`;
  const target = targetOf(label, definition.target);
  const { role, options = {} } = definitionOf(target) ?? {};
  if (role !== 'embeddable')
    throw new MappingError(`${label} embeds ${target.name}, which is not marked @Embeddable().`);
  if (outer.embedding.includes(target)) throw new MappingError(`${label}: ${target.name} embeds itself.`);
  checkOptions(target.name, options, KNOWN_OPTIONS.embeddable, MappingError);

  const own = Object.entries(definition.options.columns ?? {}).map(
    ([path, override]): [string, ColumnOptions] => [
      path,
      typeof override === 'string' ? { name: override } : override,
    ],
  );
  const inherited = [...outer.overrides].flatMap(([path, override]): [string, ColumnOptions][] =>
    path.startsWith(`${name}.`) ? [[path.slice(name.length + 1), override]] : [],
  );
  const context: PropertyContext = {
    ...outer,
    label,
    prefix: outer.prefix + (definition.options.prefix ?? ''),
    nullable: outer.nullable || (definition.options.nullable ?? false),
    overrides: new Map([...own, ...inherited]),
    embedding: [...outer.embedding, target],
  };
  const properties = new Map<string, Property>();
  for (const [inner, innerDefinition] of declaredProperties(target)) {
    if (innerDefinition.kind === 'embedded')
      properties.set(inner, resolveEmbedded(inner, innerDefinition, context));
    else if (innerDefinition.kind === 'column' && !innerDefinition.role)
      properties.set(inner, resolveScalar(inner, innerDefinition, context));
    else
      throw new MappingError(
        `${label}.${inner}: an embedded value holds only columns and other embedded values.`,
      );
  }
  if (properties.size === 0)
    throw new MappingError(`${label} embeds ${target.name}, which maps no property.`);

  const property = {
    kind: 'embedded',
    name,
    label,
    owner: outer.entity,
    class: target,
    properties,
    ...instanceOptions(target.name, options),
  } as const;
  const paths = scalarsOf(property).map((scalar) => scalar.label.slice(label.length + 1));
  for (const [path, override] of own) {
    if (!paths.includes(path))
      throw new MappingError(`${label} has no column '${path}' to override.${suggest(path, paths)}`);
    checkOptions(`${label}.${path}`, override, KNOWN_OPTIONS.column, MappingError);
  }
  return property;
}
