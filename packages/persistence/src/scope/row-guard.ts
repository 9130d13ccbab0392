import type { Row } from '../../../dialect';
import { keyOf, scopeRestrictions } from '../../../model';
import { ValueError } from '../../../sql';
import type { ColumnWriter } from '../columns/column-writer';
import type { Match, TableWriter } from '../columns/table-writer';
import type { WriteItem } from '../operation/write-operation';

/** Which rows a write is for, where the entity has a `@DeletedAt`. */
export type Liveness = 'live' | 'deleted' | 'any';

/** The WHERE clause that finds an entity's row in one table. */
export interface RowGuard extends Match {
  readonly values: Row;
  /** Tells apart the guards of one table whose SQL differs. It is empty for the usual guard of an entity that no scope can hide. */
  readonly id: string;
}

/** The rows that a write reaches in its scope. */
export function livenessInScope({ entity, operation }: WriteItem): Liveness {
  const isHidden =
    entity.deletedAt &&
    scopeRestrictions(entity, 'exact class', operation.scope).some(({ kind }) => kind === 'not deleted');
  return isHidden ? 'live' : 'any';
}

/**
 * Finds a row by its key, and by its version, discriminator and tenant if it has them. Call `isOfOtherTenant` first, so
 * that the entity's tenant is the scope's. Across tenants, it is checked only where the entity has one.
 */
export function rowGuard(
  writer: TableWriter,
  item: WriteItem,
  key: Row,
  verb: string,
  liveness: Liveness,
): RowGuard {
  const { version, restricted, tenant, deletedAt } = writer;
  if (!version && restricted.length === 0 && !tenant && !deletedAt)
    return { columnWriters: writer.key, values: key, id: '' };
  const [columnWriters, values] = [[...writer.key], [...key]];
  for (const columnWriter of [version, ...restricted]) {
    if (!columnWriter) continue;
    const value = columnWriter.encode(item);
    if (value == null)
      throw new ValueError(
        `Cannot ${verb} a ${item.entity.name} whose version ${columnWriter.column.label} was not loaded.`,
      );
    columnWriters.push(columnWriter);
    values.push(value);
  }
  const ownTenant = tenant && !writer.key.includes(tenant) ? tenant.encode(item) : undefined;
  if (ownTenant != null) {
    columnWriters.push(tenant!);
    values.push(ownTenant);
  }
  const condition =
    deletedAt && liveness !== 'any'
      ? `${deletedAt.quoted} is ${liveness === 'live' ? 'null' : 'not null'}`
      : undefined;
  return {
    columnWriters,
    values,
    condition,
    id: `${ownTenant == null ? '' : ' tenant'}${condition ? ` ${liveness}` : ''}`,
  };
}

/** Finds a row by these columns alone, within the entity's tenant. */
export function guardBy(
  columnWriters: readonly ColumnWriter[],
  { tenant }: TableWriter,
  item: WriteItem,
): RowGuard {
  const all =
    tenant?.encode(item) == null || columnWriters.includes(tenant)
      ? columnWriters
      : [...columnWriters, tenant];
  return {
    columnWriters: all,
    values: all.map((each) => each.encode(item) ?? null),
    id: all === columnWriters ? ' by columns' : ' by columns and tenant',
  };
}

export function hasFilters({ entity, operation }: WriteItem): boolean {
  return (
    entity.filters.length > 0 &&
    scopeRestrictions(entity, 'exact class', operation.scope).some(({ kind }) => kind === 'filter')
  );
}

/** Locks an entity's row in its root table, and returns whether the guard found one. */
export async function lockRow(item: WriteItem, root: TableWriter, guard: RowGuard): Promise<boolean> {
  const statement = root.statement(`lock${guard.id}`, () => root.lockStatement(guard));
  return (await item.operation.session.run(statement, guard.values)).rowCount > 0;
}

/**
 * Whether an entity's row passes its filters, which can read other tables and so are no part of a guard. The row is
 * locked first, so that the answer holds until the transaction ends.
 */
export async function passesFilters(
  item: WriteItem,
  root: TableWriter,
  guard: RowGuard,
  liveness: Liveness,
): Promise<boolean> {
  const { entity, instance, operation } = item;
  if (!(await lockRow(item, root, guard))) return false;
  const key = keyOf(instance, entity, root.syntax);
  const [row] = await operation.context.services.findVisible(
    operation.session,
    entity,
    [key],
    liveness !== 'live',
  );
  return row !== undefined;
}
