import { hiddenSlot } from '../support/hidden-slot';
import { getOrCreate, isArray, isPlainObject } from '../support/objects';
import { InvalidValue } from './types';

/** The text that an object or an array was parsed from. */
const storedTexts = hiddenSlot<string>();

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gis;

/** Parses a column's text into a document that can be written again with no digit lost. */
export function readJson(text: string): unknown {
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    throw new InvalidValue('is not valid JSON');
  }
  if (typeof document === 'object' && document !== null) storedTexts.init(document, text);
  return document;
}

export function storedJsonOf(document: unknown): string | undefined {
  return typeof document === 'object' && document !== null ? storedTexts.get(document) : undefined;
}

function replaceNumbers(text: string, replace: (literal: string) => string): string {
  return text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : replace(token)));
}

function numbersIn(text: string): string[] {
  return (text.match(STRING_OR_NUMBER) ?? []).filter((token) => !token.startsWith('"'));
}

const DIGITS_OF_DOUBLE = 15;

const digitsOf = (text: string): string => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
const shortest = (literal: string): string => String(Number(literal));

/** Whether a literal differs from its shortest spelling only in form, as 1.50 does from 1.5. */
function fitsDouble(literal: string): boolean {
  return digitsOf(literal) === digitsOf(shortest(literal));
}

/** Groups number literals by their shortest form, so that `1.50` and `1.5` are both under `1.5`. */
function spellingsOf(literals: readonly string[]): Map<string, Set<string>> {
  const spellings = new Map<string, Set<string>>();
  for (const literal of literals) getOrCreate(spellings, shortest(literal), () => new Set()).add(literal);
  return spellings;
}

/**
 * The text of a changed document, in which the numbers that it still has are spelt as in the stored text.
 * A double would otherwise turn 9007199254740993 into 9007199254740992, and 1.50 into 1.5.
 */
export function withStoredNumbers(text: string, stored: string): string {
  const literals = numbersIn(stored);
  if (literals.every((literal) => literal === shortest(literal))) return text;
  const everywhere = spellingsOf(literals);
  let count = 0;
  // In this copy of the stored document, each number is its position among the literals.
  const numbered: unknown = JSON.parse(replaceNumbers(stored, () => String(count++)));

  const textOf = (part: unknown): string =>
    replaceNumbers(JSON.stringify(part), (position) => literals[Number(position)]!);
  const spell = (now: unknown, before: unknown): string => {
    if (isPlainObject(now) && isPlainObject(before)) {
      const members = Object.entries(now).map(
        ([name, value]) =>
          `${JSON.stringify(name)}:${spell(value, Object.hasOwn(before, name) ? before[name] : null)}`,
      );
      return `{${members.join(',')}}`;
    }
    const changed = JSON.stringify(now);
    const original = textOf(before);
    if (replaceNumbers(original, shortest) === changed) return original;
    if (isArray(now) && isArray(before) && now.length === before.length) {
      const differing = now.filter(
        (item, at) => JSON.stringify(item) !== replaceNumbers(textOf(before[at]), shortest),
      );
      // If exactly one item differs, no item has moved, so the items can be matched by position.
      if (differing.length === 1) return `[${now.map((item, at) => spell(item, before[at])).join(',')}]`;
    }
    // Items may have moved within an array, so a number is matched to its stored literal by value alone.
    const here = spellingsOf(numbersIn(original));
    return replaceNumbers(changed, (number) => {
      const isLarge = Math.abs(Number(number)) > Number.MAX_SAFE_INTEGER;
      // A number that uses all the digits of a double is not typed twice by chance, so it has come from elsewhere.
      const mayHaveMoved = isLarge || digitsOf(number).length >= DIGITS_OF_DOUBLE;
      const [first, second] = here.get(number) ?? (mayHaveMoved ? everywhere.get(number) : undefined) ?? [];
      if (second === undefined) return first ?? number;
      if (!isLarge && [...(here.get(number) ?? everywhere.get(number)!)].every(fitsDouble)) return number;
      throw new InvalidValue(
        `was read with both ${first} and ${second}, which are one number in JavaScript, and it is not clear which ` +
          "is left after the change. Change the document in SQL, or map its column as 'text'",
      );
    });
  };
  return spell(JSON.parse(text), numbered);
}

/** Whether a document is still what `JSON.parse` gave. It does not recurse, since a stored one can be of any depth. */
export function isSameDocument(document: unknown, parsed: unknown): boolean {
  const pending = [document, parsed];
  while (pending.length > 0) {
    const [b, a] = [pending.pop(), pending.pop()];
    if (Object.is(a, b)) continue;
    if (isArray(a) && isArray(b) && a.length === b.length) {
      for (let at = 0; at < a.length; at++) pending.push(a[at], b[at]);
    } else if (isPlainObject(a) && isPlainObject(b)) {
      const [names, others] = [Object.keys(a), Object.keys(b)];
      if (names.length !== others.length || names.some((name, at) => name !== others[at])) return false;
      for (const name of names) pending.push(a[name], b[name]);
    } else return false;
  }
  return true;
}
