import type { Dialect } from '../../../dialect';
import { Lexer, TransactionError, keyword } from '../../../sql';

/** What a statement means to a transaction. `isolation` sets a level, which a savepoint cannot have. */
export interface Meaning {
  readonly kind: 'begin' | 'isolation' | 'commit' | 'rollback' | 'write' | 'other';
  readonly readOnly: boolean;
}

/** Enough for the longest BEGIN, with an isolation level and an access mode. */
const TELLING_TOKENS = 12;
const WRITES = ['insert', 'update', 'delete', 'merge', 'replace'];

/** Reads a statement's first words, and refuses one that savepoints cannot imitate. */
export function meaningOf(sql: string, dialect: Dialect, inTransaction: boolean, hasBegun: boolean): Meaning {
  const words = openingWords(sql, dialect);
  const [first = '', second] = words;
  const refuse = (reason: string): never => {
    throw new TransactionError(`This statement cannot run in the transaction of beginTest: ${reason}.`, {
      sql,
    });
  };
  const objection = dialect.imitation?.objection?.(words, sql, inTransaction);
  if (objection !== undefined) refuse(objection);
  if (first === 'savepoint' && !inTransaction) refuse('a savepoint needs a transaction of its own');
  const readOnly = words.includes('only');
  switch (dialect.syntax.transactionControl(words)) {
    case 'begin':
      if (hasBegun || words.includes('chain')) refuse('it begins a transaction where one is open');
      return { kind: 'begin', readOnly };
    case 'end':
      return { kind: first === 'commit' || first === 'end' ? 'commit' : 'rollback', readOnly };
    default:
      if (first === 'set' && second === 'transaction' && words.includes('isolation'))
        return { kind: 'isolation', readOnly };
      return { kind: WRITES.includes(first) ? 'write' : 'other', readOnly };
  }
}

function openingWords(sql: string, { syntax }: Dialect): string[] {
  const lexer = new Lexer(sql, syntax.lexicon);
  const words: string[] = [];
  for (let count = 0, token; count < TELLING_TOKENS && (token = lexer.next()); count++)
    if (token.kind === 'word') words.push(keyword(token));
  return words;
}
