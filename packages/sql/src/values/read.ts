import { ValueError } from '../errors';
import { isArray } from '../objects';
import type { SqlSyntax } from '../syntax';
import { decimalFromDouble, decimalFromText } from './decimal';
import { expected, isBytes, toBigInt, toBuffer, toDouble, toInteger, toText } from './scalars';
import { canonicalDate, canonicalTime, dateOfMidnight, isDate, parseTimestamp } from './temporal';
import { Unfit, type ColumnType, type TypeName } from './types';

/** Turns what a driver gave into a value of one type. NULL stays null. */
export type Reader = (raw: unknown) => unknown;

const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 1, 1n, '1', 't', 'true'].map((raw) => [raw, true] as const),
  ...[false, 0, 0n, '0', 'f', 'false'].map((raw) => [raw, false] as const),
]);

function temporalText(raw: unknown): string {
  if (typeof raw === 'string') return raw;
  if (typeof raw !== 'number' && typeof raw !== 'bigint') throw expected('a date or time', raw);
  throw new Unfit(
    'is a number, which is ambiguous: it could be seconds, milliseconds or a Julian day. ' +
      'Say which with types.epochSeconds, types.epochMillis or a converter',
  );
}

const readTimestamp = (raw: unknown): Date =>
  typeof raw === 'object' && isDate(raw) ? raw : parseTimestamp(temporalText(raw));

type StoredReader = (raw: unknown, type: ColumnType) => unknown;

const READERS: Record<TypeName, StoredReader> = {
  string: toText,
  text: toText,
  uuid: toText,
  integer: toInteger,
  bigint: toBigInt,
  double: toDouble,
  decimal: (raw, { scale }) =>
    typeof raw === 'number' ? decimalFromDouble(raw, scale) : decimalFromText(toText(raw), scale),
  boolean(raw) {
    const value = BOOLEANS.get(raw);
    if (value === undefined) throw expected('a boolean, 0 or 1', raw);
    return value;
  },
  date: (raw) => (isDate(raw) ? dateOfMidnight(raw) : canonicalDate(temporalText(raw))),
  time: (raw) => canonicalTime(temporalText(raw)),
  timestamp: readTimestamp,
  timestamptz: readTimestamp,
  json(raw) {
    // A SQLite column with numeric affinity turns a document that is one number into that number.
    if (typeof raw === 'bigint') return Number(raw);
    if (typeof raw !== 'string' && !isBytes(raw)) return raw;
    try {
      return JSON.parse(typeof raw === 'string' ? raw : toBuffer(raw).toString()) as unknown;
    } catch {
      throw new Unfit('is not valid JSON');
    }
  },
  bytes(raw) {
    if (isBytes(raw)) return toBuffer(raw);
    if (typeof raw === 'string' && /^\\x[\da-f]*$/.test(raw)) return Buffer.from(raw.slice(2), 'hex');
    throw expected('bytes', raw);
  },
};

/** Prices and rates often repeat from row to row. Those that do then share one string, and are worked out once. */
function sharingRepeats(read: StoredReader): StoredReader {
  let lastRaw: unknown = NaN;
  let last: unknown;
  return (raw, type) => {
    if (raw === lastRaw) return last;
    last = read(raw, type);
    lastRaw = raw;
    return last;
  };
}

/** `label` names the column in errors. */
export function valueReader(syntax: SqlSyntax, type: ColumnType, label: string): Reader {
  const { converter } = type;
  const readStored = type.kind === 'decimal' ? sharingRepeats(READERS.decimal) : READERS[type.kind];
  const readOne: StoredReader = converter
    ? (raw) => converter.fromDatabase(readStored(raw, type))
    : readStored;
  const read: StoredReader = type.isArray
    ? (raw) =>
        (isArray(raw) ? raw : syntax.decodeArray(raw)).map((item) =>
          item === null ? null : readOne(item, type),
        )
    : readOne;
  return (raw) => {
    if (raw === null) return null;
    try {
      return read(raw, type);
    } catch (error) {
      throw valueError(`Cannot read ${label}`, error);
    }
  };
}

export function valueError(context: string, error: unknown): ValueError {
  return error instanceof Unfit
    ? new ValueError(`${context}: the value ${error.message}.`)
    : new ValueError(`${context}: its converter threw.`, { cause: error });
}

/** Whether a driver that rounds large integers must be told not to, for a column of this type. */
export function needsExactIntegers({ kind, precision }: ColumnType): boolean {
  return kind === 'bigint' || (kind === 'decimal' && (precision === undefined || precision > 15));
}

/** A raw value with no declared type: integers are numbers wherever a number holds them exactly. */
export function readUntyped(raw: unknown): unknown {
  return typeof raw === 'bigint' && Number.isSafeInteger(Number(raw)) ? Number(raw) : raw;
}
