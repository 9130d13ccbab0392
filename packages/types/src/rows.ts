import type { Flat } from './chosen';
import type { Reached, Resolve } from './paths';
import type { KeyOf, KindOf } from './properties';
import type { RelationAt } from './relations';
import type { FragmentNames } from './scope';
import type { Contains, Digit, LastStep, OneLiteral, Or, Space } from './text';
import type { Items, Sign, Tokens } from './tokens';

/** The row that a `select` gives, or adds to. `Stated` is the row that the caller gave, if any. */
export type RowOf<
  In extends FragmentNames,
  Texts extends readonly unknown[],
  Stated,
> = number extends Texts['length']
  ? Stated & (unknown extends Stated ? Inferred<In, Texts> : unknown)
  : Inferred<In, Texts>;

type Inferred<In extends FragmentNames, Texts extends readonly unknown[]> = Flat<
  (In['history'] extends { rows: true } ? In['result'] : unknown) &
    Row<In, number extends Texts['length'] ? Unnamed : { [At in keyof Texts]: Columns<Texts[At]> }[number]>
>;

/** What `alsoSelect` adds to a result, and the paths of the properties with `select: false` that it loads. */
export type Additions<In extends FragmentNames, Texts extends readonly unknown[]> = (
  number extends Texts['length'] ? Unnamed : { [At in keyof Texts]: Columns<Texts[At]> }[number]
) extends infer Each
  ? { added: Flat<Row<In, Exclude<Each, Hidden<In, Each>>>>; also: PathOf<Hidden<In, Each>> }
  : never;

/** The items that name a property of the root, or an optional one elsewhere, and give it no other name. */
type Hidden<In extends FragmentNames, Each> =
  Each extends Column<infer Name, `${infer Path} `>
    ? Path extends Name & KeyOf<In['root']>
      ? Each
      : Path extends `${infer Head}.${infer Rest}`
        ? [LastStep<Path>, undefined] extends [
            Name,
            Head extends keyof In['aliases']
              ? RelationAt<In['aliases'][Head], Rest>
              : RelationAt<In['root'], Path>,
          ]
          ? Each
          : never
        : never
    : never;

type PathOf<Each> = Each extends Column<string, `${infer Path} `> ? Path : never;

interface Column<Name extends string = string, Expression extends string = string> {
  readonly name: Name;
  readonly expression: Expression;
}

/** An item whose name the types cannot tell. The row then has any further names. */
type Unnamed = 'unnamed';

type Row<In extends FragmentNames, Each> = {
  [One in Extract<Each, Column> as One['name']]: TypeOf<In, One['expression']>;
} & (Unnamed extends Each ? Record<string, unknown> : unknown);

type Columns<Text, List = Tokens<OneLiteral<Text>>> = Or<ColumnOf<Items<List>, List, Text>, Unnamed>;

/** An item is named by `as`, by a name that follows it, by its path's last step, or else by its own text. */
type ColumnOf<Item, List, Text> = Item extends `${infer Body} `
  ? SplitLast<Body> extends [infer Before extends string, infer Last extends string]
    ? IsWord<Last> extends false
      ? AsWritten<Item, List, Text>
      : Before extends ''
        ? Column<LastStep<Last>, Item>
        : Before extends `${infer Expression} ${'as' | 'AS'} `
          ? Column<Last, `${Expression} `>
          : IsImplicitName<Before, Last> extends true
            ? Column<Last, Before>
            : Unnamed
    : never
  : Unnamed;

type SplitLast<Body, Before extends string = ''> = Body extends `${infer Token} ${infer Rest}`
  ? SplitLast<Rest, `${Before}${Token} `>
  : [Before, Body];

type IsWord<Token> = Token extends `${Sign | Digit | "'" | '.'}${string}` ? false : true;

type IsImplicitName<Before extends string, Last extends string> =
  Lowercase<Last> extends 'end'
    ? false
    : Before extends `${string}) `
      ? true
      : Before extends `${string} ${string} `
        ? false
        : Lowercase<Before> extends 'not '
          ? false
          : IsWord<Before>;

type AsWritten<Item extends string, List, Text> = [Item, Text] extends [
  List,
  `${Space}${string}` | `${string}${Space}`,
]
  ? Unnamed
  : [Item, Item] extends [List, `${string}) `]
    ? Column<Text & string, Item>
    : Unnamed;

type TypeOf<In extends FragmentNames, Expression> = Expression extends `${infer Name} ( ${infer Argument} ) `
  ? Argument extends Contains<'(' | ')'>
    ? unknown
    : Aggregate<Lowercase<Name>, TypeOfPath<In, Argument>>
  : Expression extends `${infer Path} `
    ? TypeOfPath<In, Path>
    : unknown;

/** A to-one gives its key, and the types cannot tell one from a JSON object. */
type TypeOfPath<In extends FragmentNames, Path extends string> =
  Path extends Contains<' '>
    ? unknown
    : Resolve<In, Path> extends Reached<infer Type>
      ? KindOf<Type> extends 'plain'
        ? Type
        : unknown
      : unknown;

type Aggregate<Name, Type> = Name extends 'count'
  ? number
  : Name extends 'min' | 'max'
    ? Type | null
    : [Name, NonNullable<Type>] extends ['avg', number | bigint | string]
      ? number | null
      : Name extends 'sum'
        ? Total<NonNullable<Type>> | null
        : unknown;

type Total<Type> = Type extends number
  ? number
  : Type extends bigint
    ? bigint
    : Type extends string
      ? string
      : unknown;
