import type { Dialect } from '../../../dialect';
import type { FailedOutcome, MaybePromise, Session } from '../../../executor';
import {
  ChangeLog,
  StoredRow,
  addNote,
  dropNote,
  instantiate,
  relationsOf,
  scalarsOf,
  withoutSecrets,
  storedRows,
  withValues,
  type ClassModel,
  type EntityModel,
  type Registry,
  type TableNaming,
  type Values,
} from '../../../model';
import {
  CommitUnknownError,
  ConnectionError,
  ConnectionTimeoutError,
  QueryError,
  getOrCreate,
  type RowScope,
} from '../../../sql';
import type { ScalarPath } from '../columns/column-writer';
import type { ParentKey, RowSource } from '../columns/row-source';
import { revertAllButKeys } from './keys-in-doubt';
import type { TableWriter } from '../columns/table-writer';
import type { VisibleRow, WriteListener, WriteServices } from './services';

/** What the writes of one manager share. */
export interface PersistenceContext extends TableNaming {
  readonly registry: Registry;
  readonly dialect: Dialect;
  /** The writers for an entity's tables, the root's first. */
  writersOf(entity: EntityModel): readonly TableWriter[];
  readonly services: WriteServices;
}

/**
 * An entity that is being written. It is a class because V8 would allocate long-lived object literals straight in its
 * old space, which makes a long insert a third slower.
 */
export class WriteItem implements RowSource {
  constructor(
    readonly operation: WriteOperation,
    readonly entity: EntityModel,
    readonly original: Values,
    /** The instance to write: the original, or a copy if the original is frozen and had to change. */
    public instance: Values,
    /** The foreign key values that a cascade passes down from this entity's parent. */
    readonly parentKey: ParentKey | undefined,
  ) {}
}

export function originalsOf(items: readonly WriteItem[]): Values[] {
  return items.map(({ original }) => original);
}

/**
 * The state of one write call. It logs each change that it makes to an entity, so that a rollback can undo the change.
 */
export class WriteOperation {
  readonly #undoLog = new ChangeLog();
  #copies: Map<Values, Values> | undefined;
  #listed: readonly WriteItem[] = [];
  #deferred: Map<Values, Set<string>> | undefined;
  #isAtomic = false;
  #scope: RowScope | undefined;
  #time: number | undefined;
  /** The rows that other rows are known to be allowed to refer to, by their entity and the identity of their key. */
  referable: Map<EntityModel, Map<unknown, VisibleRow>> | undefined;
  /** The entities that a scope can hide, and that the call writes under their own keys or else fails. */
  readonly ownRows: WriteItem[] = [];

  constructor(
    readonly context: PersistenceContext,
    public session: Session,
    readonly listener?: WriteListener,
  ) {}

  get scope(): RowScope {
    return (this.#scope ??= this.context.services.rowScope());
  }

  /** The time for this call's stamps. Each entity gets a Date of its own. */
  get now(): Date {
    return new Date((this.#time ??= Date.now()));
  }

  /**
   * Whether the operation has a transaction or savepoint of its own, so that a failure rolls back all its statements.
   */
  get isAtomic(): boolean {
    return this.#isAtomic;
  }

  item(instance: unknown, parentKey?: ParentKey): WriteItem {
    const entity = this.context.registry.entityOf(instance);
    if (entity.isAbstract)
      throw new QueryError(`${entity.name} is abstract, so only instances of its subclasses can be written.`);
    return new WriteItem(this, entity, instance as Values, this.current(instance as Values), parentKey);
  }

  /**
   * Wraps the entities that the caller passed in, and remembers them so that their to-ones can be pointed at any
   * copies.
   */
  items(instances: readonly unknown[]): WriteItem[] {
    const items: WriteItem[] = [];
    for (const instance of instances) items.push(this.item(instance));
    return (this.#listed = items);
  }

  /** Returns the latest copy of an instance, or the instance itself if it has not been copied. */
  current(instance: Values): Values {
    let latest = instance;
    for (let copy; (copy = this.#copies?.get(latest));) latest = copy;
    return latest;
  }

  allCurrent(instances: Values[]): Values[] {
    return this.#copies ? instances.map((instance) => this.current(instance)) : instances;
  }

  change(item: WriteItem, changes: Values): void {
    const before = this.current(item.instance);
    item.instance = withValues(item.entity, before, changes, this.#undoLog);
    if (item.instance !== before) (this.#copies ??= new Map()).set(before, item.instance);
  }

  set(item: WriteItem, name: string, value: unknown): void {
    if (!this.#undoLog.trySet(item.instance, name, value)) this.change(item, { [name]: value });
  }

  addNote({ instance }: RowSource, subject: string, stored: unknown): void {
    addNote(instance, subject, stored, this.#undoLog);
  }

  dropNote({ instance }: RowSource, subject: string): void {
    dropNote(instance, subject, this.#undoLog);
  }

  /** Records that a versioned entity now has a row. */
  markStored({ entity, instance }: WriteItem): void {
    this.#undoLog.setHidden(instance, storedRows, new StoredRow(entity, instance));
  }

  /** Leaves a to-one out of an entity's writes, because its target is still to be written. */
  defer({ original }: WriteItem, name: string): void {
    getOrCreate((this.#deferred ??= new Map<Values, Set<string>>()), original, () => new Set<string>()).add(
      name,
    );
  }

  isDeferred({ original }: RowSource, name: string): boolean {
    return this.#deferred?.get(original)?.has(name) === true;
  }

  /** Returns the deferred to-ones, and stops leaving them out of writes. */
  takeDeferred(): ReadonlyMap<Values, ReadonlySet<string>> {
    const deferred = this.#deferred ?? new Map<Values, Set<string>>();
    this.#deferred = undefined;
    return deferred;
  }

  /** Puts values from the database into an entity, at whatever depth their properties are. */
  readBack(item: WriteItem, values: readonly (readonly [ScalarPath, unknown])[]): void {
    if (values.length > 0) this.change(item, this.#changesAt(0, item.instance, values));
  }

  /** Runs `change`, and returns a function that undoes only the changes that it made. */
  undoable(change: () => void): () => void {
    const from = this.mark();
    change();
    const changes = this.changesSince(from);
    return () => changes.revert();
  }

  /** A point in the log of changes to entities. */
  mark(): number {
    return this.#undoLog.size;
  }

  changesSince(mark: number): ChangeLog {
    return this.#undoLog.since(mark);
  }

  /** Runs the writes, in a transaction unless only one statement can change anything. */
  run<Value>(isOneWrite: boolean, work: () => MaybePromise<Value>): MaybePromise<Value> {
    this.#isAtomic = !isOneWrite;
    try {
      const outcome = isOneWrite ? work() : this.atomically(work);
      return outcome instanceof Promise ? this.#settle(outcome) : this.#succeed(outcome);
    } catch (error) {
      return this.#fail(error);
    }
  }

  async atomically<Value>(work: () => MaybePromise<Value>): Promise<Value> {
    const outer = this.session;
    try {
      return await outer.atomically(async (inner) => {
        this.session = inner;
        return await work();
      });
    } finally {
      this.session = outer;
    }
  }

  #settle<Value>(outcome: Promise<Value>): Promise<Value> {
    return outcome.then(
      (value) => this.#succeed(value),
      (error: unknown) => this.#fail(error),
    );
  }

  #succeed<Value>(value: Value): Value {
    if (this.#copies) this.#referToCopies();
    // This is the caller's session again. If the caller's transaction rolls back later, it must undo these changes too.
    if (this.#undoLog.size > 0) this.session.onRollback((outcome) => this.#revert(outcome));
    return value;
  }

  /**
   * Points the to-ones of the caller's entities at the copies of their frozen targets, since only a copy has the new
   * key or version.
   */
  #referToCopies(): void {
    // A target was written, and so copied, before its owner. In that order, each owner gets its target's final copy.
    const ranks = new Map([...this.#copies!.keys()].map((instance, rank) => [instance, rank]));
    const rankOf = ({ original }: WriteItem): number => ranks.get(original) ?? ranks.size;
    for (const item of this.#listed.toSorted((a, b) => rankOf(a) - rankOf(b))) {
      item.instance = this.current(item.original);
      for (const { name, holdsForeignKey } of relationsOf(item.entity)) {
        const target = item.instance[name] as Values;
        if (holdsForeignKey && this.#copies!.has(target)) this.set(item, name, this.current(target));
      }
    }
  }

  #fail(error: unknown): never {
    // A statement that commits by itself may have done so before its connection was lost.
    const commitsItself = !this.#isAtomic && !this.session.inTransaction;
    const isLost = error instanceof ConnectionError && !(error instanceof ConnectionTimeoutError);
    this.#revert(
      error instanceof CommitUnknownError || (commitsItself && isLost) ? 'unknown' : 'rolled back',
    );
    throw error;
  }

  #revert(outcome: FailedOutcome): void {
    if (outcome === 'unknown') revertAllButKeys(this.#undoLog, this.context.registry);
    else this.#undoLog.revert();
  }

  #changesAt(
    depth: number,
    holder: Values | undefined,
    values: readonly (readonly [ScalarPath, unknown])[],
  ): Values {
    const changes: Values = {};
    for (const [{ property, within }, value] of values) {
      const embedded = within[depth];
      if (!embedded) changes[property.name] = value;
      if (!embedded || Object.hasOwn(changes, embedded.name)) continue;
      const inner = values.filter(([scalar]) => scalar.within[depth] === embedded);
      const present = (holder?.[embedded.name] ?? undefined) as Values | undefined;
      changes[embedded.name] = this.#embedded(embedded, present, this.#changesAt(depth + 1, present, inner));
    }
    return changes;
  }

  #embedded(model: ClassModel, present: Values | undefined, changes: Values): Values | null {
    if (present) return withValues(model, present, changes, this.#undoLog);
    // A part with `select: false` is not read back, and the next update of a null would erase it.
    if (scalarsOf(model).some(({ isSelected }) => !isSelected))
      return instantiate(model, withoutSecrets(model, changes));
    return Object.values(changes).every((value) => value === null) ? null : instantiate(model, changes);
  }
}
