import type { Result, Row } from '../../../dialect';
import { cancellable, type Cancellation, type Session } from '../../../executor';
import type { QueryState } from '../../../shape';
import type { RowScope } from '../../../sql';
import type { Context } from '../context';
import { EntityReader } from './entity-reader';
import { checkScopeOfFetches } from './fetch-scopes';
import { LockedRead } from './locked-reads';
import { Plans } from './plans';
import type { RunnableEntities } from './runnable';
import { asObjects, readRows, rowMapper } from './row-reader';

/** Yields a query's results one by one. `madeIn` and `scope` are those of the call that made the stream. */
export async function* streamResults(
  context: Context,
  state: QueryState,
  madeIn: Session,
  scope: RowScope,
  cancellation: Cancellation | undefined,
): AsyncGenerator<unknown, void> {
  const batches = resultBatches(context, state, madeIn, cancellation);
  for await (const batch of context.sessions.keepingRowScope(scope, batches)) yield* batch;
}

/** Collections are fetched for one batch of roots at a time. */
async function* resultBatches(
  context: Context,
  state: QueryState,
  madeIn: Session,
  cancellation: Cancellation | undefined,
): AsyncGenerator<readonly unknown[], void> {
  const { sessions, registry } = context;
  const plans = Plans.of(state);
  const session = (): Session => cancellable(sessions.sessionOfStream(madeIn), cancellation);
  await plans.checkAndDescribe(session(), state);
  const plan = plans.givesRows ? plans.rows() : plans.entities('stream');
  if ('mapper' in plan) checkScopeOfFetches(plan, state.values);
  // Rows of a `select` are read again by their root's key, and one root's rows may be in any batch, so they cannot be
  // streamed.
  if ('items' in plan && plan.reread) {
    yield await readRows(session(), state, asObjects);
    return;
  }
  const { reread } = plan;
  // A limited query may need later rows to replace those that no longer match. Its limit keeps a whole list small
  // enough.
  if (reread && state.pagingValue('limit') !== undefined) {
    yield await new EntityReader(registry, session()).list(state);
    return;
  }
  const batches = (): AsyncIterable<Result> =>
    sessions.batches(plan.statement, plan.bind(state.values), cancellation, madeIn);
  let columns: Result['columns'];
  const entitiesOf = async (first: RunnableEntities, rows: Row[]): Promise<unknown[]> => {
    const current =
      reread && (await new LockedRead(session(), state, (each) => each.entities('stream')).current(rows));
    const found = current ? { plan: current.plan, ...current.result } : { plan: first, rows, columns };
    return await new EntityReader(registry, session()).build(found, state);
  };
  let unfinished: Row[] = [];
  try {
    // The run that takes the locks may miss a root whose to-one changes during the wait, so only a second run is
    // complete.
    if (reread?.mayMissRoots) await drain(batches());
    for await (const batch of batches()) {
      if ('items' in plan) {
        yield batch.rows.map(rowMapper(plan, batch, asObjects, sessions.syntax));
        continue;
      }
      columns = batch.columns;
      // The last root may have more rows in the next batch.
      const last = plan.mapper.identify(batch.rows.at(-1)!);
      const cut = batch.rows.findLastIndex((row) => plan.mapper.identify(row) !== last) + 1;
      const isAllOneRoot =
        cut === 0 && unfinished.length > 0 && plan.mapper.identify(unfinished[0]!) === last;
      const rows = isAllOneRoot ? [] : [...unfinished, ...batch.rows.slice(0, cut)];
      if (isAllOneRoot) unfinished.push(...batch.rows);
      else unfinished = batch.rows.slice(cut);
      yield await entitiesOf(plan, rows);
    }
  } catch (error) {
    plans.fail(plan, error);
  }
  if ('mapper' in plan) yield await entitiesOf(plan, unfinished);
}

async function drain(batches: AsyncIterable<Result>): Promise<void> {
  const iterator = batches[Symbol.asyncIterator]();
  while (!(await iterator.next()).done);
}
