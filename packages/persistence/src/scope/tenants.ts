import type { ScalarProperty } from '../../../model';
import { ValueError, getOrCreate, identityOfKey, normalizer, type ColumnType } from '../../../sql';
import type { WriteItem, WriteOperation } from '../operation/write-operation';

const normalizers = new WeakMap<ColumnType, (value: unknown) => unknown>();

/** Gives an entity the scope's tenant, unless it has one. It throws where the entity needs a scope and there is none. */
export function fillTenant(item: WriteItem): void {
  const {
    entity: { tenant, name },
    instance,
    operation,
  } = item;
  if (!tenant) return;
  const { scope } = operation;
  scope.checkTenants(name);
  if (scope.tenants === 'one' && instance[tenant.name] == null)
    operation.set(item, tenant.name, normalized(operation, tenant, scope.tenant));
}

export function fillTenants(items: readonly WriteItem[]): void {
  for (const item of items) if (item.entity.tenant) fillTenant(item);
}

/** Whether an entity says that it is of another tenant than the scope's. */
export function isOfOtherTenant(item: WriteItem): boolean {
  const {
    entity: { tenant },
    operation,
  } = item;
  fillTenant(item);
  return (
    tenant !== undefined &&
    operation.scope.tenants === 'one' &&
    !isSameTenant(operation, tenant, item.instance[tenant.name], operation.scope.tenant)
  );
}

/** Makes sure that a new row gets the scope's tenant, or across tenants that it names one or generates its own. */
export function checkTenantOfNewRow(item: WriteItem): void {
  const { tenant } = item.entity;
  if (!tenant) return;
  if (isOfOtherTenant(item))
    throw new ValueError(
      `${tenant.label} is not the tenant of this scope. Leave it unset, or write within acrossTenants.`,
    );
  if (item.instance[tenant.name] == null && !tenant.column.generated)
    throw new ValueError(
      `${tenant.label} is not set. Within acrossTenants, each new row must say whose it is.`,
    );
}

export function isSameTenant(
  operation: WriteOperation,
  property: ScalarProperty,
  a: unknown,
  b: unknown,
): boolean {
  if (a == null || b == null) return false;
  const identity = (value: unknown): unknown =>
    identityOfKey([normalized(operation, property, value)], [property.type]);
  return a === b || identity(a) === identity(b);
}

function normalized({ context }: WriteOperation, { type, label }: ScalarProperty, tenant: unknown): unknown {
  return getOrCreate(normalizers, type, () => normalizer(context.syntax, type, `the tenant for ${label}`))(
    tenant,
  );
}
