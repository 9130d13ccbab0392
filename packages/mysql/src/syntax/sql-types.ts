import { keyword } from '../../../sql';
import { endOfTerm, itemsOf, textOf, tokensOf } from './tokens';

/** A column's type, in the one spelling that stands for all of its synonyms. */
export interface SqlType {
  readonly name: string;
  /** What stands between its brackets: sizes, or the quoted members of an enum or a set. */
  readonly args: readonly string[];
  readonly isUnsigned: boolean;
  readonly isZeroFilled: boolean;
  /** The character set that the clauses after the type name, by itself or through a collation. */
  readonly characterSet: string | undefined;
}

const SYNONYMS = new Map(
  Object.entries({
    'double precision': 'double',
    'character varying': 'varchar',
    'char varying': 'varchar',
    'national char': 'char',
    'national varchar': 'varchar',
    integer: 'int',
    int1: 'tinyint',
    int2: 'smallint',
    int3: 'mediumint',
    int4: 'int',
    int8: 'bigint',
    serial: 'bigint',
    bool: 'tinyint',
    boolean: 'tinyint',
    numeric: 'decimal',
    dec: 'decimal',
    fixed: 'decimal',
    real: 'double',
    float4: 'float',
    float8: 'double',
    character: 'char',
    nchar: 'char',
    nvarchar: 'varchar',
    geomcollection: 'geometrycollection',
  }),
);

const LONGEST_FLOAT = 24;

export const isInteger = (name: string): boolean => /^(?:tiny|small|medium|big)?int$/.test(name);

/** Whether a type's values are stored apart from their row, so that an index can hold only their start. */
export const isLob = (name: string): boolean => /(?:text|blob|json)$/.test(name);

export const isTextual = (name: string): boolean => /(?:char|text|enum|set)$/.test(name);

export const isSpatial = (name: string): boolean => /^geometry|(?:point|linestring|polygon)$/.test(name);

/** Reads the type that a column's definition starts with. */
export function parseType(definition: string): SqlType {
  const tokens = tokensOf(definition);
  const words = tokens.map(keyword);
  const length = SYNONYMS.has(`${words[0]} ${words[1]}`) ? 2 : 1;
  const written = words.slice(0, length).join(' ');
  const end = words[length] === '(' ? endOfTerm(tokens, length) : length;
  const args = end > length ? itemsOf(tokens.slice(length + 1, end - 1)).map(textOf) : [];
  const clauses = words.slice(end);
  const isZeroFilled = clauses.includes('zerofill');
  const isUnsigned = isZeroFilled || /^(?:serial|unsigned)$/.test(written) || clauses[0] === 'unsigned';
  const naming = clauses.findIndex((word) => ['set', 'charset', 'collate'].includes(word));
  const characterSet = naming < 0 ? undefined : clauses[naming + 1]?.split('_')[0];
  const type = { name: SYNONYMS.get(written) ?? written, args, isUnsigned, isZeroFilled, characterSet };
  if (written.startsWith('bool')) return { ...type, args: ['1'] };
  if (type.name === 'float' && args.length === 1)
    return { ...type, name: Number(args[0]) > LONGEST_FLOAT ? 'double' : 'float', args: [] };
  return { ...type, args: usualArgs(type) };
}

/** Fills in the sizes that the server implies, and leaves out display widths, which only MariaDB shows. */
function usualArgs({ name, args, isUnsigned, isZeroFilled }: SqlType): readonly string[] {
  if (isInteger(name))
    return isZeroFilled || (name === 'tinyint' && args[0] === '1' && !isUnsigned) ? args : [];
  if (name === 'decimal') return [args[0] ?? '10', args[1] ?? '0'];
  if (['char', 'binary', 'bit'].includes(name)) return [args[0] ?? '1'];
  return name === 'year' || (name.includes('time') && args[0] === '0') ? [] : args;
}

export function canonicalType(definition: string): string {
  const { name, args, isUnsigned, isZeroFilled } = parseType(definition);
  const brackets = args.length > 0 ? `(${args.join(',')})` : '';
  return `${name}${brackets}${isUnsigned ? ' unsigned' : ''}${isZeroFilled ? ' zerofill' : ''}`;
}
