import { types } from 'node:util';
import { describeValue } from '../support/objects';
import { InvalidValue } from './types';

const TIMESTAMP =
  /^(\d{4}|[1-9]\d{4,5})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d)(?::(\d\d))?)?)?)?( BC)?$/i;
const USUAL_TIMESTAMP = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|\+00)?$/;
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ]00:00(?::00(?:\.0+)?)?(?:Z|\+00(?::?00)?)?)?$/i;
const DISTANT_DATE = /^(?:-?infinity|\d{4}-\d\d-\d\d BC|[1-9]\d{4,6}-\d\d-\d\d)$/;
const TIME = /^((?:[01]\d|2[0-3]):[0-5]\d|24:00(?=[:.0]*$))(:[0-5]\d)?(?:\.(\d{1,6}))?$/;
const FIRST_INSTANT = Date.parse('0001-01-01T00:00:00Z');
const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');
const ZERO = '0'.charCodeAt(0);
const FOUR_CENTURIES = 146_097 * 86_400_000;

/** The time of the latest Date that JavaScript has. It stands for `infinity`, and its negative for `-infinity`. */
export const LATEST_DATE = 8.64e15;

export const isDate: (value: unknown) => value is Date = types.isDate;

/** Reads ISO 8601 or SQL text in the years 1 to 9999. Without a zone it is UTC. Digits past the millisecond are dropped. */
export function parseTimestamp(text: string): Date {
  return toDate(parseAnyTimestamp(text));
}

/** As `parseTimestamp`, for all that a column can hold: any year, and `infinity`. */
export function parseAnyTimestamp(text: string): Date {
  if (USUAL_TIMESTAMP.test(text)) {
    const part = (from: number, length = 2): number => digitsAt(text, from, length);
    return utcDate(part(0, 4), part(5), part(8), part(11), part(14), part(17), millisecondsAt(text, 19));
  }
  if (text === 'infinity' || text === '-infinity')
    return new Date(text === 'infinity' ? LATEST_DATE : -LATEST_DATE);
  const parts = TIMESTAMP.exec(text);
  if (!parts)
    throw new InvalidValue("is not a timestamp such as '2024-01-31 09:30:00' in the years 1 to 9999");
  const part = (index: number): number => Number(parts[index] ?? 0);
  const millisecond = parts[7] ? Number(parts[7].slice(0, 3).padEnd(3, '0')) : 0;
  const year = parts[12] ? 1 - part(1) : part(1);
  const date = utcDate(year, part(2), part(3), part(4), part(5), part(6), millisecond);
  if (parts[8]) {
    if (part(9) > 23 || part(10) > 59 || part(11) > 59)
      throw new InvalidValue('has an offset that no time zone has');
    const offset = (part(9) * 3600 + part(10) * 60 + part(11)) * 1000;
    date.setTime(date.getTime() + (parts[8] === '-' ? offset : -offset));
  }
  if (Number.isNaN(date.getTime()))
    throw new InvalidValue("is later than a Date can be. Use the type 'string' for its column");
  return date;
}

function millisecondsAt(text: string, point: number): number {
  if (text[point] !== '.') return 0;
  let value = 0;
  for (let at = point + 1, unit = 100; unit >= 1; at++, unit /= 10) {
    const digit = text.charCodeAt(at) - ZERO;
    if (!(digit >= 0 && digit <= 9)) break;
    value += digit * unit;
  }
  return value;
}

function digitsAt(text: string, from: number, length: number): number {
  let value = 0;
  for (let at = from; at < from + length; at++) value = value * 10 + text.charCodeAt(at) - ZERO;
  return value;
}

function utcDate(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  millisecond: number,
): Date {
  // Date.UTC reads the years 0 to 99 as 1900 and on, and the calendar repeats every 400 years.
  const date = new Date(
    Date.UTC(year + 400, month - 1, day, hour, minute, second, millisecond) - FOUR_CENTURIES,
  );
  const isInRange =
    month >= 1 && month <= 12 && day >= 1 && day <= 31 && hour <= 23 && minute <= 59 && second <= 59;
  if (!isInRange || (day > 28 && date.getUTCDate() < day))
    throw new InvalidValue('is not a day and time that exist');
  return date;
}

/** A valid Date that every database can hold, from a Date or from text. */
export function toDate(value: unknown): Date {
  const date = typeof value === 'string' ? parseAnyTimestamp(value) : value;
  if (!isDate(date)) throw new InvalidValue(`is ${describeValue(value)}, not a Date`);
  const time = date.getTime();
  if (!(time >= FIRST_INSTANT && time <= LAST_INSTANT))
    throw new InvalidValue('is not a valid Date in the years 1 to 9999');
  return date;
}

/** `YYYY-MM-DD`. A time of midnight may follow, as it does in files that other programs wrote. */
export function canonicalDate(text: string): string {
  const date = DATE.exec(text)?.[1];
  if (date === undefined)
    throw new InvalidValue("is not a date such as '1975-05-11'. With a time of day, use 'timestamp'");
  toDate(date);
  return date;
}

/** As `canonicalDate`, for all that a column can hold: any year, and `infinity`. */
export function readDate(text: string): string {
  return text.length !== 10 && DISTANT_DATE.test(text) ? text : canonicalDate(text);
}

/** `HH:MM:SS`, with a fraction only where there is one. */
export function canonicalTime(text: string): string {
  const [, hourAndMinute, second, digits = ''] = TIME.exec(text) ?? [];
  if (!hourAndMinute || (digits && !second)) throw new InvalidValue("is not a time such as '09:30:00'");
  const fraction = digits.replace(/0+$/, '');
  return hourAndMinute + (second ?? ':00') + (fraction && `.${fraction}`);
}

/** The day that a driver meant by a Date at midnight, in UTC or in the process's zone. */
export function dateOfMidnight(date: Date): string {
  const isUtcMidnight = date.getTime() % 86_400_000 === 0;
  const wallClock = isUtcMidnight ? date : new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return canonicalDate(wallClock.toISOString());
}
