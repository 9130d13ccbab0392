import { SqlExecutor } from '../../../executor';
import { ConfigurationError, describeValue } from '../../../sql';
import type { DaoManager } from '../dao-manager';
import { TestRun } from '../testing/test-run';

/** The transaction that {@link beginTest} has opened. */
export interface Sandbox {
  /**
   * Takes back all that was written since `beginTest`, and returns the manager to normal. Work that is still running gets
   * one second to finish, and then fails. A second call does nothing more.
   *
   * @throws {@link TransactionError} when a statement ended the transaction early, so that work may be committed.
   */
  rollback(): Promise<void>;
}

/**
 * Puts all of a manager's work into one transaction until `rollback()`, from any async context, requests to a server in
 * the same process included. The code under test sees no transaction: its own take turns as savepoints, run their
 * `afterCommit` callbacks and check deferred constraints. `independent` and DDL that commits are errors.
 *
 * @param manager - A manager or an executor. Every other one on the same driver object takes part too.
 * @throws {@link TransactionError} when an earlier test has not been rolled back, or when it is called in a transaction.
 * @example
 * ```ts
 * import { beginTest } from 'stardust-orm/testing';
 *
 * const sandbox = await beginTest(dao);
 * await db.update('delete from car');
 * await sandbox.rollback();
 * ```
 */
export async function beginTest(manager: DaoManager | SqlExecutor): Promise<Sandbox> {
  const executor = manager instanceof SqlExecutor ? manager : (manager as DaoManager | undefined)?.executor;
  if (!(executor instanceof SqlExecutor))
    throw new ConfigurationError(
      `beginTest takes a DaoManager or a SqlExecutor, not ${describeValue(manager)}.`,
    );
  const run = new TestRun(executor.sessions);
  await run.start();
  return { rollback: () => run.rollback() };
}
