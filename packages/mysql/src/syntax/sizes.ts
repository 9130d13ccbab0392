import type { DefinedColumn } from '../../../dialect';
import { UnsupportedError } from '../../../sql';
import type { Server } from '../servers';
import { isInteger, isLob, parseType, type SqlType } from './sql-types';

const KEY_BYTES = 3072;
const ROW_BYTES = 65_535;
const CHARACTER_BYTES = 4;
const LOB_POINTER_BYTES = 12;

/** The start of a long value tells nearly all rows apart, and keeps its index small. */
const PREFIX_LENGTH = 255;

const NARROW_CHARACTERS: Record<string, number> = { ascii: 1, latin1: 1, binary: 1, utf8: 3, utf8mb3: 3 };
const SHORT_TYPES: Record<string, number> = { tinyint: 1, smallint: 2, mediumint: 3, int: 4, date: 3 };

const hasLength = ({ name }: SqlType): boolean => /(?:char|binary)$/.test(name);

function bytesPerUnit({ name, characterSet = '' }: SqlType): number {
  return /binary|blob/.test(name) ? 1 : (NARROW_CHARACTERS[characterSet] ?? CHARACTER_BYTES);
}

/** A rarer type counts for the least that it can take, so that nothing is refused that the server would accept. */
function bytesOf(type: SqlType): number {
  const { name, args } = type;
  if (isLob(name)) return Infinity;
  if (hasLength(type)) return Number(args[0]) * bytesPerUnit(type);
  if (name === 'decimal') return Math.floor((Number(args[0]) * 4) / 9);
  return SHORT_TYPES[name] ?? (isInteger(name) || name === 'double' ? 8 : 1);
}

const sum = (numbers: readonly number[]): number => numbers.reduce((total, each) => total + each, 0);

const labelsOf = (columns: readonly DefinedColumn[]): string => columns.map(({ label }) => label).join(', ');

function fitsInKey(columns: readonly DefinedColumn[]): boolean {
  return sum(columns.map(({ sqlType }) => bytesOf(parseType(sqlType)))) <= KEY_BYTES;
}

export function checkKeyLength(
  server: Server,
  columns: readonly DefinedColumn[],
  what: string,
  advice = '',
): void {
  if (fitsInKey(columns)) return;
  throw new UnsupportedError(
    `${labelsOf(columns)}: on ${server.name}, ${what} holds at most ${KEY_BYTES / CHARACTER_BYTES} characters or ` +
      `${KEY_BYTES} bytes in all. Use 'string' or 'bytes' with a length that fits, or use a column with a hash of the value.${advice}`,
  );
}

export function checkRowLength(server: Server, columns: readonly DefinedColumn[]): void {
  const sizes = new Map(
    columns.map((column) => {
      const bytes = bytesOf(parseType(column.sqlType));
      return [column, bytes === Infinity ? LOB_POINTER_BYTES : bytes];
    }),
  );
  if (sum([...sizes.values()]) <= ROW_BYTES) return;
  const longest = columns.toSorted((a, b) => sizes.get(b)! - sizes.get(a)!).slice(0, 3);
  throw new UnsupportedError(
    `On ${server.name}, a row holds at most ${ROW_BYTES} bytes, and a 'string' counts ${CHARACTER_BYTES} for each character ` +
      `of its length, which is 255 by default. Shorten some columns or make them 'text'. The longest are ${labelsOf(longest)}.`,
  );
}

export function checkUniqueLength(server: Server, columns: readonly DefinedColumn[], advice?: string): void {
  // MariaDB enforces a longer unique index through a hash of its own.
  if (server.id !== 'mariadb') checkKeyLength(server, columns, 'a unique index', advice);
}

/** How much of each column an index can hold, or undefined for all of it. */
export function prefixLengths(columns: readonly DefinedColumn[]): (number | undefined)[] {
  const share = fitsInKey(columns) ? KEY_BYTES : Math.floor(KEY_BYTES / columns.length);
  return columns.map(({ sqlType }) => {
    const type = parseType(sqlType);
    if (bytesOf(type) <= share) return undefined;
    const longest = type.name.startsWith('tiny') ? PREFIX_LENGTH : share;
    return Math.min(PREFIX_LENGTH, Math.floor(longest / bytesPerUnit(type)));
  });
}

/** An index that is not unique finds the same rows from the start of each long value. */
export function indexedColumns(server: Server, columns: readonly DefinedColumn[], unique: boolean): string {
  if (unique) checkUniqueLength(server, columns);
  const lengths = unique ? [] : prefixLengths(columns);
  return columns
    .map(({ name }, at) => (lengths[at] === undefined ? name : `${name}(${lengths[at]})`))
    .join(', ');
}
