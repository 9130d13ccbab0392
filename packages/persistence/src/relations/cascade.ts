import { keyOf, type Relation, type Values } from '../../../model';
import { LoadedValue, ValueError, describeValue, getOrCreate, isArray, plainValue } from '../../../sql';
import type { Cycles } from './cascade-cycles';
import { referredToFirst, type Tree } from './cascade-paths';
import type { ColumnWriter } from '../columns/column-writer';
import { objectOrNothing } from '../columns/column-writers';
import { announced } from '../operation/announce';
import { changeLinks, type Pair } from './links';
import { withoutReferences } from './references';
import { withStoredParentKeys } from './stored-parents';
import { saveAll } from '../update/save';
import { updateAll } from '../update/update';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import type { Pruning } from './pruning';

type Write = (items: readonly WriteItem[]) => Promise<unknown>;

/**
 * A relation to follow from one owner, with the paths beyond it. A to-one may have to wait for entities that its target
 * needs.
 */
type Waiting = readonly [relation: Relation, owner: WriteItem, tree: Tree];

/** Saves related entities along with those of a call, each after the rows that it refers to. */
export class Cascade {
  readonly #writing: WriteOperation;
  readonly #cycles: Cycles;
  readonly #pruning: Pruning | undefined;
  /** The instances that are written or about to be, so that one which several paths reach is written once. */
  readonly #written = new Set<unknown>();
  readonly #parents = new Map<Relation, Map<Values, Values>>();
  /**
   * Instances that a path reached a second time, with the rest of that path. Their children are written at the end,
   * because such an instance may not have its key before then.
   */
  readonly #postponed: [instances: Values[], tree: Tree][] = [];
  #waiting: Waiting[] = [];

  constructor(operation: WriteOperation, cycles: Cycles, pruning?: Pruning) {
    this.#pruning = pruning;
    this.#writing = operation;
    this.#cycles = cycles;
  }

  /**
   * Writes the items with `write`, and saves the entities along the paths in `tree`. `only` names the properties that `write` is
   * limited to.
   */
  async run(items: readonly WriteItem[], tree: Tree, write: Write, only?: readonly string[]): Promise<void> {
    for (const { original } of items) this.#written.add(original);
    await this.#write(items, tree, write, only);
    for (const [instances, rest] of this.#postponed)
      await this.#followTree(this.#itemsOf(instances), rest, 'after');
    await this.#cycles.close();
    await this.#pruning?.finish();
  }

  async #write(
    items: readonly WriteItem[],
    tree: Tree,
    write: Write,
    only?: readonly string[],
  ): Promise<void> {
    this.#cycles.reach(items);
    await this.#followTree(items, tree, 'before');
    const ordered = referredToFirst(items, tree);
    this.#cycles.beforeWriting(ordered, only);
    await write(ordered);
    const waiting = this.#waiting;
    this.#waiting = [];
    await this.#followGrouped(waiting);
    await this.#followTree(items, tree, 'after');
  }

  /**
   * Follows the relations whose foreign key the items hold (`before` the items are written), or all the others
   * (`after`).
   */
  async #followTree(items: readonly WriteItem[], tree: Tree, when: 'before' | 'after'): Promise<void> {
    const wanted: Waiting[] = [];
    for (const [name, rest] of tree) {
      for (const item of items) {
        const property = item.entity.properties.get(name);
        if (property?.kind !== 'relation' || property.holdsForeignKey !== (when === 'before')) continue;
        if (item.instance[name] != null) wanted.push([property, item, rest]);
      }
    }
    await this.#followGrouped(wanted);
  }

  async #followGrouped(wanted: readonly Waiting[]): Promise<void> {
    const groups = new Map<Tree, Map<Relation, WriteItem[]>>();
    for (const step of wanted) {
      const [relation, owner, tree] = step;
      if (relation.holdsForeignKey && this.#cycles.mustWait(relation, owner)) this.#waiting.push(step);
      else
        getOrCreate(
          getOrCreate(groups, tree, () => new Map<Relation, WriteItem[]>()),
          relation,
          () => [],
        ).push(owner);
    }
    for (const [tree, relations] of groups)
      for (const [relation, owners] of relations) await this.#saveTargets(relation, owners, tree);
  }

  #itemsOf(instances: readonly Values[]): WriteItem[] {
    return instances.map((instance) => this.#writing.item(instance));
  }

  #claim(relation: Relation, child: Values, owner: WriteItem): void {
    const parents = getOrCreate(this.#parents, relation, () => new Map<Values, Values>());
    if (getOrCreate(parents, child, () => owner.original) === owner.original) return;
    throw new ValueError(
      `One ${relation.target.name} is in the ${relation.label} of two owners, and can belong to only one.`,
    );
  }

  /**
   * Saves the entities that one relation holds for these owners, whichever write the caller asked for.
   * Where the targets hold the foreign key, each gets its owner's key.
   */
  async #saveTargets(relation: Relation, owners: readonly WriteItem[], tree: Tree): Promise<void> {
    const operation = this.#writing;
    const { label, holdsForeignKey, through, targetColumns } = relation;
    await this.#pruning?.prune(relation, owners, tree);
    const items: WriteItem[] = [];
    const pairs: Pair[] = [];
    const reached = new Set<Values>();
    const revisited: Values[] = [];
    for (const owner of owners) {
      const key = keyOf(owner.instance, owner.entity, operation.context.dialect.syntax).map((value) => ({
        value,
        label,
      }));
      const given =
        holdsForeignKey || through
          ? undefined
          : new Map(targetColumns.map((column, part) => [column, key[part]!]));
      for (const related of relatedTo(owner, relation)) {
        pairs.push([owner.original, related]);
        if (given) this.#claim(relation, related, owner);
        if (reached.has(related)) continue;
        reached.add(related);
        if (this.#written.has(related)) {
          if (given) await giveParent(operation, operation.item(related, given));
          revisited.push(related);
          continue;
        }
        this.#written.add(related);
        const item = operation.item(related, given);
        if (!relation.target.family.includes(item.entity))
          throw new ValueError(`${label} holds a ${item.entity.name}, which is no ${relation.target.name}.`);
        items.push(item);
      }
    }
    await this.#followTree(this.#itemsOf(revisited), tree, 'before');
    await this.#write(await withStoredParentKeys(operation, relation, items), tree, async (all) => {
      await saveAll(operation, await withoutReferences(operation, all));
      for (const item of all) copyParentKey(item);
    });
    if (revisited.length > 0) this.#postponed.push([revisited, tree]);
    if (through) await changeLinks(operation, 'link', relation, pairs);
    for (const owner of owners) referToCopies(owner, relation);
  }
}

function referToCopies(owner: WriteItem, relation: Relation): void {
  const { operation, entity } = owner;
  const related = relatedTo(owner, relation);
  const current = related.map((each) => operation.current(each));
  if (current.every((each, at) => each === related[at])) return;
  const collection = entity.immutable ? Object.freeze(current) : current;
  operation.change(owner, { [relation.name]: relation.isCollection ? collection : current[0] });
}

function parentKeyWriters({ operation, entity, parentKey }: WriteItem): ColumnWriter[] {
  return operation.context
    .writersOf(entity)
    .flatMap((writer) => writer.columnWriters.filter(({ column }) => parentKey!.has(column)));
}

/** Copies the parent's key into the child's scalar properties that map the foreign key, where those are unset. */
function copyParentKey(item: WriteItem): void {
  const { parentKey, instance, operation } = item;
  if (!parentKey) return;
  const unset = parentKeyWriters(item).flatMap(({ scalars, column }) =>
    scalars
      .filter((scalar) => scalar.get(instance) == null)
      .map((scalar) => [scalar, parentKey.get(column)!.value] as const),
  );
  for (const [scalar, value] of unset)
    if (value instanceof LoadedValue) operation.addNote(item, scalar.subject, value.raw);
  operation.readBack(
    item,
    unset.map(([scalar, value]) => [scalar, plainValue(value)]),
  );
}

/**
 * Sets the foreign key of a child that was written before the cascade reached its parent, if the child still lacks it.
 */
async function giveParent(operation: WriteOperation, item: WriteItem): Promise<void> {
  const columnWriters = parentKeyWriters(item);
  if (columnWriters.every((columnWriter) => columnWriter.encode({ ...item, parentKey: undefined }) != null)) {
    // The child has its foreign key already, and encoding throws if that differs from this parent's key.
    return columnWriters.forEach((columnWriter) => columnWriter.encode(item));
  }
  copyParentKey(item);
  await announced(operation, { kind: 'update', items: [item] }, () => updateAll(operation, [item]));
}

function relatedTo({ instance }: WriteItem, { name, label, isCollection }: Relation): readonly Values[] {
  const related = instance[name];
  if (!isCollection) return [objectOrNothing(related, label)!];
  if (isArray(related)) return related as Values[];
  throw new ValueError(`Cannot write ${label}: the value is ${describeValue(related)}, not an array.`);
}
