import type * as Crypto from 'node:crypto';
import { LIMITS, QueryError, isArray, isBytes, toBuffer } from '../../sql';

/** Users keep cursors, so a later format needs a new number, and this one must go on being read. */
const FORMAT = '1';
const CHECK_LENGTH = 11;

/** A place between two rows of an order. */
export interface Cursor {
  /** A row's values in that order. */
  readonly position: readonly unknown[];
  /** Whether the page that starts here has that row too. Only the way back from an empty page needs that. */
  readonly isInclusive: boolean;
}

function checksum(order: string, payload: string, isInclusive: boolean): string {
  const { createHash } = require('node:crypto') as typeof Crypto;
  return createHash('sha256')
    .update(`${order}\n${payload}${isInclusive ? '\ninclusive' : ''}`)
    .digest('base64url')
    .slice(0, CHECK_LENGTH);
}

function toJson(value: unknown): unknown {
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (typeof value === 'number' && !Number.isFinite(value)) return ['number', String(value)];
  return isBytes(value) ? ['bytes', toBuffer(value).toString('base64')] : value;
}

function fromJson(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const [kind, text] = value as [string, string];
  if (kind === 'bigint') return BigInt(text);
  if (kind === 'number') return Number(text);
  if (kind === 'bytes' && typeof text === 'string') return Buffer.from(text, 'base64');
  throw new TypeError('Unknown kind of value.');
}

/** `1.<position>.<checksum>`. The position is the driver's raw values, since a Date would lose microseconds. */
export function encodeCursor({ position, isInclusive }: Cursor, order: string): string {
  const payload = Buffer.from(JSON.stringify(position.map(toJson))).toString('base64url');
  if (payload.length > LIMITS.cursorLength - 20) {
    throw new QueryError(
      `The values that this page is ordered by do not fit in a cursor of ${LIMITS.cursorLength} characters.`,
    );
  }
  return `${FORMAT}.${payload}.${checksum(order, payload, isInclusive)}`;
}

export function decodeCursor(cursor: unknown, order: string): Cursor {
  const [format, payload = '', check, extra] =
    typeof cursor === 'string' && cursor.length <= LIMITS.cursorLength ? cursor.split('.') : [];
  let cause: unknown;
  try {
    const isInclusive = [false, true].find((each) => check === checksum(order, payload, each));
    if (format === FORMAT && extra === undefined && isInclusive !== undefined) {
      const position: unknown = JSON.parse(Buffer.from(payload, 'base64url').toString());
      if (isArray(position)) return { position: position.map(fromJson), isInclusive };
    }
  } catch (error) {
    cause = error;
  }
  throw new QueryError(
    'The cursor is damaged, or is from a query with another order. Pass next or previous as page() gave it.',
    { cause },
  );
}
