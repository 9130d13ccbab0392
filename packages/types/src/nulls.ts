import type { Expecting } from './checked';
import type { TypeChecks } from './names';
import type { KeyOf, KindOf, PropertyOf } from './properties';
import type { Dotted, Literal } from './text';

/** Without `strictNullChecks`, no type says whether it has null. */
type IsChecked = null extends string ? false : TypeChecks extends { exactNulls: true } ? true : false;

/** Whether a mapping can read as null. It is `boolean` where that is not known, or not checked. */
export type Nulls<Known extends boolean> = IsChecked extends true ? Known : boolean;

/**
 * Always `Options`, but a place that the compiler infers the argument's own type from. The mistake, always `never`,
 * keeps the type open until then. Otherwise nothing would be inferred from an argument that is declared as `Options`.
 */
export type MappingOptions<Options, Given> = Expecting<Given, Options, Exclude<Given, unknown>, Options>;

/** What a column's options say. A formula can give null whatever they say. */
export type ColumnNulls<Options> = IsChecked extends true
  ? 'formula' extends keyof Options
    ? boolean
    : Stated<Options, false>
  : boolean;

/**
 * What the options of a to-one or an embedded value say. One that is not nullable can still read as null: an outer
 * join can miss the row, and all of a value's columns can be NULL.
 */
export type ObjectNulls<Options, Default extends boolean> = IsChecked extends true
  ? Stated<Options, Default> | true
  : boolean;

type Stated<Options, Default> = Options extends unknown
  ? 'nullable' extends keyof Options
    ? Extract<Options['nullable'], boolean> | (undefined extends Options['nullable'] ? Default : never)
    : Default
  : never;

/** The end of a sentence about a field whose type disagrees with its mapping, or `never`. */
export type NullsMistake<Nullable, Type> = boolean extends Nullable
  ? never
  : unknown extends Type
    ? never
    : null extends Type
      ? Nullable extends true
        ? never
        : 'is declared with null, but its column is not nullable'
      : Nullable extends true
        ? 'can be read as null, so its type needs | null'
        : never;

/** The mistakes in an object of assignments that gives null to a property whose type has none. */
export type NullAssignment<Owner, Given> = IsChecked extends true ? NullsIn<Owner, Given, ''> : never;

type NullsIn<Owner, Given, Trail extends string> = Trail extends `${string}.${string}.${string}.${string}`
  ? never
  : Given extends Owner
    ? never
    : { [Key in Literal<keyof Given>]: NullAt<Owner, Key, Given[Key & keyof Given], Trail> }[Literal<
        keyof Given
      >];

type NullAt<Owner, Path, Value, Trail extends string> = unknown extends Value
  ? never
  : Path extends `${infer Step}.${infer Rest}`
    ? NullAt<NonNullable<PropertyOf<Owner, Step>>, Rest, Value, Dotted<Trail, Step>>
    : Path extends KeyOf<Owner>
      ? [null, null] extends [Value, Exclude<null, PropertyOf<Owner, Path>>]
        ? `The value for '${Dotted<Trail, Path>}' cannot be null.`
        : [KindOf<PropertyOf<Owner, Path>>, KindOf<Value>] extends ['object', 'object']
          ? NullsIn<NonNullable<PropertyOf<Owner, Path>>, NonNullable<Value>, Dotted<Trail, Path>>
          : never
      : never;
