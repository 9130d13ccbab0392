import type { ClassModel, ResultLayout } from '../../model';

/** The user's code must not run within the driver, where the async context may be another caller's. */
export function mapsOnArrival({ entity, positions, joins }: ResultLayout): boolean {
  return (
    ![...positions.keys()].some(({ type }) => type.converter) &&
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
