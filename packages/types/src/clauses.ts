import type { SqlFragment } from '../../sql';
import type { Checked, Expecting, Finding } from './checked';
import type { ExampleKeys, ExampleMistake, NumberLiterals } from './examples';
import type { BareWordRule, Rule, UsualRule } from './names';
import type { NullAssignment } from './nulls';
import type { Follow, Reached, Resolve, ResultName, RuleOfRoot } from './paths';
import type { PropertyOf } from './properties';
import type { FragmentNames } from './scope';
import type { Contains, OneLiteral, Or } from './text';
import type { Items, Tokens } from './tokens';
import type { Marks, NameUse, Uses, ValueUse } from './uses';
import type { ValueMistake } from './values';

// A type named for a mistake gives the union of them, as sentences, and `never` where it is sure of none.

type List = readonly unknown[];

/** For `filterBy`, `having` and a join's ON. */
export type AsCondition<In extends FragmentNames, Condition, Values extends List> = Finding<
  ConditionMistake<In, Condition, Values>,
  ExampleKeys<In['root']>,
  NumberLiterals<In['root']>
>;

type ConditionMistake<In extends FragmentNames, Condition, Values extends List> = [Condition] extends [string]
  ? FragmentMistake<In, Tokens<Condition>, Countable<Condition, Values>>
  : ExampleMistake<In['root'], Exclude<Condition, string>, RuleOfRoot<In>, In['anyValue']>;

/** For `set`. */
export type AsAssignments<In extends FragmentNames, Assignments, Values extends List> = Finding<
  AssignmentMistake<In, Assignments, Values>,
  ExampleKeys<In['root']>,
  NumberLiterals<In['root']>
>;

/** What is assigned to is never a column's name or a subclass's property. */
type AssignmentMistake<In extends FragmentNames, Assignments, Values extends List> = [Assignments] extends [
  string,
]
  ? | TargetMistake<In, Items<Tokens<Assignments>>>
    | FragmentMistake<In, Tokens<Assignments>, Countable<Assignments, Values>>
  : Or<
      ExampleMistake<In['root'], Exclude<Assignments, string>, 'all', In['anyValue']>,
      NullAssignment<In['root'], Exclude<Assignments, string | In['anyValue']>>
    >;

type TargetMistake<In extends FragmentNames, Item> = Item extends `${infer Target} = ${string}`
  ? Target extends Contains<'.' | ' '>
    ? never
    : Extract<Follow<In['root'], Target, '', 'all'>, string>
  : never;

/** For `select` and `groupBy`. */
export type CheckedList<In extends FragmentNames, Texts extends List> = [Texts] extends [never]
  ? Texts
  : { [At in keyof Texts]: Checked<Texts[At], Finding<ListMistake<In, Texts[At]>>> };

type ListMistake<In extends FragmentNames, Text> =
  ItemMistake<In, Items<Tokens<Text>>> | FragmentMistake<In, Tokens<Text>, []>;

type ItemMistake<In extends FragmentNames, Item> = Item extends `${infer First} ${infer Rest}`
  ? Rest extends '' | `${'as' | 'AS'} ${string}`
    ? NameMistake<In, First, UsualRule>
    : Lowercase<First> extends 'min' | 'max' | 'sum' | 'avg' | 'count'
      ? Rest extends `( ${infer Argument} ) ${string}`
        ? Argument extends Contains<' '>
          ? never
          : NameMistake<In, Argument>
        : never
      : never
  : never;

/** For `page`, whose cursors need entities. */
export type PagingOptions<History, Options> = Expecting<
  unknown,
  Options,
  History extends { rows: true }
    ? 'page() takes a query for entities. After select, use firstResult and maxResults.'
    : never,
  Options
>;

/** For `orderBy`. */
export type AsOrder<In extends FragmentNames, Text> = Finding<TermMistake<In, Items<Tokens<Text>>>>;

type TermMistake<In extends FragmentNames, Term> = Term extends `${infer Path} ${infer Rest}`
  ? Lowercase<Rest> extends `${'' | 'asc ' | 'desc '}${'' | 'nulls first ' | 'nulls last '}`
    ? NameMistake<In, Path, UsualRule>
    : Term extends Contains<"'" | ' .' | '. '>
      ? never
      : `${OrderRule}, not '${Trimmed<Term>}'. An expression needs the sql tag.`
  : never;

type OrderRule = 'orderBy takes a path with asc or desc and nulls first or last';

type Trimmed<Term extends string> = Term extends `${infer Shown} ` ? Shown : Term;

type NameMistake<In extends FragmentNames, Path extends string, Bare extends Rule = BareWordRule> = Extract<
  Resolve<In, Path, Bare>,
  string
>;

/** Of several texts, the types cannot say which one the values go with. */
type Countable<Text, Values extends List> = [OneLiteral<Text>] extends [never] ? List : Values;

type FragmentMistake<In extends FragmentNames, Text, Values extends List> = Text extends string
  ? CountMistake<Text, Marks<Text>, Values['length']> extends infer Miscount
    ? [Miscount] extends [never]
      ? UseMistake<In, Uses<Text>, Values>
      : UseMistake<In, Uses<Text>, List> | (HasFragment<Values> extends true ? never : Miscount)
    : never
  : never;

/** A value that is a fragment can bring parameters of its own. */
type HasFragment<Values extends List> = [Extract<Values[number], SqlFragment>] extends [never] ? false : true;

type UseMistake<In extends FragmentNames, Use, Values extends List> =
  Use extends NameUse<infer Path>
    ? NameMistake<In, Path>
    : Use extends ValueUse<infer Path, infer How, infer Position>
      ? `${Position}` extends keyof Values
        ? Resolve<In, Path> extends Reached<infer Type>
          ? ValueMistake<Path, Type | TypeOfResult<In, Path>, How, Values[Position], In['anyValue']>
          : never
        : never
      : never;

/** In `having`, a result's name comes before a property of the same name. */
type TypeOfResult<In extends FragmentNames, Name> =
  Name extends ResultName<In> ? PropertyOf<In['result'], Name> : never;

/** With `:name` in the text, one more value can hold the named ones. */
type CountMistake<
  Text extends string,
  Wanted extends List,
  Given extends number,
> = Wanted['length'] extends Given
  ? never
  : [` ${Text}`, [...Wanted, 0]['length']] extends [Contains<' : '>, Given]
    ? never
    : `The fragment has ${Wanted['length']} positional parameter(s) and is given ${Given} value(s).`;
