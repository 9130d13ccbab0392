import type { Session, SessionManager } from '../../../executor';
import { definitionOf, type Class, type EntityModel } from '../../../model';
import type { WriteListener, WriteNotice } from '../../../persistence';
import { ConfigurationError, checkOptions } from '../../../sql';

/** One step of a write, as a hook of {@link DaoManager.onWrite} hears of it. */
export interface WriteEvent<Entity = object> {
  /** What is done. A `save` is heard as the insert, update or upsert that it comes to. */
  readonly kind: 'insert' | 'update' | 'upsert' | 'delete' | 'restore' | 'link' | 'unlink';
  /** The entities of the hook's class. For `link` and `unlink` they are the owners, and a change by filter has none. */
  readonly entities: Entity[];
  /** For a delete, whether the rows are only marked as deleted. */
  readonly soft?: boolean;
  /** For `link` and `unlink`, the name of the owners' many-to-many. */
  readonly relation?: string;
  /** For `link` and `unlink`, the entities on the other side. */
  readonly targets?: readonly object[];
}

/** The functions that {@link DaoManager.onWrite} calls. Both run in the write's transaction, which a throw rolls back. */
export interface WriteHooks<Entity = object> {
  /** Runs before the entities are written, and may change them. It does not hear of `newUpdate`, `newDelete` or `deleteById`. */
  readonly before?: (event: WriteEvent<Entity>) => unknown;
  /** Runs after rows were written, and hears only of those. */
  readonly after?: (
    event: WriteEvent<Entity> & {
      /** The key of each row. A composite key is an array of its parts. */
      readonly keys: unknown[];
    },
  ) => unknown;
}

interface Registration extends WriteHooks {
  readonly target: Class;
}

/** A row that a change by filter has written. */
export interface ChangedRow {
  readonly entity: EntityModel;
  readonly key: readonly unknown[];
}

/** The hooks of one manager. It is immutable, so a write that is under way keeps those that it began with. */
export class Hooks implements WriteListener {
  readonly #sessions: SessionManager;
  readonly #all: readonly Registration[];

  constructor(sessions: SessionManager, all: readonly Registration[] = []) {
    this.#sessions = sessions;
    this.#all = all;
  }

  static registration(target: Class, hooks: WriteHooks): Registration {
    const role = typeof target === 'function' ? definitionOf(target)?.role : undefined;
    if (role !== 'entity' && role !== 'mapped superclass')
      throw new ConfigurationError('onWrite takes an entity class or a mapped superclass.');
    checkOptions('onWrite', hooks, ['before', 'after']);
    const given = [hooks?.before, hooks?.after].filter((hook) => hook !== undefined);
    if (given.length === 0 || given.some((hook) => typeof hook !== 'function'))
      throw new ConfigurationError('onWrite needs a function as before, as after, or as both.');
    return { target, before: hooks.before?.bind(hooks), after: hooks.after?.bind(hooks) };
  }

  get isEmpty(): boolean {
    return this.#all.length === 0;
  }

  with(registration: Registration): Hooks {
    return new Hooks(this.#sessions, [...this.#all, registration]);
  }

  without(registration: Registration): Hooks {
    return new Hooks(
      this.#sessions,
      this.#all.filter((each) => each !== registration),
    );
  }

  hears(entity: EntityModel): boolean {
    return this.#all.some(({ target }) => covers(target, entity));
  }

  /** Whether a hook may have to hear of a change by filter of this entity. */
  hearsOfChange({ family }: EntityModel): boolean {
    return this.#all.some(({ target, after }) => after && family.some((member) => covers(target, member)));
  }

  async notify(
    moment: 'before' | 'after',
    session: Session,
    { kind, items, details }: WriteNotice,
  ): Promise<void> {
    for (const { target, before, after } of this.#all) {
      const heard = items.filter(({ entity }) => covers(target, entity));
      if (heard.length === 0) continue;
      const event = { kind, entities: heard.map(({ instance }) => instance), ...details };
      if (moment === 'before' && before) await this.#sessions.joining(session, () => before(event));
      if (moment === 'after' && after) {
        const keys = heard.map(({ entity, instance }) => asKey(entity.key.map(({ name }) => instance[name])));
        await this.#sessions.joining(session, () => after({ ...event, keys }));
      }
    }
  }

  async notifyOfChange(
    session: Session,
    change: Pick<WriteEvent, 'kind' | 'soft'>,
    rows: readonly ChangedRow[],
  ): Promise<void> {
    for (const { target, after } of this.#all) {
      const keys = rows.filter(({ entity }) => covers(target, entity)).map(({ key }) => asKey(key));
      if (after && keys.length > 0)
        await this.#sessions.joining(session, () => after({ ...change, entities: [], keys }));
    }
  }
}

function covers(target: Class, entity: EntityModel): boolean {
  return (
    entity.class === target || Object.prototype.isPrototypeOf.call(target.prototype, entity.class.prototype)
  );
}

function asKey(parts: readonly unknown[]): unknown {
  return parts.length === 1 ? parts[0] : parts;
}
