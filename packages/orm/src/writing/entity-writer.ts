import type { MaybePromise, Session } from '../../../executor';
import type { EntityModel } from '../../../model';
import type { Persistence, WriteCall } from '../../../persistence';
import type { QueryState } from '../../../shape';
import type { Context } from '../context';
import { persistenceEngine } from '../engines';
import { readRelated } from '../reading/load';
import { checkFilterParams, findVisible } from './visible-rows';

type WriteMethod =
  | 'insert'
  | 'insertIfAbsent'
  | 'save'
  | 'update'
  | 'upsert'
  | 'delete'
  | 'restore'
  | 'link'
  | 'unlink'
  | 'setLinks';

/** An insert tests no filter, so these need not have the filters' parameters. */
const MAY_ONLY_INSERT: readonly WriteMethod[] = ['insert', 'insertIfAbsent', 'save'];

/** Runs a manager's writes of entities, each in a transaction of its own where a hook may hear of it. */
export class EntityWriter {
  readonly #context: Context;
  readonly #persistence: Persistence;

  constructor(context: Context) {
    const { registry, sessions, shapes } = context;
    this.#context = context;
    this.#persistence = new (persistenceEngine().Persistence)(
      registry,
      sessions.dialect,
      shapes.defaultSchema,
      {
        rowScope: sessions.rowScope,
        findVisible: (...lookup) => findVisible(shapes, ...lookup),
        async readMembers(session, relation, owners, keysAlone) {
          // A create function may expect all of its values.
          const mayBePartial = keysAlone && !relation.target.family.some(({ create }) => create);
          const onlyKeys = (query: QueryState): QueryState =>
            query.loading('only', relation.target.key[0]!.name);
          return (
            await readRelated(context, session, owners, relation, '', mayBePartial ? onlyKeys : undefined)
          ).groups;
        },
      },
    );
  }

  /** Refuses a write that its scope does not allow before any SQL runs, the start of a transaction included. */
  run<Value>(
    method: WriteMethod,
    session: Session,
    entities: readonly unknown[],
    write: (persistence: Persistence, call: WriteCall, entities: readonly unknown[]) => MaybePromise<Value>,
    cascades = false,
  ): MaybePromise<Value> {
    const { hooks, registry, sessions, shapes } = this.#context;
    let isHeard = cascades && !hooks.isEmpty;
    let last: EntityModel | undefined;
    for (let at = 0; at < entities.length; at++) {
      const instance = entities[at];
      if (last && instance && Object.getPrototypeOf(instance) === last.class.prototype) continue;
      const entity = (last = registry.entityOf(instance));
      if (entity.tenant) sessions.rowScope().checkTenants(entity.name);
      if (entity.canBeHidden && !MAY_ONLY_INSERT.includes(method)) checkFilterParams(shapes, entity);
      isHeard ||= !hooks.isEmpty && hooks.hears(entity);
    }
    if (!isHeard) return write(this.#persistence, { session }, entities);
    // The caller may change its array while the transaction begins.
    const list = [...entities];
    return sessions.atomicallyWithCallbacks(
      session,
      async (inner) => await write(this.#persistence, { session: inner, listener: hooks }, list),
    );
  }
}
