import type { ColumnModel, Relation, ScalarProperty } from '../../../model';
import type { ParameterStep, Shape } from '../../../shape';
import { MappingError, QueryError, type ColumnType } from '../../../sql';
import { usesCollection, type Compilation, type Use, type ValuesOf } from '../compilation';
import type { EntitySource } from '../sources/entity-source';

/** A piece of SQL that has a value, and what is known of that. */
export interface Expression {
  readonly sql: string;
  readonly type?: ColumnType;
  /** The expression's name in error messages. */
  readonly label: string;
  /** Set where it is known never to be NULL. */
  readonly isNeverNull?: boolean;
  /** Set where it is just a property with `select: false`. */
  readonly isSecret?: boolean;
  /** Set where it is just this column of the query's root. */
  readonly rootColumn?: ColumnModel;
  /** Set where it is a to-one's foreign key, which an entity can be compared with. */
  readonly refersTo?: ScalarProperty;
  /** Set where it is a column that a to-one shares, and so is NULL unless the to-one's other columns are set. */
  readonly whenPresent?: {
    readonly column: string;
    readonly condition: string;
    readonly others: readonly string[];
  };
  /** Whether it reads a joined collection, which gives a root several rows. */
  readonly multiplies?: boolean;
  /** Set for a path, a builder and an item of the select list. */
  readonly uses?: readonly Use[];
}

/** A builder's SELECT, without brackets. */
export interface Subquery {
  readonly sql: string;
  /** The same, as IN, ANY and ALL take it. */
  readonly asSet: string;
  /** Set where it gives one column, of a known type. */
  readonly type: ColumnType | undefined;
  /** Set where it comes from `asTable`. */
  readonly isTable?: boolean;
}

/** Makes a subquery count the members of a collection, whose owner is a row of the query around it. */
export interface CountedRelation {
  readonly relation: Relation;
  readonly ownerKey: readonly string[];
}

/** What a scope is made with, besides its root. */
export interface ScopeOptions {
  /** Compiles a builder within a fragment. It is passed in, since fragments hold queries and queries hold fragments. */
  readonly compileSubquery: (
    shape: Shape,
    outer: NameScope,
    values: ValuesOf,
    counted?: CountedRelation,
  ) => Subquery;
  readonly values: ValuesOf;
  readonly parameters?: readonly ParameterStep[];
  /** The scope of the query around this one. */
  readonly outer?: NameScope;
  /** The formulas that are being written out around this scope. */
  readonly formulas?: readonly ColumnModel[];
}

/** The names that a query's fragments can use. */
export class NameScope {
  readonly values: ValuesOf;
  readonly parameters: readonly ParameterStep[];
  readonly aliases = new Map<string, EntitySource>();
  /** The select list and the added values by name, for the clauses that come after them. */
  readonly results = new Map<string, Expression>();
  /** Those of `results` that `withCount` and `alsoSelect` have added, which every clause can use. */
  readonly added = new Map<string, Expression>();
  /** From HAVING on, a result's name outweighs a property's, except within a function such as `sum`. */
  isAfterGrouping = false;
  /** In an assignment, a to-one is its foreign key even where its target is hidden, so that copying it loses nothing. */
  readsStoredKeys = false;
  /** The SQL of the expressions in GROUP BY that the database would not recognise in another clause. */
  readonly unmatchedGroups = new Set<string>();
  readonly #options: ScopeOptions;

  constructor(
    readonly root: EntitySource,
    options: ScopeOptions,
  ) {
    this.#options = options;
    this.values = options.values;
    this.parameters = options.parameters ?? [];
  }

  get outer(): NameScope | undefined {
    return this.#options.outer;
  }

  /** The scope of a column's formula, in which `this` is the column's source. */
  forFormula(source: EntitySource, column: ColumnModel): NameScope {
    const { compileSubquery, formulas = [] } = this.#options;
    if (formulas.includes(column))
      throw new MappingError(`The formula of ${column.label} depends on itself.`);
    const scope = new NameScope(source, {
      compileSubquery,
      values: () => [],
      formulas: [...formulas, column],
    });
    scope.name('this', source);
    return scope;
  }

  /** A copy that has one more alias. */
  with(alias: string | undefined, source: EntitySource): NameScope {
    const scope = new NameScope(this.root, this.#options);
    for (const [name, named] of this.aliases) scope.name(name, named);
    if (alias !== undefined) scope.name(alias, source);
    return scope;
  }

  /** Compiles a builder that a fragment holds. `values` picks its values out of those of the outermost query. */
  subquery(shape: Shape, values: ValuesOf, counted?: CountedRelation): Subquery {
    this.compilation.record({ kind: 'subquery' });
    this.compilation.record({ kind: 'brackets' });
    return this.#options.compileSubquery(shape, this, values, counted);
  }

  get compilation(): Compilation {
    return this.root.from.compilation;
  }

  /** The number of queries around this one. */
  get depth(): number {
    return this.outer ? this.outer.depth + 1 : 0;
  }

  name(alias: string, source: EntitySource): void {
    if (this.aliases.has(alias)) throw new QueryError(`The alias '${alias}' is used twice.`);
    this.aliases.set(alias, source);
  }

  /** The source with this alias, here or in a query around this one. */
  aliased(alias: string): EntitySource | undefined {
    return this.aliases.get(alias) ?? this.outer?.aliased(alias);
  }

  allAliases(): string[] {
    return [...this.aliases.keys(), ...(this.outer?.allAliases() ?? [])];
  }

  /** What `assignParam` gave this name, here or in a query around this one. */
  parameter(name: string): { readonly step: ParameterStep; readonly scope: NameScope } | undefined {
    const step = this.parameters.findLast((parameter) => parameter.name === name);
    return step ? { step, scope: this } : this.outer?.parameter(name);
  }

  /** Resolves a filter or a term of an order, and says whether it reads a joined collection. */
  resolveTerm<Piece extends object>(resolve: () => Piece): Piece & { readonly multiplies: boolean } {
    const [piece, uses] = this.compilation.observe(resolve);
    return { ...piece, multiplies: usesCollection(uses, this.root.from) };
  }
}
