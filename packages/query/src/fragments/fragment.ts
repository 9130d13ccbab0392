import type { Text } from '../../../shape';
import { QueryError, joinTokens, nameOf, parseSql, tokenTexts, type ParsedSql } from '../../../sql';
import type { Use } from '../compilation';
import { rowOf } from '../render/conditions';
import { comparedOperands } from './comparisons';
import { ExpressionTypes, type ResolvedPath } from './expression-types';
import { FragmentValues } from './fragment-values';
import { membersOrderedByNumber } from './json-numbers';
import { KeyComparisons, type Replacement } from './key-comparisons';
import { OperandForms } from './operand-forms';
import { COMPARISONS, Outline, type Span } from './outline';
import { Paths, single, withoutPresenceTests } from './paths';
import type { Expression, NameScope } from './name-scope';
import { noteUnknownName } from './unknown-names';
import { ValueTargets, type ValueTarget } from './value-targets';

/** With `areFromRequest`, the paths may not lead to a property with `select: false`. */
export function pathsIn(scope: NameScope, areFromRequest = false): Paths {
  return new Paths(
    scope,
    (inner, formula) => new Fragment(inner, { text: formula, at: 0, count: 0 }).translate().sql,
    areFromRequest,
  );
}

/** The least of a group's equal values is that value, and an aggregate needs no match with GROUP BY. */
export function valueOfGroup(expression: string): string {
  return `min(${expression})`;
}

/** A piece of the user's SQL, in which paths become columns and each value gets the type of what it meets. */
export class Fragment {
  readonly outline: Outline;
  readonly whole: Span;
  readonly #scope: NameScope;
  readonly #text: Text;
  readonly #parsed: ParsedSql;
  readonly #texts: string[];
  readonly #values: FragmentValues;
  readonly #paths = new Map<number, ResolvedPath>();
  readonly #types: ExpressionTypes;
  readonly #targets: ValueTargets;
  readonly #forms: OperandForms;
  readonly #keys: KeyComparisons;
  /** The comparisons of several columns at once, by their first tokens. */
  readonly #replaced = new Map<number, Replacement>();
  readonly #onlyTruthCounts: boolean;

  /** With `onlyTruthCounts`, the fragment is a condition for which false and NULL come to the same. */
  constructor(scope: NameScope, text: Text, onlyTruthCounts = false) {
    this.#onlyTruthCounts = onlyTruthCounts;
    this.#scope = scope;
    this.#text = text;
    this.#parsed = parseSql(text.text, scope.compilation.syntax.lexicon, 'fragment');
    this.#texts = tokenTexts(this.#parsed);
    this.outline = new Outline(this.#parsed.tokens);
    this.#values = new FragmentValues(scope, text, this.#parsed, this.outline);
    this.#types = new ExpressionTypes(this.outline, this.#paths, (at) => this.#values.kindAt(at));
    this.#targets = new ValueTargets(this.outline, this.#types);
    this.#forms = new OperandForms(this.outline, this.#types, scope.compilation.syntax);
    this.#keys = new KeyComparisons(this.outline, this.#values, scope.compilation);
    this.whole = [0, this.#parsed.tokens.length];
  }

  /** A span as the user wrote it. */
  original([from, to]: Span): string {
    return joinTokens(this.#parsed.tokens, tokenTexts(this.#parsed), from, to).replaceAll('\0', '?');
  }

  /** Translates a span, once. `target` is the column that its value is for, if any. */
  translate(span: Span = this.whole, target?: ValueTarget): Expression {
    this.#scope.compilation.recordTokens(this.#parsed.tokens.slice(...span));
    this.#resolvePaths(span);
    this.#resolveBuilders(span);
    this.#resolveTupleLists(span);
    const path = this.#types.pathOf(span);
    if (path) return path;
    if (target) this.#targets.assign(span, target);
    const comparisons = comparedOperands(this.outline, span).filter(
      ([first]) => !first || !this.#isReplaced(first[0]),
    );
    for (const operands of comparisons) this.#targets.assignInComparison(operands);
    this.#targets.assignInBranches(span);
    this.#writeTokens(span, comparisons.flat());
    const members = membersOrderedByNumber(
      this.outline,
      this.#types,
      span,
      (at) => this.#values.numberAt(at) !== undefined,
    );
    for (const [operand, rewrite] of this.#forms.rewrites(span, comparisons, members, (at) =>
      this.#values.isList(at),
    ))
      this.#replace(operand, rewrite(this.#sql(operand)));
    const { unmatchedGroups } = this.#scope;
    for (const operand of unmatchedGroups.size > 0 ? comparisons.flat() : []) {
      const sql = this.#sql(operand);
      if (unmatchedGroups.has(sql) && !this.outline.isInCall(operand[0]))
        this.#replace(operand, valueOfGroup(sql));
    }
    return { sql: this.#sql(span), type: this.#types.resultTypeOf(span), label: this.original(span) };
  }

  /** Whether a span is one bound value. */
  isValue([from, to]: Span): boolean {
    return to === from + 1 && this.#values.isBound(from);
  }

  #writeTokens(span: Span, operands: readonly Span[]): void {
    const { syntax } = this.#scope.compilation;
    const compared = new Set(operands.map((operand) => this.#types.pathOf(operand)));
    for (let at = span[0]; at < span[1]; at++) {
      const replacement = this.#replaced.get(at);
      if (replacement) this.#replace(...replacement);
      if (this.#isReplaced(at)) continue;
      if (this.#values.isBound(at)) this.#values.bind(at, this.#targets, this.#texts);
      if (['/', '%'].includes(this.outline.word(at)))
        this.#texts[at] = this.#forms.divisionSign(at, span, (token) => this.#values.numberAt(token));
      if (syntax.concatFunction && this.outline.word(at) === '||') this.#texts[at] = ',';
      const token = this.#parsed.tokens[at]!;
      // Quotes hold a name in every fragment, even where the database would read double ones as a string.
      if (syntax.lexicon.doubleQuotedStrings && token.kind === 'quoted' && this.#texts[at] === token.text)
        this.#texts[at] = syntax.quoteExactly(nameOf(token));
      const resolved = this.#paths.get(at);
      if (!resolved) continue;
      const { type } = resolved.expression;
      const sql = this.#indexable(at, resolved) ?? resolved.expression.sql;
      const isCounted =
        this.outline.word(at - (this.outline.word(at - 1) === 'distinct' ? 3 : 2)) === 'count';
      const isComputedWith = !compared.has(resolved.expression) && !isCounted;
      this.#replace([at, resolved.to], type && isComputedWith ? syntax.computable(sql, type) : sql);
    }
  }

  #isReplaced(at: number): boolean {
    for (const [[from, to]] of this.#replaced.values()) if (at >= from && at < to) return true;
    return false;
  }

  /**
   * A column that a to-one shares is normally wrapped in a CASE, which no index can serve. Where it starts a whole
   * comparison, this gives a plain AND instead.
   */
  #indexable(at: number, { to, expression: { whenPresent, type } }: ResolvedPath): string | undefined {
    if (!whenPresent || !this.#onlyTruthCounts) return undefined;
    const { outline } = this;
    const startsCondition = outline
      .split(this.whole, (word) => word === 'and' || word === 'or')
      .some(([from]) => from === at);
    const isCompared = COMPARISONS.has(outline.word(to)) || outline.word(to) === 'in';
    const isAsItIs = this.#scope.compilation.syntax.comparable('', type!) === '';
    return startsCondition && isCompared && isAsItIs
      ? `${whenPresent.condition} and ${whenPresent.column}`
      : undefined;
  }

  /** Finds each `(a, b) in (?)` whose columns are paths. */
  #resolveTupleLists([from, to]: Span): void {
    for (let at = from; at < to; at++) {
      const end = this.outline.word(at) === '(' ? this.outline.partner(at)! + 1 : undefined;
      if (!end || this.#keys.listAfter(end) === undefined || this.outline.operandBefore(end, from)[0] !== at)
        continue;
      const columns = this.outline.split([at + 1, end - 1]).map((item) => this.#types.pathOf(item));
      if (columns.length < 2 || columns.includes(undefined)) continue;
      const replacement = this.#keys.inList([at, end], withoutPresenceTests(columns as Expression[]));
      if (replacement) this.#replaced.set(at, replacement);
    }
  }

  #resolveBuilders([from, to]: Span): void {
    for (let at = from; at < to; at++) {
      const [builder, uses] = this.#scope.compilation.observe(() => this.#values.builderAt(at));
      if (builder) this.#paths.set(at, { ...builder, expression: { ...builder.expression, uses } });
    }
  }

  #resolvePaths([from, to]: Span): void {
    const scope = this.#scope;
    for (let at = from; at < to; at++) {
      const path = this.outline.pathAt(at);
      if (!path) continue;
      const { names } = path;
      const head = names[0]!;
      // Within a subselect, a name is the subselect's own unless it starts with one of the query's aliases.
      if (
        this.outline.isInSubselect(at) &&
        (names.length === 1 || !scope.aliased(head) || this.outline.isShadowed(at, head))
      )
        continue;
      const named = names.length === 1 ? (scope.added.get(head) ?? scope.results.get(head)) : undefined;
      const result = named && [{ ...named, sql: `(${named.sql})` }];
      const isResultMeant = scope.added.has(head) || (scope.isAfterGrouping && !this.outline.isInCall(at));
      const [found, usedByPath] = scope.compilation.observe(
        () => (isResultMeant && result) || pathsIn(scope).resolve(names),
      );
      const columns = found ?? result;
      const uses = columns === result ? (named?.uses ?? []) : usedByPath;
      const next = this.outline.word(path.to);
      if (!columns) scope.compilation.record({ kind: 'unknown name' });
      if (columns && this.outline.isInSubselect(at)) this.#checkNotCaptured(at, uses);
      const isCompositeKey = columns && columns.length > 1 && columns[0]!.refersTo;
      const replacement = isCompositeKey && this.#keys.around([at, path.to], withoutPresenceTests(columns));
      if (replacement) this.#replaced.set(replacement[0][0], replacement);
      else if (columns)
        this.#paths.set(at, {
          to: path.to,
          expression: { ...this.#asOne(columns, names, [at, path.to]), uses },
        });
      else if (this.#parsed.tokens[at]!.kind === 'word') {
        noteUnknownName(
          scope,
          names,
          COMPARISONS.has(next) || ['in', 'is', 'not', 'like', 'between'].includes(next),
          this.#text.text,
        );
      }
    }
  }

  /** A column's SQL starts with a generated alias, which a subselect could declare too and so take over. */
  #checkNotCaptured(at: number, uses: readonly Use[]): void {
    const aliases = uses.flatMap((use) => (use.kind === 'alias' ? use.alias : []));
    const taken = aliases.find((alias) => this.outline.isShadowed(at, alias));
    if (taken === undefined) return;
    throw new QueryError(`The subselect's name ${taken} is one that the query generates. Choose another.`, {
      sql: this.#text.text,
    });
  }

  /** Several columns can be tested for NULL together: they are NULL when each of them is. A key compares as a row. */
  #asOne(columns: readonly Expression[], names: readonly string[], [start, end]: Span): Expression {
    const test = [0, 1, 2].map((offset) => this.outline.word(end + offset)).join(' ');
    const isCompared =
      /^(?:=|<>|!=|in|not in) /.test(test) || ['=', '<>', '!='].includes(this.outline.word(start - 1));
    if (columns.length > 1 && columns[0]!.refersTo && isCompared)
      return { sql: rowOf(withoutPresenceTests(columns).map(({ sql }) => sql)), label: names.join('.') };
    if (columns.length === 1 || !/^is (?:not )?null/.test(test)) return single(columns, names);
    const isAbsent = columns.map(({ sql }) => `${sql} is null`).join(columns[0]!.refersTo ? ' or ' : ' and ');
    return { sql: `case when ${isAbsent} then null else 1 end`, label: names.join('.') };
  }

  #replace([from, to]: Span, sql: string): void {
    this.#texts.fill('', from, to);
    this.#texts[from] = sql;
  }

  #sql([from, to]: Span): string {
    return joinTokens(this.#parsed.tokens, this.#texts, from, to);
  }
}
