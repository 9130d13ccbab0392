import { Lexer, keyword, type Lexicon, type StatementEnd } from '../../../sql';

export const LEXICON: Lexicon = {
  backtickNames: true,
  backslashEscapes: true,
  doubleQuotedStrings: true,
  hashComments: true,
  executableComments: true,
  nullSafeEquals: true,
  variables: true,
  delimiterLines: true,
};

const TELLING_WORDS = 4;

const COMMITTING = new Set(
  'alter analyze cache check create drop flush grant install lock optimize rename repair reset revoke truncate uninstall'.split(
    ' ',
  ),
);
const ANALYZED_STATEMENTS = ['select', 'update', 'delete', 'format'];
const STORED_PROGRAMS = ['procedure', 'function', 'trigger', 'event'];
/** After END, these close something other than a BEGIN. */
const CONTROL_STRUCTURES = ['if', 'case', 'loop', 'while', 'repeat', 'for'];

/** A statement's first words in lower case, with those in executable comments. */
export function openingWords(sql: string): string[] {
  const lexer = new Lexer(sql, LEXICON);
  const words: string[] = [];
  for (let token; words.length < TELLING_WORDS && (token = lexer.next());)
    if (token.kind === 'word') words.push(keyword(token));
  return words;
}

/** Whether the server commits an open transaction before it runs a statement that starts so, even one that then fails. */
export function commitsImplicitly([first = '', ...rest]: readonly string[]): boolean {
  if (first === 'set') return rest[0] === 'password';
  if (first === 'analyze') return !ANALYZED_STATEMENTS.includes(rest[0]!);
  return COMMITTING.has(first) && !rest.includes('temporary') && rest[0] !== 'prepare';
}

/** Whether a statement that starts so leaves a setting or a lock on its session. */
export function changesSession([first, second]: readonly string[]): boolean {
  return (
    first === 'lock' ||
    first === 'use' ||
    (first === 'set' && second !== 'transaction' && !second?.startsWith('@stardust'))
  );
}

export function transactionControl([first, ...rest]: readonly string[]): 'begin' | 'end' | undefined {
  if (first === 'begin') return rest[0] === 'not' ? undefined : 'begin';
  if (first === 'start') return rest[0] === 'transaction' ? 'begin' : undefined;
  if ((first !== 'commit' && first !== 'rollback') || rest.includes('to')) return undefined;
  return rest.includes('chain') && !rest.includes('no') ? 'begin' : 'end';
}

/** A semicolon ends a statement, except between the BEGIN and the END of a stored program. */
export function statementEnd(): StatementEnd {
  let isProgram = false;
  let hasKind = false;
  let depth = 0;
  return (token, before, next) => {
    const [word, previous] = [keyword(token), keyword(before.at(-1))];
    if (!hasKind && [...STORED_PROGRAMS, 'table', 'view', 'index'].includes(word)) {
      hasKind = true;
      isProgram ||= STORED_PROGRAMS.includes(word) && ['create', 'alter'].includes(keyword(before[0]));
    }
    isProgram ||= before.length === 0 && word === 'begin' && keyword(next) === 'not';
    // BEGIN and END are not reserved, so either can also be the name of a column.
    const opensBlock =
      word === 'begin' && !['.', ',', '(', 'select', 'by'].includes(previous) && next?.kind !== 'symbol';
    const closesBlock =
      word === 'end' && [';', 'begin'].includes(previous) && !CONTROL_STRUCTURES.includes(keyword(next));
    if (isProgram) depth += Number(opensBlock) - Number(closesBlock);
    return word === ';' && depth <= 0;
  };
}
