import type { ExpressionTypes } from './expression-types';
import type { Outline, Span } from './outline';

export type NumberKind = 'whole' | 'fraction';

/** The kind of number that these operands give together, or undefined where only the database knows. */
export function kindOfOperands(
  outline: Outline,
  types: ExpressionTypes,
  operands: readonly Span[],
  boundKind: (token: number) => NumberKind | undefined,
): NumberKind | undefined {
  const kindOf = (span: Span): NumberKind | undefined => {
    const inside = outline.inside(span);
    const parts = inside ? [inside] : types.terms(span);
    if (parts.length > 0) return kindOfOperands(outline, types, parts, boundKind);
    const [at, to] = span;
    if (outline.isParameter(span) && !types.pathOf(span)) return boundKind(at);
    if (to === at + 1 && outline.tokens[at]!.kind === 'number')
      return /^\d+$/.test(outline.tokens[at]!.text) ? 'whole' : 'fraction';
    if (types.isWhole(span) || isCountingSubselect(outline, span)) return 'whole';
    return types.mayHaveFraction(span) ? 'fraction' : undefined;
  };
  const kinds = operands.map(kindOf);
  return kinds.includes('fraction') ? 'fraction' : kinds.includes(undefined) ? undefined : 'whole';
}

function isCountingSubselect(outline: Outline, [from, to]: Span): boolean {
  const end =
    outline.isSubselectBody([from + 1, to - 1]) && outline.word(from + 2) === 'count'
      ? outline.callEnd(from + 2)
      : undefined;
  return end !== undefined && outline.word(end) === 'from';
}
