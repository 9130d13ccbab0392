import { ValueError } from '../errors/errors';
import { describeValue } from '../support/objects';
import { suggest } from '../errors/suggest';

/** What each built-in type reads as. */
interface BuiltInValues {
  /** Text, whose length a column can limit. */
  string: string;
  /** Text of any length. */
  text: string;
  /** A UUID, written in lower case. */
  uuid: string;
  /** A whole number. One past 2^53 is an error. */
  integer: number;
  /** A whole number of up to 64 bits. */
  bigint: bigint;
  /** A floating-point number. */
  double: number;
  /** An exact decimal number, as text such as `'19.90'`. */
  decimal: string;
  /** True or false. The numbers 1 and 0 are read as those too. */
  boolean: boolean;
  /** A calendar date, as text such as `'1975-05-11'`. */
  date: string;
  /** A time of day, as text such as `'09:30:00'`. */
  time: string;
  /** An instant, stored as UTC in a column that has no time zone. */
  timestamp: Date;
  /** An instant, stored in a column that has a time zone. */
  timestamptz: Date;
  /** Any JSON value. */
  json: unknown;
  /** Binary data. */
  bytes: Buffer;
}

/** What each built-in type accepts besides the type that it reads as. */
interface OtherInputs {
  /** An `integer` can also be written from a bigint. */
  integer: bigint;
  /** A `bigint` can also be written from a number. */
  bigint: number;
  /** A `decimal` can also be written from a number or a bigint. */
  decimal: number | bigint;
  /** A `timestamp` can also be written from text. */
  timestamp: string;
  /** A `timestamptz` can also be written from text. */
  timestamptz: string;
  /** Binary data can also be written from any `Uint8Array`. */
  bytes: Uint8Array;
}

/** The name of a built-in value type. */
export type TypeName = keyof BuiltInValues;

/**
 * A value type of your own, which is stored as a built-in type. Neither of its functions is called with
 * `null`.
 */
export interface Converter<Value = unknown, Stored extends TypeName = TypeName> {
  /** The built-in type that the column holds. */
  readonly storedAs: Stored;
  /** Converts one of your values to the value to store. */
  toDatabase(value: Value): InputOf<Stored>;
  /** Converts a stored value to one of your values. */
  fromDatabase(stored: BuiltInValues[Stored]): Value;
}

/** An array of another type, from `types.arrayOf`. */
export interface ArrayType<Element extends TypeName | Converter = TypeName | Converter> {
  /** The value type of the array's elements. */
  readonly arrayOf: Element;
}

/**
 * Says how a value is converted between JavaScript and the database. It is the name of a built-in type, such
 * as `'integer'`, or a converter or an array type from {@link types}.
 */
export type ValueType = TypeName | Converter | ArrayType;

/** The JavaScript type that a value type is read as. For example, `ValueOf<'decimal'>` is `string`. */
export type ValueOf<Type> = Type extends TypeName
  ? BuiltInValues[Type]
  : Type extends { fromDatabase(stored: never): infer Value }
    ? Value
    : Type extends { readonly arrayOf: infer Element }
      ? ValueOf<Element>[]
      : never;

/** What a value type accepts. */
export type InputOf<Type> = Type extends keyof OtherInputs
  ? ValueOf<Type> | OtherInputs[Type]
  : Type extends { readonly arrayOf: infer Element }
    ? readonly (InputOf<Element> | null)[]
    : ValueOf<Type>;

/** The sizes of a column. A value that does not fit is refused, and is never cut or rounded. */
export interface TypeSizes {
  /** The greatest number of characters in a `string`. */
  readonly length?: number;
  /** The greatest number of digits in a `decimal`, on both sides of the point together. */
  readonly precision?: number;
  /** The number of digits after the point of a `decimal`. */
  readonly scale?: number;
}

/** A value type with its sizes, in the one form that the library works with. */
export interface ColumnType extends TypeSizes {
  readonly kind: TypeName;
  readonly isArray: boolean;
  readonly converter?: Converter;
  /** The property that has this type. A value read from its column is written back there in its original format. */
  readonly owner?: string;
  /** The column's type in SQL, where its mapping states that. */
  readonly sqlType?: string;
}

/** A value that carries its own type. */
export class TypedValue {
  constructor(
    readonly type: ColumnType,
    readonly value: unknown,
  ) {}
}

/** A value that is read each time that it is bound, because it depends on the scope of the running call. */
export class DeferredValue {
  constructor(readonly read: () => unknown) {}
}

/**
 * A property's value, together with the raw value that was loaded from its column. The raw value is written back as
 * long as the property's value is unchanged.
 */
export class LoadedValue {
  constructor(
    readonly value: unknown,
    readonly raw: unknown,
  ) {}
}

/** The value itself, whether or not it comes with its raw form. */
export function plainValue(value: unknown): unknown {
  return value instanceof LoadedValue ? value.value : value;
}

/** Wraps a nested dimension of a raw array, to tell it from an item that is itself a JSON array. */
export class SubArray {
  constructor(readonly items: readonly unknown[]) {}
}

/** Why a value does not fit, thrown where the name of its column or parameter is not known. */
export class InvalidValue extends Error {}

const TYPE_NAMES: readonly TypeName[] = [
  ...(['string', 'text', 'uuid', 'integer', 'bigint', 'double', 'decimal', 'boolean'] as const),
  ...(['date', 'time', 'timestamp', 'timestamptz', 'json', 'bytes'] as const),
];

const BUILT_IN = new Map<unknown, ColumnType>(TYPE_NAMES.map((kind) => [kind, { kind, isArray: false }]));

export function columnTypeOf(type: ValueType, sizes?: TypeSizes): ColumnType {
  if (sizes)
    return { ...columnTypeOf(type), length: sizes.length, precision: sizes.precision, scale: sizes.scale };
  const builtIn = BUILT_IN.get(type);
  if (builtIn) return builtIn;
  if (typeof type === 'string')
    throw new ValueError(`There is no value type '${type}'.${suggest(type, TYPE_NAMES)}`);
  if (typeof type === 'object' && type !== null) {
    if ('arrayOf' in type) {
      const element = columnTypeOf(type.arrayOf);
      if (element.isArray) throw new ValueError("Arrays have one dimension. Use 'json' for nested ones.");
      return { ...element, isArray: true };
    }
    if (typeof type.toDatabase === 'function' && typeof type.fromDatabase === 'function') {
      return { ...columnTypeOf(type.storedAs), converter: type };
    }
  }
  throw new ValueError(
    `A value type is a name such as 'string', or a converter; this is ${describeValue(type)}.`,
  );
}
