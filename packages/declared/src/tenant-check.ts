import type { EntityModel } from '../../model';
import type { ManagerContext } from './manager-context';

/** Refuses SQL that names an entity with a tenant, unless the running call has said whose rows it means. */
export function checkTenants({ sessions }: ManagerContext, { tenant, name }: EntityModel): void {
  if (tenant) sessions.rowScope().checkTenants(name);
}
