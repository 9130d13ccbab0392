import { types } from 'node:util';
import { QueryError } from '../errors/errors';
import { isFragment, unwrapTyped } from '../text/fragment';
import { describeValue, isArray } from '../support/objects';
import type { CoreSyntax, Destination } from '../syntax';
import { checkOf, sizeCheck } from './checks';
import { storedSpellingOf, valueError, valueReader } from './read';
import { expected, isBytes } from './scalars';
import { storedItems } from './stored-items';
import { storedJsonOf, withStoredNumbers } from './stored-json';
import { storedTextOf } from './stored-timestamps';
import { isDate } from './temporal';
import {
  DeferredValue,
  LoadedValue,
  TypedValue,
  InvalidValue,
  columnTypeOf,
  type ColumnType,
  type TypeName,
} from './types';
import { unchangedTest } from './unchanged';

/** Checks a value and turns it into a parameter for the driver. */
export type Writer = (value: unknown) => unknown;

/** As a Writer, for a value that may have been changed since it was loaded from `raw`. */
type Encoder = (value: unknown, raw?: unknown) => unknown;

/**
 * Returns the encoder for a built-in type. For a Date or a JSON document that was read from the database, it
 * restores the stored details that the JavaScript value could not hold, such as extra digits.
 */
function builtInEncoder(syntax: CoreSyntax, type: ColumnType, destination: Destination): Encoder {
  const check = checkOf(syntax, type);
  const checkSize = destination.column && sizeCheck(type);
  const encode = syntax.encoder(type, destination);
  if (type.kind === 'timestamp' || type.kind === 'timestamptz') {
    return (value) => {
      const stored = isDate(value) ? storedTextOf(value) : undefined;
      const exact =
        stored && (storedSpellingOf(value, syntax, type) ?? syntax.exactTimestamp?.(value as Date, type));
      return exact ?? encode(check(value));
    };
  }
  if (type.kind === 'json') {
    return (value, raw) => {
      const before = storedJsonOf(value) ?? raw;
      const text = check(value) as string;
      return encode(typeof before === 'string' ? withStoredNumbers(text, before) : text);
    };
  }
  return (value) => {
    const checked = check(value);
    checkSize?.(checked as string);
    return encode(checked);
  };
}

function typedEncoder(syntax: CoreSyntax, type: ColumnType, destination: Destination): Encoder {
  const { converter } = type;
  const encode = builtInEncoder(syntax, type, destination);
  const encodeOne: Encoder = (value, raw) => {
    const stored = converter ? converter.toDatabase(value) : value;
    if (converter && stored === null) return null;
    if (stored === undefined) throw undefinedValue();
    return encode(stored, raw);
  };
  if (!type.isArray) return encodeOne;
  return (value, raw) => {
    const storedForm = raw == null ? undefined : storedItems(syntax, type, raw);
    const items = itemsOf(value).map(
      (item, at) => storedForm?.(item, at) ?? (item === null ? null : encodeOne(item)),
    );
    return syntax.encodeArray(items, type);
  };
}

function itemsOf(value: unknown): unknown[] {
  if (!isArray(value)) throw expected('an array', value);
  return Array.from(value);
}

function undefinedValue(): InvalidValue {
  return new InvalidValue('is undefined. Pass null for NULL');
}

function kindOf(value: unknown): TypeName {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'number') return 'double';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? 'bigint' : 'decimal';
  if (isDate(value)) return 'timestamptz';
  if (isBytes(value)) return 'bytes';
  throw new InvalidValue(
    `is ${describeValue(value)}, where a single value belongs. ` +
      "A list goes in in (?), and a document is written sql.value('json', document). " +
      'For an array, give sql.value a types.arrayOf',
  );
}

function encoder(syntax: CoreSyntax, destination: Destination): Writer {
  const { type, column } = destination;
  const inferred: Partial<Record<TypeName, Writer>> = {};
  const encode: Encoder = type
    ? typedEncoder(syntax, type, destination)
    : (value) => {
        const kind = kindOf(value);
        return (inferred[kind] ??= typedEncoder(syntax, columnTypeOf(kind), destination))(value);
      };
  // A JSON column that forbids NULL can still hold JSON's own null.
  const storesJsonNull =
    type?.kind === 'json' && !type.isArray && !type.converter && column?.nullable === false;
  let isUnchanged: ((loaded: LoadedValue) => boolean) | undefined;
  const write: Encoder = (given, raw) => {
    if (given === undefined) throw undefinedValue();
    if (given === null) return storesJsonNull ? encode(null) : null;
    if (typeof given !== 'object') return encode(given, raw);
    if (given instanceof LoadedValue) {
      const isKept = type && (isUnchanged ??= unchangedTest(syntax, type))(given);
      return (isKept ? syntax.asStored(given.raw, type) : undefined) ?? write(given.value, given.raw);
    }
    const value = unwrapTyped(given);
    if (isFragment(value)) throw new InvalidValue('is a piece of SQL, where a single value belongs');
    if (!(value instanceof TypedValue)) return encode(value, raw);
    return encoder(syntax, { ...destination, type: value.type })(value.value);
  };
  return (given) => write(given);
}

function labelled(write: Writer, { label }: Destination): Writer {
  return (given) => {
    const value = given instanceof DeferredValue ? given.read() : given;
    try {
      return write(value);
    } catch (error) {
      throw valueError(`Cannot bind ${label}`, error);
    }
  };
}

export function valueWriter(syntax: CoreSyntax, destination: Destination): Writer {
  const { type, label } = destination;
  const writeAny = labelled(encoder(syntax, destination), destination);
  if (!type || type.converter || type.isArray) return writeAny;
  const [check, encode] = [checkOf(syntax, type), syntax.encoder(type, destination)];
  const checkSize = destination.column && sizeCheck(type);
  // This is a fast path for primitives of a built-in type, which most values are. A large insert writes very many.
  return (value) => {
    if (typeof value === 'object' || value === undefined) return writeAny(value);
    try {
      const checked = check(value);
      checkSize?.(checked as string);
      return encode(checked);
    } catch (error) {
      throw valueError(`Cannot bind ${label}`, error);
    }
  };
}

/** A value in the one form that it would be read back in, such as 5n for 5 or a UUID in lower case. */
export function normalizer(syntax: CoreSyntax, type: ColumnType, label: string): (value: unknown) => unknown {
  const read = valueReader(syntax, type, label);
  const check = labelled(
    (value) => checkOf(syntax, type)(type.converter ? type.converter.toDatabase(value) : value),
    { label },
  );
  const isRead = (value: unknown): boolean =>
    value instanceof LoadedValue || (isDate(value) && storedTextOf(value) !== undefined);
  return (value) => (isRead(value) ? value : read(check(value)));
}

/** Returns the writer for the parameter of `in (?)`, which takes an array, a Set or one value. */
export function listWriter(syntax: CoreSyntax, destination: Destination): Writer {
  if (destination.type?.isArray)
    throw new QueryError(
      `Cannot bind ${destination.label}: in (?) cannot hold arrays. Compare with = instead.`,
    );
  const encode = encoder(syntax, destination);
  return labelled((value) => {
    const items: unknown[] = [];
    for (const item of isArray(value) || types.isSet(value) ? value : [value]) items.push(encode(item));
    return syntax.encodeList(items, destination.type);
  }, destination);
}

/** Returns the writer for the parameter of `any (?)` or `all (?)`. */
export function arrayWriter(syntax: CoreSyntax, destination: Destination): Writer {
  const encode = encoder(syntax, destination);
  const type = destination.type ?? columnTypeOf('string');
  return labelled(
    (value) =>
      isArray(value)
        ? syntax.encodeArray(
            Array.from(value, (item) => encode(item)),
            type,
          )
        : encode(value),
    destination,
  );
}
