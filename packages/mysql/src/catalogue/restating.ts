import type { TableChange } from '../../../dialect';
import { defaultValue, nowFor } from '../syntax/defaults';
import { isLob, isTextual, parseType } from '../syntax/sql-types';
import type { ColumnDefinition } from './definitions';

export type ColumnChange = Extract<TableChange, { kind: 'set-type' | 'set-nullable' | 'set-default' }>;

const ON_UPDATE = /^ON UPDATE current_timestamp(?:\(\d?\))?/i;
const JSON_CHECK = / ?CHECK \(json_valid\(`(?:[^`]|``)+`\)\)$/;

export function isColumnChange(change: TableChange): change is ColumnChange {
  return change.kind.startsWith('set-');
}

/** All that follows a column's name in MODIFY COLUMN, which drops whatever it does not restate. */
export function restated(stored: ColumnDefinition, changes: readonly ColumnChange[]): string {
  let column = stored;
  const retyping = changes.findLast((change) => change.kind === 'set-type');
  if (retyping) column = retyped(column, retyping.column.sqlType, retyping.sqlType);
  for (const change of changes) {
    if (change.kind === 'set-nullable') column = { ...column, nullable: change.nullable };
    if (change.kind === 'set-default')
      column = { ...column, default: defaultValue(change.default, column.sqlType) };
  }
  const { sqlType, textClauses, generation, nullable, default: fallback, otherClauses } = column;
  // A TIMESTAMP may be NOT NULL unless it says otherwise, and MariaDB lets a generated column say neither.
  const nullability = nullable ? (generation ? '' : 'null') : 'not null';
  const hasDefault = fallback !== undefined && !/^\(?null\)?$/i.test(fallback);
  return [sqlType, textClauses, generation, nullability, hasDefault && `default ${fallback}`, otherClauses]
    .filter(Boolean)
    .join(' ');
}

function retyped(column: ColumnDefinition, from: string, sqlType: string): ColumnDefinition {
  const { name, characterSet } = parseType(sqlType);
  const fallback = column.default;
  const otherClauses = column.otherClauses.replace(ON_UPDATE, () => `on update ${nowFor(sqlType)}`);
  const keepsText = isTextual(name) && characterSet === undefined;
  const keepsCompression = column.textClauses === 'COMPRESSED' && (isLob(name) || name === 'varbinary');
  return {
    ...column,
    sqlType,
    textClauses: keepsText || keepsCompression ? column.textClauses : '',
    default: fallback === undefined || fallback.startsWith('(') ? fallback : defaultValue(fallback, sqlType),
    // On MariaDB, that check is what made the column one of JSON.
    otherClauses: from === 'json' ? otherClauses.replace(JSON_CHECK, '') : otherClauses,
  };
}
