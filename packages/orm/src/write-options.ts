import { RUN_OPTIONS, type RunOptions } from '../../executor';
import { ConfigurationError } from '../../sql';

/** The options of `insert` and `save`. */
export interface SaveOptions extends RunOptions {
  /**
   * Paths of relations whose entities are saved too, such as `['cars', 'cars.parts']`. Each related entity is
   * written as by `save`. By default, no related entity is written.
   */
  readonly cascade?: readonly string[] | undefined;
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
  insert: [...RUN_OPTIONS, 'cascade'],
  save: [...RUN_OPTIONS, 'cascade'],
  update: [...RUN_OPTIONS, 'cascade', 'only'],
  upsert: [...RUN_OPTIONS, 'cascade', 'only', 'on'],
  insertIfAbsent: [...RUN_OPTIONS, 'on'],
};
