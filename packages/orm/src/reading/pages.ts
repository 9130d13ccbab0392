import type { Row } from '../../../dialect';
import type { Session } from '../../../executor';
import type { Registry } from '../../../model';
import { checkCount, type QueryState } from '../../../shape';
import { QueryError, getOrCreate } from '../../../sql';
import { queryEngine } from '../engines';
import { EntityReader } from './entity-reader';
import { Plans } from './plans';

/** One page of results from {@link QueryBuilder.page}. */
export interface Page<Result> {
  /** The results on this page, in the query's order. */
  readonly list: Result[];
  /** The cursor to pass as `after` for the following page, or `null` if this page is the last. */
  readonly next: string | null;
}

export async function readPage(
  registry: Registry,
  session: Session,
  query: QueryState,
  size: number,
  after: unknown,
): Promise<Page<unknown>> {
  checkCount('The size of a page', size, 1);
  const { givesRows, isPaged } = Plans.of(query);
  if (givesRows || isPaged)
    throw new QueryError(
      'page() pages entities by itself, so its query has no select, firstResult or maxResults.',
    );
  // One root more than was asked for shows whether there is a next page.
  const limited = query.withPaging('limit', Math.min(size + 1, Number.MAX_SAFE_INTEGER));
  const first = limited.after(undefined);
  await Plans.of(first).checkAndDescribe(session, first);
  const { order } = Plans.of(first).entities('list').cursor!;
  const state = after == null ? first : limited.after(queryEngine().decodeCursor(after, order));

  const reader = new EntityReader(registry, session);
  const { plan, rows, columns } = await reader.rows(state);
  const firstRows = new Map<unknown, Row>();
  for (const row of rows) getOrCreate(firstRows, plan.mapper.identify(row), () => row);
  const [last, extra] = [...firstRows.keys()].slice(size - 1);
  const list = await reader.build(
    { plan, rows: rows.filter((row) => plan.mapper.identify(row) !== extra) },
    state,
  );
  if (extra === undefined) return { list, next: null };
  const position = plan.cursor!.parts.map(
    ({ position, ifEnumerated }) =>
      firstRows.get(last)![columns?.[position]?.isEnumerated ? (ifEnumerated ?? position) : position],
  );
  const next = queryEngine().encodeCursor(position, order);
  return { list, next };
}
