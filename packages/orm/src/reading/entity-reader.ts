import type { Result } from '../../../dialect';
import { andThen, type MaybePromise, type Session } from '../../../executor';
import {
  emptyArray,
  keyOf as loadedKeyOf,
  markNarrowed,
  noteLoadedTarget,
  type Registry,
  type Relation,
  type Values,
} from '../../../model';
import type { FetchPlan, ReadMode } from '../../../query';
import type { QueryState } from '../../../shape';
import { NonUniqueResultError, QueryError, isArray } from '../../../sql';
import { mappingEngine } from '../engines';
import type { Batch } from './batch';
import { EntityCollector } from './entity-collector';
import { checkScopeOfFetches } from './fetch-scopes';
import { LockedRead } from './locked-reads';
import { OwnerKeys } from './owner-keys';
import { Plans } from './plans';
import type { RunnableEntities } from './runnable';

/** The result of an entity query, with the plan that says what is in it. */
export interface EntityRows extends Pick<Result, 'rows' | 'sink' | 'columns'> {
  readonly plan: RunnableEntities;
}

/** The entities that a relation holds for a list of owners. */
export interface Related {
  /** Each owner's entities, in the order of the owners. */
  readonly groups: Values[][];
  /**
   * For a to-one, the owners whose stored foreign key differs from what writing the loaded target, or null, would
   * store.
   */
  readonly differing: ReadonlySet<Values>;
}

/** Which of a plan's statements to run: `statement` returns the rows, and `collecting` may map them as they arrive. */
type StatementChoice = 'statement' | 'collecting';

/** Runs entity queries in one session: the query engine's SQL, then the mapping engine, then each fetch. */
export class EntityReader {
  readonly #registry: Registry;
  readonly #session: Session;
  readonly #batch: Batch | undefined;
  #hasDrafts = false;

  /** With `batch`, the statements for relations are shared with other callers. */
  constructor(registry: Registry, session: Session, batch?: Batch) {
    this.#batch = batch;
    this.#registry = registry;
    this.#session = session;
  }

  list(state: QueryState, mode: ReadMode = 'list'): MaybePromise<Values[]> {
    const found = this.#read(state, mode, 'collecting');
    return found instanceof Promise
      ? found.then((ready) => this.build(ready, state))
      : this.build(found, state);
  }

  rows(state: QueryState): MaybePromise<EntityRows> {
    return this.#read(state, 'list', 'statement');
  }

  /** Maps rows, and fetches what their query asks for. */
  build(found: EntityRows, state: QueryState): MaybePromise<Values[]> {
    const { plan } = found;
    plan.untyped?.describe(found.columns);
    const roots = found.sink
      ? EntityCollector.complete(plan, found).takeRoots()
      : plan.mapper.map(found.rows);
    this.#hasDrafts ||= plan.mapper.makesDrafts;
    return plan.fetches.length === 0
      ? this.finish(roots)
      : this.#fetch(plan, roots, state).then(() => this.finish(roots));
  }

  finish(roots: Values[]): Values[] {
    return this.#hasDrafts ? mappingEngine().finishDrafts(roots, this.#registry) : roots;
  }

  /**
   * Reads the related entities of all owners together. They may still be drafts, which `finish` turns into instances.
   * Pass `keyOf` for owners that may not have been read from the database, whose keys need normalising.
   */
  async related(
    owners: readonly Values[],
    relation: Relation,
    query: QueryState,
    keyOf?: (owner: Values) => unknown[],
  ): Promise<Related> {
    const { syntax } = query.shape.shapes;
    const groupsOf = async (
      some: readonly Values[],
      read: (state: QueryState) => Promise<Map<unknown, Values[]>>,
    ): Promise<(Values[] | undefined)[]> => {
      if (some.length === 0) return [];
      const keys = new OwnerKeys(relation, syntax);
      const ids = some.map((owner) =>
        keys.add(keyOf ? keyOf(owner) : loadedKeyOf(owner, relation.owner, syntax)),
      );
      const areGiven = keyOf !== undefined;
      const groups = await keys.match((list) => read(query.ofOwners(relation, list, areGiven)), areGiven);
      return ids.map((id) => groups.get(id));
    };
    const groupsWithRespeltKey = new Set<Values[] | undefined>();
    const found = await groupsOf(owners, (state) => this.#groups(relation, state, groupsWithRespeltKey));
    // The rest concerns only to-ones. It finds the owners whose foreign key would change if the target were written back.
    const differing = new Set(
      groupsWithRespeltKey.size === 0 ? [] : owners.filter((_, at) => groupsWithRespeltKey.has(found[at])),
    );
    // A view or a row policy may hide a target, so only the owner's own row shows whether its foreign key is NULL.
    const ownersWithoutTarget = relation.holdsForeignKey ? owners.filter((_, at) => !found[at]) : [];
    const hasForeignKey = await groupsOf(ownersWithoutTarget, (state) =>
      this.#referringOwners(state, relation),
    );
    ownersWithoutTarget.forEach((owner, at) => hasForeignKey[at] && differing.add(owner));
    return { groups: found.map((group) => group ?? emptyArray()), differing };
  }

  /** Finds the owners whose foreign key is set, and gives each an empty group. */
  async #referringOwners(state: QueryState, { owner: { key } }: Relation): Promise<Map<unknown, Values[]>> {
    const plans = Plans.of(state);
    const plan = plans.referringOwners();
    const { rows } = await (this.#batch?.run({
      session: this.#session,
      state,
      plan,
      keyOf: plan.ownerOf,
      key,
    }) ?? plans.run(this.#session, plan, state.values));
    return new Map(rows.map((row) => [plan.ownerOf(row), []]));
  }

  /** Reads the related entities and groups them by their owner's key, in the spelling that the database returns. */
  async #groups(
    relation: Relation,
    state: QueryState,
    groupsWithRespeltKey: Set<unknown>,
  ): Promise<Map<unknown, Values[]>> {
    const plans = Plans.of(state);
    if (plans.givesRows || plans.isOwnSql)
      throw new QueryError(`The query for ${relation.label} cannot have select or backedBySql.`);
    const found =
      this.#batch && !plans.entities('list').reread
        ? this.#readInBatch(state, relation)
        : this.#read(state, 'list', 'collecting');
    const result = found instanceof Promise ? await found : found;
    result.plan.untyped?.describe(result.columns);
    const collector = EntityCollector.complete(result.plan, result);
    const { plan, byOwner } = collector;
    for (const group of collector.respelt) groupsWithRespeltKey.add(group);
    this.#hasDrafts ||= plan.mapper.makesDrafts;
    for (const group of byOwner!.values()) {
      if (!plan.rootsAreDistinct) removeRepeats(group);
      if (!relation.isCollection && group.length > 1)
        throw new NonUniqueResultError(
          `${relation.label} holds one entity, and the database has several for it.`,
        );
    }
    if (plan.fetches.length > 0) await this.#fetch(plan, collector.takeRoots(), state);
    return byOwner!;
  }

  async #readInBatch(state: QueryState, { owner: { key } }: Relation): Promise<EntityRows> {
    const plans = Plans.of(state);
    await plans.checkAndDescribe(this.#session, state);
    const plan = plans.entities('list');
    checkScopeOfFetches(plan, state.values);
    return {
      plan,
      ...(await this.#batch!.run({ session: this.#session, state, plan, keyOf: plan.ownerOf, key })),
    };
  }

  #read(state: QueryState, mode: ReadMode, form: StatementChoice): MaybePromise<EntityRows> {
    const plans = Plans.of(state);
    // Only the user's own SQL has to be described, so other queries have nothing to wait for.
    const preparing = plans.checkAndDescribe(this.#session, state);
    if (!plans.isOwnSql) {
      const plan = plans.entities(mode);
      if (!plan.reread) return this.#run(plans, plan, state, form);
      checkScopeOfFetches(plan, state.values);
      const locking = new LockedRead(this.#session, state, (each) => each.entities(mode));
      return locking.all().then((found) => ({ plan: found.plan, ...found.result }));
    }
    return andThen(preparing, () =>
      plans.isPaged
        ? this.#pageOfOwnSql(plans, state, form)
        : this.#run(plans, plans.entities(mode), state, form),
    );
  }

  #run(
    plans: Plans,
    plan: RunnableEntities,
    { values }: QueryState,
    form: StatementChoice,
  ): MaybePromise<EntityRows> {
    checkScopeOfFetches(plan, values);
    const result = plans.run(this.#session, plan, values, plan[form]);
    return result instanceof Promise
      ? result.then(({ rows, sink, columns }) => ({ plan, rows, sink, columns }))
      : { plan, rows: result.rows, sink: result.sink, columns: result.columns };
  }

  /**
   * Reads a page of a `backedBySql` query. Most such SQL has one row for each root, so the first page is tried with a
   * plain LIMIT. The slower query, which ranks every row, runs if a root turns out to repeat in a full page.
   */
  async #pageOfOwnSql(plans: Plans, state: QueryState, form: StatementChoice): Promise<EntityRows> {
    const optimistic = state.pagingValue('offset') ? undefined : plans.entities('optimistic');
    if (optimistic && !optimistic.joinsCollections) {
      const found = await this.#run(plans, optimistic, state, 'statement');
      const isCut = found.rows.length === state.pagingValue('limit');
      if (
        !isCut ||
        new Set(found.rows.map((row) => optimistic.mapper.identify(row))).size === found.rows.length
      )
        return found;
    }
    return await this.#run(plans, plans.entities('list'), state, form);
  }

  async #fetch(
    { fetches }: RunnableEntities,
    roots: readonly Values[],
    { values }: QueryState,
  ): Promise<void> {
    for (const fetch of fetches) {
      const { relation } = fetch;
      const owners = this.#ownersAmong(roots, fetch);
      const query = fetch.query(values);
      const isOnlySorted = fetch.isRefined && query.keepsEveryRow;
      const { groups, differing } = await this.related(owners, relation, query);
      owners.forEach((owner, at) => {
        const target = groups[at]![0] ?? null;
        owner[relation.name] = relation.isCollection ? groups[at] : target;
        if (fetch.isRefined) markNarrowed(owner, relation.name, isOnlySorted);
        noteLoadedTarget(owner, relation, target, differing.has(owner));
      });
    }
  }

  /** Follows a fetch's path from the roots, and returns the entities there whose class has the fetched relation. */
  #ownersAmong(roots: readonly Values[], { relation: { owner }, ownersPath }: FetchPlan): readonly Values[] {
    let reached = roots;
    for (const name of ownersPath) reached = [...new Set(reached.flatMap((each) => entitiesIn(each[name])))];
    // Sibling classes may each have a to-one of the same name with a different target, so a path can reach other
    // classes.
    if (!owner.parent && ownersPath.length === 0) return reached;
    return reached.filter((each) =>
      owner.family.includes(mappingEngine().entityOfDraft(each, this.#registry)),
    );
  }
}

export function entitiesIn(related: unknown): readonly Values[] {
  return (isArray(related) ? related : related == null ? [] : [related]) as Values[];
}

function removeRepeats(items: Values[]): void {
  if (items.length < 2) return;
  const distinct = new Set(items);
  items.length = 0;
  for (const item of distinct) items.push(item);
}
