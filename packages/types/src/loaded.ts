import type { ElementOf, KeyOf } from './properties';

/**
 * The type of an entity whose relations along some paths are loaded, and so are not `undefined`. Use it for
 * the parameters of functions that need those relations.
 *
 * @typeParam Paths - The loaded paths, as a union such as `'cars.parts' | 'brands'`.
 * @typeParam Present - The paths along which no to-one relation is `null` either, as after an inner join.
 * @example
 * ```ts
 * import type { Loaded } from 'stardust-orm';
 *
 * const countCars = (store: Loaded<Store, 'cars'>) => store.cars.length;
 * const counts = (await dao.newQuery(Store).fetch('cars').list()).map(countCars);
 * ```
 */
export type Loaded<Entity, Paths extends string, Present extends string = never> = Relations<
  Entity,
  Paths | Present,
  Present
> &
  Entity;

// This comes first in the intersection, so that `map` and its like on a collection see the loaded elements.
type Relations<Entity, Paths extends string, Present extends string> = [
  FirstStep<Paths> & KeyOf<Entity>,
] extends [never]
  ? unknown
  : Picked<Entity, FirstStep<Paths> & keyof Entity, Paths, Present>;

type Picked<Entity, Names extends keyof Entity, Paths extends string, Present extends string> = {
  [Name in Names]-?: Relation<
    Exclude<Entity[Name], undefined | (Name extends FirstStep<Present> ? null : never)>,
    After<Paths, Name>,
    After<Present, Name>
  >;
};

type Relation<Value, Paths extends string, Present extends string> = [Paths] extends [never]
  ? Value
  : Value extends null
    ? null
    : Value extends unknown[]
      ? Loaded<ElementOf<Value>, Paths, Present>[]
      : Value extends readonly unknown[]
        ? readonly Loaded<ElementOf<Value>, Paths, Present>[]
        : Loaded<Value, Paths, Present>;

export type FirstStep<Path> = Path extends `${infer Step}.${string}` ? Step : Path;

export type After<Path, Name> = Path extends `${Name & string}.${infer Rest}` ? Rest : never;
