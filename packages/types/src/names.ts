import type { KeyOf, KeysOfKind } from './properties';
import type { Contains, Digit } from './text';

/**
 * Settings for the compile-time checks of queries and mappings. You change them by augmenting this
 * interface: `declare module 'stardust-orm' { interface TypeChecks { exactNames: false } }`.
 *
 * By default, a name that the class does not declare is a compile error. The exception is a bare name in a
 * condition, which may be SQL's own, and so is an error only if it looks like a misspelt property.
 *
 * - `exactNames: true` makes every undeclared bare name an error too.
 * - `exactNames: false` reports only names that look like misspellings, wherever they are.
 *
 * `exactNulls: true` adds two checks: that `set({ … })` gives null only to a property whose type has it, and that each
 * mapping is nullable exactly where its property's type is.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface TypeChecks {}

/** Which of the names that a class does not declare are mistakes. */
export type Rule = 'none' | 'slips' | 'all';

/** The types cannot see a subclass's properties, so a program that names them on the base can opt out. */
export type UsualRule = TypeChecks extends { exactNames: false } ? 'slips' : 'all';

/** A bare word in an expression may also be SQL's own, or a column of an outer query. */
export type BareWordRule = TypeChecks extends { exactNames: true } ? 'all' : 'slips';

/** The mistake, if any, in a name that `Owner` does not declare. `Trail` is the path that leads to it. */
export type Undeclared<Owner, Name extends string, Trail extends string, By extends Rule> = By extends 'none'
  ? never
  : NoProperty<Name, Trail, SlipsOf<Name, Stored<Owner>>, [KeyOf<Owner>] extends [never] ? 'none' : By>;

type Stored<Owner> = KeysOfKind<Owner, 'plain' | 'object' | 'collection' | 'unknown'>;

type NoProperty<Name extends string, Trail extends string, Meant extends string, By> = [Meant] extends [never]
  ? By extends 'all'
    ? `${Subject<Trail>} has no property '${Name}'.`
    : never
  : `${Subject<Trail>} has no property '${Name}'. Did you mean '${Meant}'?`;

type Subject<Trail extends string> = Trail extends '' ? 'The entity' : `'${Trail}'`;

/** Whether a name is written as only a column's would be: `car_id`, `MILEAGE`, or `carid` for `carId`. */
export type IsColumnName<Owner, Name extends string> = Name extends Contains<'_'> | Capitalize<Name>
  ? true
  : Name extends Lowercase<KeyOf<Owner>>
    ? true
    : false;

/** The candidates that are one edit from a name. Short and numbered names are often that close by design. */
export type SlipsOf<Name extends string, Candidate extends string> =
  Name extends Contains<Digit>
    ? never
    : Tail<Tail<Name>> extends ''
      ? never
      : Candidate extends unknown
        ? IsOneEditApart<Lowercase<Name>, Lowercase<Candidate>> extends true
          ? Candidate
          : never
        : never;

type IsOneEditApart<A, B> = A extends `${infer FirstOfA}${infer RestOfA}`
  ? B extends `${FirstOfA}${infer RestOfB}`
    ? IsOneEditApart<RestOfA, RestOfB>
    : B extends RestOfA | Swapped<FirstOfA, RestOfA>
      ? true
      : Tail<B> extends RestOfA | A
        ? true
        : false
  : Tail<B> extends ''
    ? true
    : false;

/** All but the first character. */
type Tail<Text> = Text extends `${string}${infer Rest}` ? Rest : '';

type Swapped<First extends string, Rest> = Rest extends `${infer Second}${infer After}`
  ? `${Second}${First}${After}`
  : never;

/** The words of SQL that can stand where a property does. Those with an underscore count as columns. */
// prettier-ignore
export type SqlWord =
  | 'null' | 'true' | 'false' | 'not' | 'case' | 'end' | 'user' | 'uid'
  | 'sysdate' | 'systimestamp' | 'localtime' | 'localtimestamp' | 'dbtimezone' | 'sessiontimezone'
  | 'level' | 'rownum' | 'rowid' | 'oid' | 'ctid' | 'tableoid' | 'xmin' | 'xmax' | 'cmin' | 'cmax';
