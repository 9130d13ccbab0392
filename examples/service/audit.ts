import type { DaoManager } from 'stardust-orm';
import { AuditEntry, Car, Store } from './entities';

/** Logs each write of a store or a car. A hook runs in the write's transaction and scope, so the entry gets its tenant. */
export function keepAuditLog(dao: DaoManager): void {
  const log = (name: string, action: string, keys: readonly unknown[]): Promise<unknown> =>
    dao.insert(
      AuditEntry,
      keys.map((key) => ({ action, subject: `${name} ${String(key)}` })),
    );
  dao.onWrite(Store, { after: ({ kind, keys }) => log('store', kind, keys) });
  dao.onWrite(Car, { after: ({ kind, keys }) => log('car', kind, keys) });
}
