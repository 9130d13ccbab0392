import { types } from 'node:util';
import {
  ConfigurationError,
  describeValue,
  isPlainObject,
  isArray,
  isBytes,
  isDate,
  toBuffer,
  type RowScope,
} from '../../../sql';
import { idOf } from '../object-id';

const MAX_DEPTH = 20;

/** Serializes a value as a cache key. Two values get the same key only if they hold the same data. */
export function cacheKey(value: unknown, ancestors: readonly object[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return `f${idOf(value)}`;
  if (typeof value === 'symbol') throw notData('a symbol');
  if (typeof value !== 'object' || value === null) return String(value);
  if (isDate(value)) return `@${value.getTime()}`;
  if (isBytes(value)) return `#${toBuffer(value).toString('base64')}`;
  if (ancestors.includes(value) || ancestors.length > MAX_DEPTH)
    throw notData('something circular or very deep');
  const inside = [...ancestors, value];
  const list = (items: readonly unknown[]): string => items.map((item) => cacheKey(item, inside)).join();
  if (isArray(value)) return `[${list(value)}]`;
  if (types.isMap(value) || types.isSet(value)) return `<${list([...value])}>`;
  const fields = Object.entries(value);
  if (fields.length > 0 || isPlainObject(value)) return `{${list(fields)}}`;
  throw notData(`${describeValue(value)} that shows no fields`);
}

/**
 * The part of a cache key that says whose rows a call sees. It is undefined for a tenant that is an object, whose results
 * cannot be cached because its private state may be all that tells it from another.
 */
export function tenantKey({ tenants, tenant }: RowScope): string | undefined {
  if (tenants !== 'one') return tenants;
  const isExact = ['string', 'number', 'bigint'].includes(typeof tenant) || isBytes(tenant);
  return isExact ? cacheKey(tenant) : undefined;
}

function notData(what: string): ConfigurationError {
  return new ConfigurationError(
    `The context is part of a cached method's key, and this one holds ${what}. Give it data alone.`,
  );
}
