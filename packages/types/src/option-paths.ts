import type { Expecting } from './checked';
import type { BareWordRule, Rule, Undeclared } from './names';
import type { ElementOf, KeyOf, KindOf, PropertyOf } from './properties';
import type { Dotted, Literal } from './text';

type PathOption = 'cascade' | 'prune' | 'only' | 'on';

/**
 * The options of a write, where `Given` is the argument's own type. An entity may be of a subclass that its type does
 * not show, so by default only a misspelling is a mistake.
 */
export type CheckedOptions<Entity, Given, Options, By extends Rule = BareWordRule> = Expecting<
  Given,
  Options,
  OptionsMistake<Entity, Given, By>,
  Options | PathLiterals<Options>
>;

/** As the context of an argument, this keeps the compiler from widening its paths to `string`. */
export type PathLiterals<Options> = Options & {
  readonly [Name in PathOption & keyof Options]?: readonly ''[];
};

export type OptionsMistake<Entity, Given, By extends Rule = BareWordRule> =
  | PropertyPathMistake<ElementOf<Entity>, PathsIn<Given, 'only' | 'on'>, By>
  | PropertyPathMistake<ElementOf<Entity>, PathsIn<Given, 'cascade' | 'prune'>, By, 'relation'>;

type PathsIn<Given, Option> = PropertyOf<Given, Option> extends infer Paths ? PathIn<Paths> : never;

type PathIn<Paths> = Paths extends readonly (infer Path)[] ? Literal<Path> : never;

/** The mistake in a path that can go through embedded values, to-ones and collections. */
export type PropertyPathMistake<
  Owner,
  Path,
  By extends Rule,
  End extends 'any' | 'relation' | 'collection' = 'any',
  Trail extends string = '',
> = Path extends `${infer Step}.${infer Rest}`
  ? Step extends KeyOf<Owner>
    ? KindOf<PropertyOf<Owner, Step>> extends 'plain'
      ? `'${Dotted<Trail, Step>}' is a plain value, and has no property '${Rest}'.`
      : PropertyPathMistake<ElementOf<PropertyOf<Owner, Step>>, Rest, By, End, Dotted<Trail, Step>>
    : Undeclared<Owner, Step, Trail, By>
  : Path extends KeyOf<Owner>
    ? EndMistake<Dotted<Trail, Path>, KindOf<PropertyOf<Owner, Path>>, End>
    : Path extends string
      ? Undeclared<Owner, Path, Trail, By>
      : never;

type EndMistake<Path extends string, Kind, End> = Kind extends 'method'
  ? `'${Path}' is a method.`
  : [End, Kind] extends ['relation', 'plain']
    ? `'${Path}' is not a relation.`
    : [End, Kind] extends ['collection', 'plain' | 'object']
      ? `'${Path}' is not a collection.`
      : never;
