import type { Row } from '../../../dialect';
import { prefixed, type Session } from '../../../executor';
import { isTablePerClass, keyOf, type Values } from '../../../model';
import type { BulkPlan } from '../../../query';
import { QueryState } from '../../../shape';
import { QueryError, getOrCreate, identityOfAll, identityOfKey } from '../../../sql';
import type { GraphMapper } from '../../../mapping';
import type { Context } from '../context';
import { mappingEngine, queryEngine } from '../engines';
import { EntityReader } from '../reading/entity-reader';
import { Plans } from '../reading/plans';
import { runnable } from '../reading/runnable';
import { StagedChange } from './staged-change';

/** What a change by filter is to do. */
export interface ChangeRequest {
  readonly kind: 'update' | 'delete';
  readonly hard?: boolean;
  readonly returning?: boolean;
  /** Set where the caller tells the hooks itself. */
  readonly isAnnounced?: boolean;
}

export interface ChangeOutcome {
  /** The number of entities that matched. */
  readonly count: number;
  /** With `returning`, the entities as they are now, or as they were before their rows were removed. */
  readonly entities: Values[];
}

/** Runs an update or a delete by filter. */
export async function changeByFilter(
  context: Context,
  session: Session,
  asked: QueryState,
  request: ChangeRequest,
): Promise<ChangeOutcome> {
  const { hooks, sessions } = context;
  const { kind, hard, returning, isAnnounced } = request;
  const { entity } = asked.shape;
  const soft = kind === 'delete' && !hard && entity.deletedAt !== undefined;
  const isHeard = !hooks.isEmpty && !isAnnounced && hooks.hearsOfChange(entity);
  let state = hard ? asked.flag('hard') : asked;
  if (soft || (kind === 'update' && entity.family.some(({ updatedAt }) => updatedAt)))
    state = state.at(new Date());
  if (isHeard) state = state.flag('keys');
  if (returning) state = state.flag('returning');
  const plan = (Plans.of(state).bulk ??= queryEngine().compileBulk(state.shape));
  const { find, changes, referenceChecks } = plan;
  if (!find) return await changeDirectly(context, session, state, plan);
  for (const { scopeChecks } of [
    find.statement,
    ...changes,
    ...referenceChecks.map(({ dangling }) => dangling),
  ])
    for (const check of scopeChecks) check();
  return await sessions.atomicallyWithCallbacks(session, async (inner) => {
    const staged = new StagedChange(inner, state, plan, find);
    const rows = await staged.findRows();
    // Even for no keys, a change may scan its table and wait for the locks of other rows.
    if (rows.length === 0) return { count: 0, entities: [] };
    const read = async (): Promise<Values[]> =>
      returning ? await readChanged(context, inner, state, staged, rows) : [];
    const removed = kind === 'delete' && !soft ? await read() : undefined;
    await staged.change(rows);
    const entities = removed ?? (await read());
    if (isHeard)
      await hooks.notifyOfChange(inner, kind === 'delete' ? { kind, soft } : { kind }, staged.describe(rows));
    return { count: rows.length, entities };
  });
}

const mappers = new WeakMap<BulkPlan, GraphMapper>();

async function changeDirectly(
  { registry, shapes }: Context,
  session: Session,
  state: QueryState,
  plan: BulkPlan,
): Promise<ChangeOutcome> {
  const { changes, returning } = plan;
  const statement = runnable(changes[0]!, returning && { exactIntegers: returning.exactIntegers });
  const { rows, rowCount } = await Plans.of(state).run(session, statement, state.values);
  if (!returning) return { count: rowCount, entities: [] };
  const { GraphMapper, finishDrafts } = mappingEngine();
  const mapper = getOrCreate(mappers, plan, () => new GraphMapper(returning.layout, shapes.syntax, true));
  try {
    const entities = mapper.map(rows);
    return { count: rows.length, entities: mapper.makesDrafts ? finishDrafts(entities, registry) : entities };
  } catch (error) {
    throw prefixed(error as Error, 'The rows were changed, so do not change them again. ');
  }
}

async function readChanged(
  { registry }: Context,
  session: Session,
  { shape }: QueryState,
  staged: StagedChange,
  rows: readonly Row[],
): Promise<Values[]> {
  const { entity, shapes } = shape;
  const steps = shape.steps();
  const schema = steps.last('schema')?.name;
  const start = new QueryState(shapes.start(entity)).liftedAs(steps).flag('changed');
  const query = (schema === undefined ? start : start.schema(schema)).ofLocked(staged.keysOf(rows));
  const entities = await new EntityReader(registry, session).list(query);
  if (entities.length < rows.length)
    throw new QueryError(
      `returning() cannot find a ${entity.name} again, since the change has altered its key.`,
    );
  if (!isTablePerClass(entity)) return entities;
  // Another class's table may hold the same key.
  const types = entity.key.map(({ type }) => type);
  const changed = new Set(
    staged
      .describe(rows)
      .map((row) => identityOfAll([row.entity.discriminatorValue, identityOfKey(row.key, types)])),
  );
  return entities.filter((each) =>
    changed.has(
      identityOfAll([
        registry.entityOf(each).discriminatorValue,
        identityOfKey(keyOf(each, entity, shapes.syntax), types),
      ]),
    ),
  );
}
