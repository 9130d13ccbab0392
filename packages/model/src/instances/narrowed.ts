import { hiddenSlot } from '../../../sql';

/**
 * The names of an instance's narrowed relations: those that a query may have loaded only in part. A narrowed
 * to-one that is null is not written back. `load` does not replace a narrowed collection that a longer path
 * passes through.
 */
export const narrowed = hiddenSlot<ReadonlySet<string>>();

export function isNarrowed(instance: object, name: string): boolean {
  return narrowed.get(instance)?.has(name) === true;
}

/** The further entry of a narrowed collection that has all its members, in an order of the query's own. */
export function onlySortedMark(name: string): string {
  return `${name}\0sorted`;
}

/** Whether a collection may lack members that its scope could see. That stays so when its array is replaced. */
export function isLoadedInPart(instance: object, name: string): boolean {
  return isNarrowed(instance, name) && !isNarrowed(instance, onlySortedMark(name));
}

export function markNarrowed(instance: object, name: string, isOnlySorted = false): void {
  const names = new Set(narrowed.get(instance)).add(name);
  names[isOnlySorted ? 'add' : 'delete'](onlySortedMark(name));
  narrowed.set(instance, names);
}

/** Records that a relation now has its complete value. */
export function unmarkNarrowed(instance: object, name: string): void {
  const names = narrowed.get(instance);
  if (!names?.has(name)) return;
  const others = [...names].filter((each) => each !== name && each !== onlySortedMark(name));
  narrowed.set(instance, others.length === 0 ? undefined : new Set(others));
}
