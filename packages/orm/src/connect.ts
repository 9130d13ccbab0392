import type { OpenedDatabase } from '../../dialect';
import { DEFAULT_ACQUIRE_TIMEOUT, EXECUTOR_OPTIONS, type ExecutorOptions } from '../../executor';
import { ConfigurationError, checkOptions, describeValue, isArray, suggest } from '../../sql';
import { DAO_OPTIONS, DaoManager, type DaoOptions } from './dao-manager';
import { DIALECTS, dialectForUrl, openUrl, schemeOf, shareDriver, type RegisteredDialect } from './dialects';

/** Options for the driver. A database that has no use for one ignores it, so that only the URL need change. */
export interface DriverOptions {
  /** The greatest number of connections in the pool. The default is 10. SQLite always has one. */
  readonly poolSize?: number | undefined;
  /**
   * On PostgreSQL, prepares statements that run repeatedly. The default is `true`. Set it to `false` behind a
   * pooler that loses prepared statements, such as PgBouncer in transaction mode.
   */
  readonly prepare?: boolean | undefined;
}

/** The options of {@link connect}: those of the manager, of its executor and of the driver. */
export interface ConnectOptions extends DaoOptions, Omit<ExecutorOptions, 'replicas'>, DriverOptions {
  /** The URLs of read replicas. Entity reads outside a transaction go to them in turn. */
  readonly replicas?: readonly string[] | undefined;
}

/**
 * Opens the database at a URL, checks that it can be reached, and resolves to a manager for it. The
 * database's driver must be installed. Close the manager with `close()`, or declare it with `await using`.
 *
 * @param url - `sqlite:shop.db`, `sqlite::memory:`, `postgres://user:password@host/shop`,
 * `mysql://user:password@host/shop` or `oracle://user:password@host:1521/service`. With `mysql://` or `mariadb://`, the
 * server is asked which of the two it is.
 * @throws {@link ConfigurationError} when the URL or an option is wrong, or the driver is missing.
 * @throws {@link ConnectionError} when the database cannot be reached.
 * @throws {@link MappingError} when one of `options.entities` is mapped wrongly.
 * @example
 * ```ts
 * import { connect } from 'stardust-orm';
 *
 * await using dao = await connect('postgres://app@localhost/shop', { entities: [Store, Car], poolSize: 5 });
 * const stores = await dao.newQuery(Store).list();
 * ```
 */
export async function connect(url: string, options: ConnectOptions = {}): Promise<DaoManager> {
  checkOptions('connect', options, [...DAO_OPTIONS, ...EXECUTOR_OPTIONS, 'poolSize', 'prepare']);
  const { poolSize, prepare, replicas = [], ...daoOptions } = options;
  if (poolSize !== undefined && !(Number.isInteger(poolSize) && poolSize > 0))
    throw new ConfigurationError('poolSize must be a whole number above 0.');
  const registered = registeredFor(url);
  if (!isArray(replicas) || replicas.some((replica) => !shareDriver(registeredFor(replica), registered))) {
    throw new ConfigurationError(
      'replicas must be an array of URLs, for the same kind of database as the primary.',
    );
  }
  const Dialect = registered.load();
  const opened: OpenedDatabase[] = [];
  const close = (): Promise<unknown> => Promise.all(opened.map(async (each) => await each.close()));
  try {
    for (const each of [url, ...replicas])
      opened.push(await openUrl(new Dialect(), each, { poolSize, prepare }));
    const [{ source, dialectOptions, checkUrl, identify }, ...others] = opened as [
      OpenedDatabase,
      ...OpenedDatabase[],
    ];
    const Found = identify
      ? DIALECTS[await identify(options.acquireTimeout ?? DEFAULT_ACQUIRE_TIMEOUT)].load()
      : Dialect;
    const dao = new DaoManager(source, new Found(dialectOptions), {
      ...daoOptions,
      replicas: others.map((other) => other.source),
    });
    dao.closeSource = close;
    // A wrong host or password is better found here than by the first request.
    await dao.context.sessions.session().use((connection) => checkUrl?.(connection));
    return dao;
  } catch (error) {
    // Closing would wait for a server that does not answer.
    void close().catch(() => undefined);
    throw error;
  }
}

/** No error shows more of a URL than its scheme, since the rest may hold a password. */
function registeredFor(url: unknown): RegisteredDialect {
  if (typeof url !== 'string')
    throw new ConfigurationError(`connect takes a URL, not ${describeValue(url)}.`);
  const registered = dialectForUrl(url);
  if (registered) return registered;
  const scheme = schemeOf(url);
  const known = Object.values(DIALECTS).flatMap(({ schemes }) => schemes);
  throw new ConfigurationError(
    scheme === undefined || !url.includes('://')
      ? "A URL starts with its database, as in 'sqlite:shop.db' or 'postgres://user:password@host/shop'."
      : `There is no dialect for '${scheme}:' URLs.${suggest(scheme, known)}`,
  );
}
