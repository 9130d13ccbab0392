import type { ClassModel, ResultLayout } from '../../model';

/**
 * Whether a layout's rows can be mapped inside the driver's callback. They cannot if mapping runs the user's
 * code, because the async context there may belong to another caller.
 */
export function mapsOnArrival({ entity, positions, added = [], joins }: ResultLayout): boolean {
  return (
    ![...positions.keys()].some(({ type }) => type.converter) &&
    added.every(({ type }) => type && !type.converter) &&
    !entity.family.some(runsUserCode) &&
    joins.every(mapsOnArrival)
  );
}

/** Whether filling an instance may call a setter, a converter or an embedded value's `create`. */
function runsUserCode(model: ClassModel): boolean {
  return [...model.properties.values()].some(
    (property) =>
      property.name in model.class.prototype ||
      (property.kind === 'scalar' && property.type.converter) ||
      (property.kind === 'embedded' && (property.create || runsUserCode(property))),
  );
}
