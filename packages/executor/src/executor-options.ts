import { ConfigurationError, isArray } from '../../sql';
import { checkDuration } from './cancellation/cancellation';
import type { StatementListener } from './statements/gateway';
import type { Tracer } from './events/tracing';

/** The options of a {@link SqlExecutor}. `connect` and the `DaoManager` constructor take them too. */
export interface ExecutorOptions {
  /**
   * How long a call waits for a free connection, in milliseconds, before it rejects with a
   * {@link ConnectionTimeoutError}. The default is 10,000.
   */
  readonly acquireTimeout?: number | undefined;
  /**
   * A listener that is called after each statement, whether it succeeded or failed. If the listener throws,
   * the process gets a warning and the statement is not affected.
   */
  readonly onStatement?: StatementListener | undefined;
  /** An OpenTelemetry tracer, which gets a client span for each statement. By default, nothing is traced. */
  readonly tracer?: Tracer | undefined;
  /** The driver's pools for read replicas. Entity reads outside a transaction go to them in turn. */
  readonly replicas?: readonly object[] | undefined;
  /** How long a replica is skipped after it has failed, in milliseconds. The default is 5,000. */
  readonly replicaRetryAfter?: number | undefined;
  /**
   * On PostgreSQL, the name of a setting such as `'app.org_id'` that row-level security policies can read. It holds
   * the tenant for each statement within `withTenant`, and is `''` elsewhere. On other databases the option is an
   * error.
   */
  readonly tenantSetting?: string | undefined;
}

export const EXECUTOR_OPTIONS = [
  'acquireTimeout',
  'onStatement',
  'tracer',
  'replicas',
  'replicaRetryAfter',
  'tenantSetting',
];

export function checkExecutorOptions({
  acquireTimeout,
  onStatement,
  tracer,
  replicas,
  replicaRetryAfter,
}: ExecutorOptions): void {
  checkDuration('acquireTimeout', acquireTimeout);
  checkDuration('replicaRetryAfter', replicaRetryAfter);
  if (onStatement !== undefined && typeof onStatement !== 'function')
    throw new ConfigurationError('onStatement must be a function.');
  if (tracer !== undefined && typeof tracer?.startSpan !== 'function') {
    throw new ConfigurationError(
      "tracer must be an OpenTelemetry tracer, such as trace.getTracer('stardust-orm').",
    );
  }
  if (replicas !== undefined && !isArray(replicas))
    throw new ConfigurationError('replicas must be an array.');
}

export const DEFAULT_ACQUIRE_TIMEOUT = 10_000;
