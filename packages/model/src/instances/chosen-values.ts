import { MappingError, hiddenSlot } from '../../../sql';
import type { ClassModel } from '../metadata/metadata';
import type { Values } from './values';

/** How a query has made an instance's values differ from its class's properties, which a `create` function cannot know. */
export interface ChosenValues {
  /** The names of the values that are no properties. */
  readonly added: readonly string[];
  /** The stored properties that `only`, `omit` or `select: false` has left out. */
  readonly withheld: readonly string[];
}

export const chosenValues = hiddenSlot<ChosenValues>();

/** Makes what `create` has returned agree with the values that it was given. */
export function restoreChosenValues(model: ClassModel, instance: Values, values: Values): void {
  const { added = [], withheld = [] } = chosenValues.get(values) ?? {};
  const lost = added.find((name) => !Reflect.set(instance, name, values[name]));
  if (lost)
    throw new MappingError(
      `${model.class.name} cannot take the value ${lost}, since its create function freezes it.`,
    );
  // The next update would write a default over the value that was never read.
  for (const name of withheld) {
    if (values[name] !== undefined || instance[name] === undefined) continue;
    if (Object.hasOwn(instance, name)) Reflect.deleteProperty(instance, name);
    else Reflect.set(instance, name, undefined);
    if (instance[name] !== undefined)
      throw new MappingError(
        `${model.class.name}.${name} was not loaded, and its create function gives it a value that an update would store. Leave it undefined there.`,
      );
  }
}

/** Records that these values lack the properties with `select: false`, and returns them. */
export function withoutSecrets(model: ClassModel, values: Values): Values {
  const withheld = [...model.properties.values()].flatMap((property) =>
    property.kind === 'scalar' && !property.isSelected ? [property.name] : [],
  );
  chosenValues.set(values, { added: [], withheld });
  return values;
}
