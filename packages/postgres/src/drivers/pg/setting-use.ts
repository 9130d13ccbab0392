import type { LocalSetting } from '../../../../dialect';
import { Lexer, keyword } from '../../../../sql';
import { syntax } from '../../syntax/syntax';
import type { TransactionStatus } from './transaction-status';

/** How a statement takes a setting. A statement that goes `alone` cannot share a round trip with it. */
export type SettingUse = 'query' | 'alone' | 'commit' | 'other' | 'never';

const uses = (use: SettingUse, words: string): [string, SettingUse][] =>
  words.split(' ').map((word) => [word, use]);

const USES = new Map([
  ...uses('query', '( select with insert update delete merge values table'),
  ...uses('query', 'declare fetch move explain execute show'),
  // Outside BEGIN and COMMIT, a procedure could commit and go on without the setting. COPY changes the protocol.
  ...uses('alone', 'call do copy'),
  ...uses('commit', 'commit end'),
  // No policy applies to these. Some must come before a transaction's first query, and some refuse to share a transaction.
  ...uses('never', 'begin start rollback abort savepoint release prepare set reset lock close'),
  ...uses('never', 'vacuum reindex cluster discard'),
]);

export function settingUse(sql: string): SettingUse {
  const lexer = new Lexer(sql, syntax.lexicon);
  const first = keyword(lexer.next());
  // SET CONSTRAINTS runs the deferred triggers.
  if (first === 'set' && keyword(lexer.next()) === 'constraints') return 'other';
  return USES.get(first) ?? 'other';
}

/** What to send around a statement: nothing, the setting before it, or also the emptying of the setting after it. */
export type Bracket = 'none' | 'set' | 'set and empty';

export function bracketFor(use: SettingUse, { value }: LocalSetting, status: TransactionStatus): Bracket {
  // A failed transaction refuses every query, and must still be able to end.
  if (use === 'never' || status.hasFailed) return 'none';
  // COMMIT runs the deferred triggers.
  if (use === 'commit') return status.isOpen && value !== '' ? 'set' : 'none';
  if (value !== '') return status.isOpen === false ? 'set' : 'set and empty';
  // An empty value is sent too, since a new session has none at all, and a role may have a default. It is left out where
  // it would stop a statement that needs a transaction to itself, such as CREATE INDEX CONCURRENTLY.
  return use === 'query' || status.isOpen ? 'set' : 'none';
}
