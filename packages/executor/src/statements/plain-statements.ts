import type { SqlSyntax, Statement } from '../../../dialect';
import {
  Bindings,
  BoundedCache,
  LONGEST_CACHED_SQL,
  controlsTransaction,
  firstStatementEnd,
  QueryError,
  SqlStructure,
  checkValueCount,
  describeValue,
  flatten,
  isArray,
  joinTokens,
  parameterLabel,
  parseSql,
  tokenTexts,
  writeParameter,
  type ParsedSql,
  type RowScope,
  type Slot,
  type SqlFragment,
} from '../../../sql';
import { namedValue } from './named-values';

/** A statement, as a string or written with the `sql` tag. */
export type Sql = string | SqlFragment;

/**
 * The values of a statement's placeholders: an array for `?`, or an object for `:name`. If the statement has
 * both kinds, pass an array whose last item is that object.
 */
export type Params = readonly unknown[] | object;

/** A statement that the user wrote, ready for the driver. */
export interface PlainStatement {
  readonly statement: Statement;
  readonly params: unknown[];
  readonly parsed: ParsedSql;
}

interface Compiled {
  readonly parsed: ParsedSql;
  readonly statement: Statement;
  readonly bind: (values: readonly unknown[]) => unknown[];
}

const CACHED_STATEMENTS = 1000;

/** Compiles the user's SQL and values into the driver's form, and caches the compiled statement by its text. */
export class PlainStatements {
  readonly #cache = new BoundedCache<string, Compiled>(CACHED_STATEMENTS);
  readonly #syntax: SqlSyntax;
  readonly #rowScope: () => RowScope;

  constructor(syntax: SqlSyntax, rowScope: () => RowScope) {
    this.#rowScope = rowScope;
    this.#syntax = syntax;
  }

  prepare(sql: Sql, params: Params | undefined): PlainStatement {
    if (params !== undefined && (typeof params !== 'object' || params === null)) {
      throw new QueryError(`Parameters are given as an array or an object, not ${describeValue(params)}.`);
    }
    const flat = flatten(sql, isArray(params) ? params : [], this.#syntax);
    const { parsed, statement, bind } = this.#cache.get(flat.text) ?? this.#compile(flat.text);
    const values = parsed.hasNamed && !isArray(params) ? [...flat.values, params ?? {}] : flat.values;
    checkValueCount(parsed, values.length);
    return { statement, params: bind(values), parsed };
  }

  #compile(text: string): Compiled {
    const parsed = parseSql(text, this.#syntax.lexicon, 'statement');
    checkSingleStatement(parsed, this.#syntax);
    const bindings = new Bindings(this.#syntax);
    const texts = tokenTexts(parsed);
    let structure: SqlStructure | undefined;
    for (const parameter of parsed.parameters) {
      const { source } = parameter;
      const read: Slot =
        typeof source === 'number'
          ? (values) => values[source]
          : (values) => namedValue(values[parsed.positionalCount], source, this.#rowScope);
      writeParameter(parsed, parameter, texts, bindings, read, {
        label: parameterLabel(parsed, parameter),
        isStored: isStored((structure ??= new SqlStructure(parsed.tokens)), parameter.at),
      });
    }
    const { sql, bind } = bindings.finish(joinTokens(parsed.tokens, texts));
    const oneOff = text.length > LONGEST_CACHED_SQL;
    const compiled = { parsed, bind, statement: { sql, oneOff, exactIntegers: true, wantsColumns: true } };
    return oneOff ? compiled : this.#cache.set(text, compiled);
  }
}

function checkSingleStatement({ tokens, text }: ParsedSql, syntax: SqlSyntax): void {
  if (firstStatementEnd(tokens, syntax) >= 0) {
    throw new QueryError('This takes one statement. Run several with execute().', { sql: text });
  }
  if (controlsTransaction(tokens, syntax)) {
    throw new QueryError(
      'Use transaction() to begin and end transactions: it keeps their statements on one connection.',
      { sql: text },
    );
  }
}

/** Whether a parameter is a whole item of a VALUES row, or all that one column is set to, in the outermost statement. */
function isStored(structure: SqlStructure, at: number): boolean {
  const { brackets } = structure.clauseAt(at);
  if (!brackets) return structure.isAssigned([at, at + 1]) && structure.startsAssignment(at - 2);
  return (
    brackets.outer.keyword === 'values' && !brackets.outer.brackets && structure.isListItem([at, at + 1])
  );
}
