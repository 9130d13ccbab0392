import { AsyncLocalStorage } from 'node:async_hooks';
import { RowScope } from '../../../sql';

/** A list of one scope for each driver object. It is made anew for every request, which would take longer with a Map. */
interface Entry {
  readonly source: object;
  readonly scope: RowScope;
  readonly next: Entry | undefined;
}

const entries = new AsyncLocalStorage<Entry>();

/** The rows that the running call chain may see through a driver object. */
export function rowScopeOf(source: object): RowScope {
  let entry = entries.getStore();
  while (entry && entry.source !== source) entry = entry.next;
  return entry?.scope ?? RowScope.OUTERMOST;
}

export function enterRowScope<Value>(source: object, scope: RowScope, work: () => Value): Value {
  return entries.run({ source, scope, next: without(source, entries.getStore()) }, work);
}

function without(source: object, entry: Entry | undefined): Entry | undefined {
  if (!entry) return undefined;
  return entry.source === source ? entry.next : { ...entry, next: without(source, entry.next) };
}
