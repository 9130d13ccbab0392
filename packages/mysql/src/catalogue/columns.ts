import {
  rowsOf,
  type Queryable,
  type SqlSyntax,
  type StoredColumn,
  type StoredTable,
} from '../../../dialect';
import type { Server } from '../servers';
import { CONDITION_COMMENT } from '../syntax/ddl';
import { canonicalType, parseType } from '../syntax/sql-types';
import { valueOfString } from '../syntax/tokens';
import { mayBeAltered, plainDefault, sqlOfShown } from './defaults';
import { definitionOf, type TableDefinition } from './definitions';
import { isCustomType, readType } from './types';

const COLUMNS = `select table_name, column_name, column_type, is_nullable, column_default, extra, character_set_name,
    collation_name
  from information_schema.columns where table_schema = ? and column_comment <> '${CONDITION_COMMENT}'
  order by ordinal_position`;

const COLUMN_CHECKS = `select table_name, constraint_name, check_clause from information_schema.check_constraints
  where constraint_schema = ? and level = 'Column'`;

const NEXT_VALUE = /^nextval\([`"](.+)[`"]\.[`"](.+)[`"]\)$/;

type ColumnRow = [
  table: string,
  name: string,
  sqlType: string,
  nullable: 'YES' | 'NO',
  shownDefault: string | null,
  extra: string,
  characterSet: string | null,
  collation: string | null,
];

/** Gives each of a schema's tables its columns. */
export async function readColumns(
  server: Server,
  syntax: SqlSyntax,
  db: Queryable,
  schema: string,
  tables: ReadonlyMap<string, StoredTable>,
): Promise<void> {
  const documents = server.hasExactJson ? await jsonColumns(db, schema) : new Set();
  const definitions = new Map<StoredTable, TableDefinition>();
  const exactDefault = async (table: StoredTable, column: string): Promise<string> => {
    if (!definitions.has(table))
      definitions.set(
        table,
        await definitionOf(db, `${syntax.quoteExactly(schema)}.${syntax.quoteExactly(table.name)}`),
      );
    return definitions.get(table)!.columns.get(column)?.default ?? 'null';
  };
  for (const row of await rowsOf<ColumnRow>(db, COLUMNS, schema)) {
    const [tableName, name, shownType, , shown, extra] = row;
    const table = tables.get(tableName);
    if (!table) continue;
    const isJson = shownType === 'longtext' && documents.has(`${tableName}\0${name}`);
    const column = columnOf(server, row, isJson ? 'json' : canonicalType(shownType));
    // A view repeats what its tables say of a column, which need not hold for its own rows.
    if (table.isView)
      table.columns.push({ ...column, nullable: true, generated: undefined, isSetOnUpdate: false });
    else if (shown === null) table.columns.push(column);
    else {
      const sql = mayBeAltered(server, shown, extra, column)
        ? await exactDefault(table, name)
        : sqlOfShown(server, shown, extra, column);
      table.columns.push(withDefault(server, schema, column, plainDefault(sql, column)));
    }
  }
}

/** MariaDB's JSON is a LONGTEXT with a check of its own. */
async function jsonColumns(db: Queryable, schema: string): Promise<Set<string>> {
  const checks = await rowsOf<[string, string, string]>(db, COLUMN_CHECKS, schema);
  return new Set(
    checks.flatMap(([table, , clause]) => {
      const [, , column] = /^json_valid\(([`"]?)(.+)\1\)$/.exec(clause) ?? [];
      return column === undefined ? [] : `${table}\0${column.replaceAll('``', '`')}`;
    }),
  );
}

function columnOf(server: Server, row: ColumnRow, sqlType: string): StoredColumn {
  const [, name, , nullable, , extra, characterSet, collation] = row;
  const { name: typeName, args } = parseType(sqlType);
  const hasMembers = typeName === 'enum' || typeName === 'set';
  const hidesCharacters =
    hasMembers && sqlType.includes('?') && /^utf(?:8mb4|16|32)/.test(characterSet ?? '');
  return {
    name,
    sqlType,
    fullType: collation === null ? sqlType : `${sqlType} character set ${characterSet} collate ${collation}`,
    ...readType(sqlType),
    isCustomType: isCustomType(server, sqlType),
    enumValues: typeName === 'enum' && !hidesCharacters ? args.map(valueOfString) : undefined,
    nullable: nullable === 'YES',
    generated: extra.includes('auto_increment') ? 'identity' : undefined,
    isReadOnly: /(?:VIRTUAL|STORED) GENERATED/.test(extra),
    isSetOnUpdate: /on update/i.test(extra),
    hidesCharacters,
  };
}

function withDefault(
  server: Server,
  schema: string,
  column: StoredColumn,
  sql: string | undefined,
): StoredColumn {
  const [, owner, sequence] = NEXT_VALUE.exec(sql ?? '') ?? [];
  const mayHide =
    server.id === 'mariadb' && column.type?.kind === 'string' && / utf(?:8mb4|16|32)/.test(column.fullType!);
  return {
    ...column,
    default: sql,
    generated: owner === schema ? { sequence: sequence!.replaceAll('``', '`') } : column.generated,
    hidesCharacters: column.hidesCharacters === true || (mayHide && /^'.*\?/s.test(sql ?? '')),
  };
}
