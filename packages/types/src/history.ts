import type { Choices, Chosen, Unsure } from './chosen';
import type { Loaded } from './loaded';
import type { KindOf } from './properties';
import type { RelationAt } from './relations';
import type { Alias, Noted, PathOfAlias, RootOf } from './scope';
import type { Dotted, OneLiteral } from './text';

// A builder's history is an intersection to which each call adds, so a later builder is assignable to an
// earlier one. Its parts, of which the sets are objects' keys:
//   root          the entity, once the result is no longer just that
//   paths         the path from the root to each alias
//   innerAliases  the aliases that are never null
//   joined        the paths that joins load, and `inner` those that are never null
//   fetched       the paths that `fetch` loads
//   added         the values of `withCount` and `alsoSelect`, by name
//   only, omitted the paths that those calls name, and `also` the hidden properties that `alsoSelect` does
//   chosen        whether there is any of those three, and `unsure` whether the types could not read one
//   rows, ownSql  whether `select` and `backedBySql` were called
// `History extends unknown` keeps these aliases' names, which users cannot import, out of the declarations
// that they emit.

export type AfterJoin<
  Result,
  Aliases,
  History,
  Path,
  Name,
  Kind extends 'inner' | 'outer',
> = History extends unknown
  ? History &
      Joining<RootOf<Result, History>, Fresh<History, Walked<Aliases, History, OneLiteral<Path>>>, Name, Kind>
  : never;

type Joining<Root, Walk extends Steps, Name, Kind> = {
  root: Root;
  paths: [Walk] extends [never] ? unknown : Alias<Name, Walk['last']>;
  innerAliases: Kind extends 'inner' ? Alias<Name, true> : unknown;
  joined: SetOf<Walk['each']>;
  inner: Kind extends 'inner' ? SetOf<Walk['last']> : unknown;
};

export type AfterFetch<Result, Aliases, History, Path> = History extends unknown
  ? History & Fetching<RootOf<Result, History>, Walked<Aliases, History, OneLiteral<Path>>>
  : never;

type Fetching<Root, Walk extends Steps> = {
  root: Root;
  fetched: SetOf<Walk['each']>;
};

export type AfterSelect<Result, History> = History extends unknown
  ? History & { root: RootOf<Result, History>; rows: true }
  : never;

export type AfterAdding<Result, Aliases, History, Added, Also = never> = History extends unknown
  ? History & { root: RootOf<Result, History>; added: Added } & Choosing<
        'also',
        Walked<Aliases, History, Also>['last']
      >
  : never;

export type AfterChoice<
  Result,
  Aliases,
  History,
  Part extends 'only' | 'omitted',
  Paths extends readonly unknown[],
> = History extends unknown
  ? History & { root: RootOf<Result, History> } & (AreKnown<Paths> extends true
        ? Choosing<Part, Walked<Aliases, History, Paths[number]>['last']>
        : { chosen: true; unsure: true })
  : never;

type AreKnown<Paths extends readonly unknown[]> = number extends Paths['length']
  ? false
  : { [At in keyof Paths]: [OneLiteral<Paths[At]>] extends [never] ? false : true }[number];

type Choosing<Part extends string, Paths extends string> = [Paths] extends [never]
  ? unknown
  : { [Key in Part]: SetOf<Paths> } & { chosen: true };

type SetOf<Name extends string> = { [Key in Name]: true };

/** The paths from the root to each relation that a call walks, and to its last. */
type Steps<Each extends string = string, Last extends string = string> = {
  readonly each: Each;
  readonly last: Last;
};

type Walked<Aliases, History, Path> =
  Path extends `${infer Head extends keyof Aliases & string}.${infer Rest}`
    ? From<PathOfAlias<History, Head>, Rest>
    : Path extends string
      ? From<'', Path>
      : never;

type From<Start extends string, Path extends string, Passed extends string = never> = Start extends unknown
  ? Path extends `${infer Step}.${infer Rest}`
    ? From<Dotted<Start, Step>, Rest, Passed | Dotted<Start, Step>>
    : Steps<Passed | Dotted<Start, Path>, Dotted<Start, Path>>
  : never;

/** A second join of a relation loads nothing. */
type Fresh<History, Walk extends Steps> = Walk extends { last: Noted<History, 'joined'> } ? never : Walk;

/** What a query gives once it has loaded a path. An unknown path, or a query for rows, changes nothing. */
export type ResultOf<Result, Before, Path, History> = [OneLiteral<Path>] extends [never]
  ? Result
  : CurrentResult<Result, Before, History>;

/** What a query gives after a call has changed its history from `Before`. */
export type CurrentResult<Result, Before, History> = Before extends { rows: true }
  ? Result
  : History extends { added: infer Added }
    ? EntityOf<RootOf<Result, Before>, History> & Added
    : EntityOf<RootOf<Result, Before>, History>;

type EntityOf<Root, History> = Loaded<
  History extends { chosen: true } ? ChosenOf<Root, History> : Root,
  Kept<Root, History, Noted<History, 'joined'>> | Noted<History, 'fetched'>,
  Kept<Root, History, Noted<History, 'inner'>>
>;

type ChosenOf<Root, History> = History extends { unsure: true }
  ? Unsure<Root>
  : Chosen<Root, Choices<Noted<History, 'only'>, Noted<History, 'omitted'>, Noted<History, 'also'>>>;

/** A collection that is both joined and fetched comes from the fetch, without what was joined on from it. */
type Kept<Root, History, Path extends string> = Path extends unknown
  ? [CollectionAbove<Root, Path, Noted<History, 'fetched'>>] extends [never]
    ? Path
    : never
  : never;

type CollectionAbove<Root, Path, Fetched extends string> = Fetched extends unknown
  ? Path extends `${Fetched}.${string}`
    ? Extract<KindOf<RelationAt<Root, Fetched>>, 'collection'>
    : never
  : never;
