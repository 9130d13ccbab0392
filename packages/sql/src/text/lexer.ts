import { QueryError } from '../errors/errors';
import { unicodePattern } from '../support/unicode-pattern';

/** The forms of quoting and commenting that a database has beyond standard SQL. */
export interface Lexicon {
  /** `$$text$$` and `$tag$text$tag$`. */
  readonly dollarQuotes?: boolean;
  /** `E'it\'s'`. */
  readonly escapeStrings?: boolean;
  /** `q'[it's]'`. */
  readonly alternativeQuotes?: boolean;
  readonly nestedComments?: boolean;
  /** `[name]`. */
  readonly bracketNames?: boolean;
  /** `` `name` ``. */
  readonly backtickNames?: boolean;
  /** A backslash escapes the next character between single or double quotes. */
  readonly backslashEscapes?: boolean;
  /** The database reads double quotes as a string. Their token is still `quoted`, as in a fragment they hold a name. */
  readonly doubleQuotedStrings?: boolean;
  /** `#` opens a comment, and `--` does so only before white space. */
  readonly hashComments?: boolean;
  /** The server runs the text of a comment that opens with `/*!` or `/*M!`. */
  readonly executableComments?: boolean;
  /** `<=>` is one operator, which compares. Elsewhere it is an extension's, and means something else. */
  readonly nullSafeEquals?: boolean;
  /** `@name` and `@@session.name`. */
  readonly variables?: boolean;
  /** In a script, a line such as `DELIMITER $$` names the text that ends the statements after it. */
  readonly delimiterLines?: boolean;
}

export type TokenKind =
  | 'word'
  | 'quoted'
  | 'string'
  | 'number'
  /** `?`, or the hole that the `sql` tag leaves for a value. */
  | 'positional'
  /** `:name` or `:car.tags[0]`. */
  | 'named'
  /** `$1`. */
  | 'numbered'
  /** The text that a script's DELIMITER line has named. */
  | 'delimiter'
  | 'symbol';

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  /** The white space and comments before the token. */
  readonly lead: string;
  readonly start: number;
}

/** Stands for an interpolated value. No database accepts this character in SQL, so it is free to use. */
export const HOLE = '\0';

const SPACE = /\s+/y;
const LINE_COMMENT = /--[^\n\r]*/y;
const HASH_COMMENT = /(?:#|--(?=\s|$))[^\n\r]*/y;
const EXECUTABLE_COMMENT = /\/\*M?!\d*/y;
const COMMENT_END = /\*\//y;
const DELIMITER_LINE = /delimiter[ \t]+(\S+)[^\n\r]*/iy;
const VARIABLE = /@@?[\w$.\u0080-\uffff]+/y;
const BARE_RETURN = /\r(?!\n)/g;
const RARE_SPACE = /[^\S \t\n\r]/g;
const COMMENT_EDGE = /\/\*|\*\//g;
const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]{0,999}`;
const WORD = unicodePattern(String.raw`[\p{L}\p{Nl}\p{So}_][\p{L}\p{N}\p{M}\p{So}_$]{0,999}`, 'y');
const NUMBER = /0[xX][\da-fA-F_]+|(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:[eE][+-]?\d+)?/y;
const NAMED = unicodePattern(String.raw`:${NAME}(?:\.${NAME}|\[\d+\]){0,99}`, 'y');
const NUMBERED = /\$\d+/y;
const DOLLAR_QUOTE = unicodePattern(String.raw`\$(?:${NAME})?\$`, 'y');
const QUOTE_OR_BACKSLASH = { "'": /['\\]/g, '"': /["\\]/g };
const SYMBOL = /\?\?|::|:=|<=|>=|<>|!=|==|=>|\|\||->>|->|#>>|#>|@>|<@|&&|<<|>>|[^]/y;
const NULL_SAFE_EQUALS = /<=>/y;
const CLOSING: Readonly<Record<string, string>> = { '[': ']', '(': ')', '{': '}', '<': '>' };

/** Reads SQL text in one pass. Every part of the library that looks into SQL does so through this. */
export class Lexer {
  readonly #text: string;
  readonly #lexicon: Lexicon;
  readonly #word: RegExp;
  readonly #named: RegExp;
  readonly #dollarQuote: RegExp;
  #position = 0;
  readonly #readsDelimiterLines: boolean;
  #previous: Token | undefined;
  #delimiter: string | undefined;
  #isInExecutableComment = false;

  constructor(text: string, lexicon: Lexicon, isScript = false) {
    this.#readsDelimiterLines = isScript && lexicon.delimiterLines === true;
    this.#text = text;
    this.#lexicon = lexicon;
    this.#word = WORD(text);
    this.#named = NAMED(text);
    this.#dollarQuote = DOLLAR_QUOTE(text);
  }

  /** Whether a DELIMITER line has taken the semicolon's place, as of the latest token. */
  get hasOwnDelimiter(): boolean {
    return this.#delimiter !== undefined;
  }

  /** The next token, or undefined when only white space and comments are left. */
  next(): Token | undefined {
    const leadStart = this.#position;
    this.#skipLead();
    const start = this.#position;
    if (start >= this.#text.length) return undefined;
    const kind = this.#delimiter
      ? this.#readUpTo(this.#delimiter, start === leadStart)
      : this.#readToken(start === leadStart);
    const text = this.#text.slice(start, this.#position);
    const lead = this.#text.slice(leadStart, start);
    return (this.#previous = {
      kind,
      text,
      lead: lead === '' || lead === ' ' ? lead : portable(lead),
      start,
    });
  }

  #skipLead(): void {
    for (;;) {
      if (this.#text.startsWith('/*', this.#position)) {
        if (this.#lexicon.executableComments && this.#isAt(EXECUTABLE_COMMENT)) return;
        this.#skipBlockComment();
      } else if (!this.#skip(SPACE) && !this.#skipLineComment() && !this.#skipDelimiterLine()) return;
    }
  }

  #skipLineComment(): boolean {
    return this.#skip(this.#lexicon.hashComments ? HASH_COMMENT : LINE_COMMENT);
  }

  #skipDelimiterLine(): boolean {
    const previous = this.#previous;
    if (!this.#readsDelimiterLines) return false;
    if (previous && previous.kind !== 'delimiter' && (previous.text !== ';' || this.hasOwnDelimiter))
      return false;
    DELIMITER_LINE.lastIndex = this.#position;
    const named = DELIMITER_LINE.exec(this.#text)?.[1];
    if (named === undefined) return false;
    this.#position = DELIMITER_LINE.lastIndex;
    this.#delimiter = named === ';' ? undefined : named;
    // The next line may be another of these, whatever ended the statement before.
    this.#previous = undefined;
    return true;
  }

  #skipBlockComment(): void {
    if (!this.#lexicon.nestedComments) return this.#skipPast('*/', 2, 'comment');
    COMMENT_EDGE.lastIndex = this.#position + 2;
    for (let depth = 1; depth > 0;) {
      const edge = COMMENT_EDGE.exec(this.#text) ?? this.#unterminated('comment');
      depth += edge[0] === '/*' ? 1 : -1;
    }
    this.#position = COMMENT_EDGE.lastIndex;
  }

  /** A delimiter may touch the token before it, and may be made of a name's characters, as in `end$$`. */
  #readUpTo(delimiter: string, touchesPrevious: boolean): TokenKind {
    const start = this.#position;
    if (this.#text.startsWith(delimiter, start)) {
      this.#position += delimiter.length;
      return 'delimiter';
    }
    const kind = this.#readToken(touchesPrevious);
    const within = this.#text.slice(start, this.#position).indexOf(delimiter);
    if (within > 0 && kind !== 'string' && kind !== 'quoted') this.#position = start + within;
    return kind;
  }

  #readToken(touchesPrevious: boolean): TokenKind {
    const start = this.#position;
    const first = this.#text.charAt(start);
    if (first === "'") return this.#readQuoted("'", 'string');
    if (first === '"') return this.#readQuoted('"', 'quoted');
    if (first === '`' && this.#lexicon.backtickNames) return this.#readDoubling('`', 'quoted');
    if (first === '@' && this.#lexicon.variables && this.#skip(VARIABLE)) return 'word';
    if (this.#lexicon.executableComments && this.#skipExecutableEdge()) return 'symbol';
    if (first === '[' && this.#lexicon.bracketNames) {
      this.#skipPast(']', 1, 'quoted name');
      return 'quoted';
    }
    if (first === HOLE || (first === '?' && this.#text[start + 1] !== '?')) {
      this.#position++;
      return 'positional';
    }
    // A colon that touches an operand is a slice or a key, as in arr[low:high].
    if (first === ':' && !(touchesPrevious && this.#afterOperand()) && this.#skip(this.#named))
      return 'named';
    if (first === '$' && this.#skip(NUMBERED)) return 'numbered';
    if (first === '$' && this.#lexicon.dollarQuotes && this.#skip(this.#dollarQuote)) {
      const tag = this.#text.slice(start, this.#position);
      this.#position = start;
      this.#skipPast(tag, tag.length, 'dollar-quoted string');
      return 'string';
    }
    if (this.#skip(NUMBER)) return 'number';
    if (this.#skip(this.#word))
      return this.#text[this.#position] === "'" ? this.#readPrefixedString(start) : 'word';
    if (!(this.#lexicon.nullSafeEquals && this.#skip(NULL_SAFE_EQUALS))) this.#skip(SYMBOL);
    return 'symbol';
  }

  /** The edges of an executable comment are symbols, and the text between them is read as any other SQL. */
  #skipExecutableEdge(): boolean {
    const isEdge = this.#isInExecutableComment ? this.#skip(COMMENT_END) : this.#skip(EXECUTABLE_COMMENT);
    if (isEdge) this.#isInExecutableComment = !this.#isInExecutableComment;
    return isEdge;
  }

  #afterOperand(): boolean {
    const previous = this.#previous;
    return (
      previous !== undefined && (previous.kind !== 'symbol' || previous.text === ')' || previous.text === ']')
    );
  }

  #readPrefixedString(start: number): TokenKind {
    const prefix = this.#text.slice(start, this.#position).toLowerCase();
    if (prefix === 'e' && this.#lexicon.escapeStrings) return this.#readEscaping("'", 'string');
    if ((prefix === 'q' || prefix === 'nq') && this.#lexicon.alternativeQuotes) {
      const opening = this.#text.charAt(this.#position + 1);
      this.#skipPast(`${CLOSING[opening] ?? opening}'`, 2, 'string');
      return 'string';
    }
    return prefix === 'n' || prefix === 'x' || prefix === 'b' ? this.#readQuoted("'", 'string') : 'word';
  }

  #readQuoted(quote: "'" | '"', kind: 'string' | 'quoted'): TokenKind {
    return this.#lexicon.backslashEscapes ? this.#readEscaping(quote, kind) : this.#readDoubling(quote, kind);
  }

  #readEscaping(quote: "'" | '"', kind: 'string' | 'quoted'): TokenKind {
    const special = QUOTE_OR_BACKSLASH[quote];
    special.lastIndex = this.#position + 1;
    for (;;) {
      const found = special.exec(this.#text) ?? this.#unterminated('string');
      if (found[0] === quote && this.#text[found.index + 1] !== quote) break;
      special.lastIndex++;
    }
    this.#position = special.lastIndex;
    return kind;
  }

  #readDoubling(quote: string, kind: 'string' | 'quoted'): TokenKind {
    do this.#skipPast(quote, 1, kind === 'string' ? 'string' : 'quoted name');
    while (this.#text[this.#position] === quote);
    return kind;
  }

  #skipPast(closing: string, openingLength: number, what: string): void {
    const end = this.#text.indexOf(closing, this.#position + openingLength);
    if (end < 0) this.#unterminated(what);
    this.#position = end + closing.length;
  }

  #isAt(pattern: RegExp): boolean {
    pattern.lastIndex = this.#position;
    return pattern.test(this.#text);
  }

  #skip(pattern: RegExp): boolean {
    if (!this.#isAt(pattern)) return false;
    this.#position = pattern.lastIndex;
    return true;
  }

  #unterminated(what: string): never {
    const line = lineAt(this.#text, this.#position);
    throw new QueryError(`The ${what} that opens on line ${line} is never closed.`, {
      sql: this.#text.slice(Math.max(0, this.#position - 60), this.#position + 60),
    });
  }
}

/**
 * Rewrites white space, at the same length, so that every database reads it as this lexer does. Databases treat a
 * no-break space as part of a name, and SQLite does not end a line comment at a lone carriage return.
 */
function portable(lead: string): string {
  return lead.replace(BARE_RETURN, '\n').replace(RARE_SPACE, ' ');
}

export function tokenize(text: string, lexicon: Lexicon): Token[] {
  const lexer = new Lexer(text, lexicon);
  const tokens: Token[] = [];
  for (let token = lexer.next(); token; token = lexer.next()) tokens.push(token);
  return tokens;
}

/** The line, counted from 1, that holds the character at `position`. */
export function lineAt(text: string, position: number): number {
  return text.slice(0, position).split(/\r\n?|\n/).length;
}

/** A word in lower case or a symbol, for comparing with SQL's own; empty for any other token. */
export function keyword(token: Token | undefined): string {
  if (token?.kind === 'word') return token.text.toLowerCase();
  return token?.kind === 'symbol' ? token.text : '';
}

/** The name that a word or a quoted name stands for. */
export function nameOf({ kind, text }: Token): string {
  if (kind !== 'quoted') return text;
  const quote = text.charAt(0);
  return quote === '[' ? text.slice(1, -1) : text.slice(1, -1).replaceAll(quote + quote, quote);
}
