import type { HiddenSlot } from '../../../sql';
import { ChangeLog } from './change-log';
import { chosenValues, restoreChosenValues } from './chosen-values';
import type { ClassModel } from '../metadata/metadata';
import { narrowed } from './narrowed';
import { notes } from './notes';
import { storedRows } from './stored-rows';
import type { Values } from './values';

const HIDDEN_SLOTS: readonly HiddenSlot<unknown>[] = [narrowed, notes, storedRows, chosenValues];

/** An instance with the given properties and no others, built without its constructor unless `create` runs that. */
export function instantiate(model: ClassModel, values: Values): Values {
  const instance = model.create
    ? model.create(values)
    : Object.assign(Object.create(model.class.prototype) as object, values);
  if (model.create) restoreChosenValues(model, instance as Values, values);
  inheritHidden(instance, values);
  return (model.immutable ? Object.freeze(instance) : instance) as Values;
}

/** Changes an instance where that is possible, and otherwise gives a copy with the changes. */
export function withValues(
  model: ClassModel,
  instance: Values,
  changes: Values,
  log = new ChangeLog(),
): Values {
  for (const name in changes)
    if (!log.trySet(instance, name, changes[name])) return copyWith(model, instance, changes);
  return instance;
}

function copyWith(model: ClassModel, instance: Values, changes: Values): Values {
  const values = model.create ? {} : { ...instance };
  const chosen = chosenValues.get(instance);
  if (chosen) chosenValues.init(values, chosen);
  for (const name of [...model.properties.keys(), ...(chosen?.added ?? [])])
    if (instance[name] !== undefined) values[name] = instance[name];
  const copy = instantiate(model, Object.assign(values, changes));
  inheritHidden(copy, instance);
  return Object.isFrozen(instance) ? Object.freeze(copy) : copy;
}

function inheritHidden(instance: object, from: object): void {
  for (const slot of HIDDEN_SLOTS) {
    const value = slot.get(from);
    if (value !== undefined) slot.set(instance, value);
  }
}

export function isInstance(value: unknown, model: ClassModel): value is Values {
  return Object.prototype.isPrototypeOf.call(model.class.prototype, value as object);
}
