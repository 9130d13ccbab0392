import type { Result, Statement } from '../../../dialect';
import { prefixed, type MaybePromise } from '../../../executor';
import { MappingError, QueryError, StardustError, getOrCreate } from '../../../sql';
import type { ManagerContext } from '../manager-context';
import { cacheKey, tenantKey } from '../cache/cache-key';
import { DeclaredSql } from './declared-sql';
import { requiredSqlFor } from './dialect-sql';
import type { MethodSpec } from './methods';
import { Regions } from '../cache/regions';
import { ResultCache } from '../cache/result-cache';
import { isFromScope, type CallValues } from './sources';
import { checkTenants } from '../tenant-check';

/** One call of a declared method, as an {@link Interceptor} sees it. */
export interface DaoCall {
  /** The name of the method that was called. */
  readonly method: string;
  /** The arguments of the call. */
  readonly args: readonly unknown[];
  /** The values that the method's declaration gave to `tags()`. */
  readonly tags: Readonly<Record<string, unknown>>;
}

/**
 * A function that runs around each call of a declared method, outside its cache. It calls `next()` to go on
 * with the call, or `next(args)` to go on with other arguments. What it returns becomes the method's result.
 *
 * @example
 * ```ts
 * import type { Interceptor } from 'stardust-orm';
 *
 * const logCalls: Interceptor = ({ method, args }, next) => {
 *   console.log(method, args.length);
 *   return next();
 * };
 * ```
 */
export type Interceptor = (call: DaoCall, next: (args?: readonly unknown[]) => Promise<unknown>) => unknown;

/** The options that the constructor of a declared DAO takes after the manager. */
export interface DeclaredDaoOptions {
  /**
   * Returns the object that `$name` in the SQL reads its values from. It is called on each method call, so it
   * can return the current request's values from an `AsyncLocalStorage`.
   */
  readonly context?: () => object | undefined;
  /** Functions that run around each call of a declared method. The first in the list is the outermost. */
  readonly interceptors?: readonly Interceptor[];
}

const runners = new WeakMap<ManagerContext, WeakMap<MethodSpec, MethodRunner>>();

/** One method on one manager. Instances of a DAO share it, so that making one for each request costs little. */
export class MethodRunner {
  readonly #manager: ManagerContext;
  readonly #spec: MethodSpec;
  readonly #cache: ResultCache | undefined;
  #sql: DeclaredSql | undefined;

  private constructor(manager: ManagerContext, spec: MethodSpec) {
    this.#manager = manager;
    this.#spec = spec;
    this.#cache = spec.cache && new ResultCache(Regions.of(manager.sessions), spec.cache);
  }

  static of(manager: ManagerContext, spec: MethodSpec): MethodRunner {
    const bySpec = getOrCreate(runners, manager, () => new WeakMap());
    return getOrCreate(bySpec, spec, () => new MethodRunner(manager, spec));
  }

  call(
    method: string,
    args: readonly unknown[],
    { context, interceptors = [] }: DeclaredDaoOptions,
  ): Promise<unknown> {
    const { tags } = this.#spec;
    const proceed = async (at: number, current: readonly unknown[]): Promise<unknown> => {
      const interceptor = interceptors[at];
      if (!interceptor) return await this.#run(method, { args: current, context: context?.() });
      return await interceptor({ method, args: current, tags }, (changed = current) =>
        proceed(at + 1, changed),
      );
    };
    return proceed(0, args);
  }

  /** The database's plan, or null for a kind of statement that has none. Nothing is run. */
  async explain(contextOf: DeclaredDaoOptions['context']): Promise<string | null> {
    const { sessions } = this.#manager;
    const { example } = this.#spec;
    const sql = this.#declaredSql();
    if (!sql.hasPlan) return null;
    if (!example && sql.names.some(({ argument }) => argument !== undefined))
      throw new QueryError('It takes a name from its arguments, so it can be checked only with example(…).');
    // Validation usually runs at start-up, outside any request. So the context is read only if a dynamic name
    // comes from it.
    const context = sql.names.some(({ argument }) => argument === undefined) ? contextOf?.() : undefined;
    const call = { args: example ?? [], context };
    const [{ statement }, params] = sql.prepare(call, (source) =>
      example && source.argument !== undefined && !isFromScope(source, call) ? sql.read(source, call) : null,
    );
    const session = sessions.session();
    const explain = (on = session): Promise<string> => sessions.dialect.explain(on, statement.sql, params);
    // A savepoint keeps one invalid statement from aborting the transaction that the others are checked in.
    return await (session.inTransaction ? session.atomically(explain) : explain());
  }

  #declaredSql(): DeclaredSql {
    const { sql, cache } = this.#spec;
    const { dialect } = this.#manager.sessions;
    this.#sql ??= new DeclaredSql(requiredSqlFor(sql, dialect), this.#manager, cache !== undefined);
    return this.#sql;
  }

  #result(statement: Statement, params: unknown[], context: object | undefined): MaybePromise<Result> {
    const { sessions } = this.#manager;
    const { flush } = this.#spec;
    const session = sessions.session();
    const run = (): MaybePromise<Result> => session.run(statement, params);
    if (flush) return Regions.of(sessions).flushing(flush, run);
    const cache = this.#cache;
    const tenant = cache && tenantKey(sessions.rowScope());
    if (!cache || tenant === undefined) return run();
    return sessions.duringCall(
      async () => await cache.read(cacheKey([tenant, statement.sql, params, context]), run),
    );
  }

  async #run(method: string, call: CallValues): Promise<unknown> {
    const { sessions, registry } = this.#manager;
    const { handle, entity, isRequired } = this.#spec;
    try {
      if (entity) checkTenants(this.#manager, registry.get(entity));
      const [{ statement, entities }, params] = this.#declaredSql().prepare(call);
      const { sql } = statement;
      const result = await this.#result(statement, params, call.context);
      const value = await handle({ result, args: call.args, sql, syntax: sessions.syntax, entities });
      if (isRequired && value == null)
        throw new MappingError('A result is required, and there is none.', { sql });
      return value;
    } catch (error) {
      throw error instanceof StardustError ? prefixed(error, `In ${method}(): `) : error;
    }
  }
}
