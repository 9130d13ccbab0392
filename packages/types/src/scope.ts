import type { OneLiteral } from './text';

/** What a fragment can name. */
export interface FragmentNames {
  /** The queried entity, with the values that were added to it. */
  readonly root: unknown;
  /** The entity of each alias. */
  readonly aliases: unknown;
  /** See history.ts. */
  readonly history: unknown;
  /** The result so far: entities, or the row of a `select`. */
  readonly result: unknown;
  /** What can be any parameter's value, such as a subquery. */
  readonly anyValue: unknown;
}

export interface FragmentNamesOf<Result, Aliases, History, AnyValue> extends FragmentNames {
  readonly root: History extends { added: infer Added }
    ? RootOf<Result, History> & Added
    : RootOf<Result, History>;
  readonly aliases: Aliases;
  readonly history: History;
  readonly result: Result;
  readonly anyValue: AnyValue;
}

/** A builder's result is its root entity until a call changes the result, and notes the root in the history. */
export type RootOf<Result, History> = History extends { root: infer Root } ? Root : Result;

/** One more alias, or nothing where its name is not known. */
export type Alias<Name, Entity> = [OneLiteral<Name>] extends [never]
  ? unknown
  : { [Key in Name & string]: Entity };

/** The history of a query whose root has this alias. */
export type RootAlias<Name> = [OneLiteral<Name>] extends [never]
  ? unknown
  : { paths: Alias<Name, ''>; innerAliases: Alias<Name, true> };

/** The names in one part of a history. */
export type Noted<History, Part extends string> = History extends { [Key in Part]: infer Names }
  ? keyof Names & string
  : never;

/** The path from the root to an alias. It is `never` for a join that loads nothing. */
export type PathOfAlias<History, Name extends string> = History extends {
  paths: { [Key in Name]: infer Path extends string };
}
  ? Path
  : never;
