import { QueryError } from '../errors/errors';
import { Lexer, keyword, lineAt, type Token } from './lexer';
import { LIMITS } from '../support/limits';
import type { CoreSyntax } from '../syntax';

export interface ScriptStatement {
  readonly sql: string;
  /** Where it starts in the script. */
  readonly start: number;
  /** Its first words, in lower case. */
  readonly opening: readonly string[];
}

export const OPENING_WORDS = 4;

/** How many of a long statement's first and last tokens are kept, so that a huge INSERT takes little memory. */
const TOKENS_KEPT = 32;

/** Cuts a script into its statements. */
export function splitScript(script: string, syntax: CoreSyntax): ScriptStatement[] {
  checkLength(script.length);
  // SQLite would treat a NUL character as the end of the statement, and run only the part before it.
  if (script.includes('\0')) {
    throw new QueryError(
      `Line ${lineAt(script, script.indexOf('\0'))} of the script holds a NUL character. Save the file as UTF-8.`,
    );
  }
  const lexer = new Lexer(script, syntax.lexicon, true);
  const statements: ScriptStatement[] = [];
  let tokens: Token[] = [];
  let head = '';
  let copiedTo = 0;
  const finish = (): void => {
    const [first, last] = [tokens[0], tokens.at(-1)];
    if (first && last) {
      const sql = head + script.slice(copiedTo, last.start + last.text.length);
      statements.push({ sql, start: first.start, opening: tokens.slice(0, OPENING_WORDS).map(keyword) });
    }
    [tokens, head] = [[], ''];
  };
  const add = (token: Token): void => {
    const { lead, start } = token;
    if (tokens.length === 0) copiedTo = start;
    else if (!script.startsWith(lead, start - lead.length))
      [head, copiedTo] = [head + script.slice(copiedTo, start - lead.length) + lead, start];
    if (tokens.push(token) > 3 * TOKENS_KEPT) tokens.splice(TOKENS_KEPT, TOKENS_KEPT);
  };
  let ends = syntax.statementEnd();
  for (let token = lexer.next(), next; token; token = next) {
    const { hasOwnDelimiter } = lexer;
    next = lexer.next();
    if (hasOwnDelimiter ? token.kind === 'delimiter' : ends(token, tokens, next)) {
      finish();
      ends = syntax.statementEnd();
    } else {
      add(token);
    }
  }
  finish();
  return statements;
}

/** Returns the index of the token that ends the first statement, or -1 if the tokens are a single statement. */
export function firstStatementEnd(tokens: readonly Token[], syntax: CoreSyntax): number {
  const ends = syntax.statementEnd();
  const before: Token[] = [];
  for (const [at, token] of tokens.entries()) {
    if (ends(token, before, tokens[at + 1])) return at;
    before.push(token);
  }
  return -1;
}

/**
 * Whether a statement begins or ends a transaction. SAVEPOINT counts, because on SQLite it begins a transaction
 * that later callers' statements would run in.
 */
export function controlsTransaction(tokens: readonly Token[], syntax: CoreSyntax): boolean {
  const opening = tokens.slice(0, OPENING_WORDS).map(keyword);
  return syntax.transactionControl(opening) !== undefined || opening[0] === 'savepoint';
}

/** The text of a saved SQL file: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends. */
export function decodeScript(bytes: Uint8Array): string {
  checkLength(bytes.length);
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const lossy = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(lossy, lossy.indexOf('\uFFFD'));
    throw new QueryError(`Line ${line} of the script is not valid ${encoding}. Save the file as UTF-8.`, {
      cause,
    });
  }
  // If any line but the last ends in a bare LF, the text is left unchanged: a CR inside a string is then data, as
  // in a database dump. Otherwise CR and CRLF are line endings, and become LF.
  return /(?<!\r)\n(?!$)/.test(text) ? text : text.replace(/\r\n?/g, '\n');
}

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

function checkLength(length: number): void {
  if (length > LIMITS.scriptLength)
    throw new QueryError(`A script is limited to ${LIMITS.scriptLength} characters.`);
}
