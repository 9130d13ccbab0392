import type { OrderStep } from '../../../shape';
import { LIMITS, QueryError, nameOf, tokenize } from '../../../sql';
import type { OrderSpec } from '../render/spec';
import { Fragment, pathsIn } from './fragment';
import { Outline, type Span } from './outline';
import { single } from './paths';
import type { Expression, NameScope } from './name-scope';
import { unknownName } from './unknown-names';

/** One term of an ORDER BY. Its SQL is in the form that sorts rightly. */
export interface OrderTerm extends Expression, OrderSpec {}

const LONGEST_ORDER = 10_000;

export function orderTerms(scope: NameScope, { text, isTrusted }: OrderStep): OrderTerm[] {
  const fragment = isTrusted ? new Fragment(scope, text) : undefined;
  const outline = fragment?.outline ?? outlineOfRequest(scope, text.text);
  const spans = outline.split([0, outline.tokens.length]);
  if (spans.length > LIMITS.orderTerms)
    throw new QueryError(`An order has at most ${LIMITS.orderTerms} terms.`);
  return spans.map(([from, end]) => {
    let to = end;
    const nulls =
      to - from > 2 && outline.word(to - 2) === 'nulls'
        ? (['first', 'last'] as const).find((word) => word === outline.word(to - 1))
        : undefined;
    if (nulls) to -= 2;
    const direction =
      to - from > 1 && ['asc', 'desc'].includes(outline.word(to - 1)) ? outline.word(--to) : 'asc';
    const expression = scope.resolveTerm(() => {
      const result = to === from + 1 ? scope.results.get(nameOf(outline.tokens[from]!)) : undefined;
      if (result) return result;
      if (!fragment || from === to) return pathOfRequest(scope, outline, [from, to]);
      if (to === from + 1 && outline.tokens[from]!.kind === 'number')
        throw new QueryError('Order by a name, not by a position.');
      return fragment.translate([from, to]);
    });
    return sortable(scope, { ...expression, nulls, isDescending: direction === 'desc' });
  });
}

export function sortable(scope: NameScope, term: OrderTerm): OrderTerm {
  return term.type ? { ...term, sql: scope.compilation.syntax.comparable(term.sql, term.type) } : term;
}

function notAPath(): QueryError {
  return new QueryError(
    'orderBy takes only paths and result names, each with an optional asc or desc and nulls first or nulls last, ' +
      "such as 'name, c.mileage desc'. " +
      'For an expression, use the sql tag: orderBy(sql`lower(name)`).',
  );
}

function outlineOfRequest(scope: NameScope, text: string): Outline {
  if (text.length > LONGEST_ORDER)
    throw new QueryError(`The text of an order is limited to ${LONGEST_ORDER} characters.`);
  const tokens = tokenize(text, scope.compilation.syntax.lexicon);
  const written = tokens.map((token) => token.text).join('');
  // What the lexer skipped is white space or a comment.
  if (written.replace(/\s/g, '') !== text.replace(/\s/g, '')) throw notAPath();
  return new Outline(tokens);
}

/** None of the text reaches the SQL: it only picks among the names that the query has. */
function pathOfRequest(scope: NameScope, { tokens }: Outline, [from, to]: Span): Expression {
  const parts = tokens.slice(from, to);
  const isPath =
    parts.length % 2 === 1 &&
    parts.every(({ kind, text }, at) => (at % 2 === 1 ? text === '.' : kind === 'word' || kind === 'quoted'));
  if (!isPath) throw notAPath();
  const names = parts.filter((_, at) => at % 2 === 0).map(nameOf);
  const columns = pathsIn(scope, true).resolve(names);
  if (columns) return single(columns, names);
  const { own } = scope.root.from;
  if (own && !own.names && names.length === 1) return pathsIn(scope, true).ofOwnSql(names[0]!)!;
  throw new QueryError(unknownName(scope, names));
}
