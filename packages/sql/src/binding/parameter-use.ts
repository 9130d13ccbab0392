import { getOrCreate } from '../support/objects';
import type { Destination } from '../syntax';
import type { Token } from '../text/lexer';
import { SqlStructure } from '../text/structure';

const ARITHMETIC = ['+', '-', '*', '/', '%'];
const EQUALITIES = ['=', '<=>', '<>', '!='];

const structures = new WeakMap<readonly Token[], SqlStructure>();

/** What the SQL around the parameter at a token does with it, where that bears on how its value is best sent. */
export function parameterUse(tokens: readonly Token[], at: number): Destination['use'] {
  const structure = getOrCreate(structures, tokens, () => new SqlStructure(tokens));
  const near = (offset: number): string => structure.word(at + offset);
  if (ARITHMETIC.includes(near(-1)) || ARITHMETIC.includes(near(1))) return 'arithmetic';

  // A JSON value is left out, since it equals a number only as a number.
  const isPlain = (name: number): boolean =>
    ['word', 'quoted'].includes(tokens[name]?.kind ?? '') &&
    !/^(?:json(?!_value$|_unquote$)|cast$)/.test(structure.word(name));
  const endsInText = (last: number): boolean => ['->>', '||'].includes(structure.word(last - 1));
  const endsPlainly = (last: number): boolean =>
    structure.word(last) === ')' ? isPlain(structure.partner(last)! - 1) : isPlain(last) || endsInText(last);
  const opening = structure.bracketsAround(at)[0];
  if (opening !== undefined && structure.word(opening - 1) === 'in' && structure.isListItem([at, at + 1]))
    return endsPlainly(opening - (structure.word(opening - 2) === 'not' ? 3 : 2)) ? 'equality' : undefined;
  const followsOperand =
    EQUALITIES.includes(near(-1)) && endsPlainly(at - 2) && !structure.isAssigned([at, at + 1]);
  return followsOperand || (EQUALITIES.includes(near(1)) && isPlain(at + 2) && near(3) !== '->')
    ? 'equality'
    : undefined;
}
