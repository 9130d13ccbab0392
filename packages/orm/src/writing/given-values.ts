import type { SqlSyntax } from '../../../dialect';
import { prefixed } from '../../../executor';
import {
  columnsOf,
  comparableName,
  entityForKey,
  instantiate,
  isInstance,
  propertyAt,
  relationsOf,
  scalarsOf,
  standIn,
  type ClassModel,
  type EntityModel,
  type Property,
  type Relation,
  type Values,
} from '../../../model';
import {
  LIMITS,
  NotNullViolationError,
  QueryError,
  ValueError,
  describeValue,
  isArray,
  isPlainObject,
  setOwn,
  suggest,
} from '../../../sql';

/** What a call may be given. */
export interface ValueRules {
  readonly verb: 'insert' | 'patch';
  readonly syntax: SqlSyntax;
  /** The only paths that the values may name. */
  readonly only?: readonly string[] | undefined;
  readonly cascade?: readonly string[] | undefined;
}

/** Where some values stand within those of the call. */
interface Place {
  readonly path: string;
  readonly label: string;
  /** Whether `only` allows all that is here. */
  readonly isAllowed: boolean;
}

/** Checks the values of `insert(Class, values)` and `patch`, which may come from a request, and makes them an entity's. */
export class GivenValues {
  readonly #entity: EntityModel;
  readonly #rules: ValueRules;

  constructor(entity: EntityModel, rules: ValueRules) {
    const { only, cascade } = rules;
    for (const [name, paths] of Object.entries({ only, cascade }))
      if (paths !== undefined && !(isArray(paths) && paths.every((path) => typeof path === 'string')))
        throw new QueryError(`The option ${name} takes an array of property paths.`);
    for (const path of only ?? []) checkPath(entity, path);
    this.#entity = entity;
    this.#rules = rules;
  }

  /** The values by property, with each key made a stand-in for its entity. */
  read(given: unknown): Values {
    return this.#valuesOf(this.#entity, given, {
      path: '',
      label: this.#entity.name,
      isAllowed: !this.#rules.only,
    });
  }

  /** A new entity that has the values. */
  instanceOf(given: unknown): Values {
    return instanceWith(this.#entity, this.read(given));
  }

  /** With `onlyRefers`, the values just say which row is meant, so they need not be writable. */
  #valuesOf(
    model: ClassModel,
    given: unknown,
    { path, label, isAllowed }: Place,
    onlyRefers = false,
  ): Values {
    // A promise, a Map or a FormData has no values of its own, and would pass for an empty object.
    if (Object.prototype.toString.call(given) !== '[object Object]' && !isInstance(given, model))
      throw new ValueError(`${label} takes an object of values, not ${describeValue(given)}.`);
    if (path.split('.').length > LIMITS.pathDepth + 1)
      throw new QueryError(`A path has at most ${LIMITS.pathDepth} steps.`);
    const { only = [] } = this.#rules;
    const values: Values = {};
    for (const name of namesIn(model, given as Values)) {
      const property = model.properties.get(name);
      if (!property) throw noProperty(model, label, name);
      const value = (given as Values)[name];
      if (value === undefined) continue;
      const place = {
        path: `${path}${name}.`,
        label: property.label,
        isAllowed: isAllowed || only.includes(path + name),
      };
      const leadsToAllowed = value !== null && only.some((each) => each.startsWith(place.path));
      if (!place.isAllowed && !leadsToAllowed)
        throw new QueryError(`${property.label} is not among the properties that only allows.`);
      setOwn(values, name, onlyRefers ? value : this.#valueOf(property, value, place));
    }
    return values;
  }

  #valueOf(property: Property, value: unknown, place: Place): unknown {
    const { verb } = this.#rules;
    if (property.kind === 'embedded') {
      if (value === null || (isInstance(value, property) && place.isAllowed)) return value;
      return (verb === 'insert' ? instanceWith : standIn)(property, this.#valuesOf(property, value, place));
    }
    const isCascaded = this.#rules.cascade?.some((path) => `${path}.`.startsWith(place.path)) ?? false;
    if (!isCascaded) checkWritable(property, verb);
    if (property.kind === 'scalar' || value === null) return value;
    if (!property.isCollection) return this.#related(property, value, place, isCascaded);
    if (!isArray(value))
      throw new ValueError(`${property.label} takes an array, not ${describeValue(value)}.`);
    return value.map((each) => this.#related(property, each, place, isCascaded));
  }

  /** An entity, a key, or where the relation is cascaded the values of an entity to save. */
  #related({ target, label }: Relation, given: unknown, place: Place, isCascaded: boolean): unknown {
    const value = entityForKey(target, given, this.#rules.syntax, label);
    // A key or a whole entity must not reach further than the paths that `only` has within the relation.
    if (isInstance(value, target) && place.isAllowed) return value;
    if (isCascaded || !place.isAllowed) {
      const values = this.#valuesOf(target, value, place, !isCascaded || value !== given);
      if (isInstance(value, target)) return value;
      if (isCascaded) return instanceWith(target, values);
    }
    const unknown = isPlainObject(value)
      ? Object.keys(value).find((name) => !target.family.some(({ properties }) => properties.has(name)))
      : undefined;
    if (unknown !== undefined) throw noProperty(target, target.name, unknown);
    const key = target.key.map(({ name }) => (value as Values | null)?.[name]);
    if (isPlainObject(value) && key.every((part) => part != null))
      return entityForKey(target, key.length === 1 ? key[0] : key, this.#rules.syntax, label);
    throw new ValueError(`${label} takes a ${target.name} or its key, not ${describeValue(given)}.`);
  }
}

/** The names under which an object may have values. An instance may also have fields that are not mapped, and any class may have getters. */
function namesIn(model: ClassModel, given: Values): string[] {
  if (isPlainObject(given)) return Object.keys(given);
  const mapped = [...model.properties.keys()];
  if (!isInstance(given, model)) return [...new Set([...Object.keys(given), ...mapped])];
  const subclasses =
    'family' in model ? (model as EntityModel).family.filter((member) => isInstance(given, member)) : [];
  const further = subclasses
    .flatMap(({ properties }) => [...properties.keys()])
    .filter((name) => given[name] !== undefined);
  return [...new Set([...mapped, ...further])];
}

function instanceWith(model: ClassModel, values: Values): Values {
  const instance = instantiate(model, values);
  const lost =
    model.create && Object.keys(values).find((name) => values[name] !== null && instance[name] === undefined);
  if (lost)
    throw new QueryError(
      `The create function of ${model.class.name} does not keep ${lost}, so insert would not write it.`,
    );
  return instance;
}

function noProperty({ properties }: ClassModel, label: string, name: string): QueryError {
  return new QueryError(`${label} has no property '${name}'.${suggest(name, properties.keys())}`);
}

/** Refuses a value that the write would pass over. */
function checkWritable(property: Exclude<Property, { kind: 'embedded' }>, verb: ValueRules['verb']): void {
  const { label, owner } = property;
  if (columnsOf(property).length === 0)
    throw new QueryError(
      `${label} has no column here, so ${verb} would not write it. ${verb === 'insert' ? 'Name it in cascade.' : 'Use setLinks, or save with cascade.'}`,
    );
  if (verb === 'patch' && isKeptByPatch(owner, property))
    throw new QueryError(`patch never sets ${label}, which is a key, the tenant or a stamp.`);
  if (property === owner.updatedAt)
    throw new QueryError(`insert cannot write ${label}, which every write sets to the time.`);
  if (!(verb === 'insert' ? property.insertable : property.updatable))
    throw new QueryError(
      `${verb} cannot write ${label}, which is computed or not ${verb === 'insert' ? 'insertable' : 'updatable'}.`,
    );
}

export function isKeptByPatch(
  { key, tenant, createdAt, updatedAt, deletedAt }: EntityModel,
  property: Property,
): boolean {
  return [...key, tenant, createdAt, updatedAt, deletedAt].some((each) => each === property);
}

function checkPath(entity: EntityModel, path: string): void {
  const [first, ...rest] = path.split('.');
  const relation = entity.properties.get(first!);
  if (relation?.kind === 'relation' && rest.length > 0) checkPath(relation.target, rest.join('.'));
  else propertyAt(entity, path);
}

/** Rethrows an error. Where the database has refused a NULL, the message gains the property's name. */
export function namingProperty(entity: EntityModel, error: unknown): never {
  const isOwn = (name: string | undefined): boolean =>
    name === undefined || entity.tables.some((table) => comparableName(table.name) === name.toLowerCase());
  const column =
    error instanceof NotNullViolationError && isOwn(error.table) ? error.column?.toLowerCase() : undefined;
  const property = [...scalarsOf(entity), ...relationsOf(entity)].find((each) =>
    columnsOf(each).some(({ name }) => comparableName(name) === column),
  );
  throw property ? prefixed(error as Error, `${property.label} needs a value. The database says: `) : error;
}
