import { atMostOne, type Session } from '../../../executor';
import {
  columnsOf,
  isInstance,
  isTablePerClass,
  keyParts,
  relationsOf,
  standIn,
  type ClassModel,
  type EntityModel,
  type Values,
} from '../../../model';
import { QueryState } from '../../../shape';
import { OptimisticLockError, QueryError, ValueError, identityOfKey, normalizer, setOwn } from '../../../sql';
import type { Context } from '../context';
import { EntityReader } from '../reading/entity-reader';
import { keyFilters } from '../reading/key-filters';
import { changeByFilter } from './bulk-change';
import { GivenValues, isKeptByPatch, namingProperty } from './given-values';
import { checkFilterParams } from './visible-rows';

/** Sets some properties of the row with this key, and gives its entity as it is stored afterwards. */
export async function patchEntity(
  context: Context,
  session: Session,
  entity: EntityModel,
  given: { key: unknown; values: unknown; only: readonly string[] | undefined },
): Promise<Values | null> {
  const { hooks, sessions, shapes } = context;
  if (entity.key.length === 0)
    throw new QueryError(`${entity.name} has no @Id, so it cannot be found by key.`);
  const key = keyParts(entity, given.key, 'patch');
  const values = new GivenValues(entity, { verb: 'patch', syntax: shapes.syntax, only: given.only }).read(
    given.values,
  );
  if (!entity.family.some((member) => hooks.hears(member)))
    return await new Patch(context, session, entity, key).apply(values);
  if (entity.tenant) sessions.rowScope().checkTenants(entity.name);
  checkFilterParams(shapes, entity);
  return await sessions.atomicallyWithCallbacks(session, (inner) =>
    new Patch(context, inner, entity, key).applyBetweenHooks(values),
  );
}

class Patch {
  readonly #context: Context;
  readonly #session: Session;
  readonly #entity: EntityModel;
  readonly #key: readonly unknown[];

  constructor(context: Context, session: Session, entity: EntityModel, key: readonly unknown[]) {
    this.#context = context;
    this.#session = session;
    this.#entity = entity;
    this.#key = key;
  }

  async applyBetweenHooks(values: Values): Promise<Values | null> {
    const { hooks, registry, sessions } = this.#context;
    let entity = this.#entity;
    // Only the row can say which subclass's hooks are to hear of it.
    if (entity.family.length > 1) {
      const found = await this.#read();
      if (!found) return null;
      entity = registry.entityOf(found);
    }
    const scope = sessions.rowScope();
    const held = { ...values };
    if (entity.tenant && scope.tenants === 'one') setOwn(held, entity.tenant.name, scope.tenant);
    entity.key.forEach(({ name }, at) => setOwn(held, name, this.#key[at]));
    const instance = standIn(entity, held);
    await hooks.notify('before', this.#session, { kind: 'update', items: [{ entity, instance }] });
    const changed: Values = {};
    for (const [name, property] of entity.properties)
      if (Object.hasOwn(instance, name) && columnsOf(property).length > 0 && !isKeptByPatch(entity, property))
        setOwn(changed, name, instance[name]);
    const stored = await new Patch(this.#context, this.#session, entity, this.#key).apply(changed);
    if (stored && this.#assignments(changed))
      await hooks.notify('after', this.#session, { kind: 'update', items: [{ entity, instance: stored }] });
    return stored;
  }

  async apply(values: Values): Promise<Values | null> {
    const { name, version } = this.#entity;
    const expected = version && values[version.name];
    if (expected === null)
      throw new ValueError(`${version!.label} is null. Give the version that was read, or leave it out.`);
    this.#checkKeyStays(values);
    const assignments = this.#assignments(values);
    // The tables of two classes may hold the same key, and then it does not say which row is meant.
    if (isTablePerClass(this.#entity) && this.#entity.family.length > 1 && !(await this.#read())) return null;
    for (const byKey of this.#queries()) {
      const query = expected === undefined ? byKey : byKey.filter({ [version!.name]: expected }, []);
      const [stored] = assignments
        ? await this.#change(query.setValues(assignments))
        : await this.#list(query);
      if (stored) return stored;
    }
    if (expected === undefined || !(await this.#read())) return null;
    throw new OptimisticLockError(
      `Cannot patch this ${name}: someone else has changed it since that version. Load it again.`,
    );
  }

  /** The values to set, or undefined where there are none. They are in the entity's order, so that equal patches share their SQL. */
  #assignments(values: Values): Values | undefined {
    const { properties, version } = this.#entity;
    const isSet = (value: unknown, model: ClassModel | undefined): boolean =>
      model && isInstance(value, model)
        ? [...model.properties].some(([name, part]) =>
            isSet(value[name], part.kind === 'embedded' ? part : undefined),
          )
        : value !== undefined;
    const set = [...properties].filter(
      ([name, property]) =>
        property !== version && isSet(values[name], property.kind === 'embedded' ? property : undefined),
    );
    return set.length === 0 ? undefined : Object.fromEntries(set.map(([name]) => [name, values[name]]));
  }

  /** A to-one may share a column with the key. */
  #checkKeyStays(values: Values): void {
    const { syntax } = this.#context.shapes;
    for (const { name, label, holdsForeignKey, sourceColumns, target } of relationsOf(this.#entity)) {
      const related = holdsForeignKey ? (values[name] as Values | null | undefined) : undefined;
      this.#entity.key.forEach(({ column, type }, at) => {
        const part = target.key[sourceColumns.indexOf(column)];
        if (!part || related === undefined || (related === null && sourceColumns.length > 1)) return;
        const identity = (value: unknown): unknown =>
          identityOfKey([normalizer(syntax, type, label)(value)], [type]);
        if (related === null || identity(related[part.name]) !== identity(this.#key[at]))
          throw new ValueError(`${label} shares a column with the key, which patch never changes.`);
      });
    }
  }

  async #change(state: QueryState): Promise<Values[]> {
    try {
      const request = { kind: 'update', returning: true, isAnnounced: true } as const;
      return (await changeByFilter(this.#context, this.#session, state, request)).entities;
    } catch (error) {
      return namingProperty(this.#entity, error);
    }
  }

  async #read(): Promise<Values | undefined> {
    for (const query of this.#queries()) {
      const found = atMostOne(await this.#list(query), 'patch');
      if (found) return found;
    }
    return undefined;
  }

  async #list(query: QueryState): Promise<Values[]> {
    return await new EntityReader(this.#context.registry, this.#session).list(query);
  }

  #queries(): QueryState[] {
    return keyFilters(new QueryState(this.#context.shapes.start(this.#entity)), this.#key);
  }
}
