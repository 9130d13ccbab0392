import type { Steps } from '../../../shape';
import {
  QueryError,
  SqlStructure,
  checkValueCount,
  joinTokens,
  keyword,
  parameterLabel,
  parseSql,
  tokenTexts,
  writeParameter,
  type ParsedSql,
  type Span,
  type Token,
} from '../../../sql';
import { parameterValue } from '../fragments/parameters';
import type { NameScope } from '../fragments/name-scope';

const SET_OPERATORS = ['union', 'intersect', 'except', 'minus'];

/** The user's own SQL with its parameters bound, in a form that keeps its order as a subquery. */
export function boundOwnSql(scope: NameScope, steps: Steps): { sql: string; parsed: ParsedSql } {
  const { compilation } = scope;
  const { text } = steps.last('ownSql')!;
  for (const { tenant, name } of [scope.root.entity, ...steps.all('names').map(({ entity }) => entity)])
    if (tenant) compilation.rowScope().checkTenants(name);
  const parsed = parseSql(text.text, compilation.syntax.lexicon, 'statement');
  if (parsed.tokens.some((token) => keyword(token) === ';'))
    throw new QueryError('backedBySql takes one SELECT.', { sql: text.text });
  checkValueCount(parsed, text.count);
  compilation.recordTokens(parsed.tokens);
  const texts = tokenTexts(parsed);
  for (const parameter of parsed.parameters) {
    const { read, subquery } = parameterValue(scope, text, parsed, parameter);
    if (!subquery) {
      writeParameter(parsed, parameter, texts, compilation.bindings, read, {
        label: parameterLabel(parsed, parameter),
      });
      continue;
    }
    const { sql, asSet, isTable } = scope.subquery(subquery, (values) => read(values) as unknown[]);
    const near = (offset: number): string => keyword(parsed.tokens[parameter.at + offset]);
    const hasBrackets = near(-1) === '(' && near(1) === ')';
    const reach = hasBrackets ? 2 : 1;
    const isArm =
      [near(-reach), near(reach)].some((word) => SET_OPERATORS.includes(word)) ||
      (['all', 'distinct'].includes(near(-reach)) && SET_OPERATORS.includes(near(-reach - 1))) ||
      parsed.tokens.length === 2 * reach - 1;
    // Some databases take no brackets around an arm, and without them its order or limit would be the whole result's.
    if (isTable && isArm) {
      texts.fill('', parameter.at - reach + 1, parameter.at + reach);
      texts[parameter.at] = ` select * from (${sql}) ${compilation.alias('arm')} `;
    } else texts[parameter.at] = !hasBrackets ? `(${sql})` : parameter.usage === 'value' ? sql : asSet;
  }
  const end = endOfUnlimitedOrder(parsed.tokens);
  if (end !== undefined) texts[end - 1] = compilation.syntax.keepingOrder(texts[end - 1]!);
  return { sql: joinTokens(parsed.tokens, texts), parsed };
}

/** The token after a SELECT's last ORDER BY, if it has one that no limit follows. */
function endOfUnlimitedOrder(tokens: readonly Token[]): number | undefined {
  const structure = new SqlStructure(tokens);
  let [from, to] = [0, tokens.length];
  while (structure.word(from) === '(' && structure.partner(from) === to - 1) [from, to] = [from + 1, to - 1];
  const [, ...orders] = structure.split(
    [from, to],
    (word, at) => word === 'order' && structure.word(at + 1) === 'by',
  );
  if (orders.length === 0) return undefined;
  const [order] = structure.split(orders.at(-1)!, (word) => word === 'for' || word === 'lock') as [Span];
  const isLimit = (word: string, at: number): boolean =>
    ['limit', 'fetch'].includes(word) || (word === 'offset' && structure.word(at + 2).startsWith('row'));
  return structure.split(order, isLimit).length === 1 ? order[1] : undefined;
}
