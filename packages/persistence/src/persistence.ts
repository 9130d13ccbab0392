import type { Dialect, SqlSyntax } from '../../dialect';
import { andThen, type MaybePromise, type Session } from '../../executor';
import type { EntityModel, Registry, Values } from '../../model';
import { ForeignKeyViolationError, getOrCreate } from '../../sql';
import { Cascade } from './relations/cascade';
import { Cycles } from './relations/cascade-cycles';
import { deleteAll } from './delete/delete';
import { insertAll, insertPlainList, plainListEntity } from './insert/insert';
import { insertAbsent } from './insert/insert-absent';
import { linkAll, manyToMany, unlinkAll } from './relations/links';
import { saveAll } from './update/save';
import { TableWriter } from './columns/table-writer';
import { updateAll } from './update/update';
import { upsertAll } from './insert/upsert';
import { mustHaveRow } from './insert/upsert-guards';
import { withStoredKeys } from './operation/stored-keys';
import { WriteOperation, type WriteItem, type PersistenceContext } from './operation/write-operation';

/** The options of a write. */
export interface WriteChoices {
  readonly cascade?: readonly string[];
  readonly only?: readonly string[];
  readonly on?: readonly string[];
}

type Write = (operation: WriteOperation, items: readonly WriteItem[]) => MaybePromise<void>;

/** Writes entities. Each method is all or nothing, and gives the entities as they are afterwards. */
export class Persistence implements PersistenceContext {
  readonly syntax: SqlSyntax;
  readonly #writers = new WeakMap<EntityModel, readonly TableWriter[]>();
  readonly #newWriters = (entity: EntityModel): TableWriter[] =>
    entity.tables.map((table) => new TableWriter(entity, table, this.dialect.syntax, this.defaultSchema));

  constructor(
    readonly registry: Registry,
    readonly dialect: Dialect,
    readonly defaultSchema: string | undefined,
  ) {
    this.syntax = dialect.syntax;
  }

  writersOf(entity: EntityModel): readonly TableWriter[] {
    return getOrCreate(this.#writers, entity, this.#newWriters);
  }

  insert(session: Session, entities: readonly unknown[], { cascade }: WriteChoices): MaybePromise<object[]> {
    const entity = cascade === undefined ? plainListEntity(this.registry, entities) : undefined;
    if (!entity) return this.#write(session, entities, { cascade }, insertAll);
    const operation = new WriteOperation(this, session);
    // The caller may change its array while the statements run.
    const instances = entities.slice() as Values[];
    const written = operation.run(false, () => insertPlainList(operation, entity, instances));
    return andThen(written, () => operation.allCurrent(instances));
  }

  update(
    session: Session,
    entities: readonly unknown[],
    { cascade, only }: WriteChoices,
  ): MaybePromise<object[]> {
    return this.#write(session, entities, { cascade, only }, (operation, items) =>
      withStoredKeys(operation, items, () => updateAll(operation, items, only)),
    );
  }

  save(session: Session, entities: readonly unknown[], { cascade }: WriteChoices): MaybePromise<object[]> {
    return this.#write(session, entities, { cascade }, saveAll);
  }

  upsert(
    session: Session,
    entities: readonly unknown[],
    { cascade, on, only }: WriteChoices,
  ): MaybePromise<object[]> {
    const write: Write = (operation, items) =>
      withStoredKeys(operation, items, () => upsertAll(operation, items, on, only));
    // Only the result shows that an upsert has inserted a deleted row again, so refusing that needs a transaction to
    // roll back.
    return this.#write(
      session,
      entities,
      { cascade, only },
      write,
      (items) => isOneWrite(items) && !items.some(mustHaveRow),
    );
  }

  /** Inserts the entities that conflict with no existing row, and returns only those. */
  async insertIfAbsent(
    session: Session,
    entities: readonly unknown[],
    { on }: WriteChoices,
  ): Promise<object[]> {
    const operation = new WriteOperation(this, session);
    const items = operation.items(entities);
    const inserted = await operation.run(isOneWrite(items), () =>
      withStoredKeys(operation, items, () => insertAbsent(operation, items, on)),
    );
    return instancesOf(inserted);
  }

  delete(session: Session, entities: readonly unknown[]): MaybePromise<number> {
    const operation = new WriteOperation(this, session);
    const items = operation.items(entities);
    return operation.run(isOneWrite(items), () =>
      withStoredKeys(operation, items, () => deleteAll(operation, items)),
    );
  }

  link(
    session: Session,
    verb: 'link' | 'unlink',
    owner: unknown,
    name: string,
    targets: readonly unknown[],
  ): MaybePromise<number> {
    const operation = new WriteOperation(this, session);
    const item = operation.item(owner);
    const relation = manyToMany(item, name, verb);
    const pairs = targets.map((target) => [item.original, target] as const);
    const { capabilities, rowsPerInsert } = this.syntax;
    const fitsOneStatement =
      verb === 'unlink' ||
      pairs.length <= (capabilities.insertsRowByRow || this.dialect.inserter ? 1 : rowsPerInsert);
    return operation.run(fitsOneStatement, () =>
      (verb === 'link' ? linkAll : unlinkAll)(operation, relation, pairs),
    );
  }

  #write(
    session: Session,
    entities: readonly unknown[],
    { cascade, only }: WriteChoices,
    write: Write,
    needsNoTransaction = isOneWrite,
  ): MaybePromise<object[]> {
    if (cascade !== undefined)
      return this.#cascade(session, entities.slice(), { cascade, only }, write, false);
    const operation = new WriteOperation(this, session);
    const items = operation.items(entities);
    const written = operation.run(needsNoTransaction(items), () => write(operation, items));
    return written instanceof Promise ? written.then(() => instancesOf(items)) : instancesOf(items);
  }

  /**
   * Runs a cascading write. Entities that have keys may have rows already, so a cycle of them is first written as it
   * is. If that violates a foreign key, the write is tried again with the cycle broken.
   */
  async #cascade(
    session: Session,
    entities: readonly unknown[],
    choices: WriteChoices,
    write: Write,
    breaksKeyedCycles: boolean,
  ): Promise<object[]> {
    const operation = new WriteOperation(this, session);
    const items = operation.items(entities);
    const cycles = new Cycles(operation, breaksKeyedCycles);
    const writeOwn = async (all: readonly WriteItem[]): Promise<void> => await write(operation, all);
    try {
      await operation.run(false, () =>
        new Cascade(operation, cycles).run(items, choices.cascade!, writeOwn, choices.only),
      );
    } catch (error) {
      if (!(error instanceof ForeignKeyViolationError && cycles.mayHaveKeyedCycle)) throw error;
      return await this.#cascade(session, entities, choices, write, true);
    }
    return instancesOf(items);
  }
}

function isOneWrite(items: readonly WriteItem[]): boolean {
  return items.length <= 1 && items[0]?.entity.hierarchy?.strategy !== 'joined';
}

function instancesOf(items: readonly WriteItem[]): object[] {
  return items.map(({ instance }) => instance);
}
