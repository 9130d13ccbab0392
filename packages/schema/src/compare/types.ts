import type { StoredColumn } from '../../../dialect';
import type { ColumnModel } from '../../../model';
import { columnTypeOf, keyword, tokenize, topLevel, type ColumnType, type TypeName } from '../../../sql';
import type { Database } from '../database';

const isText = (kind: TypeName): boolean => kind === 'string' || kind === 'text';
const compact = (sqlType: string): string => sqlType.replace(/[\s"]/g, '').toLowerCase();

const CLAUSES =
  'collate check constraint references unique generated as default not null compression storage'.split(' ');

type Mapped = Pick<ColumnModel, 'type' | 'columnType'>;

export function sqlTypeOf(database: Database, column: Mapped): string {
  return column.columnType ?? database.dialect.ddl.columnType(column.type);
}

/** A `columnType` may go on with clauses, as in `text collate "C"`, which a catalogue does not count as the type. */
function withoutClauses({ syntax }: Database, sqlType: string): string {
  const clause = topLevel(tokenize(sqlType, syntax.lexicon)).find(
    (token, at) => at > 0 && CLAUSES.includes(keyword(token)),
  );
  return sqlType.slice(0, clause?.start).trim();
}

/** Whether a column holds what a mapping says that it does. A size that the mapping leaves out may be any. */
export function typeFits(database: Database, column: Mapped, stored: StoredColumn): boolean {
  const exactly = column.columnType && database.catalogue.canonicalType?.(column.columnType);
  if (exactly) return exactly === stored.sqlType;
  const sqlType = withoutClauses(database, sqlTypeOf(database, column));
  if (compact(sqlType) === compact(stored.sqlType)) return true;
  if (column.columnType === undefined) return holds(database, stored, column.type);
  const { type } = database.catalogue.readType(sqlType);
  // The catalogue qualifies a type's name only if its schema is not on the search path, so ignore the schema.
  const unqualified = (name: string): string => compact(name).replace(/^[^.(]*\./, '');
  if (!type || stored.isCustomType) {
    const isAlias =
      type?.kind === 'string' && type.length !== undefined && type.length === stored.type?.length;
    return isAlias || unqualified(sqlType) === unqualified(stored.sqlType);
  }
  return holds(database, stored, type);
}

function holds(database: Database, stored: StoredColumn, wanted: ColumnType): boolean {
  const { ddl } = database.dialect;
  const json = columnTypeOf('json');
  if (wanted.isArray && ddl.columnType(wanted) === ddl.columnType(json)) return holds(database, stored, json);
  const { type, alsoHolds = [] } = stored;
  if (wanted.isArray !== (type?.isArray ?? false)) return false;
  if (type && isText(type.kind) && isText(wanted.kind)) {
    if (wanted.kind === 'text') return type.length === undefined;
    // Where lengths are not enforced, a column without one is as good as a column with it.
    const isFree = type.length === undefined && !database.dialect.capabilities.enforcesTypes;
    return wanted.length === undefined || wanted.length === type.length || isFree;
  }
  // An integer column cannot hold a decimal with a scale, even if it can hold other decimals.
  if (type?.kind !== wanted.kind)
    return alsoHolds.includes(wanted.kind) && !(wanted.scale && database.dialect.capabilities.enforcesTypes);
  if (wanted.kind === 'bytes') return (wanted.length ?? 0) <= (type.length ?? Infinity);
  if (wanted.kind !== 'decimal' || wanted.precision === undefined) return true;
  return wanted.precision === type.precision && (wanted.scale ?? 0) === type.scale;
}

/** Whether every value that the column can hold now would be the same value afterwards. */
export function isWidening(database: Database, stored: StoredColumn, column: Mapped): boolean {
  const from = stored.type;
  const to =
    column.columnType === undefined
      ? column.type
      : database.catalogue.readType(withoutClauses(database, column.columnType)).type;
  if (!from || !to || stored.isCustomType || from.isArray !== to.isArray) return false;
  // If the database does not enforce types, a custom type name may change how values are stored, whatever its sizes.
  if (column.columnType !== undefined && !database.dialect.capabilities.enforcesTypes) return false;
  if (isText(from.kind) && isText(to.kind)) {
    if (column.columnType !== undefined) return false;
    return to.kind === 'text' || (to.length ?? Infinity) >= (from.length ?? Infinity);
  }
  // An unsigned type has no room for the negative values.
  if (/\b(?:unsigned|zerofill|bit)\b/i.test(column.columnType ?? '')) return false;
  if (from.kind === 'integer' && to.kind === 'bigint') return true;
  if (from.kind !== 'decimal' || to.kind !== 'decimal' || from.precision === undefined) return false;
  const [fromScale, toScale] = [from.scale ?? 0, to.scale ?? 0];
  return toScale >= fromScale && (to.precision ?? Infinity) - toScale >= from.precision - fromScale;
}
