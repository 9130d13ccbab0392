import { propertyNames, relationsNamed, scalarsOf, type ScalarProperty } from '../../../model';
import type { LoadStep, Steps } from '../../../shape';
import { QueryError, isSameList, suggest } from '../../../sql';
import type { NameScope } from '../fragments/name-scope';
import type { EntitySource } from '../sources/entity-source';
import { loadedChild, startOfPath } from './joins';
import { propertyPath, type PropertyPath } from './property-paths';

interface Choice extends PropertyPath {
  readonly kind: LoadStep['kind'];
  readonly written: string;
  /** Whether it names an entity, and so all its usual properties. */
  readonly isWhole: boolean;
}

/** Which properties each entity of a result gets, after `only`, `omit`, `alsoSelect` and `select: false`. */
export class LoadedProperties {
  readonly #root: EntitySource;
  readonly #choices: readonly Choice[];

  /** `secrets` are the paths in `alsoSelect` that name a property with `select: false`. */
  constructor(scope: NameScope, steps: Steps, secrets: readonly string[]) {
    this.#root = scope.root;
    const all = [
      ...steps.all('only'),
      ...steps.all('omit'),
      ...steps.all('also'),
      ...secrets.map((path) => ({ kind: 'also', path }) as const),
    ];
    this.#choices = all.map((step) => choiceOf(scope, step));
  }

  /** Whether `only` limits what a source loads. A related entity that no path leads into stays whole. */
  isLimited({ path }: EntitySource): boolean {
    const within = this.#choices.filter(
      ({ kind, relations }) => kind === 'only' && startsWith(relations, path),
    );
    return (
      within.length > 0 &&
      !within.some(({ relations, isWhole }) => isWhole && relations.length === path.length)
    );
  }

  /** The properties of a source that are loaded, and those of them that a call has named. */
  of(source: EntitySource): {
    readonly loaded: ReadonlySet<ScalarProperty>;
    readonly named: readonly ScalarProperty[];
  } {
    const { entity, path } = source;
    const here = (wanted: Choice['kind']): Choice[] =>
      this.#choices.filter(({ kind, relations }) => kind === wanted && isSameList(relations, path));
    const named = [
      ...here('only').flatMap(({ scalars, isExact }) =>
        scalars.filter(({ isSelected }) => isExact || isSelected),
      ),
      ...here('also').flatMap(({ scalars }) => scalars),
    ];
    const usual = this.isLimited(source)
      ? [...entity.key, ...(entity.version ? [entity.version] : [])]
      : entity.family.flatMap(scalarsOf).filter(({ isSelected }) => isSelected);
    const omitted = here('omit').flatMap(({ scalars }) => scalars);
    const isKept = (property: ScalarProperty): boolean => !omitted.includes(property);
    return { loaded: new Set([...usual, ...named].filter(isKept)), named: named.filter(isKept) };
  }

  /** The steps for the further query that loads the collection at this path. */
  stepsWithin(path: readonly string[]): LoadStep[] {
    return this.#choices
      .filter(({ relations }) => startsWith(relations, path))
      .map(({ kind, relations, names }) => ({
        kind,
        path: [...relations.slice(path.length), ...names].join('.'),
      }));
  }

  /** Refuses a path into a relation that is neither joined nor among the `fetched`, since nothing would come of it. */
  checkAllAreLoaded(fetched: readonly (readonly string[])[]): void {
    for (const { kind, relations, written } of this.#choices) {
      const source = relations.reduce<EntitySource | undefined>(
        (parent, name) => parent && loadedChild(parent, name),
        this.#root,
      );
      if (!source && !fetched.some((path) => startsWith(relations, path)))
        throw new QueryError(
          `${kind === 'also' ? 'alsoSelect' : kind}('${written}') is about ${relations.join('.')}, which the query does not load. Fetch or join it.`,
        );
    }
  }
}

function choiceOf(scope: NameScope, { kind, path: written }: LoadStep): Choice {
  const none = { kind, written, relations: [], names: [], scalars: [], isExact: false };
  if (written === '') return { ...none, isWhole: true };
  if (kind === 'only' && scope.added.has(written)) return { ...none, isWhole: false };
  const [start, names] = startOfPath(scope, written);
  const path = propertyPath(start, names);
  if (!path)
    throw new QueryError(
      `${kind}('${written}') names no property of ${start.entity.name}.${suggest(names.at(-1)!, namesBeside(start, names))}`,
    );
  const isWhole = path.names.length === 0;
  if (kind === 'omit' && isWhole)
    throw new QueryError(
      `omit takes values, and '${written}' is a relation. It is loaded only if it is fetched or joined.`,
    );
  const needed =
    kind === 'omit' &&
    path.scalars.find((each) => each.owner.key.includes(each) || each === each.owner.version);
  if (needed)
    throw new QueryError(`${needed.label} cannot be omitted, since keys and versions are always loaded.`);
  return { ...path, kind, written, isWhole };
}

/** The names that the last step of a path could have meant. */
function namesBeside(start: EntitySource, names: readonly string[]): string[] {
  const holder = propertyPath(start, names.slice(0, -1));
  if (holder?.names.length !== 0) return holder?.scalars.map(({ name }) => name) ?? [];
  return propertyNames(
    names.slice(0, -1).reduce((entity, name) => relationsNamed(entity, name)[0]!.target, start.entity),
  );
}

function startsWith(path: readonly string[], start: readonly string[]): boolean {
  return isSameList(path.slice(0, start.length), start);
}
