import type { Dialect, SqlSyntax } from '../../dialect';
import { andThen, type MaybePromise, type Session } from '../../executor';
import { entityForKey, type EntityModel, type Registry, type Relation, type Values } from '../../model';
import { ForeignKeyViolationError, getOrCreate } from '../../sql';
import { Cascade } from './relations/cascade';
import { Cycles } from './relations/cascade-cycles';
import { deleteEntities, restoreEntities } from './delete/deletion';
import { insertAll, insertPlainList, plainListEntity } from './insert/insert';
import { insertAbsent } from './insert/insert-absent';
import { changeLinks, manyToMany } from './relations/links';
import { saveAll } from './update/save';
import { TableWriter } from './columns/table-writer';
import { updateAll } from './update/update';
import { upsertAll } from './insert/upsert';
import { mustHaveRow } from './insert/upsert-guards';
import { announced } from './operation/announce';
import type { WriteListener, WriteServices } from './operation/services';
import { withStoredKeys } from './operation/stored-keys';
import { WriteOperation, type WriteItem, type PersistenceContext } from './operation/write-operation';
import { treeOf } from './relations/cascade-paths';
import { Pruning } from './relations/pruning';
import { setLinks, type LinkChanges } from './relations/set-links';

/** The options of a write. */
export interface WriteChoices {
  readonly cascade?: readonly string[];
  readonly prune?: readonly string[];
  readonly only?: readonly string[];
  readonly on?: readonly string[];
  readonly hard?: boolean;
}

/** Where a write runs. It has a `listener` where hooks may have to hear of it, and `session` is then a transaction. */
export interface WriteCall {
  readonly session: Session;
  readonly listener?: WriteListener;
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
    readonly services: WriteServices,
  ) {
    this.syntax = dialect.syntax;
  }

  writersOf(entity: EntityModel): readonly TableWriter[] {
    return getOrCreate(this.#writers, entity, this.#newWriters);
  }

  insert(call: WriteCall, entities: readonly unknown[], choices: WriteChoices): MaybePromise<object[]> {
    const entity =
      !cascades(choices) && !call.listener ? plainListEntity(this.registry, entities) : undefined;
    if (!entity)
      return this.#write(call, entities, choices, (operation, items) =>
        announced(operation, { kind: 'insert', items }, () => insertAll(operation, items)),
      );
    const operation = this.#begin(call);
    // The caller may change its array while the statements run.
    const instances = entities.slice() as Values[];
    const written = operation.run(false, () => insertPlainList(operation, entity, instances));
    return andThen(written, () => operation.allCurrent(instances));
  }

  update(call: WriteCall, entities: readonly unknown[], choices: WriteChoices): MaybePromise<object[]> {
    return this.#write(call, entities, choices, (operation, items) =>
      announced(operation, { kind: 'update', items }, () =>
        withStoredKeys(operation, items, () => updateAll(operation, items, choices.only)),
      ),
    );
  }

  save(call: WriteCall, entities: readonly unknown[], choices: WriteChoices): MaybePromise<object[]> {
    return this.#write(call, entities, choices, saveAll);
  }

  upsert(call: WriteCall, entities: readonly unknown[], choices: WriteChoices): MaybePromise<object[]> {
    const write: Write = (operation, items) =>
      announced(operation, { kind: 'upsert', items }, () =>
        withStoredKeys(operation, items, () => upsertAll(operation, items, choices.on, choices.only)),
      );
    // Only the result shows that an upsert has inserted a deleted row again, so refusing that needs a transaction to
    // roll back.
    return this.#write(
      call,
      entities,
      choices,
      write,
      (items) => isOneWrite(items) && !items.some(mustHaveRow),
    );
  }

  /** Inserts the entities that conflict with no existing row, and returns only those. */
  async insertIfAbsent(
    call: WriteCall,
    entities: readonly unknown[],
    { on }: WriteChoices,
  ): Promise<object[]> {
    const operation = this.#begin(call);
    const items = operation.items(entities);
    const inserted = await operation.run(isOneWrite(items), () =>
      announced(operation, { kind: 'insert', items }, () =>
        withStoredKeys(operation, items, () => insertAbsent(operation, items, on)),
      ),
    );
    return instancesOf(inserted);
  }

  delete(
    call: WriteCall,
    entities: readonly unknown[],
    { hard = false }: WriteChoices,
  ): MaybePromise<number> {
    const operation = this.#begin(call);
    const items = operation.items(entities);
    return operation.run(isOneWrite(items), () => deleteEntities(operation, items, hard));
  }

  restore(call: WriteCall, entities: readonly unknown[]): MaybePromise<number> {
    const operation = this.#begin(call);
    const items = operation.items(entities);
    return operation.run(isOneWrite(items), () => restoreEntities(operation, items));
  }

  link(
    call: WriteCall,
    verb: 'link' | 'unlink',
    owner: unknown,
    name: string,
    targets: readonly unknown[],
  ): MaybePromise<number> {
    const operation = this.#begin(call);
    const item = operation.item(owner);
    const relation = manyToMany(item, name, verb);
    const pairs = this.#entitiesFor(relation, targets).map((target) => [item.original, target] as const);
    const { capabilities, rowsPerInsert } = this.syntax;
    const fitsOneStatement =
      verb === 'unlink' ||
      pairs.length <= (capabilities.insertsRowByRow || this.dialect.inserter ? 1 : rowsPerInsert);
    return operation.run(fitsOneStatement, () => changeLinks(operation, verb, relation, pairs));
  }

  setLinks(
    call: WriteCall,
    owner: unknown,
    name: string,
    targets: readonly unknown[],
  ): MaybePromise<LinkChanges> {
    const operation = this.#begin(call);
    const item = operation.item(owner);
    const relation = manyToMany(item, name, 'setLinks');
    const entities = this.#entitiesFor(relation, targets);
    return operation.run(false, () => setLinks(item, relation, entities));
  }

  #entitiesFor({ target, label }: Relation, entitiesOrKeys: readonly unknown[]): unknown[] {
    return entitiesOrKeys.map((each) => entityForKey(target, each, this.syntax, label));
  }

  #begin({ session, listener }: WriteCall): WriteOperation {
    return new WriteOperation(this, session, listener);
  }

  #write(
    call: WriteCall,
    entities: readonly unknown[],
    choices: WriteChoices,
    write: Write,
    needsNoTransaction = isOneWrite,
  ): MaybePromise<object[]> {
    if (cascades(choices)) return this.#cascade(call, entities.slice(), choices, write, false);
    const operation = this.#begin(call);
    const items = operation.items(entities);
    const written = operation.run(needsNoTransaction(items), () => write(operation, items));
    return written instanceof Promise ? written.then(() => instancesOf(items)) : instancesOf(items);
  }

  /**
   * Runs a cascading write. Entities that have keys may have rows already, so a cycle of them is first written as it
   * is. If that violates a foreign key, the write is tried again with the cycle broken.
   */
  async #cascade(
    call: WriteCall,
    entities: readonly unknown[],
    choices: WriteChoices,
    write: Write,
    breaksKeyedCycles: boolean,
  ): Promise<object[]> {
    const operation = this.#begin(call);
    const items = operation.items(entities);
    const tree = treeOf(
      choices.cascade === undefined ? [] : choices.cascade,
      [...new Set(items.map(({ entity }) => entity.root))],
      operation.scope,
    );
    const pruning =
      choices.prune === undefined ? undefined : new Pruning(operation, items, tree, choices.prune);
    const cycles = new Cycles(operation, breaksKeyedCycles);
    const writeOwn = async (all: readonly WriteItem[]): Promise<void> => await write(operation, all);
    try {
      await operation.run(false, () =>
        new Cascade(operation, cycles, pruning).run(items, tree, writeOwn, choices.only),
      );
    } catch (error) {
      if (!(error instanceof ForeignKeyViolationError && cycles.mayHaveKeyedCycle)) throw error;
      return await this.#cascade(call, entities, choices, write, true);
    }
    return instancesOf(items);
  }
}

/** An entity with filters needs a transaction too, since its row stays locked from their test to the write. */
function isOneWrite(items: readonly WriteItem[]): boolean {
  const entity = items[0]?.entity;
  return (
    !entity || (items.length === 1 && entity.hierarchy?.strategy !== 'joined' && entity.filters.length === 0)
  );
}

function cascades({ cascade, prune }: WriteChoices): boolean {
  return cascade !== undefined || prune !== undefined;
}

function instancesOf(items: readonly WriteItem[]): object[] {
  return items.map(({ instance }) => instance);
}
