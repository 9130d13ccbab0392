import { RUN_OPTIONS, type RunOptions } from '../../executor';
import { ConfigurationError } from '../../sql';

/** The options of `insert` and `save`. */
export interface SaveOptions extends RunOptions {
  /**
   * Paths of relations whose entities are saved too, such as `['cars', 'cars.parts']`. Each related entity is
   * written as by `save`. By default, no related entity is written.
   */
  readonly cascade?: readonly string[] | undefined;
  /**
   * Those paths of `cascade` whose collections lose the members that were left out. A child is deleted as by `delete`,
   * and in a many-to-many only the link is. A collection that is absent, or was loaded in part, is refused.
   */
  readonly prune?: readonly string[] | undefined;
}

/** The options of `patch`. `insert` takes them too, where it is given a class and values. */
export interface ValuesOptions extends RunOptions {
  /**
   * The only properties that the values may name, such as `['title', 'address.city']`. Any other is an error. Always
   * give it for values that come from a request.
   */
  readonly only?: readonly string[] | undefined;
}

/** The options of `update`. `upsert` takes them too. */
export interface UpdateOptions extends SaveOptions {
  /**
   * The only properties to update, such as `['name', 'address.city']`. By default, every property that is not
   * `undefined` is written.
   */
  readonly only?: readonly string[] | undefined;
}

/** The options by which `upsert` and `insertIfAbsent` recognize a row that already exists. */
export interface ConflictOptions extends RunOptions {
  /**
   * The properties of the unique key that identifies an existing row. By default, `upsert` uses the primary
   * key and `insertIfAbsent` uses every unique key.
   */
  readonly on?: readonly string[] | undefined;
}

/** The options of `delete`, and of `execute` on a `newDelete`. */
export interface DeleteOptions extends RunOptions {
  /** Removes the rows of an entity that has a `@DeletedAt`, instead of marking them. The default is `false`. */
  readonly hard?: boolean | undefined;
}

export const DELETE_OPTIONS = [...RUN_OPTIONS, 'hard'];

/** Text such as `'false'` from a request must not remove rows for good. */
export function isHard(options: DeleteOptions | undefined): boolean {
  const { hard = false } = options ?? {};
  if (typeof hard !== 'boolean') throw new ConfigurationError('The option hard is true or false.');
  return hard;
}

export const WRITE_OPTIONS = {
  insert: [...RUN_OPTIONS, 'cascade', 'prune'],
  save: [...RUN_OPTIONS, 'cascade', 'prune'],
  update: [...RUN_OPTIONS, 'cascade', 'prune', 'only'],
  upsert: [...RUN_OPTIONS, 'cascade', 'prune', 'only', 'on'],
  insertIfAbsent: [...RUN_OPTIONS, 'on'],
};

export const PATCH_OPTIONS = [...RUN_OPTIONS, 'only'];
export const INSERT_VALUES_OPTIONS = [...PATCH_OPTIONS, 'cascade'];
