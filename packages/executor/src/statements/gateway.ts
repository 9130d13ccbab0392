import type { Connection, Dialect, Result, Row, Statement } from '../../../dialect';
import { StardustError, debugSql } from '../../../sql';
import { cancelOnServer } from '../cancellation/cancel-on-server';
import type { Cancellation } from '../cancellation/cancellation';
import type { DriverPicker } from '../connections/pools';
import type { MaybePromise } from '../maybe-promise';
import { Tracing, type TracedCall, type Tracer } from '../events/tracing';
import type { TenantTagger } from './tenant-setting';

/** What the `onStatement` listener is told about a statement that has succeeded or failed. */
export interface StatementEvent {
  /** The statement's text, with placeholders for its values. */
  readonly sql: string;
  /** The bound values. They may be secrets, so log them with care. */
  readonly params: readonly unknown[];
  /** How long the statement took, in milliseconds. */
  readonly durationMs: number;
  /** The number of rows that the statement returned or changed. It is absent for a stream. */
  readonly rowCount?: number;
  /** The error, if the statement failed. */
  readonly error?: StardustError;
  /** Returns the SQL with its values written in, to paste into a console. It may hold secrets. */
  debugSql(): string;
}

export type StatementListener = (event: StatementEvent) => unknown;

/** A call to the driver on behalf of one statement. */
export interface DriverCall extends TracedCall {
  readonly params: readonly unknown[];
  readonly cancellation?: Cancellation;
  /** Set for a call that starts no statement, such as a cursor read. Such a call is reported only if it fails. */
  readonly isSilent?: boolean;
}

/** Wraps every call to a driver, to add cancellation and reporting and to translate the driver's errors. */
export class DriverGateway {
  readonly #dialect: Dialect;
  readonly #drivers: DriverPicker;
  readonly #listener: StatementListener | undefined;
  readonly #tracing: Tracing | undefined;
  readonly #tag: TenantTagger | undefined;

  constructor(
    dialect: Dialect,
    drivers: DriverPicker,
    onStatement?: StatementListener,
    tracer?: Tracer,
    tag?: TenantTagger,
  ) {
    this.#tag = tag;
    this.#drivers = drivers;
    this.#dialect = dialect;
    this.#listener = onStatement;
    this.#tracing = tracer && new Tracing(tracer, dialect);
  }

  /** A statement as the driver must get it for the running call's tenant. `run` and `runMany` see to that themselves. */
  tagged(statement: Statement): Statement {
    return this.#tag ? this.#tag(statement) : statement;
  }

  /** Runs a statement. With no listener, tracer or cancellation it calls the driver directly, which speeds up small queries. */
  run(
    connection: Connection,
    given: Statement,
    params: Row,
    inTransaction: boolean,
    cancellation?: Cancellation,
  ): MaybePromise<Result> {
    const statement = this.tagged(given);
    const { sql } = statement;
    if (cancellation || this.#listener || this.#tracing) {
      return this.perform({ connection, sql, params, cancellation }, () =>
        connection.run(statement, params, inTransaction),
      );
    }
    try {
      const result = connection.run(statement, params, inTransaction);
      return result instanceof Promise ? this.#translating(result, sql, params) : result;
    } catch (error) {
      throw this.translate(error, sql, params);
    }
  }

  /** Runs a statement once for each set of values. A trace shows one span, even where the driver takes them singly. */
  async runMany(
    connection: Connection,
    given: Statement,
    paramSets: readonly Row[],
    inTransaction: boolean,
    cancellation?: Cancellation,
  ): Promise<Result[]> {
    const statement = this.tagged(given);
    const { sql } = statement;
    const batch = { connection, sql, params: [], cancellation, batchSize: paramSets.length };
    if (connection.runMany)
      return await this.perform(batch, () => connection.runMany!(statement, paramSets, inTransaction));
    const runSingly = async (): Promise<Result[]> => {
      const results: Result[] = [];
      for (const params of paramSets) {
        cancellation?.throwIfDue(sql);
        const result = this.#call({ connection, sql, params, cancellation }, () =>
          connection.run(statement, params, inTransaction),
        );
        results.push(result instanceof Promise ? await result : result);
      }
      return results;
    };
    return await (this.#tracing ? this.#tracing.within(batch, runSingly) : runSingly());
  }

  perform<Value>(call: DriverCall, action: () => MaybePromise<Value>): MaybePromise<Value> {
    call.cancellation?.throwIfDue(call.sql);
    if (this.#tracing === undefined || call.isSilent) return this.#call(call, action);
    return this.#tracing.within(call, () => this.#call(call, action));
  }

  #call<Value>(call: DriverCall, action: () => MaybePromise<Value>): MaybePromise<Value> {
    const start = this.#listener ? performance.now() : 0;
    let outcome: MaybePromise<Value>;
    try {
      outcome = action();
    } catch (error) {
      throw this.#failed(call, start, error);
    }
    if (!(outcome instanceof Promise)) return this.#succeeded(call, start, outcome);
    const { connection, sql, cancellation } = call;
    return (cancellation ? cancelOnServer(connection, sql, cancellation, outcome) : outcome).then(
      (value) => this.#succeeded(call, start, value),
      (error: unknown) => {
        throw this.#failed(call, start, error);
      },
    );
  }

  translate(error: unknown, sql?: string, params: readonly unknown[] = []): StardustError {
    if (error instanceof StardustError) return error;
    const { Kind, message, ...details } = this.#drivers.driver.normalizeError(error);
    return new Kind(withoutValues(message, params), { ...details, sql, cause: error });
  }

  #translating(running: Promise<Result>, sql: string, params: Row): Promise<Result> {
    return running.catch((error: unknown) => {
      throw this.translate(error, sql, params);
    });
  }

  #succeeded<Value>(call: DriverCall, start: number, value: Value): Value {
    if (this.#listener) this.#report(call, start, { rowCount: rowCountOf(value) });
    return value;
  }

  #failed(call: DriverCall, start: number, cause: unknown): StardustError {
    const error = this.translate(cause, call.sql, call.params);
    if (this.#listener) this.#report({ ...call, isSilent: false }, start, { error });
    return error;
  }

  #report({ sql, params, isSilent }: DriverCall, start: number, outcome: Partial<StatementEvent>): void {
    if (isSilent) return;
    const durationMs = performance.now() - start;
    const event = {
      sql,
      params,
      durationMs,
      ...outcome,
      debugSql: () => debugSql(sql, params, this.#dialect.syntax),
    };
    // The statement has run, so a faulty listener must not make it look as if it had failed.
    const warn = (error: unknown): void => process.emitWarning(`onStatement threw: ${String(error)}`);
    try {
      const returned = this.#listener!(event);
      if (returned instanceof Promise) returned.catch(warn);
    } catch (error) {
      warn(error);
    }
  }
}

function rowCountOf(value: unknown): number | undefined {
  if (!Array.isArray(value)) return (value as Partial<Result> | undefined)?.rowCount;
  return (value as Result[]).reduce((sum, result) => sum + result.rowCount, 0);
}

function withoutValues(message: string, params: readonly unknown[]): string {
  let safe = message;
  for (const param of params.flat()) {
    if (typeof param !== 'string' || param.length > safe.length) continue;
    // A database may fold the value's case, or double its quotes.
    for (const form of new Set([
      param,
      param.toLowerCase(),
      param.toUpperCase(),
      param.replaceAll("'", "''"),
    ])) {
      safe = safe.replaceAll(`"${form}"`, '"…"').replaceAll(`'${form}'`, "'…'");
    }
  }
  return safe;
}
