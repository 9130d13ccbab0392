import { followPath, type RowScope } from '../../../sql';

/** Whether a named parameter is `:tenant`, and the caller's object of named values, if there is one, leaves it out. */
export function isTenantOfScope(given: unknown, path: readonly string[]): boolean {
  if (path[0] !== 'tenant') return false;
  return given === undefined || (typeof given === 'object' && given !== null && !('tenant' in given));
}

/** The value of a named parameter in the user's SQL. */
export function namedValue(given: unknown, path: readonly string[], rowScope: () => RowScope): unknown {
  return isTenantOfScope(given, path)
    ? followPath(rowScope().tenantParameter(), path, 1)
    : followPath(given ?? {}, path);
}
