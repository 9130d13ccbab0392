import {
  isInstance,
  isLoadedInPart,
  keyPartOf,
  type EntityModel,
  type Relation,
  type Values,
} from '../../../model';
import { QueryError, getOrCreate, isArray } from '../../../sql';
import { deleteEntities } from '../delete/deletion';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import type { Tree } from './cascade-paths';
import { unlinkOthers } from './left-out';
import { holdSavedRows, lostMembers } from './lost-members';

/** An entity that a cascade reaches, with the relation and the owner that it comes by. */
interface Reached {
  readonly instance: Values;
  readonly by?: readonly [relation: Relation, owner: Values];
}

/** Removes the members that the collections of a cascade have lost. */
export class Pruning {
  readonly #writing: WriteOperation;
  /** The parts of the cascade's tree that the pruned collections lead to. */
  readonly #pruned: ReadonlySet<Tree>;
  /** All that the call saves, by hierarchy. A child that has moved to another owner is not to be deleted. */
  readonly #saved = new Map<EntityModel, Reached[]>();
  readonly #postponed: Values[][] = [];

  /** It checks each pruned collection, and so refuses a call before any SQL runs. */
  constructor(operation: WriteOperation, items: readonly WriteItem[], tree: Tree, paths: readonly string[]) {
    if (!isArray(paths)) throw new QueryError('prune takes an array of relation paths.');
    this.#writing = operation;
    this.#pruned = new Set(paths.map((path) => subtreeAt(tree, path)));
    this.#visit(
      items.map(({ original }) => ({ instance: original })),
      tree,
    );
  }

  /** Removes what these owners' collections have lost, if `tree` is that of a pruned one. Call it before their members are saved. */
  async prune(relation: Relation, owners: readonly WriteItem[], tree: Tree): Promise<void> {
    if (!this.#pruned.has(tree)) return;
    const operation = this.#writing;
    const { name, target, through } = relation;
    const instances = owners.map(({ instance }) => instance);
    if (through) {
      await unlinkOthers(operation, relation, instances, (owner) =>
        (owner[name] as Values[]).filter((each) => isInstance(each, target)),
      );
      return;
    }
    // A hook may have added members since the call began.
    for (const owner of instances) this.#visit(membersOf(owner, relation), tree);
    const savedKeys = (entity: EntityModel): unknown[][] =>
      (this.#saved.get(entity.root) ?? []).map((reached) => this.#keyOf(entity, reached));
    const lost = await lostMembers(operation, relation, instances, savedKeys);
    // Deleting a member would take with it, or trip over, a descendant that this call has yet to move elsewhere.
    if (await holdSavedRows(operation, lost, savedKeys)) this.#postponed.push(lost);
    else await this.#delete(lost);
  }

  /** Deletes the members that had to wait until all else was saved. */
  async finish(): Promise<void> {
    for (const lost of this.#postponed.toReversed()) await this.#delete(lost);
  }

  async #delete(lost: readonly Values[]): Promise<void> {
    const operation = this.#writing;
    await deleteEntities(
      operation,
      lost.map((each) => operation.item(each)),
      false,
    );
  }

  #visit(all: readonly Reached[], tree: Tree): void {
    const { registry } = this.#writing.context;
    for (const reached of all)
      getOrCreate(this.#saved, registry.entityOf(reached.instance).root, () => []).push(reached);
    for (const [name, rest] of tree) {
      const next: Reached[] = [];
      for (const owner of new Set(all.map(({ instance }) => instance))) {
        const relation = registry.entityOf(owner).properties.get(name);
        if (relation?.kind !== 'relation') continue;
        if (this.#pruned.has(rest)) checkPrunable(owner, relation);
        for (const member of membersOf(owner, relation)) next.push(member);
      }
      this.#visit(next, rest);
    }
  }

  /** The key that an entity will be saved under. Its parent or the scope may still have to give it a part of that. */
  #keyOf(entity: EntityModel, { instance, by }: Reached): unknown[] {
    const operation = this.#writing;
    const { syntax } = operation.context;
    return entity.key.map((part) => {
      const own = keyPartOf(operation.current(instance), part, syntax);
      const at =
        by && !by[0].holdsForeignKey && !by[0].through ? by[0].targetColumns.indexOf(part.column) : -1;
      const ofParent =
        at < 0 ? undefined : keyPartOf(operation.current(by![1]), by![0].owner.key[at]!, syntax);
      return own ?? ofParent ?? (part === entity.tenant ? operation.scope.tenant : undefined);
    });
  }
}

function membersOf(owner: Values, relation: Relation): Reached[] {
  return [owner[relation.name]]
    .flat()
    .flatMap((instance): Reached[] =>
      isInstance(instance, relation.target) ? [{ instance, by: [relation, owner] }] : [],
    );
}

function subtreeAt(tree: Tree, path: unknown): Tree {
  const found = String(path)
    .split('.')
    .reduce<Tree | undefined>((level, name) => level?.get(name), tree);
  if (found) return found;
  throw new QueryError(
    `prune names '${String(path)}', which is not among the paths of cascade. Add it there.`,
  );
}

function checkPrunable(owner: Values, { name, label, isCollection }: Relation): void {
  if (!isCollection) throw new QueryError(`prune takes collections, and ${label} is a to-one.`);
  if (!isArray(owner[name]))
    throw new QueryError(
      `${label} is absent, so prune cannot tell what it has lost. Load it, or set it to [] to remove all.`,
    );
  if (isLoadedInPart(owner, name))
    throw new QueryError(
      `${label} was loaded in part, so prune would remove members that were never seen. Load it whole first.`,
    );
}
