import { hiddenSlot } from '../support/hidden-slot';
import { LATEST_DATE, parseAnyTimestamp } from './temporal';

/** The text that a Date was read from. It is kept only where the Date alone would be written as something else. */
class StoredText {
  constructor(
    readonly text: string,
    /** The Date's time when it was read, which shows whether it has been changed since. */
    readonly time: number,
    readonly source: string | undefined,
  ) {}
}

const storedTexts = hiddenSlot<StoredText>();

const FINER_DIGITS = /\.\d{3}(\d*[1-9])/;

const isDigitAt = (text: string, at: number): boolean => text.charAt(at) >= '0' && text.charAt(at) <= '9';

/** Whether valid text is `YYYY-MM-DD HH:MM:SS`, with milliseconds if there are any. */
function hasOwnSpelling(text: string): boolean {
  if (text[10] !== ' ' || text[16] !== ':') return false;
  if (text.length === 19) return true;
  return text.length === 23 && text[19] === '.' && isDigitAt(text, 22) && !text.endsWith('000');
}

/** Whether valid text is in the years 2 to 9998, which are in range in any zone, and stops at the millisecond. */
function fitsDate(text: string): boolean {
  if (text[4] !== '-' || text < '0002' || text >= '9999' || text.endsWith('C')) return false;
  if (text.length === 'YYYY-MM-DD HH:MM:SS.SSS000'.length && text[19] === '.' && text.endsWith('000'))
    return true;
  return text[19] !== '.' || !isDigitAt(text, 23) || !isDigitAt(text, 22) || !isDigitAt(text, 21);
}

/** Reads a column's text as a Date that can be bound again as exactly that value. */
export function readTimestamp(text: string, keepsSpelling: boolean, source: string | undefined): Date {
  const date = parseAnyTimestamp(text);
  const isOrdinary = keepsSpelling ? hasOwnSpelling(text) && text >= '0001' : fitsDate(text);
  if (!isOrdinary) storedTexts.init(date, new StoredText(text, date.getTime(), source));
  return date;
}

/** Returns the text that a Date was read from, or undefined if none had to be kept or the Date has changed since. */
export function storedTextOf(date: Date): StoredText | undefined {
  const stored = storedTexts.get(date);
  return stored?.time === date.getTime() ? stored : undefined;
}

/** The digits past the millisecond that a Date was read with, such as `456` for `05.123456`. */
export function finerDigitsOf(date: Date): string {
  const stored = storedTextOf(date);
  return (stored && FINER_DIGITS.exec(stored.text)?.[1]) ?? '';
}

/** Whether a Date stands for `infinity` or `-infinity`. */
export function isInfinite(date: Date): boolean {
  return Math.abs(date.getTime()) === LATEST_DATE;
}
