import {
  ValueError,
  describeValue,
  isArray,
  isBytes,
  isDate,
  normalizer,
  setOwn,
  type CoreSyntax,
} from '../../../sql';
import type { ClassModel, EntityModel } from '../metadata/metadata';
import { isInstance } from './instances';
import type { Values } from './values';

/** An instance that holds just these values. None of the class's code runs, since that may expect all of them. */
export function standIn(model: ClassModel, values: Values): Values {
  const instance = Object.create(model.class.prototype) as Values;
  // An accessor is the class's code too, so an empty property hides it.
  const accessors = [...model.properties.keys()]
    .filter((name) => name in instance)
    .map((name) => [name, undefined] as const);
  for (const [name, value] of [...accessors, ...Object.entries(values)])
    Object.defineProperty(instance, name, { value, enumerable: true, writable: true, configurable: true });
  return instance;
}

/** The parts of a key that is given as one value. A composite key is an array. */
export function keyParts({ name, key }: EntityModel, given: unknown, label: string): readonly unknown[] {
  if (key.length === 1 && (!isArray(given) || key[0]!.type.converter)) return [given];
  if (key.length > 1 && isArray(given) && given.length === key.length) return given;
  const form = key.length === 1 ? 'one value' : `an array of ${key.map((part) => part.name).join(', ')}`;
  throw new ValueError(`${label} takes the key of a ${name} as ${form}, not ${describeValue(given)}.`);
}

/** Makes a key into a stand-in for its entity. Anything else comes back as it is. */
export function entityForKey(
  entity: EntityModel,
  given: unknown,
  syntax: CoreSyntax,
  label: string,
): unknown {
  if (given == null || isInstance(given, entity.root)) return given;
  const [first] = entity.key;
  const isKey =
    typeof given !== 'object' ||
    isArray(given) ||
    isDate(given) ||
    isBytes(given) ||
    (first?.type.converter && !(first.name in given));
  if (!isKey) return given;
  const parts = keyParts(entity, given, label);
  const values: Values = {};
  entity.key.forEach(({ name, type }, at) =>
    setOwn(values, name, normalizer(syntax, type, `the key for ${label}`)(parts[at])),
  );
  return standIn(entity, values);
}
