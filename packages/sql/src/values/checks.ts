import { types } from 'node:util';
import { describeValue } from '../support/objects';
import type { CoreSyntax } from '../syntax';
import { canonicalDecimal, checkDecimalFits } from './decimal';
import { expected, isBytes, toBigInt, toBuffer, toDouble, toInteger, toText } from './scalars';
import { canonicalDate, canonicalTime, isDate, toDate } from './temporal';
import { InvalidValue, type ColumnType, type TypeName } from './types';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

function checkedText(value: unknown): string {
  const text = toText(value);
  if (!text.isWellFormed())
    throw new InvalidValue('holds half of a surrogate pair, which UTF-8 cannot store');
  return text;
}

function string(value: unknown, what: string): string {
  if (typeof value !== 'string') throw expected(what, value);
  return value;
}

function refuseLossyJson(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (value === undefined && Array.isArray(this))
    throw new InvalidValue('holds undefined in an array, which JSON lacks');
  if (value === null && isDate(this[key])) throw new InvalidValue('holds a Date that is not valid');
  if (typeof value === 'number' && !Number.isFinite(value))
    throw new InvalidValue('holds NaN or Infinity, which JSON lacks');
  if (['bigint', 'function', 'symbol'].includes(typeof value) || types.isMap(value) || types.isSet(value)) {
    throw new InvalidValue(`holds ${describeValue(value)}, which JSON lacks`);
  }
  return value;
}

/** Each function validates a value of its type, and returns the canonical form that dialects encode from. */
const CHECKS: Record<TypeName, (value: unknown) => unknown> = {
  string: checkedText,
  text: checkedText,
  uuid(value) {
    if (typeof value !== 'string' || !UUID.test(value)) throw expected('a UUID', value);
    return value.toLowerCase();
  },
  integer: toInteger,
  bigint(value) {
    const integer = toBigInt(value);
    if (BigInt.asIntN(64, integer) !== integer)
      throw new InvalidValue("does not fit in 64 bits. Use the type 'decimal'");
    return integer;
  },
  double(value) {
    if (Number.isNaN(value)) throw new InvalidValue('is NaN');
    return toDouble(value);
  },
  decimal: (value) => canonicalDecimal(typeof value === 'number' ? String(value) : toText(value)),
  boolean(value) {
    if (typeof value !== 'boolean') throw expected('a boolean', value);
    return value;
  },
  date: (value) => canonicalDate(string(value, "a date as text, such as '1975-05-11'")),
  time: (value) => canonicalTime(string(value, "a time as text, such as '09:30:00'")),
  timestamp: toDate,
  timestamptz: toDate,
  json(value) {
    try {
      return JSON.stringify(value, refuseLossyJson);
    } catch (error) {
      throw error instanceof InvalidValue
        ? error
        : new InvalidValue('is circular or nested too deeply for JSON');
    }
  },
  bytes(value) {
    if (!isBytes(value)) throw expected('a Buffer', value);
    return toBuffer(value);
  },
};

function signedOrUnsigned(value: unknown): unknown {
  const integer = toBigInt(value);
  return BigInt.asUintN(64, integer) === integer ? integer : CHECKS.bigint(integer);
}

export function checkOf({ capabilities }: CoreSyntax, { kind }: ColumnType): (value: unknown) => unknown {
  return kind === 'bigint' && capabilities.unsignedIntegers ? signedOrUnsigned : CHECKS[kind];
}

export function sizeCheck(type: ColumnType): ((value: string) => void) | undefined {
  if (type.kind === 'decimal') return (decimal) => checkDecimalFits(decimal, type);
  const { length } = type;
  if (type.kind !== 'string' || length === undefined) return undefined;
  return (text) => {
    if (text.length > length && (text.length > 2 * length || [...text].length > length)) {
      throw new InvalidValue(`is longer than the column's ${length} characters`);
    }
  };
}
