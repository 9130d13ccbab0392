import { relationsNamed, relationsOf, type EntityModel } from '../../../model';
import { LIMITS, QueryError, getOrCreate, isArray, type RowScope } from '../../../sql';
import type { WriteItem } from '../operation/write-operation';

/** Cascade paths as a tree: each relation's name leads to the relations to follow from its target. */
export type Tree = Map<string, Tree>;

/** Orders the items so that the target of a cascaded to-one comes before its owner. Otherwise the order is kept. */
export function referredToFirst(items: readonly WriteItem[], tree: Tree): WriteItem[] {
  if (tree.size === 0) return [...items];
  const waiting = new Map<unknown, WriteItem>(items.map((item) => [item.original, item]));
  // The write refuses a list that repeats an instance, and sorting would hide the repeat.
  if (waiting.size < items.length) return [...items];
  const ordered: WriteItem[] = [];
  for (const item of items) {
    const chain = waiting.delete(item.original) ? [item] : [];
    while (chain.length > 0) {
      const { entity, instance } = chain.at(-1)!;
      const next = relationsOf(entity)
        .filter(({ name, holdsForeignKey }) => holdsForeignKey && tree.has(name))
        .map(({ name }) => waiting.get(instance[name]))
        .find((target) => target !== undefined);
      if (next && waiting.delete(next.original)) chain.push(next);
      else ordered.push(chain.pop()!);
    }
  }
  return ordered;
}

/** Checks the paths, and that the scope may reach each entity on them. */
export function treeOf(paths: readonly string[], roots: readonly EntityModel[], scope: RowScope): Tree {
  if (!isArray(paths) || paths.some((path) => typeof path !== 'string'))
    throw new QueryError('cascade takes an array of relation paths.');
  const tree: Tree = new Map();
  for (const names of paths.map((path) => path.split('.'))) {
    if (names.length > LIMITS.pathDepth)
      throw new QueryError(`A path has at most ${LIMITS.pathDepth} steps.`);
    let [level, entities] = [tree, roots];
    for (const name of names) {
      // In a mixed list, a path need only fit some of the classes.
      const having = entities.filter(({ family }) => family.some(({ properties }) => properties.has(name)));
      entities = (having.length > 0 ? having : entities)
        .flatMap((entity) => relationsNamed(entity, name))
        .map(({ target }) => target);
      for (const entity of entities) if (entity.tenant) scope.checkTenants(entity.name);
      level = getOrCreate(level, name, (): Tree => new Map());
    }
  }
  return tree;
}
