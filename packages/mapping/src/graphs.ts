import { ChunkedList, emptyArray, markNarrowed, unmarkNarrowed, type Values } from '../../model';
import { MappingError } from '../../sql';
import type { Row } from './builders';
import type { EntityNode, JoinNode } from './entity-node';

/**
 * An instance that has been built, with what is known of its place in the graph. After one large result V8 would put
 * every later literal of this kind straight into its old space, so this is a class.
 */
class Seen {
  /** The first collection that holds it. Most instances are in only one. */
  holder: unknown[] | ChunkedList<Values> | undefined;
  otherHolders: Set<unknown[]> | undefined;

  constructor(
    readonly id: unknown,
    readonly instance: Values,
    readonly joins: readonly JoinNode[],
    /** What each join has gathered: an array for a collection, or else the one instance. */
    readonly related: unknown[],
  ) {}
}

const NOTHING: never[] = [];

/** Builds the graphs of one result. There is one instance for each key and join path. */
export class Graphs {
  readonly roots = new ChunkedList<Values>();
  readonly #root: EntityNode;
  readonly #seen: Map<unknown, Seen>[];
  /** Rows of one parent mostly follow each other, so the last instance is often the one that is wanted. */
  readonly #last: (Seen | undefined)[];
  readonly #refuseNullKey: () => never;

  constructor(nodes: readonly EntityNode[], refuseNullKey: () => never) {
    this.#root = nodes.at(-1)!;
    this.#seen = nodes.map(() => new Map<unknown, Seen>());
    this.#last = nodes.map(() => undefined);
    this.#refuseNullKey = refuseNullKey;
  }

  add(row: Row): Values | undefined {
    const root = this.#visit(this.#root, row);
    if (root === undefined) return this.#root.identify(row) === null ? this.#refuseNullKey() : undefined;
    if (root.holder === undefined) (root.holder = this.roots).push(root.instance);
    return root.instance;
  }

  #visit(node: EntityNode, row: Row): Seen | undefined {
    const id = node.identify(row);
    if (id === null) return undefined;
    let seen = this.#last[node.index];
    if (seen === undefined || seen.id !== id) {
      seen = this.#last[node.index] = this.#seen[node.index]!.get(id) ?? this.#build(node, id, row);
      if (seen === undefined) return undefined;
    }
    const { joins, related } = seen;
    for (let at = 0; at < joins.length; at++) {
      const join = joins[at]!;
      const child = this.#visit(join.node, row);
      if (child === undefined) continue;
      if (join.isCollection) collect(related[at] as unknown[], child);
      else if (related[at] === null) {
        seen.instance[join.name] = related[at] = child.instance;
        if (join.isNarrowed) unmarkNarrowed(seen.instance, join.name);
      } else if (related[at] !== child.instance)
        throw new MappingError(`${join.label} holds one entity, and the result has several for it.`);
    }
    return seen;
  }

  #build(node: EntityNode, id: unknown, row: Row): Seen | undefined {
    const variant = node.variantOf(row);
    if (variant === undefined) return undefined;
    const { build, joins, narrowed } = variant;
    const instance = build(row);
    if (narrowed) markNarrowed(instance, narrowed);
    const related =
      joins.length === 0
        ? NOTHING
        : joins.map((join) => (instance[join.name] = join.isCollection ? emptyArray() : null));
    const seen = new Seen(id, instance, joins, related);
    this.#seen[node.index]!.set(id, seen);
    return seen;
  }
}

function collect(collection: unknown[], child: Seen): void {
  if (child.holder === collection || child.otherHolders?.has(collection)) return;
  if (child.holder === undefined) child.holder = collection;
  else (child.otherHolders ??= new Set()).add(collection);
  collection.push(child.instance);
}
