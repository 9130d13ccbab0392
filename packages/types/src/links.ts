import type { Anything, Expecting, Finding } from './checked';
import type { KeyValue } from './given-values';
import type { BareWordRule } from './names';
import type { PropertyPathMistake } from './option-paths';
import type { ElementOf, KeyOf, KeysOfKind, Plain, PropertyOf } from './properties';
import type { Literal } from './text';

/** For the relation of `link`, `unlink` and `setLinks`. The owner may be of a subclass that its type does not show. */
export type AsLinked<Owner, Name> = Finding<
  PropertyPathMistake<Owner, Literal<Name>, BareWordRule, 'collection'>,
  KeysOfKind<Owner, 'collection'>
>;

/** The targets of those methods, where `Given` is the argument's own type, and `Shape` what any relation takes. */
export type CheckedTargets<Owner, Name, Given, Shape> = Expecting<
  Given,
  Shape,
  Name extends KeyOf<Owner> & Literal<Name>
    ? TargetMistake<ElementOf<PropertyOf<Owner, Name>>, Name, ElementOf<Given>>
    : never,
  Shape & Anything
>;

type TargetMistake<Target, Name extends string, Given> = [Given] extends [never]
  ? never
  : true extends MayBe<Target, Given>
    ? never
    : `The targets must be entities of '${Name}', or their keys.`;

type MayBe<Target, Given> = Given extends Plain | readonly unknown[]
  ? Given extends Widened<KeyValue<Target>>
    ? true
    : // An array may be a composite key whose parts have a looser type.
      Given extends readonly unknown[]
      ? true
      : false
  : [KeyOf<Given>] extends [never]
    ? true
    : [KeyOf<Target>] extends [never]
      ? true
      : [KeyOf<Given> & KeyOf<Target>] extends [never]
        ? false
        : true;

/** The targets' literals are widened as they are inferred, and a branded key may come as a plain one. */
type Widened<Key> = Key extends string ? string : Key extends number ? number : Key;
