import type { StoredColumn } from '../../../dialect';
import type { ColumnModel } from '../../../model';
import { ValueError, keyword, tokenize, valueReader } from '../../../sql';
import type { Database } from '../database';

/** A default that is one value, with any brackets around it and any cast after it. */
function literalOf({ syntax, catalogue }: Database, sql: string): string | null | undefined {
  const tokens = tokenize(sql, syntax.lexicon).filter((token) => !['(', ')'].includes(keyword(token)));
  const sign = keyword(tokens[0]) === '-' ? tokens.shift()!.text : '';
  const [value, ...rest] = tokens;
  const isCast =
    keyword(rest[0]) === '::' &&
    rest.every((token) =>
      token.kind === 'symbol' ? ['::', '.', ',', '[', ']'].includes(token.text) : token.kind !== 'string',
    );
  if (!value || (rest.length > 0 && !isCast)) return undefined;
  if (value.kind === 'number') return sign + value.text;
  if (value.text.startsWith("'"))
    return catalogue.valueOfString?.(value.text) ?? value.text.slice(1, -1).replaceAll("''", "'");
  const word = keyword(value);
  return word === 'null' ? null : word === 'true' || word === 'false' ? word : undefined;
}

/**
 * Whether a column lacks the default that its mapping states. A database rewrites expressions
 * as it stores them, so two expressions cannot be told apart, and count as the same.
 */
export function defaultDiffers(database: Database, column: ColumnModel, stored: StoredColumn): boolean {
  if (column.default === undefined || stored.isReadOnly || column.default === stored.default) return false;
  const shown = stored.hidesCharacters
    ? column.default.replace(/[\u{10000}-\u{10FFFF}]/gu, '?')
    : column.default;
  const [wanted, actual] = [literalOf(database, shown), literalOf(database, stored.default ?? 'null')];
  if (wanted === actual) return false;
  if (wanted === null || actual === null || actual === undefined) return true;
  // An expression with a string in it, such as date '2020-01-01', may have been stored as its value.
  if (wanted === undefined) return !column.default.includes("'");
  const read = valueReader(database.syntax, { ...column.type, converter: undefined }, column.name);
  const canonical = (text: string): string =>
    JSON.stringify(read(text), (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
  try {
    return canonical(wanted) !== canonical(actual);
  } catch (error) {
    if (error instanceof ValueError) return true;
    throw error;
  }
}
