import type { Row, Statement } from '../../../../dialect';
import { BoundedCache, LONGEST_CACHED_SQL, tokenize } from '../../../../sql';
import { LEXICON } from '../../syntax/statements';
import { MAX_PARAMETERS } from '../../syntax/syntax';
import { Decimal, ValueList, listOf, literalOf } from '../../syntax/values';
import { mysql2 } from './native';

/** A list of up to this many rows is padded to a power of two, so that lists of many lengths share a prepared statement. */
const LONGEST_PADDED_LIST = 2048;
const LARGEST_SIGNED = 2n ** 63n - 1n;

/** A statement as the driver takes it. */
export interface BoundStatement {
  readonly sql: string;
  readonly values: readonly unknown[];
  /** Whether it is worth keeping prepared. */
  readonly isReusable: boolean;
}

export function bind({ sql, oneOff }: Statement, params: Row): BoundStatement {
  const values: unknown[] = [];
  for (const param of params) {
    if (param instanceof ValueList) return withLists(sql, params, !oneOff);
    values.push(typed(param));
  }
  return { sql, values, isReusable: !oneOff };
}

/** The driver would send a whole number as a double and a bigint as text, and the server would compute with doubles. */
function typed(value: unknown): unknown {
  if (typeof value === 'number')
    return Number.isSafeInteger(value) && !Object.is(value, -0)
      ? mysql2().TypedParameter.BIGINT(value)
      : value;
  if (typeof value === 'bigint') {
    const { BIGINT } = mysql2().TypedParameter;
    return value > LARGEST_SIGNED ? BIGINT.unsigned(value) : BIGINT(value);
  }
  return value instanceof Decimal ? mysql2().TypedParameter.NEWDECIMAL(value.digits) : value;
}

/**
 * Gives each value of a list a placeholder, so that it is compared as its column's collation says and can use an index.
 * Where the protocol has too few placeholders for that, the values are written as literals.
 */
function withLists(sql: string, params: Row, isReusable: boolean): BoundStatement {
  const lists = params.filter((param) => param instanceof ValueList);
  const room = (MAX_PARAMETERS - params.length) / lists.length;
  const values: unknown[] = [];
  const placeholder = (value: unknown): string => (values.push(typed(value)), '?');
  const template = templateOf(sql);
  const [head, ...pieces] = template.pieces;
  // Padding costs the server time. Lengths that repeat, as those of full pages do, are worth a statement of their own.
  const lengths = lists.map(({ rows }) => rows.length).join();
  const isRepeat = lengths === template.lastLengths;
  template.lastLengths = lengths;
  const spread = params.map((param, at) => {
    if (!(param instanceof ValueList)) return placeholder(param) + pieces[at];
    const list = isRepeat ? param : padded(param);
    return (list.rows.length * list.width > room ? literalOf(param) : listOf(list, placeholder)) + pieces[at];
  });
  return {
    sql: head + spread.join(''),
    values,
    isReusable: isReusable && lists.every(({ rows }) => rows.length <= LONGEST_PADDED_LIST),
  };
}

function padded(list: ValueList): ValueList {
  const { rows, width } = list;
  if (rows.length === 0 || rows.length > LONGEST_PADDED_LIST) return list;
  const size = 2 ** Math.ceil(Math.log2(rows.length));
  return new ValueList(rows.concat(Array<Row>(size - rows.length).fill(rows.at(-1)!)), width);
}

interface Template {
  /** The text around a statement's placeholders. */
  readonly pieces: readonly string[];
  /** The lengths that its lists had in its last run. */
  lastLengths: string;
}

const templates = new BoundedCache<string, Template>(500);

function templateOf(sql: string): Template {
  const known = templates.get(sql);
  if (known) return known;
  const starts = tokenize(sql, LEXICON).flatMap(({ kind, start }) => (kind === 'positional' ? start : []));
  const pieces = [-1, ...starts].map((start, at) => sql.slice(start + 1, starts[at]));
  const template = { pieces, lastLengths: '' };
  return sql.length > LONGEST_CACHED_SQL ? template : templates.set(sql, template);
}
