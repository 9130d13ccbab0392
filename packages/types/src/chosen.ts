import type { IsGenerated } from './generated';
import type { After, FirstStep } from './loaded';
import type { KindOf, Plain } from './properties';

/** What `only`, `omit` and `alsoSelect` have named, as paths from an entity. */
export interface Choices<Only = string, Omitted = string, Also = string> {
  readonly only: Only;
  readonly omitted: Omitted;
  readonly also: Also;
}

/** An entity or an embedded value with the properties that the choices leave it. */
export type Chosen<Entity, By extends Choices, IsWhole = false> = Entity extends unknown
  ? Flat<
      {
        [Name in keyof Entity as Having<Entity, Name, By, IsWhole, 'declared'>]: Within<
          Entity[Name],
          Name,
          By
        >;
      } & {
        [Name in keyof Entity as Having<Entity, Name, By, IsWhole, 'present'>]-?: Within<
          Entity[Name],
          Name,
          By
        >;
      } & {
        [Name in keyof Entity as Having<Entity, Name, By, IsWhole, 'possible'>]?: Within<
          Entity[Name],
          Name,
          By
        >;
      }
    > &
      // A mapped type loses private members, so the class itself stays while nothing is taken from it.
      ([By['only' | 'omitted']] extends [never] ? Entity : unknown)
  : never;

/** One object type, which editors show by its properties. */
export type Flat<Type> = Type extends unknown ? { [Name in keyof Type]: Type[Name] } : never;

type Having<Entity, Name extends keyof Entity, By extends Choices, IsWhole, Wanted> =
  Presence<Name, Entity[Name], By, IsWhole> extends Wanted ? Name : never;

type Presence<Name, Type, By extends Choices, IsWhole> =
  KindOf<Type> extends 'method'
    ? 'declared'
    : Name extends By['omitted']
      ? 'absent'
      : Name extends FirstStep<By['only']> | By['also']
        ? 'present'
        : true extends IsWhole | ([By['only']] extends [never] ? true : false)
          ? 'declared'
          : MayBeLoaded<Name, Type> extends true
            ? 'possible'
            : 'absent';

/** Keys and versions always come, and a relation does if it is fetched. The types can only guess which they are. */
type MayBeLoaded<Name, Type> =
  KindOf<Type> extends 'plain'
    ? Name extends `${string}${KeyEnding | Capitalize<KeyEnding> | Uppercase<KeyEnding>}`
      ? true
      : IsGenerated<Type>
    : true;

type KeyEnding = 'id' | 'key' | 'version';

type Within<Type, Name, By extends Choices> = [After<By[keyof Choices], Name>] extends [never]
  ? Type
  : Member<
      Type,
      Choices<After<By['only'], Name>, After<By['omitted'], Name>, After<By['also'], Name>>,
      Name extends By['only'] ? true : false
    >;

type Member<Type, By extends Choices, IsWhole> = unknown extends Type
  ? Type
  : Type extends null | undefined
    ? Type
    : Type extends (infer Item)[]
      ? Chosen<Item, By, IsWhole>[]
      : Type extends readonly (infer Item)[]
        ? readonly Chosen<Item, By, IsWhole>[]
        : Chosen<Type, By, IsWhole>;

/** An entity after choices whose paths the types cannot read, so that any property may be absent, at any depth. */
export type Unsure<Type> = unknown extends Type
  ? Type
  : Type extends Plain | null | undefined
    ? Type
    : Type extends readonly unknown[]
      ? { [At in keyof Type]: Unsure<Type[At]> }
      : Flat<
          { [Name in keyof Type as KindOf<Type[Name]> extends 'method' ? Name : never]: Type[Name] } & {
            [Name in keyof Type as KindOf<Type[Name]> extends 'method' ? never : Name]?: Unsure<Type[Name]>;
          }
        >;
