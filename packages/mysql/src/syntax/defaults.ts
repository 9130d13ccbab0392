import { isLob, isSpatial, parseType } from './sql-types';

const LITERAL = /^(?:[-+]?\d+(?:\.\d+)?|[bx]?'(?:[^'\\]|''|\\.)*'|null|true|false)$/is;
const NOW = /^(?:current_timestamp(?:\(\d?\))?|now\(\d?\))$/i;

/** The current time with the digits that a column has. The server refuses any other number of them. */
export function nowFor(sqlType: string): string {
  const [digits] = parseType(sqlType).args;
  return digits === undefined ? 'current_timestamp' : `current_timestamp(${digits})`;
}

/**
 * What follows DEFAULT. MySQL takes anything in brackets for an expression, which it does not check until a row needs
 * it, and for which ADD COLUMN copies the table. A long type can have only such a default, though.
 */
export function defaultValue(expression: string, sqlType: string): string {
  const { name } = parseType(sqlType);
  if (NOW.test(expression) && (name === 'datetime' || name === 'timestamp')) return nowFor(sqlType);
  return LITERAL.test(expression) && !isLob(name) && !isSpatial(name) ? expression : `(${expression})`;
}
