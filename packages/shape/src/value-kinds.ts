import { TypedValue, isFragment } from '../../sql';
import type { NamedNumber, ValueKind } from './shape';
import { Query } from './subquery';

/** Each value takes two bits of a signature, which V8 keeps as a small integer. */
const MAX_SIGNATURE_VALUES = 14;

/** Every whole number counts as a bigint, which holds them all. */
export function kindOf(value: unknown): ValueKind {
  if (typeof value === 'number')
    return Number.isSafeInteger(value) ? 'bigint' : value % 1 ? 'fraction' : undefined;
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? 'bigint' : undefined;
  if (typeof value === 'boolean') return 'boolean';
  return value instanceof TypedValue && !value.type.isArray ? value.type.kind : undefined;
}

/**
 * Packs the kinds of the values into one number, for use as a cache key. It returns undefined if there are
 * too many values, or if one is a subquery or a fragment.
 */
export function signatureOf(values: readonly unknown[]): number | undefined {
  if (values.length > MAX_SIGNATURE_VALUES) return undefined;
  let signature = 1;
  for (const value of values) {
    if (typeof value === 'object' && (value instanceof Query || isFragment(value))) return undefined;
    const kind = kindOf(value);
    signature =
      signature * 4 + (kind === 'bigint' ? 1 : kind === 'fraction' ? 2 : kind === 'boolean' ? 3 : 0);
  }
  return signature;
}

/**
 * Whether a fragment may both take named parameters and read JSON or divide. Its SQL then depends on which of the
 * parameters are numbers.
 */
export function mayNameNumbers(text: string, values: readonly unknown[]): boolean {
  return (
    typeof values.at(-1) === 'object' &&
    text.includes(':') &&
    /->>|#>>|_path_text|json_extract|json_value|\//i.test(text)
  );
}

/** The named parameters whose values are numbers, in a fragment for which `mayNameNumbers` holds. */
export function namedNumbers(text: string, values: readonly unknown[]): NamedNumber[] {
  if (!mayNameNumbers(text, values)) return [];
  const valueAt = (path: string): unknown =>
    path
      .split('.')
      .reduce((holder, name) => (holder as Record<string, unknown> | undefined)?.[name], values.at(-1));
  const paths = (text.match(/(?<=:)[\p{L}_][\p{L}\p{N}_.]*/gu) ?? []) as string[];
  return paths.flatMap((path): NamedNumber[] => {
    const value = valueAt(path);
    if (typeof value !== 'number' && typeof value !== 'bigint') return [];
    return [[path, typeof value === 'bigint' || Number.isInteger(value) ? 'whole' : 'fraction']];
  });
}
