import type { Result, ResultColumn, Row } from '../../../../dialect';
import { columnTypeOf, readUntyped, type ColumnType } from '../../../../sql';
import type { NativeField, NativeHeader } from './native';

const TYPES = {
  timestamp: 7,
  bigint: 8,
  datetime: 12,
  bit: 16,
  vector: 242,
  json: 245,
  blob: 252,
  geometry: 255,
};

const ENUM_OR_SET = 0x100 | 0x800;

const JSON_TYPE = columnTypeOf('json');
const TIMESTAMP_TYPE = columnTypeOf('timestamp');

/**
 * Adjusts a result's fields before the driver builds its parser from them. Geometries and vectors then come as bytes,
 * since its objects for them cannot be written back. A name such as `__proto__` is put aside, since the driver would
 * drop the connection over it.
 */
export function adjustFields(fields: NativeField[] | undefined): void {
  for (const field of fields ?? []) {
    if (field.columnType === TYPES.geometry || field.columnType === TYPES.vector)
      field.columnType = TYPES.blob;
    if (field.name.startsWith('__')) [field.ownName, field.name] = [field.name, ''];
  }
}

/** Makes a function that turns a row's large integers and bit fields into numbers or bigints, if it can have any. */
export function rowConverter(fields: readonly NativeField[]): ((row: unknown[]) => void) | undefined {
  const positions: number[] = [];
  fields.forEach(
    ({ columnType }, at) => (columnType === TYPES.bigint || columnType === TYPES.bit) && positions.push(at),
  );
  if (positions.length === 0) return undefined;
  return (row) => {
    for (const at of positions) {
      const raw = row[at];
      if (typeof raw !== 'number' && raw !== null)
        row[at] = readUntyped(
          BigInt(typeof raw === 'string' ? raw : `0x0${(raw as Buffer).toString('hex')}`),
        );
    }
  };
}

export function resultOfRows(
  rows: unknown[][],
  fields: readonly NativeField[],
  wantsColumns?: boolean,
): Result {
  const convert = rowConverter(fields);
  if (convert) for (const row of rows) convert(row);
  return { rows, rowCount: rows.length, columns: wantsColumns ? columnsOf(fields) : undefined };
}

const NO_ROWS: readonly Row[] = [];

/** `countsMatches` says that the connection has the flag FOUND_ROWS, without which only changed rows are counted. */
export function resultOfHeader(
  { affectedRows, insertId, info }: NativeHeader,
  countsMatches: boolean,
): Result {
  const matched = countsMatches ? undefined : /^Rows matched: (\d+)/.exec(info)?.[1];
  // The driver reads the key as signed.
  const firstKey =
    typeof insertId === 'number' && insertId >= 0 ? insertId : BigInt.asUintN(64, BigInt(insertId));
  return { rows: NO_ROWS, rowCount: Number(matched ?? affectedRows), firstKey, columns: [] };
}

export function columnsOf(fields: readonly NativeField[]): ResultColumn[] {
  return fields.map((field) => ({
    name: field.ownName ?? field.name,
    type: naturalType(field),
    isEnumerated: (field.flags & ENUM_OR_SET) !== 0,
    origin: () =>
      field.schema && field.orgTable
        ? { schema: field.schema, table: field.orgTable, column: field.orgName }
        : undefined,
  }));
}

function naturalType({ columnType, extendedFormat }: NativeField): ColumnType | undefined {
  if (columnType === TYPES.json || extendedFormat === 'json') return JSON_TYPE;
  return columnType === TYPES.timestamp || columnType === TYPES.datetime ? TIMESTAMP_TYPE : undefined;
}
