import type { LockOptions, SqlSyntax } from '../../dialect';
import type { EntityModel, Relation } from '../../model';
import { RowScope, getOrCreate, type TypeName } from '../../sql';

/** How many shapes a manager keeps. A long text counts as several. */
const CAPACITY = 4000;
const CHARACTERS_PER_SHAPE = 400;

/** The shapes of one manager's queries, as a tree in which each builder call is one step down. */
export class Shapes {
  /** Increases each time the tree is full. A shape from an earlier generation drops its cached children. */
  generation = 0;
  #weight = 0;
  #nextId = 0;
  #roots = new Map<EntityModel, Map<string | undefined, Shape>>();

  constructor(
    readonly syntax: SqlSyntax,
    readonly defaultSchema: string | undefined,
    /** Gives the scope of the running call. A shape has no part of it, since a query takes the scope in which it runs. */
    readonly rowScope: () => RowScope = () => RowScope.OUTERMOST,
  ) {}

  start(entity: EntityModel, alias?: string): Shape {
    const known = this.#roots.get(entity)?.get(alias);
    if (known) return known;
    const shape = new Shape(this, entity, undefined, { kind: 'root', entity, alias }, this.admit(''));
    getOrCreate(this.#roots, entity, () => new Map<string | undefined, Shape>()).set(alias, shape);
    return shape;
  }

  /** Counts a new shape against the capacity, clears the tree if it is full, and returns the shape's id. */
  admit(key: string): number {
    this.#weight += 1 + key.length / CHARACTERS_PER_SHAPE;
    if (this.#weight > CAPACITY) {
      this.#weight = 0;
      this.#roots = new Map();
      this.generation++;
    }
    return this.#nextId++;
  }
}

/** All that decides a query's SQL. Queries that differ only in their values have the same one. */
export class Shape {
  /** The plans compiled for this shape. The code that runs queries sets this and knows its type. */
  compiled: object | undefined;
  #next: Map<string | number, Map<string, Shape>> | undefined;
  #generation = -1;

  constructor(
    readonly shapes: Shapes,
    readonly entity: EntityModel,
    readonly previous: Shape | undefined,
    readonly step: Step,
    readonly id: number,
  ) {}

  /** Returns the cached child shape for a step. Together, `call` and `key` identify the step. */
  find(call: string | number, key: string): Shape | undefined {
    return this.#generation === this.shapes.generation ? this.#next!.get(call)?.get(key) : undefined;
  }

  add(call: string | number, key: string, step: Step): Shape {
    const shape = new Shape(this.shapes, this.entity, this, step, this.shapes.admit(key));
    if (this.#generation !== this.shapes.generation) this.#next = new Map();
    this.#generation = this.shapes.generation;
    getOrCreate(this.#next!, call, () => new Map<string, Shape>()).set(key, shape);
    return shape;
  }

  steps(): Steps {
    const steps = [this.step];
    for (let shape = this.previous; shape; shape = shape.previous) steps.push(shape.step);
    return new Steps(steps.reverse());
  }
}

// Shapes and steps are defined together because a step can hold the shape of a subquery.

/** The type of a value, as far as a shape records it. In some places the SQL must state a parameter's type. */
export type ValueKind = TypeName | 'fraction' | undefined;

/** SQL text from the user. Its values are the `count` values of the query that start at index `at`. */
export interface Text {
  readonly text: string;
  readonly at: number;
  readonly count: number;
  /** The shape of each value that is a query. The value itself is then that query's values. */
  readonly subqueries?: readonly (Shape | undefined)[];
  readonly kinds?: readonly ValueKind[];
  /** The named parameters that are numbers, where the SQL depends on that. */
  readonly numbers?: readonly NamedNumber[];
}

/** The path of a named parameter, and the kind of number that it has. */
export type NamedNumber = readonly [path: string, kind: 'whole' | 'fraction'];

/** One property of a query by example. Without `at`, the property must be NULL. */
export interface ExampleEntry {
  readonly path: readonly string[];
  readonly at?: number;
}

export type Clause =
  | ({ readonly kind: 'text' } & Text)
  | { readonly kind: 'example'; readonly entries: readonly ExampleEntry[] }
  | { readonly kind: 'key'; readonly at: number; readonly inAnySpelling: boolean }
  | { readonly kind: 'and' | 'or' | 'not'; readonly parts: readonly Clause[] };

export interface JoinStep {
  readonly kind: 'join';
  readonly isOuter: boolean;
  readonly path: string;
  readonly alias: string | undefined;
  readonly on: Clause | undefined;
}

export interface OrderStep {
  readonly kind: 'order';
  readonly text: Text;
  /** Whether the text came from the `sql` tag, and so may hold expressions. */
  readonly isTrusted: boolean;
}

export interface ParameterStep {
  readonly kind: 'parameter';
  readonly name: string;
  readonly at: number;
  readonly subquery: Shape | undefined;
  readonly valueKind: ValueKind;
}

export interface FetchStep {
  readonly kind: 'fetch';
  readonly path: string;
  /** The query for the collection at the path's end. The value at `at` is its values. */
  readonly refinement: Shape | undefined;
  readonly at: number;
}

/** Adds the number of a collection's members to each root. `path` may end in `as` and a name. */
export interface CountStep extends Omit<FetchStep, 'kind'> {
  readonly kind: 'count';
}

/** Says which properties are loaded. `also` adds one with `select: false`, and an empty path is the whole root. */
export interface LoadStep {
  readonly kind: 'only' | 'omit' | 'also';
  readonly path: string;
}

/** Turns a query of a relation's target into one for the rows related to the keys at `at`. */
export interface OwnersStep {
  readonly kind: 'owners';
  readonly relation: Relation;
  readonly at: number;
  /** Whether the keys came from the caller, and not from a query in this scope. */
  readonly areUnchecked: boolean;
}

/**
 * Keyset paging: keeps the rows after the cursor position, which is the value at `at`. The SQL depends on
 * which parts of the position are NULL.
 */
export interface KeysetStep {
  readonly kind: 'keyset';
  readonly nulls: readonly boolean[] | undefined;
  /** Whether it keeps the rows before the position instead, the nearest first. */
  readonly isBackward: boolean;
  /** Whether it keeps the row at the position too. */
  readonly isInclusive: boolean;
  readonly at: number;
}

/**
 * Sets one property to the value at `at`. `isNull` is part of the shape because a null to-one may change
 * fewer columns.
 */
export interface SetValueStep {
  readonly kind: 'setValue';
  readonly path: string;
  readonly at: number;
  readonly isNull: boolean;
}

/** Restricts the query to the root keys at `at`, in place of its filters. An earlier run may have locked those roots. */
export interface LockedStep {
  readonly kind: 'locked';
  readonly at: number;
}

/** The steps that have no argument. */
export type Flag =
  | 'distinct'
  | 'all'
  | 'delete'
  | 'withDeleted'
  // A delete removes rows that it could mark.
  | 'hard'
  // A change finds its rows first, since their keys are wanted.
  | 'keys'
  // A change gives its rows.
  | 'returning'
  // A query reads the rows that a change has written, which that may have hidden.
  | 'changed'
  // A subquery has the columns that `backedBySql` expects.
  | 'asTable';

/** What one call on a builder adds to a query, apart from values. */
export type Step =
  | { readonly kind: 'root'; readonly entity: EntityModel; readonly alias: string | undefined }
  | { readonly kind: 'filter' | 'having'; readonly clause: Clause }
  | { readonly kind: 'select' | 'alsoSelect' | 'group' | 'ownSql' | 'set'; readonly text: Text }
  | SetValueStep
  | { readonly kind: 'limit' | 'offset'; readonly at: number }
  | LockedStep
  | { readonly kind: Flag }
  | {
      /** The query's own SQL names an entity that has a tenant. */ readonly kind: 'names';
      readonly entity: EntityModel;
    }
  | { readonly kind: 'unfiltered'; readonly name: string }
  | { /** The time of a change by filter is the value at `at`. */ readonly kind: 'now'; readonly at: number }
  | { readonly kind: 'lock'; readonly options: LockOptions }
  | { readonly kind: 'schema'; readonly name: string }
  | JoinStep
  | OrderStep
  | ParameterStep
  | FetchStep
  | CountStep
  | LoadStep
  | OwnersStep
  | KeysetStep;

/** A query's steps, with look-ups by kind. For a kind that takes effect only once, the last step wins. */
export class Steps {
  constructor(readonly list: readonly Step[]) {}

  all<Kind extends Step['kind']>(kind: Kind): (Step & { readonly kind: Kind })[] {
    return this.list.filter((step): step is Step & { kind: Kind } => step.kind === kind);
  }

  last<Kind extends Step['kind']>(kind: Kind): (Step & { readonly kind: Kind }) | undefined {
    return this.all(kind).at(-1);
  }

  /** The scope that the query sees, after it has lifted what it asked to. */
  scopeWithin(scope: RowScope): RowScope {
    const names = this.all('unfiltered').map(({ name }) => name);
    return (this.has('withDeleted') ? scope.withDeleted() : scope).unfiltered(names);
  }

  has(...kinds: Step['kind'][]): boolean {
    return this.list.some((step) => kinds.includes(step.kind));
  }
}
