import { BoundedCache } from '../../../../sql';
import type { BoundStatement } from './parameters';

/** The server allows 16,382 prepared statements in all, to 151 connections. The driver alone would keep 16,000 on each. */
const LIMIT = 100;

const KINDS = { other: 0, double: 1 };
const BIGINT = 8;

let schemaChanges = 0;

/**
 * Makes every connection of this process prepare its statements anew. MySQL goes on converting a parameter to the type
 * that its column once had, so that '00701' is stored as 701 in a column that has become text.
 */
export function noteSchemaChange(): void {
  schemaChanges++;
}

/** Keeps track of the statements that stay prepared on one connection, and closes those that must not be used again. */
export class PreparedStatements {
  /** For each statement, the kind of number that each parameter has had. */
  readonly #kinds: BoundedCache<string, { readonly sql: string; readonly kinds: Uint16Array }>;
  readonly #close: (sql: string) => void;
  #schemaChanges = schemaChanges;

  constructor(close: (sql: string) => void) {
    this.#close = close;
    this.#kinds = new BoundedCache(LIMIT, ({ sql }) => close(sql));
  }

  /**
   * Call it before each run. Once a parameter has been a number, MySQL converts its later values to that kind of number,
   * and 'text' becomes 0. The statement is closed before such a run, so that the driver prepares it again.
   */
  use({ sql, values }: BoundStatement): void {
    if (this.#schemaChanges !== schemaChanges) this.clear();
    const { kinds } =
      this.#kinds.get(sql) ?? this.#kinds.set(sql, { sql, kinds: new Uint16Array(values.length) });
    let isStale = false;
    for (let at = 0; at < values.length; at++) {
      const [before, kind] = [kinds[at], kindOf(values[at])];
      if (kind === before || (values[at] === null && takesNull(sql, before))) continue;
      isStale ||= before !== KINDS.other;
      kinds[at] = kind;
    }
    if (isStale) this.#close(sql);
  }

  clear(): void {
    this.#schemaChanges = schemaChanges;
    this.#kinds.clear();
  }
}

/** A NULL that is taken for a fraction would make `coalesce(?, column)` one too. */
function takesNull(sql: string, before: number | undefined): boolean {
  return before === BIGINT || sql.startsWith('insert');
}

/** A typed parameter's kind is its type in the protocol. */
function kindOf(value: unknown): number {
  if (typeof value === 'number') return KINDS.double;
  if (typeof value === 'boolean') return BIGINT;
  if (typeof value !== 'object' || value === null) return KINDS.other;
  const { type = KINDS.other, unsigned } = value as { type?: number; unsigned?: boolean };
  return unsigned ? type + 256 : type;
}
