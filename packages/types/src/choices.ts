import type { Checked, Finding } from './checked';
import type { UsualRule } from './names';
import type { PropertyPathMistake } from './option-paths';
import type { KeyOf, KeysOfKind } from './properties';
import type { FragmentNames } from './scope';
import type { Literal } from './text';

/** For `only` and `omit`. */
export type CheckedPaths<In extends FragmentNames, Paths extends readonly unknown[]> = [Paths] extends [never]
  ? Paths
  : {
      [At in keyof Paths]: Checked<
        Paths[At],
        Finding<ChoiceMistake<In, Literal<Paths[At]>>, StoredName<In['root']>>
      >;
    };

type StoredName<Root> = KeysOfKind<Root, 'plain' | 'object' | 'collection' | 'unknown'>;

/** An unknown head may be the alias of a join that the type does not show. */
type ChoiceMistake<In extends FragmentNames, Path> = Path extends `${infer Head}.${infer Rest}`
  ? Head extends keyof In['aliases']
    ? PropertyPathMistake<In['aliases'][Head], Rest, UsualRule, 'any', Head>
    : PropertyPathMistake<In['root'], Path, Head extends KeyOf<In['root']> ? UsualRule : 'slips'>
  : PropertyPathMistake<In['root'], Path, UsualRule>;

/** For `withCount`. */
export type AsCount<Root, Text> = Finding<CountMistake<Root, Literal<Text>>, KeysOfKind<Root, 'collection'>>;

type CountMistake<Root, Text> = Text extends string
  ? Counted<Text> extends infer Parts extends Count
    ? Parts['relation'] extends `${string}.${string}`
      ? `withCount takes a collection of the queried entity, not '${Parts['relation']}'.`
      : PropertyPathMistake<Root, Parts['relation'], UsualRule, 'collection'>
    : never
  : never;

interface Count<Relation extends string = string, Name extends string = string> {
  readonly relation: Relation;
  readonly name: Name;
}

/** The collection that `withCount` is given, and the name of its count. */
export type Counted<Text extends string> =
  Text extends `${infer Relation} ${'as' | 'AS' | 'As' | 'aS'} ${infer Name}`
    ? Count<Trimmed<Relation>, Trimmed<Name>>
    : Count<Trimmed<Text>, `${Trimmed<Text>}Count`>;

type Trimmed<Text extends string> = Text extends ` ${infer Rest}` | `${infer Rest} ` ? Trimmed<Rest> : Text;
