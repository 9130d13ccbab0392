import type { MaybePromise } from '../../../executor';
import { fillTenants } from '../scope/tenants';
import type { WriteNotice } from './services';
import type { WriteItem, WriteOperation } from './write-operation';

/** A write that gives nothing has written all its entities. Otherwise it gives those that it has. */
type Write<Outcome> = () => MaybePromise<Outcome>;

/** Runs one step of a write between its hooks. The entities have their tenant by the time that a hook sees them. */
export function announced<Outcome extends readonly WriteItem[] | void>(
  operation: WriteOperation,
  notice: WriteNotice & { readonly items: readonly WriteItem[] },
  write: Write<Outcome>,
): MaybePromise<Outcome> {
  fillTenants(notice.items);
  return operation.listener ? betweenHooks(operation, notice, write) : write();
}

async function betweenHooks<Outcome extends readonly WriteItem[] | void>(
  operation: WriteOperation,
  notice: WriteNotice,
  write: Write<Outcome>,
): Promise<Outcome> {
  await operation.listener!.notify('before', operation.session, notice);
  const written = await write();
  await operation.listener!.notify('after', operation.session, { ...notice, items: written ?? notice.items });
  return written;
}
