import type { SqlSyntax } from '../../../dialect';
import { QueryError } from '../../../sql';
import { hasUse } from '../compilation';
import { isNumeric, type ExpressionTypes } from './expression-types';
import { isUnquotedMember } from './json-numbers';
import { kindOfOperands, type NumberKind } from './quotients';
import { LongTexts, TEXT_FUNCTIONS } from './long-texts';
import { COMPARISONS, positionsIn, type Outline, type Span } from './outline';

/** An operand that a dialect needs in another form. */
export type Rewrite = readonly [operand: Span, rewrite: (sql: string) => string];

/** Finds the operands that a database would compare or compute wrongly as they are. */
export class OperandForms {
  readonly #outline: Outline;
  readonly #types: ExpressionTypes;
  readonly #syntax: SqlSyntax;

  constructor(outline: Outline, types: ExpressionTypes, syntax: SqlSyntax) {
    this.#outline = outline;
    this.#types = types;
    this.#syntax = syntax;
  }

  /** The rewrites that a span needs, the innermost first. `members` are the JSON members that must be taken as numbers. */
  rewrites(
    span: Span,
    comparisons: readonly Span[][],
    members: readonly Span[],
    isList: (token: number) => boolean,
  ): Rewrite[] {
    return [
      ...this.#concatenations(span),
      ...members.map((member): Rewrite => [member, (sql) => this.#syntax.jsonNumber(sql)]),
      ...new LongTexts(this.#outline, this.#types, this.#syntax).rewrites(span, comparisons),
      ...this.#wholeSums(span),
      ...this.#averages(span),
      ...comparisons.flatMap((operands) => this.#numbersAsText(operands, members)),
      ...[...comparisons.flat(), span].flatMap((operand) => this.#exactly(operand)),
      ...comparisons.flatMap((operands) => this.#datesAsTimestamps(operands)),
      ...comparisons.flatMap((operands) => this.#comparables(operands, isList)),
    ].sort(([a], [b]) => length(a) - length(b));
  }

  /** The `/` or `%` at a token, as the dialect needs it between its operands. */
  divisionSign(at: number, span: Span, boundKind: (token: number) => NumberKind | undefined): string {
    const sign = this.#outline.word(at) as '/' | '%';
    const operands = this.#types.operandsOfDivision(at, span);
    const isFractional = operands.some((operand) =>
      sign === '/' ? this.#types.isStoredFraction(operand) : this.#types.mayHaveFraction(operand),
    );
    if (isFractional) return this.#syntax.fractionalDivision(sign);
    if (sign === '%' || !this.#syntax.division) return sign;
    return this.#syntax.division(kindOfOperands(this.#outline, this.#types, operands, boundKind));
  }

  /** Each chain of `||` as a call, where the database needs that. The fragment turns the operators into commas. */
  #concatenations([from, to]: Span): Rewrite[] {
    const { concatFunction } = this.#syntax;
    const outline = this.#outline;
    if (!concatFunction) return [];
    const chains = new Map<number, number>();
    for (const at of positionsIn([from, to]))
      if (outline.word(at) === '||')
        chains.set(outline.operandBefore(at, from)[0], outline.operandAfter(at, to)[1]);
    return [...chains].map(([start, end]) => {
      if (COMPARISONS.has(outline.word(start - 1)) && COMPARISONS.has(outline.word(end)))
        throw new QueryError(
          'In a fragment, || joins texts on every database. Between conditions, write or.',
        );
      return [[start, end], (sql) => `${concatFunction}(${sql})`];
    });
  }

  #averages(span: Span): Rewrite[] {
    const syntax = this.#syntax;
    if (!syntax.averaged) return [];
    return positionsIn(span).flatMap((at): Rewrite[] => {
      const end = this.#outline.word(at) === 'avg' ? this.#outline.callEnd(at) : undefined;
      return end === undefined
        ? []
        : [[this.#outline.call([at, end])!.args[0]!, (sql) => syntax.averaged!(sql)]];
    });
  }

  #numbersAsText(operands: readonly Span[], members: readonly Span[]): Rewrite[] {
    const syntax = this.#syntax;
    const outline = this.#outline;
    const isText = (operand: Span): boolean =>
      ['string', 'text', 'uuid'].includes(this.#types.typeOf(operand)?.kind ?? '') ||
      TEXT_FUNCTIONS.includes(outline.call(operand)?.name ?? '') ||
      outline.split(operand, (word) => word === '||').length > 1 ||
      (!members.some(([from]) => from === operand[0]) && isUnquotedMember(outline, operand));
    if (!syntax.numberAsText || !operands.some(isText)) return [];
    return operands
      .filter(([from, to]) => to === from + 1 && this.#outline.tokens[from]!.kind === 'number')
      .map((operand) => [operand, (sql) => syntax.numberAsText!(sql)]);
  }

  /**
   * The operands of a comparison, where a path among them has a type that needs it. A bound list converts its own
   * values.
   */
  #comparables(operands: readonly Span[], isList: (token: number) => boolean): Rewrite[] {
    const syntax = this.#syntax;
    const type = operands
      .map((operand) => this.#types.pathOf(operand)?.type)
      .find((each) => each && syntax.comparable('', each) !== '');
    const values = operands.filter((operand) => this.#outline.word(operand[0]) !== 'null');
    // A test for NULL compares no values.
    if (!type || values.length < 2) return [];
    return values.flatMap((operand): Rewrite[] => {
      if (this.#isQuery(operand)) return [[operand, (sql) => syntax.comparableRows(sql, type)]];
      return isList(operand[0]) ? [] : [[operand, (sql) => syntax.comparable(sql, type)]];
    });
  }

  /** Rewrites a date that is compared with a timestamp as a timestamp. */
  #datesAsTimestamps(operands: readonly Span[]): Rewrite[] {
    const types = operands.map((operand) => this.#types.typeOf(operand));
    const timestamp = types.find((type) => type?.kind === 'timestamp' || type?.kind === 'timestamptz');
    if (!timestamp || !types.some((type) => type?.kind === 'date')) return [];
    return operands
      .filter((operand, at) => types[at] !== timestamp && !this.#isQuery(operand))
      .map((operand) => [operand, (sql) => this.#syntax.storable(sql, timestamp)]);
  }

  /** A database may sum whole numbers as decimals, and would then divide the sum as one. */
  #wholeSums(span: Span): Rewrite[] {
    const divided = positionsIn(span)
      .filter((at) => this.#outline.word(at) === '/')
      .map((at) => this.#types.operandsOfDivision(at, span))
      .filter((operands) => !operands.some((operand) => this.#types.mayHaveFraction(operand)));
    return [...new Set(divided.flat().flatMap(positionsIn))].flatMap((at): Rewrite[] => {
      const end = this.#endOfSum(at);
      return end !== undefined && this.#types.isWhole([at, end])
        ? [[[at, end], (sql) => this.#syntax.wholeNumber(sql)]]
        : [];
    });
  }

  /** A decimal that is computed, which a database may do in floating point. */
  #exactly(operand: Span): Rewrite[] {
    const type = this.#types.pathOf(operand) ? undefined : this.#types.resultTypeOf(operand);
    if (type?.kind !== 'decimal' || !isNumeric(type)) return [];
    return [[operand, (sql) => this.#syntax.exactDecimal(sql, type.scale)]];
  }

  #isQuery(operand: Span): boolean {
    return this.#outline.isSubselectBody(operand) || this.#types.pathAt(operand[0])?.isSet === true;
  }

  /**
   * The token after the sum that starts here, if one does. A builder, a result's name or a formula can contain a sum
   * too.
   */
  #endOfSum(at: number): number | undefined {
    const path = this.#types.pathAt(at);
    if (path) return !path.isSet && hasUse(path.expression.uses, 'sum') ? path.to : undefined;
    return this.#outline.word(at) === 'sum' ? this.#outline.callEnd(at) : undefined;
  }
}

function length([from, to]: Span): number {
  return to - from;
}
