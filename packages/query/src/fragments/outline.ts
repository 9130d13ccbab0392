import { SqlStructure, nameOf, wordsOf, type Separator, type Span, type Token } from '../../../sql';

export type { Span };

export function positionsIn([from, to]: Span): number[] {
  return Array.from({ length: to - from }, (_, offset) => from + offset);
}

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

export const COMPARISONS = words('= == <=> <> != < <= > >= @> <@ &&');
export const QUANTIFIERS = ['any', 'all', 'some'];
/** After an operand, these words call for another. */
const INFIX = words(
  'and or in is like ilike glob regexp match between when then else by from for ' +
    'escape zone on where having placing overlaps',
);
/** MySQL's operators that are words. */
const WORD_OPERATORS = words('div mod xor rlike');
/** In an operand's place, these words come before the operand. */
const PREFIX = words('not case when distinct select exists all any some leading trailing both symmetric');
const CONDITIONS = words('and or not is isnull notnull in between like ilike glob exists');
const LITERALS = words('null true false');
const ENDS_OPERAND = new Set([
  ...COMPARISONS,
  ...INFIX,
  ...words(', ( ) [ ] not case end select distinct as asc desc nulls collate isnull notnull similar'),
  ...words('order group limit offset union except intersect join left inner'),
]);

/** Enough of a fragment's grammar to tell names from SQL's own words, and to find what is compared with what. */
export class Outline extends SqlStructure {
  /** Whether each token stands where an operand can start. Only there can a word be a property. */
  readonly #startsOperand: readonly boolean[];
  readonly #bareWords = new Map<number, ReadonlySet<string>>();

  constructor(tokens: readonly Token[]) {
    const startsOperand = operandStarts(tokens);
    super(tokens, { isName: (at) => startsOperand[at]! });
    this.#startsOperand = startsOperand;
  }

  isSubselect(bracket: number): boolean {
    return (
      ['select', 'with', 'values'].includes(this.word(bracket + 1)) &&
      !ENDS_OPERAND.has(this.word(bracket + 2).replace(/^(?:\(|not|case|distinct)$/, ''))
    );
  }

  /** Whether a token is among the arguments of a function. */
  isInCall(at: number): boolean {
    const namesFunction = (before: number): boolean =>
      this.tokens[before]?.kind === 'word' && !ENDS_OPERAND.has(this.word(before));
    return this.bracketsAround(at).some((open) => this.word(open) === '(' && namesFunction(open - 1));
  }

  isInSubselect(at: number): boolean {
    return this.#subselectsAround(at).length > 0;
  }

  /** Whether a subselect around this token has a table or an alias of this name, which then means that one. */
  isShadowed(at: number, name: string): boolean {
    return this.#subselectsAround(at).some((bracket) => this.#bareWordsIn(bracket).has(name.toLowerCase()));
  }

  /** The dotted names that start here, unless they are SQL's own or name a function. */
  pathAt(at: number): { readonly names: string[]; readonly to: number } | undefined {
    if (!this.#startsOperand[at] || !this.#isName(at)) return undefined;
    const names = [nameOf(this.tokens[at]!)];
    let to = at + 1;
    for (; this.word(to) === '.' && this.#isName(to + 1); to += 2) names.push(nameOf(this.tokens[to + 1]!));
    const isTypedLiteral = this.tokens[to]?.kind === 'string';
    return isTypedLiteral || ['(', '=>', '.'].includes(this.word(to)) ? undefined : { names, to };
  }

  /** Splits a span at its separators, which are commas by default. A property that is spelt like one does not split it. */
  override split(span: Span, isSeparator: Separator = (word) => word === ','): Span[] {
    return super.split(span, (word, at) => isSeparator(word, at) && !this.pathAt(at));
  }

  /** Whether a span is all that is within the brackets of a written-out subselect. */
  isSubselectBody([from, to]: Span): boolean {
    return this.word(from - 1) === '(' && this.partner(from - 1) === to && this.isSubselect(from - 1);
  }

  isParameter([from, to]: Span): boolean {
    return to === from + 1 && ['positional', 'named'].includes(this.tokens[from]!.kind);
  }

  /** Whether a span is TRUE, FALSE, a comparison or a condition made of such. */
  isCondition([from, to]: Span): boolean {
    if (to === from + 1) return ['true', 'false'].includes(this.word(from));
    for (let at = from; at < to; at = this.next(at)) {
      const word = this.word(at);
      if (COMPARISONS.has(word) ? !this.#touchesOperator(at) : CONDITIONS.has(word) && !this.pathAt(at))
        return true;
    }
    return false;
  }

  /** What is within the brackets, where the span is one pair of them and no subselect. */
  inside([from, to]: Span): Span | undefined {
    return this.word(from) === '(' && this.partner(from) === to - 1 && !this.isSubselect(from)
      ? [from + 1, to - 1]
      : undefined;
  }

  /** The function that the span calls, with any FILTER or OVER clause. */
  call([from, to]: Span): { readonly name: string; readonly args: Span[] } | undefined {
    if (this.callEnd(from) !== to) return undefined;
    const first = from + (this.word(from + 2) === 'distinct' ? 3 : 2);
    return { name: this.word(from), args: this.split([first, this.partner(from + 1)!]) };
  }

  /** Where the call that starts here ends, with any FILTER or OVER clause. */
  callEnd(from: number): number | undefined {
    const isCall =
      this.tokens[from]?.kind === 'word' && this.word(from + 1) === '(' && !this.isSubselect(from + 1);
    const close = isCall ? this.partner(from + 1) : undefined;
    if (close === undefined) return undefined;
    let end = close + 1;
    while (['filter', 'over'].includes(this.word(end)) && end + 1 < this.tokens.length)
      end = (this.partner(end + 1) ?? end + 1) + 1;
    return end;
  }

  /** The parts of a span that is one CASE, by the word before each. */
  caseParts([from, to]: Span, ...after: string[]): Span[] {
    if (this.word(from) !== 'case' || this.partner(from) !== to - 1) return [];
    const parts = this.split([from + 1, to - 1], (word) => ['when', 'then', 'else'].includes(word));
    return parts.filter(([start, end]) => start < end && after.includes(this.word(start - 1)));
  }

  operandBefore(end: number, limit: number): Span {
    let from = end;
    while (from > limit) {
      const opening = this.partner(from - 1) ?? from;
      if (opening < from - 1) from = opening;
      else if (this.#endsOperand(from - 1)) break;
      else from--;
    }
    return [from, end];
  }

  operandAfter(from: number, limit: number): Span {
    let to = from;
    while (to < limit && (this.next(to) > to + 1 || !this.#endsOperand(to))) to = this.next(to);
    return [from, to];
  }

  #endsOperand(at: number): boolean {
    return ENDS_OPERAND.has(this.word(at)) && !this.pathAt(at);
  }

  /** An extension's operator, such as `<->`, is several tokens. The sign in `a>-1` is none. */
  #touchesOperator(at: number): boolean {
    const isOperator = (index: number): boolean =>
      this.tokens[index]?.kind === 'symbol' && !'(),[]'.includes(this.word(index));
    const isSign = ['-', '+'].includes(this.word(at + 1)) && !isOperator(at + 2);
    const touchesNext = isOperator(at + 1) && this.tokens[at + 1]!.lead === '' && !isSign;
    return touchesNext || (isOperator(at - 1) && this.tokens[at]!.lead === '');
  }

  #isName(at: number): boolean {
    const kind = this.tokens[at]?.kind;
    return kind === 'word' || kind === 'quoted';
  }

  #subselectsAround(at: number): number[] {
    return this.bracketsAround(at).filter((open) => this.word(open) === '(' && this.isSubselect(open));
  }

  #bareWordsIn(bracket: number): ReadonlySet<string> {
    let found = this.#bareWords.get(bracket);
    if (found) return found;
    const names = new Set<string>();
    for (let at = bracket + 1; at < (this.partner(bracket) ?? this.tokens.length); at++) {
      const isOwn = this.#subselectsAround(at)[0] === bracket;
      if (isOwn && this.#isName(at) && this.word(at - 1) !== '.' && this.word(at + 1) !== '.')
        names.add(nameOf(this.tokens[at]!).toLowerCase());
    }
    this.#bareWords.set(bracket, (found = names));
    return found;
  }
}

/** For each token, whether an operand can start there. */
function operandStarts(tokens: readonly Token[]): boolean[] {
  const all = wordsOf(tokens);
  let expectsOperand = true;
  return tokens.map(({ kind }, at) => {
    const word = all[at]!;
    const startsOperand = expectsOperand && !isSyntax(all, at);
    if (kind === 'symbol')
      expectsOperand = ![')', ']', '.', '::'].includes(word) && (word !== '*' || !expectsOperand);
    else if (expectsOperand)
      expectsOperand = PREFIX.has(word) || (['from', 'where'].includes(word) && !startsOperand);
    else
      expectsOperand =
        INFIX.has(word) ||
        WORD_OPERATORS.has(word) ||
        word === 'select' ||
        (word === 'to' && all[at - 1] === 'similar');
    return startsOperand;
  });
}

/** Whether a word in an operand's place is SQL's own, whatever properties there are. */
function isSyntax(all: readonly string[], at: number): boolean {
  const [before, word] = [all[at - 1] ?? '', all[at]!];
  if (PREFIX.has(word) || LITERALS.has(word) || all[at + 1] === 'by') return true;
  if (word === 'where') return before === '(' && all[at - 2] === 'filter';
  if (word === 'from') return ['distinct', 'leading', 'trailing', 'both'].includes(before);
  return before === '(' && all[at - 2] === 'extract';
}
