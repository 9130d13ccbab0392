import {
  InvalidValue,
  checkDecimalFits,
  finerDigitsOf,
  isBytes,
  isInfinite,
  stringLiteral,
  toBuffer,
  type ColumnType,
  type Destination,
} from '../../../sql';

/** The sizes of the column for a decimal that states none. They are the most that MySQL has. */
export const WIDEST_DECIMAL = { precision: 65, scale: 30 };

const PLAIN_DECIMAL = /^-?\d{1,35}(?:\.\d{1,30})?$/;

/** A parameter that is sent as a DECIMAL. As text or as a number, the server would compute with it in floating point. */
export class Decimal {
  constructor(readonly digits: string) {}

  toString(): string {
    return this.digits;
  }

  toJSON(): string {
    return this.digits;
  }
}

/** The rows of `in (…)`, which the connection spreads over as many placeholders as they need. */
export class ValueList {
  constructor(
    readonly rows: readonly (readonly unknown[])[],
    readonly width: number,
  ) {}
}

type Encoder = (value: unknown) => unknown;

const unchanged: Encoder = (value) => value;

export function encoderOf(type: ColumnType, destination: Destination): Encoder {
  if (destination.type === undefined) {
    const inferred = inferredEncoder(type, destination);
    if (inferred) return inferred;
  }
  switch (type.kind) {
    case 'timestamp':
    case 'timestamptz':
      return (value) => timestampText(value as Date);
    case 'double':
      return finite;
    case 'decimal': {
      const sizes =
        destination.column && type.precision === undefined
          ? { ...WIDEST_DECIMAL, scale: type.scale ?? WIDEST_DECIMAL.scale }
          : undefined;
      return (value) => {
        if (sizes) checkDecimalFits(value as string, sizes);
        return decimal(value as string);
      };
    }
    default:
      return unchanged;
  }
}

/** The encoder for a value whose type is only that of its JavaScript value, where the SQL around it calls for one. */
function inferredEncoder({ kind }: ColumnType, { use }: Destination): Encoder | undefined {
  // Beside a number, a text column is compared as a number, and 0 equals every word. Text suits a column of either kind.
  if (use === 'equality' && kind === 'boolean') return (value) => String(Number(value));
  if (use === 'equality' && (kind === 'double' || kind === 'bigint')) return (value) => String(finite(value));
  if (use !== 'arithmetic' || (kind !== 'string' && kind !== 'double')) return undefined;
  return (value) => {
    const text = String(finite(value));
    return !Number.isInteger(value) && PLAIN_DECIMAL.test(text) ? new Decimal(text) : value;
  };
}

function finite(value: unknown): unknown {
  if (value === Infinity || value === -Infinity)
    throw new InvalidValue('is infinite, which MySQL and MariaDB cannot hold');
  return value;
}

function decimal(digits: string): Decimal {
  const count = digits.length > WIDEST_DECIMAL.precision ? digits.replace(/^-?0?|\./g, '').length : 0;
  if (count > WIDEST_DECIMAL.precision)
    throw new InvalidValue(
      `has more than the ${WIDEST_DECIMAL.precision} digits that MySQL and MariaDB can hold`,
    );
  return new Decimal(digits);
}

/** A Date in UTC, with the microseconds that it was read with. */
export function timestampText(date: Date, finerDigits = ''): string {
  const text = date.toISOString();
  return `${text.slice(0, 10)} ${text.slice(11, date.getUTCMilliseconds() === 0 && !finerDigits ? 19 : -1)}${finerDigits}`;
}

export function exactTimestamp(date: Date): string | undefined {
  if (isInfinite(date)) return date.getTime() < 0 ? '0000-00-00 00:00:00' : undefined;
  const year = date.getUTCFullYear();
  return year >= 0 && year <= 9999 ? timestampText(date, finerDigitsOf(date).slice(0, 3)) : undefined;
}

/** Whether a raw date has a month or a day of zero. Such a date can be stored already, and yet be refused when written. */
export function hasZeros(raw: unknown): boolean {
  return typeof raw === 'string' && (raw.startsWith('00', 5) || raw.startsWith('00', 8));
}

/** An encoded value as a literal that means the same in every SQL mode. */
export function literalOf(value: unknown): string {
  if (value instanceof ValueList) return listOf(value, literalOf);
  if (isBytes(value)) return `x'${toBuffer(value).toString('hex')}'`;
  if (typeof value !== 'string') return String(value);
  return /[\\\0]/.test(value) ? `_utf8mb4 x'${Buffer.from(value).toString('hex')}'` : stringLiteral(value);
}

/** What stands between the brackets of `in (…)`. */
export function listOf({ rows, width }: ValueList, write: (value: unknown) => string): string {
  if (rows.length === 0) return `select ${Array(width).fill('null').join(', ')} from dual where false`;
  return rows.map((row) => (width === 1 ? write(row[0]) : `(${row.map(write).join(', ')})`)).join(', ');
}
