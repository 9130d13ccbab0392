import type { Destination } from '../syntax';
import type { Bindings, Slot } from './bindings';
import { QueryError } from '../errors/errors';
import { unwrapTyped } from '../text/fragment';
import { keyword, type Token } from '../text/lexer';
import { parameterUse } from './parameter-use';
import { describeValue } from '../support/objects';
import type { Parameter, ParsedSql } from '../text/parse';
import { suggest } from '../errors/suggest';
import { isBytes, toBuffer } from '../values/scalars';
import { TypedValue, type ColumnType } from '../values/types';
import { arrayWriter, listWriter, valueWriter } from '../values/write';

/** The text of each token, to be rewritten in place and then put together by `joinTokens`. */
export function tokenTexts({ tokens }: ParsedSql): string[] {
  return tokens.map((token) => (keyword(token) === '??' ? '?' : token.text));
}

/** Joins rewritten tokens. An emptied token goes together with the space before it. */
export function joinTokens(
  tokens: readonly Token[],
  texts: readonly string[],
  from = 0,
  to = tokens.length,
): string {
  let joined = '';
  for (let at = from; at < to; at++) {
    const { lead, kind } = tokens[at]!;
    const before = tokens[at - 1]?.kind;
    // PostgreSQL would read limit$1 or $1and as one word.
    const runsTogether =
      (kind === 'positional' && before === 'word') || (kind === 'word' && before === 'positional');
    const gap = lead === '' && runsTogether ? ' ' : lead;
    if (texts[at]) joined += (joined === '' ? '' : gap) + texts[at];
  }
  return joined;
}

/** Rewrites one parameter in `texts`, and the `in (…)` around it where it is a list. */
export function writeParameter(
  parsed: ParsedSql,
  { at, usage }: Parameter,
  texts: string[],
  bindings: Bindings,
  read: Slot,
  destination: Destination,
): void {
  const { syntax } = bindings;
  const writer = usage === 'list' ? listWriter : usage === 'array' ? arrayWriter : valueWriter;
  const write = writer(
    syntax,
    destination.type ? destination : { ...destination, use: parameterUse(parsed.tokens, at) },
  );
  const { typedNull } = syntax;
  const slot: Slot = typedNull
    ? (values) => {
        const value = read(values);
        const encoded = write(value);
        const type = encoded === null ? (statedType(value) ?? destination.type) : undefined;
        return type ? typedNull(type) : encoded;
      }
    : (values) => write(read(values));
  const marker = bindings.add(usage === 'nullTest' ? (values) => asText(slot(values)) : slot);
  if (usage !== 'list') {
    texts[at] = usage === 'nullTest' ? syntax.untypedParameter(marker) : marker;
    return;
  }
  const negated = keyword(parsed.tokens[at - 3]) === 'not';
  const first = negated ? at - 3 : at - 2;
  texts.fill('', first, at + 2);
  texts[first] = syntax.inList(marker, destination.type, negated);
}

/**
 * Converts bytes to hex. A parameter that is only tested for NULL may be cast to text, and raw bytes may not be
 * valid text.
 */
function asText(value: unknown): unknown {
  return isBytes(value) ? toBuffer(value).toString('hex') : value;
}

function statedType(value: unknown): ColumnType | undefined {
  const typed = unwrapTyped(value);
  return typed instanceof TypedValue ? typed.type : undefined;
}

/** How errors name a parameter. */
export function parameterLabel(parsed: ParsedSql, { at, source }: Parameter): string {
  return typeof source === 'number' ? `parameter ${source + 1}` : `parameter ${parsed.tokens[at]!.text}`;
}

/** Follows a named parameter's path. Getters are followed, but members inherited from `Object.prototype` are not. */
export function followPath(start: unknown, path: readonly string[], from = 0): unknown {
  let value = start;
  for (let index = from; index < path.length; index++) {
    const step = path[index]!;
    const name = path.slice(0, index + 1).join('.');
    if (typeof value !== 'object' || value === null) {
      throw new QueryError(`Parameter :${name} has no value: it would be read from ${describeValue(value)}.`);
    }
    if (!Object.hasOwn(value, step) && (!(step in value) || step in Object.prototype)) {
      throw new QueryError(`Parameter :${name} has no value.${suggest(step, Object.keys(value))}`);
    }
    value = (value as Record<string, unknown>)[step];
  }
  return value;
}

/** Checks that there is a value for each `?`. One more is allowed: the object of named values. */
export function checkValueCount(parsed: ParsedSql, count: number): void {
  const expected = parsed.positionalCount;
  if (count === expected || (parsed.hasNamed && count === expected + 1)) return;
  const usesDollars = parsed.tokens.some((token) => token.kind === 'numbered');
  const hint = usesDollars
    ? ' Write ? or :name in place of $1.'
    : count < expected
      ? ' Write ?? for a question mark that is no parameter.'
      : '';
  throw new QueryError(
    `The SQL has ${expected} positional parameter(s) and was given ${count} value(s).${hint}`,
    {
      sql: parsed.text,
    },
  );
}
