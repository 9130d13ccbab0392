import type { CoreSyntax } from '../syntax';
import { plainPoint } from './decimal';
import type { ColumnType } from './types';

/**
 * Tests whether a non-null raw value may fail to round-trip: writing back the value that it is read as could store
 * something else, or throw.
 */
export type UnusualTest = (raw: unknown) => boolean;

/** The digits of a decimal that a double is sure to hold, and a database to print. */
const SAFE_DIGITS = 13;

const always: UnusualTest = () => true;
const isText: UnusualTest = (raw) => typeof raw === 'string';
const isNotText: UnusualTest = (raw) => typeof raw !== 'string';

/**
 * Returns the `UnusualTest` for a type. Each test is fast and may give false positives, which cost only a little
 * memory. Returns undefined if the value itself carries what is needed to write it back, as a Date does.
 */
export function unusualTest(
  syntax: CoreSyntax,
  type: ColumnType,
  mayBeCopied = false,
): UnusualTest | undefined {
  const byForm = unusualFormTest(syntax, type, mayBeCopied);
  const mayBeAltered = syntax.alteredTest?.(type);
  return byForm && mayBeAltered ? (raw) => byForm(raw) || mayBeAltered(raw) : (byForm ?? mayBeAltered);
}

function unusualFormTest(
  syntax: CoreSyntax,
  type: ColumnType,
  mayBeCopied: boolean,
): UnusualTest | undefined {
  if (type.isArray) return always;
  switch (type.kind) {
    case 'string':
    case 'text': {
      const { length } = type;
      return length === undefined ? isNotText : (raw) => typeof raw !== 'string' || raw.length > length;
    }
    case 'uuid':
      return (raw) =>
        typeof raw !== 'string' || raw.length !== 36 || raw[8] !== '-' || raw.toLowerCase() !== raw;
    case 'integer':
    case 'bigint':
    case 'boolean':
    case 'bytes':
      return isText;
    case 'double':
      return (raw) => typeof raw !== 'number' || Number.isNaN(raw) || Object.is(raw, -0);
    case 'decimal':
      return unusualDecimalTest(syntax, type);
    case 'date':
      return (raw) => typeof raw === 'string' && raw.length !== 'YYYY-MM-DD'.length;
    case 'time':
      return (raw) => typeof raw === 'string' && raw.length !== 'HH:MM:SS'.length;
    case 'timestamp':
    case 'timestamptz':
      // A Date carries its own stored text, which is lost if a converter or the entity's class makes a copy.
      return type.converter || mayBeCopied ? isText : undefined;
    case 'json':
      return always;
  }
}

function unusualDecimalTest({ capabilities }: CoreSyntax, { precision, scale }: ColumnType): UnusualTest {
  const places = scale ?? (precision === undefined ? 6 : 0);
  const digits = Math.min(precision ?? SAFE_DIGITS, SAFE_DIGITS);
  if (places > digits) return always;
  const [unit, end] = [10 ** places, 10 ** (digits - places)];
  return (raw) => {
    // If the database stores values in the form given, writing this one back would replace its text with a number.
    if (typeof raw === 'string')
      return capabilities.keepsSpelling || !isShortAndPlain(raw, digits - places, places);
    const number = Number(raw);
    return !(Math.abs(number) < end) || Math.round(number * unit) / unit !== number;
  };
}

/** Whether a decimal's text is within these sizes, and has no zero or sign that writing would drop. */
function isShortAndPlain(text: string, wholeDigits: number, places: number): boolean {
  const start = text.startsWith('-') ? 1 : 0;
  const point = plainPoint(start === 0 ? text : text.slice(1));
  if (point < 0 || point > wholeDigits) return false;
  const fraction = text.length - start - point - 1;
  return fraction < 0 || (fraction > 0 && fraction <= places && !text.endsWith('0'));
}
