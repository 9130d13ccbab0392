import { propertiesNamed, scalarsOf, type Property, type ScalarProperty } from '../../../model';
import type { EntitySource } from '../sources/entity-source';

/** A path to some of an entity's values. */
export interface PropertyPath {
  /** The relations that lead from the root to the entity. */
  readonly relations: readonly string[];
  /** The rest of the path. It is empty where the path ends at a relation. */
  readonly names: readonly string[];
  /** What the rest stands for: one property, the parts of an embedded value, or those of several subclasses. */
  readonly scalars: readonly ScalarProperty[];
  /** Whether it ends at a single value. */
  readonly isExact: boolean;
}

/** Follows names from a source. It gives undefined where one of them is no property. */
export function propertyPath(start: EntitySource, path: readonly string[]): PropertyPath | undefined {
  const relations = [...start.path];
  let entities = [start.entity];
  for (const [at, name] of path.entries()) {
    let found: Property[] = entities.flatMap((entity) => propertiesNamed(entity, name));
    if (found[0]?.kind === 'relation') {
      entities = found.flatMap((each) => (each.kind === 'relation' ? each.target : []));
      relations.push(name);
      continue;
    }
    for (const inner of path.slice(at + 1))
      found = found.flatMap((each) => (each.kind === 'embedded' && each.properties.get(inner)) || []);
    const scalars = found.flatMap((each) =>
      each.kind === 'embedded' ? scalarsOf(each) : each.kind === 'scalar' ? each : [],
    );
    return found.length === 0
      ? undefined
      : { relations, names: path.slice(at), scalars, isExact: found[0]!.kind === 'scalar' };
  }
  return { relations, names: [], scalars: [], isExact: false };
}
