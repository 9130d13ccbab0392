import type { RowSink } from '../../executor';
import type { NativeDatabase, NativeStatement } from './native';

interface Feeding {
  readonly sink: RowSink;
  readonly row: unknown[];
}

/** The most arguments that a function takes before SQLite 3.48. */
const MOST_COLUMNS = 127;

/**
 * Passes a query's rows to a sink, by running the query under an aggregate function that is called with each.
 * The driver's `all` would hold every row at once, and its `iterate` takes up to three times as long as this.
 */
export class RowFeed {
  readonly #database: NativeDatabase;
  /** A second copy of this library on the same database must not take this one's rows. */
  readonly #name = `stardust_rows_${Math.random().toString(36).slice(2)}`;
  #feeding: Feeding | undefined;

  constructor(database: NativeDatabase) {
    this.#database = database;
  }

  register(): void {
    const feeding = (): Feeding => this.#feeding!;
    // One array serves for all rows, which spares a third of the garbage.
    function step(): void {
      const { sink, row } = feeding();
      // eslint-disable-next-line prefer-rest-params -- V8 would make an array for a rest parameter.
      for (let at = 1; at < arguments.length; at++) row[at - 1] = arguments[at];
      sink.add(row);
    }
    for (const safeIntegers of [false, true])
      this.#database.aggregate(this.#function(safeIntegers), {
        varargs: true,
        directOnly: true,
        safeIntegers,
        step,
      });
  }

  /**
   * The statement that feeds a query's rows, unless they are too wide. SQLite keeps a subquery's order for the sake of
   * any aggregate other than count, min and max.
   */
  prepare(sql: string, width: number, exactIntegers: boolean): NativeStatement | undefined {
    if (width > MOST_COLUMNS) return undefined;
    const columns = Array.from({ length: width }, (_, position) => `c${position}`).join(', ');
    const feeding = `select count(*), ${this.#function(exactIntegers)}(${columns}) from ${this.#name}`;
    return this.#database
      .prepare(`with ${this.#name}(${columns}) as (${sql}\n) ${feeding}`)
      .safeIntegers(false)
      .raw(true);
  }

  /** Gives the number of rows. */
  run(feeding: NativeStatement, values: readonly unknown[], sink: RowSink): number {
    const outer = this.#feeding;
    this.#feeding = { sink, row: [] };
    try {
      return feeding.get(...values)![0] as number;
    } finally {
      this.#feeding = outer;
    }
  }

  #function(exactIntegers: boolean): string {
    return exactIntegers ? `${this.#name}_exactly` : this.#name;
  }
}
