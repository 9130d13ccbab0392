export { cancelOnServer } from './src/cancellation/cancel-on-server';
export { cancellable } from './src/sessions/cancellable-session';
export { Cancellation, RUN_OPTIONS, type RunOptions } from './src/cancellation/cancellation';
export type { StatementEvent } from './src/statements/gateway';
export { ROWS_PER_BATCH } from './src/streams/leased-cursor';
export { andThen, inTurn, type MaybePromise } from './src/maybe-promise';
export { isTenantOfScope, namedValue } from './src/statements/named-values';
export type { Params, Sql } from './src/statements/plain-statements';
export {
  isUnfitForReuse,
  singleConnection,
  waitingPool,
  type DataSource,
  type PoolRequest,
} from './src/connections/pools';
export { inOut, out, type CallResult, type OutParameter } from './src/statements/routines';
export { ResultReader, atMostOne, uniqueMap, type RowMapper, type RowReader } from './src/statements/rows';
export { DEFAULT_ACQUIRE_TIMEOUT, EXECUTOR_OPTIONS, type ExecutorOptions } from './src/executor-options';
export type { SessionManager } from './src/sessions/session-manager';
export type { TestPool } from './src/sessions/test-slot';
export { Lock, WaitEnded } from './src/connections/lock';
export { prefixed } from './src/statements/scripts';
export type { FailedOutcome, Session } from './src/sessions/session';
export { SpillFile } from './src/streams/spill-file';
export { SqlExecutor } from './src/sql-executor';
export type { TransactionOptions } from './src/transactions/transaction-options';
