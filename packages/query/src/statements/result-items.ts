import type { Text } from '../../../shape';
import { QueryError, nameOf, type Span } from '../../../sql';
import { Fragment } from '../fragments/fragment';
import type { Expression, NameScope } from '../fragments/name-scope';

export interface ResultItem extends Expression {
  readonly name: string;
}

/** Each item of a list that commas part. */
export function itemsOf(scope: NameScope, text: Text): [Fragment, Span][] {
  const fragment = new Fragment(scope, text);
  return fragment.outline.split(fragment.whole).map((span) => [fragment, span]);
}

/** Translates one item of a select list, and gives it its name. */
export function resultItem(fragment: Fragment, [from, to]: Span): ResultItem {
  const { outline } = fragment;
  if (from === to || outline.word(to - 1) === '*' || outline.word(from) === 'distinct') {
    throw new QueryError(
      `select takes paths and expressions, not '${fragment.original([from, to])}'. ` +
        `For whole entities leave it out, and for DISTINCT call distinct().`,
    );
  }
  const last = outline.tokens[to - 1]!;
  const path = outline.pathAt(from);
  const isName = (last.kind === 'word' || last.kind === 'quoted') && to - from > 1;
  const endsOperand =
    [')', 'end'].includes(outline.word(to - 2)) ||
    ['number', 'positional'].includes(outline.tokens[to - 2]?.kind ?? '');
  const followsOperand = path?.to === to - 1 || (endsOperand && outline.partner(to - 1) === undefined);
  const end = isName && outline.word(to - 2) === 'as' ? to - 2 : isName && followsOperand ? to - 1 : to;
  const name = end < to ? nameOf(last) : path?.to === to ? path.names.at(-1)! : fragment.original([from, to]);
  return { ...fragment.translate([from, end]), name };
}
