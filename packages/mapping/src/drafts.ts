import { instantiate, relationsOf, type EntityModel, type Registry, type Values } from '../../model';
import { isArray } from '../../sql';

/**
 * A draft is a mutable stand-in for an entity that is immutable or built by `create`. The real instance is
 * made once all of its relations have been loaded.
 */
const drafts = new WeakMap<object, EntityModel>();

export function needsDraft(entity: EntityModel): boolean {
  return entity.create !== undefined || entity.immutable;
}

export function markDraft(values: Values, entity: EntityModel): Values {
  drafts.set(values, entity);
  return values;
}

export function entityOfDraft(values: Values, registry: Registry): EntityModel {
  return drafts.get(values) ?? registry.entityOf(values);
}

/** Replaces every draft in these graphs with its instance, children first. */
export function finishDrafts(roots: readonly Values[], registry: Registry): Values[] {
  const finished = new Map<Values, Values>();
  const finish = (values: Values): Values => {
    const known = finished.get(values);
    if (known) return known;
    const entity = entityOfDraft(values, registry);
    for (const { name } of relationsOf(entity)) {
      const related = Object.hasOwn(values, name) ? (values[name] as Values | Values[] | null) : null;
      if (related === null) continue;
      values[name] = isArray(related) ? related.map(finish) : finish(related);
      if (entity.immutable && isArray(related)) Object.freeze(values[name]);
    }
    const instance = drafts.has(values) ? instantiate(entity, values) : values;
    finished.set(values, instance);
    return instance;
  };
  return roots.map(finish);
}
