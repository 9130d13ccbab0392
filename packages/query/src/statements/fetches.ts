import { relationsNamed, type Relation } from '../../../model';
import { QueryState, type Shapes, type FetchStep } from '../../../shape';
import { QueryError, getOrCreate } from '../../../sql';
import { OwnSource } from '../sources/own-source';
import type { EntitySource } from '../sources/entity-source';
import { loadedChild, startOfPath } from './joins';
import type { ResolvedQuery } from './resolved-query';

/** One further statement, for the rows of a relation. */
export interface FetchPlan {
  /** The relations' names that lead from a root to the relation's owners. */
  readonly ownersPath: readonly string[];
  readonly relation: Relation;
  /** Whether a callback filters, sorts or limits the related rows. */
  readonly isRefined: boolean;
  /** The query for the related rows, from the values of the query that fetches them. */
  query(values: readonly unknown[]): QueryState;
}

/** A fetch step, with the part of its path that is left. */
interface PendingFetch {
  readonly rest: readonly string[];
  readonly step: FetchStep;
}

/** Adds a join for each to-one that is fetched, and plans a statement for each collection. */
export function planFetches(query: ResolvedQuery, shapes: Shapes): FetchPlan[] {
  const collections = new Map<EntitySource, Map<Relation, PendingFetch[]>>();
  // The user's own SQL cannot be read a second time, and a join to it would not see what its lock waited for.
  const locksOwnSql = query.from.own !== undefined && query.locksRows;
  const follow = (source: EntitySource, [name, ...rest]: readonly string[], step: FetchStep): void => {
    const relations = relationsNamed(source.entity, name!);
    const joined = loadedChild(source, name!);
    // Fetch loads a relation whole, so a join that may hold only some of its rows is left to the filters.
    const isPartial =
      relations[0]!.isCollection ||
      locksOwnSql ||
      joined?.condition !== undefined ||
      joined instanceof OwnSource;
    if (joined && isPartial) joined.buildsEntities = false;
    for (const relation of relations) {
      if (!relation.isCollection && rest.length === 0 && step.refinement)
        throw new QueryError(`${relation.label} is a to-one, so its fetch takes no filter, order or limit.`);
      if (relation.isCollection || (locksOwnSql && source.entity.key.length > 0)) {
        getOrCreate(
          getOrCreate(collections, source, () => new Map<Relation, PendingFetch[]>()),
          relation,
          () => [],
        ).push({ rest, step });
        continue;
      }
      const target =
        source.children.find((child) => child.buildsEntities && child.link!.relations.includes(relation)) ??
        query.from.reach(source, [relation]);
      target.buildsEntities = true;
      if (rest.length > 0) follow(target, rest, step);
    }
  };
  const starts = query.steps.all('fetch').map((step) => {
    const [start, names] = startOfPath(query.scope, step.path);
    follow(start, names, step);
    return { start, step };
  });
  const stranded = starts.find(({ start }) => !isInResult(start));
  if (stranded)
    throw new QueryError(
      `fetch('${stranded.step.path}') starts from a join that is not loaded. Give the path from the root.`,
    );
  query.properties.checkAllAreLoaded(
    [...collections].flatMap(([{ path }, byRelation]) =>
      [...byRelation.keys()].map(({ name }) => [...path, name]),
    ),
  );
  return [...collections].flatMap(([source, byRelation]) =>
    [...byRelation].map(([relation, wanted]) => fetchPlan(shapes, source.path, relation, wanted, query)),
  );
}

function isInResult(source: EntitySource): boolean {
  return source.buildsEntities && (!source.link || isInResult(source.link.parent));
}

function fetchPlan(
  shapes: Shapes,
  ownersPath: readonly string[],
  relation: Relation,
  wanted: readonly PendingFetch[],
  { steps, properties, from: { schema } }: ResolvedQuery,
): FetchPlan {
  const refined = wanted
    .filter(({ rest, step }) => rest.length === 0 && step.refinement)
    .map(({ step }) => step);
  const misfit = refined.find(({ refinement }) => refinement!.entity !== relation.target);
  if (misfit) {
    throw new QueryError(
      `fetch('${misfit.path}') leads to ${misfit.refinement!.entity.name} and to ${relation.target.name}, ` +
        'so one callback cannot refine it. Query each subclass, or use load.',
    );
  }
  const further = wanted
    .filter(({ rest }) => rest.length > 0)
    .map(({ rest, step }) => ({ path: rest.join('.'), step }));
  const loading = properties.stepsWithin([...ownersPath, relation.name]);
  const isLifted = steps.has('withDeleted', 'unfiltered');
  const refinementOf = ({ refinement, at }: FetchStep, values: readonly unknown[]): QueryState | undefined =>
    refinement && new QueryState(refinement, values[at] as unknown[]);
  return {
    ownersPath,
    relation,
    isRefined: refined.length > 0,
    query(values) {
      const [first, ...later] = refined.map((step) => refinementOf(step, values)!);
      let query = later.reduce(
        (merged, each) => merged.mergedWith(each),
        first ?? new QueryState(shapes.start(relation.target)),
      );
      for (const { path, step } of further) query = query.fetch(path, refinementOf(step, values));
      for (const { kind, path } of loading) query = query.loading(kind, path);
      if (isLifted) query = query.liftedAs(steps);
      return schema === undefined ? query : query.schema(schema);
    },
  };
}
