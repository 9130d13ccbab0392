import type { Row } from '../../../dialect';
import type { Session } from '../../../executor';
import type { Registry } from '../../../model';
import { checkCount, type QueryState } from '../../../shape';
import { QueryError, getOrCreate } from '../../../sql';
import { queryEngine } from '../engines';
import { EntityReader, type EntityRows } from './entity-reader';
import { Plans } from './plans';

/** One page of results from {@link QueryBuilder.page}. */
export interface Page<Result> {
  /** The results on this page, in the query's order. */
  readonly list: Result[];
  /** The cursor to pass as `after` for the following page, or `null` if this page is the last. */
  readonly next: string | null;
}

/** A page that can also lead back, from {@link QueryBuilder.page} with `twoWay` or `before`. */
export interface TwoWayPage<Result> extends Page<Result> {
  /** The cursor to pass as `before` for the page that comes before, or `null` if this page is the first. */
  readonly previous: string | null;
}

interface PageRequest {
  readonly size: number;
  readonly after?: unknown;
  readonly before?: unknown;
  readonly twoWay?: boolean;
}

export async function readPage(
  registry: Registry,
  session: Session,
  query: QueryState,
  request: PageRequest | undefined,
): Promise<Page<unknown> | TwoWayPage<unknown>> {
  const { size, after, before, twoWay } = request ?? ({} as PageRequest);
  checkCount('The size of a page', size, 1);
  if (after != null && before != null)
    throw new QueryError('A page comes after a cursor or before one, not both.');
  const { givesRows, isPaged } = Plans.of(query);
  if (givesRows || isPaged)
    throw new QueryError(
      'page() pages entities by itself, so its query has no select, firstResult or maxResults.',
    );
  // One root more than was asked for shows whether there is a further page.
  const limited = query.withPaging('limit', Math.min(size + 1, Number.MAX_SAFE_INTEGER));
  const first = limited.after(undefined);
  await Plans.of(first).checkAndDescribe(session, first);
  const { order } = Plans.of(first).entities('list').cursor!;
  const { decodeCursor, encodeCursor } = queryEngine();
  const isBackward = before != null;
  const start = (before ?? after) == null ? undefined : decodeCursor(before ?? after, order);
  const state = start ? limited.after(start.position, isBackward, start.isInclusive) : first;

  const reader = new EntityReader(registry, session);
  const found = await reader.rows(state);
  const { plan, rows } = found;
  const firstRows = new Map<unknown, Row>();
  for (const row of rows) getOrCreate(firstRows, plan.mapper.identify(row), () => row);
  const [last, extra] = [...firstRows.keys()].slice(size - 1);
  const list = await reader.build(
    { ...found, rows: rows.filter((row) => plan.mapper.identify(row) !== extra) },
    state,
  );
  const cursorAt = (row: Row): string =>
    encodeCursor({ position: positionOf(row, found), isInclusive: false }, order);
  const onward = extra === undefined ? null : cursorAt(firstRows.get(last)!);
  if (!twoWay && before === undefined) return { list, next: onward };
  // An empty page has no row to go back from, so its way back has all that its own cursor left out.
  const back = !start
    ? null
    : rows[0]
      ? cursorAt(rows[0])
      : encodeCursor({ ...start, isInclusive: !start.isInclusive }, order);
  return isBackward
    ? { list: list.reverse(), next: back, previous: onward }
    : { list, next: onward, previous: back };
}

function positionOf(row: Row, { plan, columns }: EntityRows): unknown[] {
  return plan.cursor!.parts.map(
    ({ position, ifEnumerated }) =>
      row[columns?.[position]?.isEnumerated ? (ifEnumerated ?? position) : position],
  );
}
