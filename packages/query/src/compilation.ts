import type { SqlSyntax } from '../../dialect';
import type { ColumnModel, FilterModel, ScalarProperty, TableNaming } from '../../model';
import {
  Bindings,
  getOrCreate,
  keyword,
  valueWriter,
  type BoundSql,
  type RowScope,
  type Token,
} from '../../sql';
import { renderSelect } from './render/select';
import type { SelectSpec } from './render/spec';

/** Picks one query's values out of those of the outermost query. */
export type ValuesOf = (values: readonly unknown[]) => readonly unknown[];

/** A statement, and what to add to the database's error should it not know one of these words as a column. */
export interface CompiledSql extends BoundSql {
  readonly unknownWords: ReadonlyMap<string, () => string>;
  /** Each throws if the running call's scope lacks a parameter that the statement needs. */
  readonly scopeChecks: readonly (() => unknown)[];
}

/** What a statement is compiled for. */
export interface CompilationTarget extends TableNaming {
  readonly rowScope: () => RowScope;
}

/**
 * Something that an expression uses. It is recorded as the expression is resolved, so that its SQL need not be
 * read back.
 */
export type Use =
  | { readonly kind: 'subquery' | 'sum' | 'brackets' }
  /** A name that is no property, and so is SQL's own or a column that is not mapped. */
  | { readonly kind: 'unknown name' }
  | { readonly kind: 'alias'; readonly alias: string }
  | { readonly kind: 'column'; readonly column: ColumnModel; readonly sourceAlias: string }
  /** A joined collection of the query that has this FROM clause. An unmapped column of own SQL only may be one's. */
  | {
      readonly kind: 'collection';
      readonly from: object;
      readonly source?: object;
      readonly isUnmapped?: boolean;
    };

/** Whether there is a use of this kind. */
export function hasUse(uses: readonly Use[] | undefined, kind: Use['kind']): boolean {
  return uses?.some((use) => use.kind === kind) ?? false;
}

/** Whether one of the uses is of a collection that is joined in this FROM clause. */
export function usesCollection(uses: readonly Use[], from: object): boolean {
  return uses.some((use) => use.kind === 'collection' && use.from === from);
}

/** What the parts of one statement share while it is resolved. */
export class Compilation implements CompilationTarget {
  readonly syntax: SqlSyntax;
  readonly defaultSchema: string | undefined;
  /** Gives the scope of the running call. Its key decides the SQL, and its values are read each time that is bound. */
  readonly rowScope: () => RowScope;
  readonly bindings: Bindings;
  readonly scopeChecks: (() => unknown)[] = [];
  /** The filters that are being written out. One that leads back to its own entity does not apply again there. */
  readonly openFilters = new Set<FilterModel>();
  readonly #tenantParameters = new Map<ScalarProperty, string>();
  readonly unknownWords = new Map<string, () => string>();
  readonly #columnNames = new Map<string, string>();
  readonly #uses: Use[] = [];
  #aliasCount = 0;

  constructor({ syntax, defaultSchema, rowScope }: CompilationTarget) {
    this.rowScope = rowScope;
    this.syntax = syntax;
    this.defaultSchema = defaultSchema;
    this.bindings = new Bindings(syntax);
  }

  /** An alias that is short, unique in the statement and no reserved word, and that recalls `hint`. */
  alias(hint: string): string {
    const letters = /[a-z]{1,10}/.exec(hint.toLowerCase())?.[0] ?? 't';
    return `${letters}_${this.#aliasCount++}`;
  }

  /** A column of the table that has this alias, as SQL. */
  columnOf(alias: string, quotedName: string): string {
    const sql = `${alias}.${quotedName}`;
    this.#columnNames.set(sql, quotedName);
    this.record({ kind: 'alias', alias });
    return sql;
  }

  /** The quoted name of an expression that is just a column, and undefined for any other. */
  columnNameOf(expression: string): string | undefined {
    return this.#columnNames.get(expression);
  }

  /** The parameter for the running call's tenant, as a value of this property. */
  tenantParameter(property: ScalarProperty): string {
    return getOrCreate(this.#tenantParameters, property, () => {
      const write = valueWriter(this.syntax, {
        type: property.type,
        label: `the tenant for ${property.label}`,
      });
      return this.bindings.add(() => write(this.rowScope().tenantParameter()));
    });
  }

  record(use: Use): void {
    this.#uses.push(use);
  }

  /** Records what a piece of the user's SQL uses. */
  recordTokens(tokens: readonly Token[]): void {
    tokens.map(keyword).forEach((word, at, words) => {
      if (word === 'select') this.record({ kind: 'subquery' });
      if (word === '(') this.record({ kind: 'brackets' });
      if (word === '(' && words[at - 1] === 'sum') this.record({ kind: 'sum' });
    });
  }

  /** Resolves a part of an expression, and gives what that part uses. */
  observe<Part>(resolve: () => Part): [Part, Use[]] {
    const start = this.#uses.length;
    return [resolve(), this.#uses.slice(start)];
  }

  /**
   * As `observe`, for a join that an expression needs. The aliases in the join's condition are no part of that
   * expression.
   */
  observeJoin<Part>(resolve: () => Part): [Part, Use[]] {
    const start = this.#uses.length;
    const part = resolve();
    const uses = this.#uses.splice(start).filter(({ kind }) => kind !== 'alias');
    for (const use of uses) this.record(use);
    return [part, uses];
  }

  /** Renders a SELECT as a whole statement. */
  select(spec: SelectSpec): CompiledSql {
    return this.finish(renderSelect(spec, this.syntax));
  }

  /** Gives a statement the dialect's placeholders. */
  finish(sql: string): CompiledSql {
    return { ...this.bindings.finish(sql), unknownWords: this.unknownWords, scopeChecks: this.scopeChecks };
  }
}
