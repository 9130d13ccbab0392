import type { Dialect, Statement } from '../../../dialect';
import { ConfigurationError, ScopeError, describeValue, type RowScope } from '../../../sql';

/** Gives a statement the setting that tells the database whose rows the running call may reach. */
export type TenantTagger = (statement: Statement) => Statement;

/** The tagger for the option `tenantSetting`, or undefined where that is not set. */
export function tenantTagger(
  name: string | undefined,
  dialect: Dialect,
  rowScope: () => RowScope,
): TenantTagger | undefined {
  if (name === undefined) return undefined;
  if (!dialect.checkLocalSetting) {
    throw new ConfigurationError(
      `tenantSetting hands the tenant to PostgreSQL's row-level security, and cannot be used with ${dialect.name}.`,
    );
  }
  dialect.checkLocalSetting(name);
  return (statement) => {
    const { tenants, tenant } = rowScope();
    return { ...statement, setting: { name, value: tenants === 'one' ? textOf(tenant) : '' } };
  };
}

/** Refuses a tenant whose text could stand for another tenant, or for none. */
function textOf(tenant: unknown): string {
  if (typeof tenant === 'bigint' || Number.isSafeInteger(tenant)) return String(tenant);
  if (typeof tenant === 'string' && tenant !== '' && !/[\0\p{Surrogate}]/u.test(tenant)) return tenant;
  throw new ScopeError(
    `With tenantSetting, a tenant must be a whole number or well-formed text that is not empty, not ${describeValue(tenant)}.`,
  );
}
