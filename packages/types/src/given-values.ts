import type { Anything, Expecting } from './checked';
import type { IsGenerated, Unmarked } from './generated';
import type { Undeclared } from './names';
import type { OptionsMistake, PathLiterals } from './option-paths';
import type { KeyOf, KindOf, Plain, PropertyOf } from './properties';
import type { Literal } from './text';

type Verb = 'insert' | 'patch';

/** The values of `insert(Class, values)` or `patch`, where `Given` and `Options` are the arguments' own types. */
export type CheckedValues<Entity, Given, Options, For extends Verb> = Expecting<
  Given,
  Wanted<Entity, Given, For>,
  ValuesMistake<Entity, ItemOf<Given, For>, Options>,
  Anything | Literals
>;

/** The same for the overload of `insert` that gives a list. A request's body of type `any` is one object. */
export type CheckedValuesList<Entity, Given, Options> = Expecting<
  Given,
  WantedList<Entity, Given>,
  // In newer compilers, the context of a call within the argument is this type with `unknown` for `Given`.
  unknown extends Given ? never : ValuesMistake<Entity, ItemOf<Given, 'insert'>, Options>,
  // No value fits the object type. The compiler keeps the type of a call within the argument from the first overload
  // that it tries, so this one gives a single object its context too.
  LiteralsList | { readonly [name: string]: Literals; readonly length: never }
>;

/** As the context of an argument, this keeps its literals, even those that a callback of `map` returns. */
type Literals = '' | 0 | true | readonly Literals[] | { readonly [name: string]: Literals };

/** Any array. The second member stands for `unknown[]`, which as a context would hide the first. */
type LiteralsList = readonly Literals[] | Pick<readonly unknown[], 'length' | 'join'>;

/**
 * The second argument of `insert(entity, options)`. The compiler reports only the last overload's error, so this one
 * repeats the mistake where it is given a class and values that the earlier overloads have refused.
 */
export type OptionsOrValues<First, Second, Options> = Expecting<
  Second,
  [InstanceOf<First>] extends [never] ? Options : Wanted<InstanceOf<First>, Second, 'insert'>,
  [InstanceOf<First>] extends [never]
    ? OptionsMistake<First, Second>
    : ValuesMistake<InstanceOf<First>, ItemOf<Second, 'insert'>, unknown>,
  Options | PathLiterals<Options>
>;

type InstanceOf<Type> = unknown extends Type
  ? never
  : Type extends { prototype: infer Instance; apply: unknown }
    ? Instance
    : never;

type ItemOf<Given, For> = For extends 'insert'
  ? Given extends readonly (infer Item)[]
    ? Item
    : Given
  : Given;

type IsUntyped<Given> = unknown extends Given
  ? true
  : [Given] extends [never]
    ? false
    : string extends keyof Given
      ? true
      : false;

type ValuesMistake<Entity, Given, Options> = [KeyOf<Entity>] extends [never]
  ? never
  : 0 extends 1 & Given
    ? never
    : IsUntyped<Given> extends true
      ? 'only' extends keyof Options
        ? never
        : 'Values whose type does not show their names need the option only.'
      : Given extends Entity | Plain
        ? never
        : NameMistake<Entity, Literal<keyof Given>>;

type NameMistake<Entity, Name extends string> =
  Name extends KeyOf<Entity>
    ? KindOf<PropertyOf<Entity, Name>> extends 'method'
      ? `'${Name}' is a method, and takes no value.`
      : never
    : Undeclared<Entity, Name, '', 'all'>;

type Wanted<Entity, Given, For> =
  IsUntyped<ItemOf<Given, For>> extends true
    ? unknown
    : For extends 'patch'
      ? Changes<Entity>
      : [Given] extends [readonly unknown[]]
        ? readonly NewValues<Entity>[]
        : NewValues<Entity>;

type WantedList<Entity, Given> = 0 extends 1 & Given
  ? never
  : IsUntyped<ItemOf<Given, 'insert'>> extends true
    ? LiteralsList
    : readonly NewValues<Entity>[];

/** Without `strictNullChecks`, the types do not show which properties are nullable or optional. */
type NewValues<Entity> = null extends string
  ? Changes<Entity>
  : Entity extends unknown
    ? true extends { [Name in keyof Entity]-?: IsGenerated<Entity[Name]> }[keyof Entity]
      ? Needing<Entity, { [Name in keyof Entity]-?: Needed<Entity, Name> }[keyof Entity]>
      : Changes<Entity>
    : never;

type Needing<Entity, Names extends keyof Entity> = {
  readonly [Name in Names]: Value<Entity[Name]>;
} & Changes<Entity, Names>;

type Changes<Entity, Except = never> = {
  readonly [Name in keyof Entity as KindOf<Entity[Name]> extends 'method' ? never : Exclude<Name, Except>]?:
    Value<Entity[Name]> | undefined;
};

/** A collection has no column, and a getter, which may have none, cannot be told from a `readonly` field. */
type Needed<Entity, Name extends keyof Entity> =
  KindOf<Entity[Name]> extends 'method' | 'collection' | 'unknown'
    ? never
    : [Extract<Entity[Name], null | undefined>, IsGenerated<Entity[Name]>] extends [never, false]
      ? IsSame<Pick<Entity, Name>, Readonly<Pick<Entity, Name>>> extends true
        ? never
        : Name
      : never;

type IsSame<A, B> =
  (<Type>() => Type extends A ? 1 : 0) extends <Type>() => Type extends B ? 1 : 0 ? true : false;

type Value<Type> = unknown extends Type ? unknown : MemberValue<Unmarked<Type>>;

type MemberValue<Type> = Type extends Plain | null | undefined
  ? Type
  : Type extends readonly (infer Item)[]
    ? readonly Value<Item>[]
    : // Only an object type that is written out has an implicit index signature, so this is JSON and no class.
      Type extends Record<string, unknown>
      ? Type
      : // The types cannot tell an embedded value from a to-one, and a cascade fills in the way back to the parent.
        Type | Changes<Type> | KeyValue<Type>;

/** What may be an entity's key. The types do not know which of its properties that is. */
export type KeyValue<Entity> = KeyPart<Entity> | readonly KeyPart<Entity>[];

type KeyPart<Entity> = [KeyOf<Entity>] extends [never] ? Plain : PartOf<PropertyOf<Entity, KeyOf<Entity>>>;

type PartOf<Type> = unknown extends Type
  ? Plain
  : Type extends bigint
    ? bigint | number
    : Extract<Unmarked<Type>, Exclude<Plain, boolean>>;
