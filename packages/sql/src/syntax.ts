import type { Lexicon, Token } from './text/lexer';
import type { ColumnType, InvalidValue } from './values/types';

/** Where a value is going. */
export interface Destination {
  /** Names the parameter or property in errors. */
  readonly label: string;
  /** The value type to encode as. If it is absent, the type is inferred from the JavaScript value. */
  readonly type?: ColumnType;
  /** Set when the value is stored directly in a column, but it is not known which column. */
  readonly isStored?: boolean;
  /** For a value of no known type: whether the SQL tests it for equality with a column or a call, or does arithmetic on it. */
  readonly use?: 'equality' | 'arithmetic';
  /**
   * The column that will store the value. If it is absent, the value is only compared, and size limits do not
   * apply.
   */
  readonly column?: {
    readonly schema?: string;
    readonly table: string;
    readonly name: string;
    readonly nullable: boolean;
  };
}

/**
 * Says of each token of one statement in a script whether it is the terminator.
 * `before` holds at least the statement's first 32 tokens and its last 32 so far.
 */
export type StatementEnd = (token: Token, before: readonly Token[], next: Token | undefined) => boolean;

/**
 * What this package needs to know of a database to read SQL text, bind parameters and convert values.
 * `SqlSyntax`, in the package `dialect`, implements it and documents each member.
 */
export interface CoreSyntax {
  readonly name: string;
  readonly lexicon: Lexicon;
  readonly maxParameters: number;
  readonly capabilities: {
    readonly reusesPlaceholders: boolean;
    readonly keepsSpelling: boolean;
    readonly unsignedIntegers: boolean;
    readonly zeroDates: boolean;
  };
  readonly typedNull?: (type: ColumnType) => unknown;

  quote(name: string): string;
  literal(value: unknown): string;
  statementEnd(): StatementEnd;
  transactionControl(words: readonly string[]): 'begin' | 'end' | undefined;

  placeholder(position: number): string;
  untypedParameter(parameter: string): string;
  comparable(expression: string, type: ColumnType): string;
  equality(column: string, parameter: string, type: ColumnType): string;
  equalInAnySpelling?(column: string, parameter: string, type: ColumnType): string | undefined;
  inList(list: string, type: ColumnType | undefined, negated: boolean): string;
  inTuples(columns: readonly string[], types: readonly ColumnType[], bind: TupleBinder): string;

  encoder(type: ColumnType, destination: Destination): (value: unknown) => unknown;
  encodeList(items: unknown[], type: ColumnType | undefined): unknown;
  encodeArray(items: unknown[], type: ColumnType): unknown;
  decodeArray(raw: unknown): unknown[];
  exactTimestamp?(date: Date, type: ColumnType): unknown;
  asStored(raw: unknown, type: ColumnType): unknown;
  alteredTest?(type: ColumnType): ((raw: unknown) => boolean) | undefined;
  whyUnreadable?(raw: unknown, type: ColumnType): InvalidValue | undefined;
}

/** Adds a parameter whose value `encode` makes from a list of tuples, and gives its placeholder. */
export type TupleBinder = (encode: (tuples: unknown[][]) => unknown) => string;
