import type { Unmarked } from './generated';
import type { BareWordRule, IsColumnName, Rule, SlipsOf, SqlWord, Undeclared, UsualRule } from './names';
import type { ElementOf, KeyOf, KeysOfKind, KindOf, NullOf, PropertyOf } from './properties';
import type { Noted, PathOfAlias, FragmentNames } from './scope';
import type { Dotted, Or } from './text';

/** Where a path ends. A path that is wrong resolves to its mistake instead, which is a string. */
export interface Reached<Type> {
  readonly type: Type;
}

type Unsure = Reached<unknown>;

/**
 * A path in a fragment. As at run time, an alias comes before a property of the same name.
 * `Bare` is the rule for a path of one step.
 */
export type Resolve<
  In extends FragmentNames,
  Path extends string,
  Bare extends Rule = BareWordRule,
> = Path extends `${infer Head}.${infer Rest}`
  ? Head extends keyof In['aliases']
    ? Follow<In['aliases'][Head], Rest, Head, RuleUnder<In, Head>, NullOfAlias<In, Head>>
    : Head extends KeyOf<In['root']>
      ? FromRoot<In['root'], Head, Rest>
      : Or<MisspeltHead<In['root'], Head>, Unsure>
  : Path extends KeyOf<In['root']>
    ? Follow<In['root'], Path>
    : Path extends ResultName<In>
      ? Reached<PropertyOf<In['result'], Path>>
      : Path extends keyof In['aliases'] | SqlWord
        ? Unsure
        : Follow<In['root'], Path, '', RuleOfRoot<In, Bare>>;

export type ResultName<In extends FragmentNames> = In['history'] extends { rows: true }
  ? KeyOf<In['result']>
  : never;

/** The user's own SQL can give the root any further columns. */
export type RuleOfRoot<In extends FragmentNames, Otherwise extends Rule = UsualRule> = In['history'] extends {
  ownSql: true;
}
  ? 'none'
  : Otherwise;

type RuleUnder<In extends FragmentNames, Name extends string> =
  '' extends PathOfAlias<In['history'], Name> ? RuleOfRoot<In> : UsualRule;

type NullOfAlias<In extends FragmentNames, Name> =
  Name extends Noted<In['history'], 'innerAliases'> ? never : null;

/** A collection's name can be the alias of a join that the type does not show, such as one made in an `if`. */
type FromRoot<Root, Head extends string, Rest extends string> =
  KindOf<PropertyOf<Root, Head>> extends 'collection'
    ? Follow<ElementOf<PropertyOf<Root, Head>>, Rest, Head, UsualRule, null>
    : Follow<Root, `${Head}.${Rest}`>;

/**
 * An unknown head may be a sequence, an outer query's alias, or that of a join made in an `if`.
 * Aliases such as `car` beside `cars`, or `storeB` beside `store`, are no slips.
 */
export type MisspeltHead<Root, Head extends string> =
  SlipsOf<Head, KeysOfKind<Root, 'object'>> extends infer Meant extends string
    ? Meant extends unknown
      ? Head extends `${Meant}${string}`
        ? never
        : `'${Head}' is neither an alias nor a property. Did you mean '${Meant}'?`
      : never
    : never;

/** A path from an entity or an embedded value. `Absent` is `null` once a step on the way can be. */
export type Follow<
  Owner,
  Path extends string,
  Trail extends string = '',
  By extends Rule = UsualRule,
  Absent = never,
> = Path extends `${infer Step}.${infer Rest}`
  ? Step extends KeyOf<Owner>
    ? Into<PropertyOf<Owner, Step>, Rest, Dotted<Trail, Step>, Absent | Lacking<Owner, Step>>
    : Or<Undeclared<Owner, Step, Trail, By>, Unsure>
  : Path extends KeyOf<Owner>
    ? Reached<ValueOfProperty<PropertyOf<Owner, Path>> | Absent | Lacking<Owner, Path>>
    : IsColumnName<Owner, Path> extends true
      ? Unsure
      : Or<Undeclared<Owner, Path, Trail, By>, Unsure>;

/** `null` where only some of the classes in a union have the property. */
type Lacking<Owner, Name> = Name extends keyof Owner ? never : null;

type ValueOfProperty<Type> =
  KindOf<Type> extends 'method' | 'unknown' ? unknown : Unmarked<NonNullable<Type>> | NullOf<Type>;

type Into<
  Type,
  Rest extends string,
  Trail extends string,
  Absent,
  Kind = KindOf<Type>,
> = Kind extends 'object'
  ? Follow<NonNullable<Type>, Rest, Trail, RuleWithin<Type>, Absent | NullOf<Type>>
  : Kind extends 'plain'
    ? `'${Trail}' is a plain value, and has no property '${Rest}'.`
    : Kind extends 'collection'
      ? `'${Trail}' is a collection, so a path cannot go through it. Join it, and use the alias.`
      : Unsure;

/** A value that is never absent and shows no key is an embedded one, which has no other names. */
export type RuleWithin<Type> = undefined extends Type
  ? UsualRule
  : [Extract<Lowercase<KeyOf<Type>>, `${string}${'id' | 'key'}`>] extends [never]
    ? 'all'
    : UsualRule;
