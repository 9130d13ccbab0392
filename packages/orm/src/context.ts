import { AsyncLocalStorage } from 'node:async_hooks';
import {
  Cancellation,
  cancellable,
  type RunOptions,
  type SessionManager,
  type Session,
} from '../../executor';
import type { Class, Registry } from '../../model';
import { QueryState, checkAlias, type Shapes } from '../../shape';
import { ConfigurationError, type RowScope } from '../../sql';
import { Batch } from './reading/batch';
import { Plans } from './reading/plans';
import { Hooks } from './writing/hooks';

/** The batches of the running call chain, by their manager's context. */
const batches = new AsyncLocalStorage<ReadonlyMap<Context, Batch>>();

/** What the queries of one manager share. */
export class Context {
  hooks: Hooks;

  constructor(
    readonly sessions: SessionManager,
    readonly registry: Registry,
    readonly shapes: Shapes,
  ) {
    this.hooks = new Hooks(sessions);
  }

  /** The session of the running call chain, under one call's signal and timeout. */
  session(method: string, options: RunOptions | undefined, known?: string[]): Session {
    return cancellable(this.sessions.session(), Cancellation.of(method, options, known));
  }

  /** The session for a query's reads, which outside a transaction may be a replica's. */
  readSession(state: QueryState, method: string, options?: RunOptions, known?: string[]): Session {
    return cancellable(
      this.sessions.readSession(!Plans.of(state).isOwnSql),
      Cancellation.of(method, options, known),
    );
  }

  /** Runs `work` in a scope that is made from the running call's. It adds no promise, since each is costly in a scope. */
  inScope<Value>(
    method: string,
    change: (scope: RowScope) => RowScope,
    work: () => Value | Promise<Value>,
  ): Promise<Value> {
    try {
      const scope = change(this.sessions.rowScope());
      if (typeof work !== 'function') throw new ConfigurationError(`${method} takes a function.`);
      return this.sessions.inRowScope(scope, () => Promise.resolve(work()));
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /** The batch that the running call chain is in. */
  get batch(): Batch | undefined {
    return batches.getStore()?.get(this);
  }

  async batching<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    if (typeof work !== 'function') throw new ConfigurationError('batching takes a function.');
    return await batches.run(
      new Map(batches.getStore()).set(this, this.batch ?? new Batch()),
      async () => await work(),
    );
  }

  newState(target: Class, alias?: string): QueryState {
    if (alias !== undefined) checkAlias(alias);
    return new QueryState(this.shapes.start(this.registry.get(target), alias));
  }
}
