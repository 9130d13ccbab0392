import { keyword, tokenize, type Token } from '../../../sql';
import { LEXICON } from './statements';

const COMMENT_EDGE = /^(?:\/\*|\*\/)/;

const ESCAPES: Record<string, string> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

/** The tokens that the server reads, which include those within executable comments. */
export function tokensOf(sql: string): Token[] {
  return tokenize(sql, LEXICON).filter((token) => !COMMENT_EDGE.test(keyword(token)));
}

export function textOf(tokens: readonly Token[]): string {
  return tokens.map(({ lead, text }, at) => (at > 0 && lead ? ` ${text}` : text)).join('');
}

/** The position after the token at `start`, or after its closing bracket if it opens one. */
export function endOfTerm(tokens: readonly Token[], start: number): number {
  let at = start;
  let depth = 0;
  do {
    const word = keyword(tokens[at++]);
    depth += Number(word === '(') - Number(word === ')');
  } while (depth > 0 && at < tokens.length);
  return at;
}

/** Cuts a list at each comma that is outside brackets. */
export function itemsOf(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  for (let at = 0; at < tokens.length;) {
    const term = tokens.slice(at, (at = endOfTerm(tokens, at)));
    if (keyword(term[0]) === ',') items.push([]);
    else items.push(items.pop()!.concat(term));
  }
  return items;
}

/** The text that a literal in single quotes stands for. */
export function valueOfString(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/''|\\(.)/gs, (_, escaped?: string) =>
      escaped === undefined ? "'" : (ESCAPES[escaped] ?? escaped),
    );
}
