import { isTenantOfScope } from '../../../executor';
import { isEntityClass, type ClassModel, type Property, type Registry } from '../../../model';
import { QueryError, TypedValue, describeValue, isArray, isFragment, suggest } from '../../../sql';

/** Where a value or a name comes from: a path into an argument, or into the context. */
export interface ValuePath {
  /** As it was written, such as `$1.name`. */
  readonly label: string;
  /** The position of its token. */
  readonly at: number;
  /** The index of the argument, from 0. It is absent for a context value. */
  readonly argument?: number;
  readonly path: readonly string[];
  /** Set for `:name`, as opposed to `$1.name`. */
  readonly isNamed?: boolean;
}

export interface CallValues {
  readonly args: readonly unknown[];
  readonly context: object | undefined;
}

/** Whether this is `:tenant` in a call whose first argument has no such property, as a number or a string has not. */
export function isFromScope({ isNamed, path }: ValuePath, { args: [first] }: CallValues): boolean {
  return (
    isNamed === true && isTenantOfScope(typeof first === 'object' ? (first ?? undefined) : undefined, path)
  );
}

/**
 * Reads the value at a path. If a registry is given, an entity's property is wrapped with its type, so that
 * it is converted as it is on a save.
 */
export function readValuePath(
  { label, argument, path }: ValuePath,
  call: CallValues,
  registry?: Registry,
): unknown {
  if (argument === undefined && call.context == null)
    throw new QueryError(`${label} is a context value, and this call has no context.`);
  if (argument !== undefined && argument >= call.args.length)
    throw new QueryError(`${label} has no value: the call has ${call.args.length} argument(s).`);
  let value = argument === undefined ? call.context : call.args[argument];
  let property: Property | undefined;
  for (const step of path) {
    if (typeof value !== 'object' || value === null)
      throw new QueryError(`${label} has no value: '${step}' would be read from ${describeValue(value)}.`);
    if (!Object.hasOwn(value, step) && (!(step in value) || step in Object.prototype))
      throw new QueryError(
        `${label} has no value: there is no '${step}'.${suggest(step, Object.keys(value))}`,
      );
    const model: ClassModel | undefined =
      property?.kind === 'embedded' ? property : registry && modelOf(value, registry);
    property = model?.properties.get(step);
    value = (value as Record<string, unknown>)[step];
  }
  return property?.kind === 'scalar' && !isFragment(value) ? new TypedValue(property.type, value) : value;
}

/** Prepares a value for `in (…)`. A property that holds an array is bound as its items, not as one value. */
export function asList(value: unknown): unknown {
  if (!(value instanceof TypedValue) || !isArray(value.value)) return value;
  const { type, value: items } = value;
  if (!type.isArray) return type.converter ? value : items;
  const itemType = { ...type, isArray: false };
  return items.map((item) => new TypedValue(itemType, item));
}

/** The entity model of an instance, which may be of an undecorated subclass. */
function modelOf(value: object, registry: Registry): ClassModel | undefined {
  const prototype = Reflect.getPrototypeOf(value);
  if (!prototype) return undefined;
  const { constructor } = prototype;
  return isEntityClass(constructor) ? registry.get(constructor) : modelOf(prototype, registry);
}
