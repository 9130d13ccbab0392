import type { ValueOf, ValueType } from '../../sql';
import type { NullsMistake } from './nulls';

/** What a decorator puts into its field, and what to say where the field cannot hold that. */
type Mapping<Value = unknown, Mistake extends string = string, Nullable = boolean> = {
  readonly value: Value;
  readonly mistake: Mistake;
  readonly nullable: Nullable;
};

export type Holds<Type extends ValueType, Nullable = boolean> = ValueType extends Type
  ? Mapping
  : Mapping<
      ValueOf<Type>,
      Type extends string
        ? `must be declared as ${Declared<ValueOf<Type>>}, which is what the type '${Type}' reads as`
        : 'must be declared as what its value type reads as',
      Nullable
    >;

export type Embeds<Target, Nullable> = Mapping<
  Target,
  'must be declared as the class that it embeds',
  Nullable
>;

export type Refers<Target, Nullable> = Mapping<
  Target,
  'must be declared as the class that it refers to',
  Nullable
>;

export type RefersToMany<Target> = Mapping<
  Target[],
  'must be declared as an array of the class that it refers to'
>;

type Declared<Value> = [Value] extends [string]
  ? 'string'
  : [Value] extends [number]
    ? 'number'
    : [Value] extends [bigint]
      ? 'bigint'
      : [Value] extends [boolean]
        ? 'boolean'
        : [Value] extends [Date]
          ? 'Date'
          : 'Buffer';

/** A field's type, from a standard decorator's context, or else from its owner and its name. */
export type TypeOfField<Owner, Context> = Context extends { access: { get(object: never): infer Type } }
  ? Type
  : Context extends keyof Owner
    ? Owner[Context]
    : unknown;

/** `Context` is a standard decorator's context, or the field's name. */
export type FieldMistake<Given, Context, Type> =
  Given extends Mapping<infer Value, infer Mistake, infer Nullable>
    ? true extends CanHold<Type, Value>
      ? `'${NameOf<Context>}' ${NullsMistake<Nullable, Type>}.`
      : `'${NameOf<Context>}' ${Mistake}.`
    : never;

type NameOf<Context> = (Context extends { name: infer Name } ? Name : Context) & string;

/** A field can be wider than its value, or narrower, as a union of literals or a branded key is. */
type CanHold<Type, Value> = unknown extends Type | Value
  ? true
  : MemberCanHold<NonNullable<Type>, NonNullable<Value>>;

type MemberCanHold<Type, Value> = Value extends readonly (infer Item)[]
  ? Type extends readonly (infer Held)[]
    ? CanHold<Held, Item>
    : IsEither<Type, Value>
  : IsEither<Type, Value>;

type IsEither<A, B> = A extends B ? true : B extends A ? true : false;
