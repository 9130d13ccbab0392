import { ValueError } from '../errors/errors';
import { isArray } from '../support/objects';
import type { CoreSyntax } from '../syntax';
import { decimalFromDouble, decimalFromText } from './decimal';
import { expected, isBytes, toBigInt, toBuffer, toDouble, toInteger, toText } from './scalars';
import { readJson } from './stored-json';
import { readTimestamp, storedTextOf } from './stored-timestamps';
import { canonicalTime, dateOfMidnight, isDate, readDate } from './temporal';
import { LoadedValue, SubArray, InvalidValue, type ColumnType, type TypeName } from './types';
import { unusualTest } from './unusual';

/** Turns what a driver gave into a value of one type. NULL stays null. */
export type Reader = (raw: unknown) => unknown;

const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 1, 1n, '1', 't', 'true'].map((raw) => [raw, true] as const),
  ...[false, 0, 0n, '0', 'f', 'false'].map((raw) => [raw, false] as const),
]);

function temporalText(raw: unknown): string {
  if (typeof raw === 'string') return raw;
  if (typeof raw !== 'number' && typeof raw !== 'bigint') throw expected('a date or time', raw);
  throw new InvalidValue(
    'is a number, which is ambiguous: it could be seconds, milliseconds or a Julian day. ' +
      'Say which with types.epochSeconds, types.epochMillis or a converter',
  );
}

/** The column that a reader is for. */
interface Column {
  readonly scale: number | undefined;
  readonly keepsSpelling: boolean;
  readonly hasZeroDates: boolean;
  readonly source: string | undefined;
}

type StoredReader = (raw: unknown, column: Column) => unknown;

/**
 * Identifies a property's column on one kind of database. A value keeps the text format it was read in only when it
 * is written back to that same column.
 */
export function sourceOf(syntax: CoreSyntax, { owner }: ColumnType): string | undefined {
  return owner && `${syntax.name} ${owner}`;
}

/**
 * Returns the original text of a Date that was read from this property's column, if the database preserves text
 * formats and the Date alone would be written differently.
 */
export function storedSpellingOf(value: unknown, syntax: CoreSyntax, type: ColumnType): string | undefined {
  const stored = syntax.capabilities.keepsSpelling && isDate(value) ? storedTextOf(value) : undefined;
  return stored?.source !== undefined && stored.source === sourceOf(syntax, type) ? stored.text : undefined;
}

const DATE_WITH_ZEROS = /^\d{4}-(?:00-\d\d|\d\d-00)$/;

const toDay: StoredReader = (raw, { hasZeroDates }) => {
  if (isDate(raw)) return dateOfMidnight(raw);
  const text = temporalText(raw);
  return hasZeroDates && text.includes('-00') && DATE_WITH_ZEROS.test(text) ? text : readDate(text);
};

const toTimestamp: StoredReader = (raw, { keepsSpelling, hasZeroDates, source }) => {
  if (typeof raw === 'object' && isDate(raw)) return raw;
  const text = temporalText(raw);
  // A zero timestamp sorts before all others, as the earliest Date does.
  return readTimestamp(
    hasZeroDates && text.startsWith('0000-00-00') ? '-infinity' : text,
    keepsSpelling,
    source,
  );
};

const READERS: Record<TypeName, StoredReader> = {
  string: toText,
  text: toText,
  uuid: toText,
  integer: toInteger,
  bigint: toBigInt,
  double: (raw) => (raw === 'NaN' ? NaN : toDouble(raw)),
  decimal: (raw, { scale }) =>
    typeof raw === 'number' ? decimalFromDouble(raw, scale) : decimalFromText(toText(raw), scale),
  boolean(raw) {
    const value = BOOLEANS.get(raw);
    if (value === undefined) throw expected('a boolean, 0 or 1', raw);
    return value;
  },
  date: toDay,
  time: (raw) => canonicalTime(temporalText(raw)),
  timestamp: toTimestamp,
  timestamptz: toTimestamp,
  json(raw) {
    // A SQLite column with numeric affinity turns a document that is one number into that number.
    if (typeof raw === 'bigint') return Number(raw);
    if (typeof raw !== 'string' && !isBytes(raw)) return raw;
    return readJson(typeof raw === 'string' ? raw : toBuffer(raw).toString());
  },
  bytes(raw) {
    if (isBytes(raw)) return toBuffer(raw);
    if (typeof raw === 'string' && /^\\x[\da-f]*$/.test(raw)) return Buffer.from(raw.slice(2), 'hex');
    throw expected('bytes', raw);
  },
};

/**
 * Wraps a reader to reuse its last result when the raw value repeats. Prices and rates often repeat from row to
 * row, and are then converted once and share one string.
 */
function sharingRepeats(read: StoredReader): StoredReader {
  let lastRaw: unknown = NaN;
  let last: unknown;
  return (raw, column) => {
    if (raw === lastRaw) return last;
    last = read(raw, column);
    lastRaw = raw;
    return last;
  };
}

/** `label` names the column in errors. */
export function valueReader(syntax: CoreSyntax, type: ColumnType, label: string): Reader {
  const { converter } = type;
  const readStored = type.kind === 'decimal' ? sharingRepeats(READERS.decimal) : READERS[type.kind];
  const column = {
    scale: type.scale,
    keepsSpelling: syntax.capabilities.keepsSpelling,
    hasZeroDates: syntax.capabilities.zeroDates,
    source: sourceOf(syntax, type),
  };
  const readOne: StoredReader = converter
    ? (raw) => converter.fromDatabase(readStored(raw, column))
    : readStored;
  const readItem: Reader = (item) =>
    item === null ? null : item instanceof SubArray ? item.items.map(readItem) : readOne(item, column);
  const read: StoredReader = type.isArray
    ? (raw) => (isArray(raw) ? raw : syntax.decodeArray(raw)).map(readItem)
    : readOne;
  return (raw) => {
    if (raw === null) return null;
    try {
      return read(raw, column);
    } catch (error) {
      const cause = error instanceof InvalidValue ? syntax.whyUnreadable?.(raw, type) : undefined;
      throw valueError(`Cannot read ${label}`, cause ?? error);
    }
  };
}

/** Returns a reader whose values are bound again exactly as they were stored, so that a key still matches its row. */
export function exactReader(syntax: CoreSyntax, type: ColumnType, label: string): Reader {
  const read = valueReader(syntax, type, label);
  const isUnusual = unusualTest(syntax, type);
  return (raw) => (raw !== null && isUnusual?.(raw) ? new LoadedValue(read(raw), raw) : read(raw));
}

export function valueError(context: string, error: unknown): ValueError {
  return error instanceof InvalidValue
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
