import type { NativeCommand, NativeConnection, NativeField, NativeQuery, ResultCallback } from './native';
import type { BoundStatement } from './parameters';
import { PreparedStatements } from './prepared';
import { adjustFields } from './results';

/** Other statements are sent as text where they have no values, since some of them cannot be prepared. */
const WORTH_PREPARING = /^(?:select|with|insert|update|delete)\b/i;

const ownConversion = (_field: unknown, convert: () => unknown): unknown => convert();

/** Sends statements to one connection, and bounds the number that stay prepared on it. */
export class Commands {
  readonly #native: NativeConnection;
  /** A pool's own `typeCast` function gives way only to another function. */
  readonly #typeCast: unknown;
  readonly #prepared = new PreparedStatements((sql) => this.#unprepare(sql));

  constructor(native: NativeConnection) {
    this.#native = native;
    this.#typeCast = typeof native.config.typeCast === 'function' ? ownConversion : true;
  }

  /** Without a callback, the command gives its rows as events. */
  send(statement: BoundStatement, callback?: ResultCallback): NativeCommand {
    const { sql, values, isReusable } = statement;
    const query = this.#queryOf(sql, values);
    if (values.length === 0 && !(isReusable && WORTH_PREPARING.test(sql)))
      return this.#native.query(query, callback).on('fields', adjustFields);
    if (isReusable) this.#prepared.use(statement);
    else this.#unprepare(sql);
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

  /** Closes the statements that are prepared, so that each is prepared anew when it next runs. */
  unprepareAll(): void {
    this.#prepared.clear();
  }

  /**
   * Overrides each of the pool's options that decides what a row looks like, so that every value arrives exactly.
   * They are written out, since spreading them from a constant takes a twentieth of a short query's time.
   */
  #queryOf(sql: string, values: readonly unknown[]): NativeQuery & Record<string, unknown> {
    return {
      sql,
      values,
      typeCast: this.#typeCast,
      rowsAsArray: true,
      nestTables: false,
      namedPlaceholders: false,
      supportBigNumbers: true,
      bigNumberStrings: false,
      decimalNumbers: false,
      dateStrings: true,
      jsonStrings: true,
    };
  }

  #unprepare(sql: string): void {
    this.#native.unprepare(this.#queryOf(sql, []));
  }
}
