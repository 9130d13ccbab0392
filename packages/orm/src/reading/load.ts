import type { SqlSyntax } from '../../../dialect';
import type { Session } from '../../../executor';
import {
  isNarrowed,
  keyOf,
  markNarrowed,
  mayBeStoredOtherwise,
  noteLoadedTarget,
  relationsNamed,
  unmarkNarrowed,
  withValues,
  type Relation,
  type Values,
} from '../../../model';
import { QueryState } from '../../../shape';
import { LIMITS, QueryError, getOrCreate, isArray, isSameList, normalizer } from '../../../sql';
import type { Context } from '../context';
import { persistenceEngine } from '../engines';
import { EntityReader, entitiesIn, type Related } from './entity-reader';

/** Narrows the query for the collection at the end of a path. */
export type Refine = (query: QueryState) => QueryState;

/** Loads a path of relations into entities and returns them. An entity that cannot be changed is returned as a copy. */
export async function loadPath(
  context: Context,
  session: Session,
  instances: readonly Values[],
  path: string,
  refine?: Refine,
): Promise<Values[]> {
  if (typeof path !== 'string') throw new QueryError('load takes a path of relations as a string.');
  const names = path.split('.', LIMITS.pathDepth + 1);
  if (names.length > LIMITS.pathDepth) throw new QueryError(`A path has at most ${LIMITS.pathDepth} steps.`);
  const { registry } = context;
  const [name, ...rest] = names as [string, ...string[]];
  const byRelation = new Map<Relation, Set<Values>>();
  for (const instance of instances) {
    const entity = registry.entityOf(instance);
    // A list may mix subclasses, so an instance whose class lacks the relation is no error.
    const relation = relationsNamed(entity.root, name).find(({ owner }) => owner.family.includes(entity));
    if (relation) getOrCreate(byRelation, relation, () => new Set<Values>()).add(instance);
  }
  const loaded = new Map<Values, Values>();
  const assign = (owner: Values, relation: Relation, children: Values[]): Values => {
    const entity = registry.entityOf(owner);
    const collection = entity.immutable ? Object.freeze(children) : children;
    const result = withValues(entity, owner, {
      [name]: relation.isCollection ? collection : (children[0] ?? null),
    });
    loaded.set(owner, result);
    return result;
  };
  for (const [relation, owners] of byRelation) {
    const kept = new Set([...owners].filter((owner) => passesNarrowedCollection(owner, names)));
    const fresh = [...owners].filter((owner) => !kept.has(owner));
    const { groups, differing, isWhole } = await readRelated(
      context,
      session,
      fresh,
      relation,
      rest.join('.'),
      refine,
    );
    fresh.forEach((owner, at) => {
      const result = assign(owner, relation, groups[at]!);
      noteLoadedTarget(result, relation, groups[at]![0] ?? null, differing.has(owner));
      if (refine && rest.length === 0) markNarrowed(result, name, isWhole);
      else unmarkNarrowed(result, name);
    });
    if (kept.size === 0) continue;
    const inHand = [...kept].flatMap((owner) => entitiesIn(owner[name]));
    const further = await loadPath(context, session, inHand, rest.join('.'), refine);
    const current = new Map(inHand.map((child, at) => [child, further[at]!]));
    for (const owner of kept) {
      const children = entitiesIn(owner[name]).map((child) => current.get(child)!);
      if (!isSameList(children, entitiesIn(owner[name]))) assign(owner, relation, children);
    }
  }
  return instances.map((instance) => loaded.get(instance) ?? instance);
}

/**
 * Whether a path passes through a collection that was loaded with a filter or an order, which reloading it would lose.
 */
function passesNarrowedCollection(owner: Values, [name, ...rest]: readonly string[]): boolean {
  if (rest.length === 0) return false;
  const related = owner[name!];
  if (isArray(related) && isNarrowed(owner, name!)) return true;
  return rest.length > 1 && entitiesIn(related).some((child) => passesNarrowedCollection(child, rest));
}

/** Reads what a relation holds for each owner. `isWhole` says that `refine` has left out no member. */
export async function readRelated(
  { registry, shapes, batch }: Context,
  session: Session,
  owners: readonly Values[],
  relation: Relation,
  rest: string,
  refine: Refine | undefined,
): Promise<Related & { readonly isWhole: boolean }> {
  if (owners.length === 0) return { groups: [], differing: new Set(), isWhole: true };
  if (mayBeStoredOtherwise(relation.owner, shapes.syntax))
    await persistenceEngine().noteStoredKeys(
      session,
      shapes,
      owners.map((instance) => ({ entity: registry.entityOf(instance), instance })),
    );
  const reader = new EntityReader(registry, session, batch);
  const query = queryFor(new QueryState(shapes.start(relation.target)), relation, rest, refine);
  const { groups, differing } = await reader.related(
    owners,
    relation,
    query,
    keyReader(relation, shapes.syntax),
  );
  const drafts = [...new Set(groups.flat())];
  const finished = new Map(reader.finish(drafts).map((instance, at) => [drafts[at]!, instance]));
  return {
    groups: groups.map((children) => children.map((draft) => finished.get(draft)!)),
    differing,
    isWhole: query.keepsEveryRow,
  };
}

/**
 * Makes a function that returns an owner's key in normal form. An entity that was not read from the database may spell
 * its key in any way that the key's type accepts.
 */
function keyReader({ owner, label }: Relation, syntax: SqlSyntax): (instance: Values) => unknown[] {
  const normalizers = owner.key.map((part) => normalizer(syntax, part.type, part.label));
  return (instance) =>
    keyOf(instance, owner, syntax).map((value, part) => {
      if (value == null)
        throw new QueryError(`Cannot load ${label} for a ${owner.name} whose key is not set.`);
      return normalizers[part]!(value);
    });
}

function queryFor(
  query: QueryState,
  relation: Relation,
  rest: string,
  refine: Refine | undefined,
): QueryState {
  if (rest !== '') return withFetch(query, rest, refine);
  if (refine && !relation.isCollection)
    throw new QueryError(`${relation.label} is a to-one, so its load takes no filter, order or limit.`);
  return refine ? refine(query) : query;
}

export function withFetch(query: QueryState, path: string, refine: Refine | undefined): QueryState {
  return query.fetch(path, refine?.(new QueryState(query.shape.shapes.start(query.entityAt(path)))));
}
