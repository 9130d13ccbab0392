import type { ValueKind } from '../../../shape';
import { columnTypeOf, type ColumnType } from '../../../sql';
import { positionsIn, type Outline, type Span } from './outline';
import type { Expression } from './name-scope';

/** The functions whose result is one of their arguments. */
export const PICKING = ['min', 'max', 'coalesce', 'nullif', 'ifnull', 'nvl', 'greatest', 'least'];
const ARITHMETIC = ['+', '-', '*', '/', '%'];
const COUNTING = ['count', 'length', 'char_length', 'row_number', 'rank', 'dense_rank'];
const ROUNDING = ['round', 'ceil', 'ceiling', 'floor', 'trunc'];
const NUMERIC = [...ROUNDING, 'abs', 'mod'];

const INTEGER = columnTypeOf('integer');
const BOOLEAN = columnTypeOf('boolean');
const DOUBLE = columnTypeOf('double');

/** Stands for a number whose exact type the database decides. */
export const SOME_NUMBER: ColumnType = { kind: 'decimal', isArray: false, precision: 15 };

export function isNumeric(type: ColumnType | undefined): type is ColumnType {
  return (
    type !== undefined &&
    !type.converter &&
    !type.isArray &&
    ['integer', 'bigint', 'double', 'decimal'].includes(type.kind)
  );
}

/** A path or a builder in a fragment, with the token that it ends before. */
export interface ResolvedPath {
  readonly to: number;
  readonly expression: Expression;
  /** Set for a builder whose rows are a set to look in, rather than one value. */
  readonly isSet?: boolean;
}

/** Works out the types of expressions from those of the paths in them. */
export class ExpressionTypes {
  readonly #outline: Outline;
  readonly #paths: ReadonlyMap<number, ResolvedPath>;
  readonly #kindAt: (token: number) => ValueKind;

  constructor(
    outline: Outline,
    paths: ReadonlyMap<number, ResolvedPath>,
    kindAt: (token: number) => ValueKind,
  ) {
    this.#outline = outline;
    this.#paths = paths;
    this.#kindAt = kindAt;
  }

  /** The path that starts at a token. */
  pathAt(at: number): ResolvedPath | undefined {
    return this.#paths.get(at);
  }

  /** The path that is the whole of a span, in brackets or not. */
  pathOf(span: Span): Expression | undefined {
    const inside = this.#outline.inside(span);
    if (inside) return this.pathOf(inside);
    const path = this.#paths.get(span[0]);
    return path?.to === span[1] ? path.expression : undefined;
  }

  /** The parts of a span that can each be its value. */
  alternatives(span: Span): Span[] {
    const inside = this.#outline.inside(span);
    if (inside) return this.#outline.split(inside).length === 1 ? [inside] : [];
    const call = this.#outline.call(span);
    return call && PICKING.includes(call.name) ? call.args : this.#outline.caseParts(span, 'then', 'else');
  }

  /** The operands of a span that is arithmetic. */
  terms(span: Span): Span[] {
    const parts = this.#outline.split(span, (word) => ARITHMETIC.includes(word));
    return parts.length > 1 ? parts.filter(([from, to]) => from < to) : [];
  }

  typeOf(span: Span): ColumnType | undefined {
    const path = this.pathOf(span);
    if (path) return path.type;
    if (this.#outline.isSubselectBody(span)) return undefined;
    if (this.#outline.isCondition(span)) return BOOLEAN;
    const terms = this.terms(span);
    if (terms.length > 0) return this.#arithmeticType(span, terms);
    const alternatives = this.alternatives(span);
    if (alternatives.length > 0) return this.#commonType(alternatives);
    const call = this.#outline.call(span);
    if (!call) return undefined;
    if (COUNTING.includes(call.name)) return INTEGER;
    const argument =
      this.typeOf(call.args[0]!) ?? (call.name === 'sum' ? this.#literalsType(call.args[0]!) : undefined);
    if (!isNumeric(argument)) return undefined;
    if (call.name === 'sum' || call.name === 'abs') return argument;
    return call.name === 'avg' ? DOUBLE : NUMERIC.includes(call.name) ? SOME_NUMBER : undefined;
  }

  /** The type to read a span's value as. A number whose type the database decides follows the paths in it. */
  resultTypeOf(span: Span): ColumnType | undefined {
    const type = this.typeOf(span);
    if (type !== SOME_NUMBER) return type;
    const isExact = this.#hasPathOf(span, 'decimal', 'bigint') || this.#hasBoundDecimal(span);
    return isExact && !this.#hasPathOf(span, 'double') ? columnTypeOf('decimal') : DOUBLE;
  }

  /** The factors before the `/` or `%` at this token, and the one after it. */
  operandsOfDivision(at: number, [from, to]: Span): Span[] {
    const outline = this.#outline;
    const product = outline
      .split(outline.operandBefore(at, from), (word) => word === '+' || word === '-')
      .at(-1)!;
    const divisor = outline
      .split(outline.operandAfter(at + 1, to), (word) => ARITHMETIC.includes(word))
      .find(([start, end]) => start < end);
    const factors = this.terms(product);
    return [...(factors.length > 0 ? factors : [product]), ...(divisor ? [divisor] : [])];
  }

  isWhole(span: Span): boolean {
    const kind = this.typeOf(span)?.kind;
    return kind === 'integer' || kind === 'bigint';
  }

  /** Whether a span is a decimal or a double that comes from a path, and so may be stored as a whole number. */
  isStoredFraction(span: Span): boolean {
    return (
      ['decimal', 'double'].includes(this.typeOf(span)?.kind ?? '') &&
      this.#hasPathOf(span, 'decimal', 'double')
    );
  }

  /** Whether a span is a number that is known to be able to have digits after the point. */
  mayHaveFraction(span: Span): boolean {
    const call = this.#outline.call(span);
    if (call?.args.length === 1 && ROUNDING.includes(call.name)) return false;
    const type = this.typeOf(span) ?? this.#constantType(span);
    if (type !== SOME_NUMBER)
      return type?.kind === 'double' || (type?.kind === 'decimal' && scaleOf(type) !== 0);
    return (
      positionsIn(span).some((at) => this.#constantType([at, at + 1])?.kind === 'decimal') ||
      this.#hasPathOf(span, 'decimal', 'double')
    );
  }

  #hasPathOf(span: Span, ...kinds: string[]): boolean {
    return positionsIn(span).some((at) => kinds.includes(this.#paths.get(at)?.expression.type?.kind ?? ''));
  }

  #hasBoundDecimal(span: Span): boolean {
    return positionsIn(span).some(
      (at) => this.#outline.isParameter([at, at + 1]) && this.#kindAt(at) === 'decimal',
    );
  }

  #commonType(alternatives: readonly Span[]): ColumnType | undefined {
    const types = alternatives.map((span) => this.typeOf(span));
    const known = types.find((type) => type !== undefined);
    if (known === BOOLEAN) return types.every((type) => !type || type.kind === 'boolean') ? known : undefined;
    if (!isNumeric(known)) return known;
    // A decimal keeps its scale beside a bound value, and an integer stays one only beside what is known to be whole.
    const typeOfOther = (span: Span): ColumnType | undefined => {
      if (known.kind !== 'integer' && known.kind !== 'bigint') return this.#literalsType(span);
      const isOpen = this.#outline.isParameter(span) || this.#outline.word(span[0]) === 'null';
      return this.#constantType(span) ?? (isOpen || known.kind === 'bigint' ? undefined : DOUBLE);
    };
    return widest(
      alternatives.flatMap((span, at) => types[at] ?? typeOfOther(span) ?? []),
      Math.max,
    );
  }

  #arithmeticType(span: Span, terms: readonly Span[]): ColumnType | undefined {
    const types = terms.map((term) => this.typeOf(term));
    const known = types.filter((type) => type !== undefined);
    if (known.length === 0 || !known.every(isNumeric)) return undefined;
    const all = terms.map((term, at) => types[at] ?? this.#literalsType(term));
    if (terms.some((term, at) => all[at] === undefined && !this.#outline.isParameter(term))) return undefined;
    if (all.includes(undefined)) return SOME_NUMBER;
    const has = (operator: string): boolean =>
      this.#outline.split(span, (word) => word === operator).length > 1;
    const type = widest(all as ColumnType[], has('*') ? (a, b) => a + b : Math.max);
    return type.kind === 'decimal' && has('/') ? SOME_NUMBER : type;
  }

  /** The type of a number that is written out or bound. */
  #constantType(span: Span): ColumnType | undefined {
    if (!this.#outline.isParameter(span)) return this.#literalsType(span);
    const kind = this.#kindAt(span[0]);
    if (kind === 'integer' || kind === 'bigint') return INTEGER;
    return kind === 'fraction' || kind === 'decimal' || kind === 'double' ? SOME_NUMBER : undefined;
  }

  /** The type of a number that is written out, of arithmetic on whole ones, or of a CASE that picks among such. */
  #literalsType(span: Span): ColumnType | undefined {
    const alternatives = this.alternatives(span).map((each) => this.#constantType(each));
    if (alternatives.length > 0)
      return alternatives.includes(undefined) ? undefined : widest(alternatives as ColumnType[], Math.max);
    const terms = this.terms(span).map((term) => this.#literalsType(term));
    if (terms.length === 1 || (terms.length > 1 && terms.every((term) => term === INTEGER))) return terms[0];
    const token = span[1] === span[0] + 1 ? this.#outline.tokens[span[0]] : undefined;
    const digits = token?.kind === 'number' ? /^\d*(?:\.(\d*))?$/.exec(token.text) : null;
    if (!digits) return undefined;
    return digits[1] === undefined ? INTEGER : { ...SOME_NUMBER, scale: digits[1].length };
  }
}

/** The number of digits after the point, or NaN where a decimal can have any number of them. */
function scaleOf({ scale, precision }: ColumnType): number {
  return scale ?? (precision === undefined ? NaN : 0);
}

function widest(types: readonly ColumnType[], combineScales: (a: number, b: number) => number): ColumnType {
  if (types.includes(SOME_NUMBER)) return SOME_NUMBER;
  const ofKind = (kind: string): ColumnType[] => types.filter((type) => type.kind === kind);
  const decimals = ofKind('decimal');
  if (ofKind('double').length > 0) return DOUBLE;
  if (decimals.length === 0) return ofKind('bigint')[0] ?? INTEGER;
  const scales = decimals.map(scaleOf);
  const scale = scales.reduce((a, b) => combineScales(a, b));
  return { kind: 'decimal', isArray: false, scale: Number.isNaN(scale) ? undefined : scale };
}
