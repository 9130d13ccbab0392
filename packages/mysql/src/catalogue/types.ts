import type { TypeReading } from '../../../dialect';
import type { ColumnType, TypeName } from '../../../sql';
import type { Server } from '../servers';
import { columnType } from '../syntax/ddl';
import { canonicalType, isInteger, isSpatial, parseType } from '../syntax/sql-types';

const UUID_LENGTH = 36;
const SAFE_BITS = 53;

/** A 'string' reads what the other types refuse: a date with a month of zero, and a time past 24 hours. */
const SIMPLE_TYPES: [name: RegExp, kind: TypeName, ...alsoHolds: TypeName[]][] = [
  [/^bigint$/, 'bigint', 'integer', 'boolean'],
  [/^year$/, 'integer'],
  [/^(?:float|double)$/, 'double'],
  [/^(?:enum|set)$/, 'string'],
  [/text$/, 'text', 'uuid', 'json'],
  [/^uuid$/, 'uuid', 'string'],
  [/^date$/, 'date', 'string'],
  [/^time$/, 'time', 'string'],
  [/^datetime$/, 'timestamp', 'timestamptz', 'string'],
  [/^timestamp$/, 'timestamptz', 'timestamp', 'string'],
  [/^json$/, 'json', 'text', 'string'],
  [/blob$|^vector$/, 'bytes'],
];

function reading(kind: TypeName, alsoHolds: TypeName[] = [], sizes: Partial<ColumnType> = {}): TypeReading {
  return { type: { kind, isArray: false, ...sizes }, alsoHolds };
}

/** A type that the library does not know, such as `inet6`, travels as text. */
export function readType(sqlType: string): TypeReading {
  const { name, args, isZeroFilled } = parseType(sqlType);
  const [size, scale] = args.map(Number);
  if ((name === 'tinyint' || name === 'bit') && size === 1 && !isZeroFilled)
    return reading('boolean', ['integer']);
  if (name === 'bit')
    return size! > SAFE_BITS ? reading('bigint', ['integer']) : reading('integer', ['bigint']);
  if (name === 'decimal')
    return reading('decimal', scale === 0 ? ['integer', 'bigint'] : [], { precision: size, scale });
  if (name === 'char' || name === 'varchar')
    return reading('string', size! >= UUID_LENGTH ? ['uuid'] : [], { length: size });
  if (name === 'binary' || name === 'varbinary') return reading('bytes', [], { length: size });
  if (isSpatial(name)) return reading('bytes');
  const [, kind, ...alsoHolds] = SIMPLE_TYPES.find(([pattern]) => pattern.test(name)) ?? [];
  if (kind) return reading(kind, alsoHolds);
  return isInteger(name)
    ? reading('integer', ['boolean'])
    : { type: undefined, alsoHolds: ['string', 'text'] };
}

/** The two ends of a foreign key must have one type, except that the lengths of texts and bytes may differ. */
export function canRefer(sqlType: string, targetType: string): boolean {
  const [from, to] = [sqlType, targetType].map((one) =>
    canonicalType(one).replace(/^(?:var)?(char|binary)\(\d+\)$/, '$1'),
  );
  return from === to;
}

/** Whether a column behaves differently from the one that the library would create for the same values. */
export function isCustomType(server: Server, sqlType: string): boolean {
  const { type } = readType(sqlType);
  // As on other databases, a signed integer of any size is an ordinary one.
  return type !== undefined && !isInteger(sqlType) && canonicalType(columnType(server, type)) !== sqlType;
}
