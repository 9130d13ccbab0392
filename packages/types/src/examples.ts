import type { Rule } from './names';
import type { Follow, Reached, RuleWithin } from './paths';
import type { KindOf, Plain } from './properties';
import type { Dotted, Literal } from './text';
import type { ValueMistake } from './values';

/** Gives an editor the keys to offer in an example object. */
export type ExampleKeys<Entity> = { readonly [Name in keyof Entity]?: unknown };

/** As the context of an example, this keeps the text that is given for a number from being widened to `string`. */
export type NumberLiterals<Entity> = {
  readonly [Name in keyof Entity]?: NonNullable<Entity[Name]> extends number | bigint
    ? ''
    : KindOf<Entity[Name]> extends 'object'
      ? NumberLiterals<NonNullable<Entity[Name]>>
      : never;
};

/** The mistakes in an object whose keys are paths, and whose values are single values or such objects again. */
export type ExampleMistake<
  Owner,
  Example,
  By extends Rule,
  AnyValue,
  Trail extends string = '',
> = Example extends Owner | AnyValue
  ? never
  : Trail extends TooDeep
    ? never
    : EntryMistake<Owner, Example, Literal<keyof Example>, By, AnyValue, Trail>;

/** An example's type can be cyclic. */
type TooDeep = `${string}.${string}.${string}.${string}`;

type EntryMistake<Owner, Example, Key, By extends Rule, AnyValue, Trail extends string> = Key extends string &
  keyof Example
  ? KindOf<Example[Key]> extends 'method'
    ? never
    : Follow<Owner, Key, Trail, By> extends infer End
      ? End extends Reached<infer Type>
        ? HeldMistake<Dotted<Trail, Key>, Type, Example[Key], AnyValue>
        : End
      : never
  : never;

type HeldMistake<Path extends string, Type, Value, AnyValue> = [KindOf<Type>, KindOf<Value>] extends [
  'object',
  'object',
]
  ? ExampleMistake<
      NonNullable<Type>,
      Exclude<Value, Plain | null | undefined>,
      RuleWithin<Type | undefined>,
      AnyValue,
      Path
    >
  : [Value] extends [undefined]
    ? never
    : ValueMistake<Path, Type, 'equal', Value, AnyValue>;
