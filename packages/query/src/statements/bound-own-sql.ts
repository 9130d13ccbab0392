import type { Text } from '../../../shape';
import {
  QueryError,
  checkValueCount,
  joinTokens,
  keyword,
  parameterLabel,
  parseSql,
  tokenTexts,
  writeParameter,
  type ParsedSql,
} from '../../../sql';
import { parameterValue } from '../fragments/parameters';
import type { NameScope } from '../fragments/name-scope';

/** The user's own SQL with its parameters bound, and otherwise as it was written. */
export function boundOwnSql(scope: NameScope, text: Text): { sql: string; parsed: ParsedSql } {
  const { compilation } = scope;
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
    const { sql, asSet } = scope.subquery(subquery, (values) => read(values) as unknown[]);
    const hasBrackets =
      keyword(parsed.tokens[parameter.at - 1]) === '(' && keyword(parsed.tokens[parameter.at + 1]) === ')';
    texts[parameter.at] = !hasBrackets ? `(${sql})` : parameter.usage === 'value' ? sql : asSet;
  }
  return { sql: joinTokens(parsed.tokens, texts), parsed };
}
