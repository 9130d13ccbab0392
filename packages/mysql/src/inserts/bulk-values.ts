import type { Row } from '../../../dialect';
import { Decimal } from '../syntax/values';

/** Below this many rows the saving is lost in the round trip, so the statement stays plain. */
const FEWEST_ROWS = 20;

/** How the values of one column of an INSERT are written and bound. */
export interface ColumnBinding {
  readonly placeholder: string;
  readonly encode: (value: unknown) => unknown;
}

const PLAIN: ColumnBinding = { placeholder: '?', encode: (value) => value };

/** Without the cast, a BIT, YEAR or ENUM column would take the digits for a text. */
const WHOLE_NUMBERS: ColumnBinding = {
  placeholder: 'cast(? as signed)',
  encode: (value) => (typeof value === 'number' ? String(value) : value),
};

const DECIMALS_AS_TEXT: ColumnBinding = {
  placeholder: '?',
  encode: (value) => (value instanceof Decimal ? value.digits : value),
};

/** The driver takes several times as long to send an integer or a decimal as a text, so many rows send their digits. */
export function bindingOf(rows: readonly Row[], at: number): ColumnBinding {
  if (rows.length < FEWEST_ROWS) return PLAIN;
  const isWhole = (value: unknown): boolean => Number.isSafeInteger(value) && !Object.is(value, -0);
  return rows.every((row) => row[at] == null || isWhole(row[at])) && rows.some((row) => row[at] != null)
    ? WHOLE_NUMBERS
    : DECIMALS_AS_TEXT;
}
