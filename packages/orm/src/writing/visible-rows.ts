import type { Row } from '../../../dialect';
import type { Session } from '../../../executor';
import type { EntityModel } from '../../../model';
import type { VisibleRow } from '../../../persistence';
import { QueryState, type Shapes } from '../../../shape';
import { identityOfKey } from '../../../sql';
import { Plans } from '../reading/plans';
import { readRows, type RowShape } from '../reading/row-reader';

const asValues: RowShape<unknown[]> = ({ items }, readerAt) => {
  const readers = items.map((_, position) => readerAt(position));
  return (row) => readers.map((read, position) => read(row[position]));
};

/** A query for the key of each row, and then its tenant. */
function lookupOf(shapes: Shapes, entity: EntityModel): QueryState {
  const names = [...entity.key, ...(entity.tenant ? [entity.tenant] : [])].map(
    ({ name }) => `"${name.replaceAll('"', '""')}"`,
  );
  return new QueryState(shapes.start(entity)).text('select', names.join(', '));
}

/** Throws where `findVisible` would for lack of a filter's parameter, and runs no SQL. */
export function checkFilterParams(shapes: Shapes, entity: EntityModel): void {
  if (entity.filters.length === 0 || entity.key.length === 0) return;
  for (const check of Plans.of(lookupOf(shapes, entity)).rows().scopeChecks) check();
}

/** Looks up keys with a query, so that a write reaches exactly the rows that a query does. */
export async function findVisible(
  shapes: Shapes,
  session: Session,
  entity: EntityModel,
  keys: readonly Row[],
  withDeleted: boolean,
): Promise<(VisibleRow | undefined)[]> {
  const query = withDeleted ? lookupOf(shapes, entity).flag('withDeleted') : lookupOf(shapes, entity);
  const read = (some: readonly Row[]): Promise<unknown[][]> =>
    readRows(session, query.ofLocked(some), asValues);
  const types = entity.key.map(({ type }) => type);
  const rows = await read(keys);
  const byKey = new Map(rows.map((row) => [identityOfKey(row.slice(0, types.length), types), row]));
  // A row may hold its key in another spelling, which only the database can match.
  const unmatched = keys.filter((key) => !byKey.has(identityOfKey(key, types)));
  const areRespelt =
    keys.length > 1 && rows.length > 0 && unmatched.length > 0 && (await read(unmatched)).length > 0;
  const found: (VisibleRow | undefined)[] = [];
  for (const key of keys) {
    const row =
      keys.length === 1
        ? rows[0]
        : (byKey.get(identityOfKey(key, types)) ?? (areRespelt ? (await read([key]))[0] : undefined));
    found.push(row && { key: row.slice(0, types.length), tenant: row[types.length] });
  }
  return found;
}
