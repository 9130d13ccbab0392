import { ORDERINGS, comparedOperands } from './comparisons';
import { isNumeric, type ExpressionTypes } from './expression-types';
import { positionsIn, type Outline, type Span } from './outline';

const TEXT_OPERATORS = ['->>', '#>>'];
const TEXT_FUNCTIONS = ['json_extract_path_text', 'jsonb_extract_path_text', 'json_extract', 'json_unquote'];
/** These give their first argument's text, or some of it. */
const PASSING_FUNCTIONS = ['coalesce', 'ifnull', 'nullif', 'trim', 'ltrim', 'rtrim', 'btrim', 'replace'];

/** The operands that give a JSON member as text and are ordered against a number. As text, 10 would be less than 9. */
export function membersOrderedByNumber(
  outline: Outline,
  types: ExpressionTypes,
  span: Span,
  isBoundNumber: (token: number) => boolean,
): Span[] {
  const isNumber = (operand: Span): boolean => {
    const [inside, terms] = [outline.inside(operand), types.terms(operand)];
    if (inside) return isNumber(inside);
    if (isNumeric(types.typeOf(operand))) return true;
    if (terms.length > 0) return terms.every(isNumber);
    const [at, to] = operand;
    return to === at + 1 && (outline.tokens[at]!.kind === 'number' || isBoundNumber(at));
  };
  return comparedOperands(outline, span, ORDERINGS)
    .filter((operands) => operands.some(isNumber))
    .flatMap((operands) => operands.filter((operand) => isMemberText(outline, operand)));
}

/** Whether a span gives a JSON member as text on every database. MySQL's `json_extract` gives a JSON value. */
export function isUnquotedMember(outline: Outline, span: Span): boolean {
  return outline.call(span)?.name !== 'json_extract' && isMemberText(outline, span);
}

function isMemberText(outline: Outline, span: Span): boolean {
  const inside = outline.inside(span);
  if (inside) return isMemberText(outline, inside);
  const call = outline.call(span);
  if (call)
    return (
      TEXT_FUNCTIONS.includes(call.name) ||
      (call.name === 'json_value' && !positionsIn(span).some((at) => outline.word(at) === 'returning')) ||
      (PASSING_FUNCTIONS.includes(call.name) && isMemberText(outline, call.args[0]!))
    );
  const results = outline.caseParts(span, 'then', 'else');
  if (results.length > 0) return results.some((result) => isMemberText(outline, result));
  const parts = outline.split(span, (word) => TEXT_OPERATORS.includes(word));
  const name = parts.at(-1)!;
  // What follows the operator may be a cast of the name, but no further operator.
  return (
    parts.length > 1 && outline.split(name, (word) => ['+', '*', '/', '%', '||'].includes(word)).length === 1
  );
}
