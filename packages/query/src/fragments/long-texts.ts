import type { SqlSyntax } from '../../../dialect';
import type { ColumnType } from '../../../sql';
import type { ExpressionTypes } from './expression-types';
import { positionsIn, type Outline, type Span } from './outline';
import type { Rewrite } from './rewrite';

/** The functions whose result has the type of their first argument, where that is text. */
export const TEXT_FUNCTIONS = [
  'lower',
  'upper',
  'trim',
  'ltrim',
  'rtrim',
  'substr',
  'replace',
  'concat',
  'regexp_replace',
];
const COMPARING_FUNCTIONS = ['min', 'max', 'least', 'greatest', 'nullif'];

/** Finds the computed operands whose text is of a type that the database cannot compare as it is. */
export class LongTexts {
  readonly #outline: Outline;
  readonly #types: ExpressionTypes;
  readonly #syntax: SqlSyntax;

  constructor(outline: Outline, types: ExpressionTypes, syntax: SqlSyntax) {
    this.#outline = outline;
    this.#types = types;
    this.#syntax = syntax;
  }

  rewrites(span: Span, comparisons: readonly Span[][]): Rewrite[] {
    const computed = comparisons.flat().filter((operand) => !this.#types.pathOf(operand));
    return [
      ...positionsIn(span).flatMap((at) => this.#ofArguments(at)),
      ...computed.flatMap((operand) => this.#comparable(operand)),
    ];
  }

  #ofArguments(at: number): Rewrite[] {
    const end = this.#outline.callEnd(at);
    const call = end === undefined ? undefined : this.#outline.call([at, end]);
    if (call && COMPARING_FUNCTIONS.includes(call.name))
      return call.args.flatMap((each) => this.#comparable(each));
    const type = call?.name === 'coalesce' ? this.#typeOf([at, end!]) : undefined;
    if (!type) return [];
    return call!.args
      .filter((each) => !this.#typeOf(each))
      .map((each) => [each, (sql) => this.#syntax.alternative(sql, type)]);
  }

  #comparable(operand: Span): Rewrite[] {
    const type = this.#typeOf(operand);
    return type ? [[operand, (sql) => this.#syntax.groupable(sql, type)]] : [];
  }

  /** The type of a span, if it is such text. */
  #typeOf(span: Span): ColumnType | undefined {
    const path = this.#types.pathOf(span);
    if (path) return path.type && this.#syntax.groupable('', path.type) !== '' ? path.type : undefined;
    const call = this.#outline.call(span);
    if (call && COMPARING_FUNCTIONS.includes(call.name)) return undefined;
    const joined = this.#outline.split(span, (word) => word === '||');
    const parts =
      joined.length > 1
        ? joined
        : call && TEXT_FUNCTIONS.includes(call.name)
          ? call.args.slice(0, 1)
          : this.#types.alternatives(span);
    return parts
      .filter(([from, to]) => from < to)
      .map((part) => this.#typeOf(part))
      .find(Boolean);
  }
}
