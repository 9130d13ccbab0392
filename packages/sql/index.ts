export { Bindings, type BoundSql, type Slot } from './src/binding/bindings';
export { BoundedCache, LONGEST_CACHED_SQL } from './src/support/bounded-cache';
export { debugSql, stringLiteral } from './src/text/debug-sql';
export * from './src/errors/errors';
export {
  SqlFragment,
  flatten,
  isFragment,
  sql,
  unwrapTyped,
  type FlatSql,
  type SqlTag,
} from './src/text/fragment';
export { generate } from './src/support/generate';
export { columnEquals, keyInList, type KeyColumn } from './src/binding/key-list';
export { hiddenSlot, type HiddenSlot } from './src/support/hidden-slot';
export { HOLE, Lexer, keyword, lineAt, nameOf, tokenize, type Lexicon, type Token } from './src/text/lexer';
export { LIMITS } from './src/support/limits';
export {
  describeValue,
  getOrCreate,
  isArray,
  isPlainObject,
  isSameList,
  setOwn,
} from './src/support/objects';
export { checkOptions } from './src/errors/options';
export {
  checkValueCount,
  followPath,
  joinTokens,
  parameterLabel,
  tokenTexts,
  writeParameter,
} from './src/binding/parameters';
export { parseSql, type Parameter, type ParsedSql } from './src/text/parse';
export {
  OPENING_WORDS,
  controlsTransaction,
  decodeScript,
  firstStatementEnd,
  splitScript,
  type ScriptStatement,
} from './src/text/script';
export * from './src/text/structure';
export { nearest, suggest } from './src/errors/suggest';
export type * from './src/syntax';
export { unicodePattern } from './src/support/unicode-pattern';
export { storedMembersOf, types } from './src/values/converters';
export { canonicalDecimal, checkDecimalFits, padToScale } from './src/values/decimal';
export { foldedIdentity } from './src/values/folding';
export { identityOf, identityOfAll, identityOfKey } from './src/values/identity';
export { decodeJsonItems, encodeJsonItems } from './src/values/json-items';
export {
  exactReader,
  needsExactIntegers,
  readUntyped,
  sourceOf,
  storedSpellingOf,
  valueReader,
  type Reader,
} from './src/values/read';
export { isBytes, toBuffer } from './src/values/scalars';
export { finerDigitsOf, isInfinite } from './src/values/stored-timestamps';
export { canonicalTime, isDate, parseTimestamp } from './src/values/temporal';
export * from './src/values/types';
export { unchangedTest } from './src/values/unchanged';
export { unusualTest, type UnusualTest } from './src/values/unusual';
export { normalizer, valueWriter, type Writer } from './src/values/write';
export { keySpellings } from './src/binding/key-spellings';
export { RowScope, ScopeError } from './src/row-scope';
