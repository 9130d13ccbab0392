import { BoundedCache } from '../../../../sql';
import type { NativeCommand, NativeConnection, NativeField, NativeQuery, ResultCallback } from './native';
import type { BoundStatement } from './parameters';
import { EXACT_ROWS, adjustFields } from './results';

/** The server allows 16,382 prepared statements in all, to 151 connections. The driver alone would keep 16,000 on each. */
const PREPARED_STATEMENTS = 100;

/** Other statements are sent as text where they have no values, since some of them cannot be prepared. */
const WORTH_PREPARING = /^(?:select|with|insert|update|delete)\b/i;

const ownConversion = (_field: unknown, convert: () => unknown): unknown => convert();

/** Sends statements to one connection, and bounds the number that stay prepared on it. */
export class Commands {
  readonly #native: NativeConnection;
  /** A pool's own `typeCast` function gives way only to another function. */
  readonly #typeCast: unknown;
  readonly #prepared = new BoundedCache<string, string>(PREPARED_STATEMENTS, (sql) => this.#unprepare(sql));

  constructor(native: NativeConnection) {
    this.#native = native;
    this.#typeCast = typeof native.config.typeCast === 'function' ? ownConversion : true;
  }

  /** Without a callback, the command gives its rows as events. */
  send({ sql, values, isReusable }: BoundStatement, callback?: ResultCallback): NativeCommand {
    const query = this.#queryOf(sql, values);
    if (values.length === 0 && !(isReusable && WORTH_PREPARING.test(sql)))
      return this.#native.query(query, callback).on('fields', adjustFields);
    if (isReusable && this.#prepared.get(sql) === undefined) this.#prepared.set(sql, sql);
    const command = this.#native.execute(query, callback).on('fields', adjustFields);
    return isReusable ? command : command.on('end', () => this.#unprepare(sql));
  }

  /** Runs a statement of the driver's own, which has no values. */
  ask(sql: string): Promise<unknown[][]> {
    return new Promise((resolve, reject) => {
      this.#native.query(this.#queryOf(sql, []), (error, rows) =>
        error ? reject(error) : resolve(rows as unknown[][]),
      );
    });
  }

  /** The columns of a statement's result, which the server tells without running it. */
  describe(sql: string): Promise<readonly NativeField[]> {
    return new Promise((resolve, reject) => {
      this.#native.prepare({ sql }, (error, prepared) => {
        if (error) return reject(error);
        prepared.close();
        resolve(prepared.columns);
      });
    });
  }

  /** Closes the statements that are prepared, to make room on a server that has reached its limit. */
  unprepareAll(): void {
    this.#prepared.clear();
  }

  #queryOf(sql: string, values: readonly unknown[]): NativeQuery {
    return { ...EXACT_ROWS, sql, values, typeCast: this.#typeCast };
  }

  #unprepare(sql: string): void {
    this.#native.unprepare(this.#queryOf(sql, []));
  }
}
