import type { DdlSyntax, SqlSyntax } from '../../../dialect';
import { UnsupportedError, type ColumnType, type TypeName } from '../../../sql';
import type { Server } from '../servers';
import { defaultValue } from './defaults';
import { checkKeyLength, checkRowLength, indexedColumns } from './sizes';
import { WIDEST_DECIMAL } from './values';

/** Marks a table that stands in for a sequence, on a server that has none. */
export const SEQUENCE_COMMENT = 'stardust-orm sequence';

/** Marks an invisible column that stands in for an index's condition, on a server that cannot index an expression. */
export const CONDITION_COMMENT = 'stardust-orm index condition';

const LONGEST_VARCHAR = 16_383;
const LONGEST_VARBINARY = 65_000;

const TYPE_NAMES: Record<TypeName, string> = {
  // Three columns of this size fit in one index key.
  string: 'varchar(255)',
  text: 'longtext',
  uuid: 'char(36)',
  integer: 'bigint',
  bigint: 'bigint',
  double: 'double',
  decimal: 'decimal',
  boolean: 'tinyint(1)',
  date: 'date',
  time: 'time(6)',
  timestamp: 'datetime(6)',
  // The type TIMESTAMP ends in 2038.
  timestamptz: 'datetime(6)',
  json: 'json',
  bytes: 'longblob',
};

export function columnType(server: Server, { kind, isArray, length, precision, scale }: ColumnType): string {
  if (isArray || kind === 'json') return server.hasExactJson ? TYPE_NAMES.json : TYPE_NAMES.text;
  if (kind === 'string' && length !== undefined)
    return length > LONGEST_VARCHAR ? TYPE_NAMES.text : `varchar(${length})`;
  if (kind === 'bytes' && length !== undefined && length <= LONGEST_VARBINARY) return `varbinary(${length})`;
  if (kind !== 'decimal') return TYPE_NAMES[kind];
  return `decimal(${precision ?? WIDEST_DECIMAL.precision}, ${scale ?? (precision === undefined ? WIDEST_DECIMAL.scale : 0)})`;
}

/** The default collations take texts that differ in case or accents for one key, and MariaDB's default is latin1. */
export function tableOptions({ exactCollation }: Server): string {
  return ` engine = InnoDB default charset = utf8mb4 collate = ${exactCollation}`;
}

export function ddlOf(server: Server, syntax: SqlSyntax): DdlSyntax {
  const createIndex: DdlSyntax['createIndex'] = ({ schema, name, table }, columns, unique) =>
    `create ${unique ? 'unique ' : ''}index ${syntax.quote(name)} on ${syntax.qualify(schema, table)} (${columns})`;
  return {
    columnType: (type) => columnType(server, type),
    // A foreign key must have the very type of its target, and takes its `columnType` from there.
    identityKey: (_type, ownType = 'bigint') => `${ownType} not null auto_increment`,
    defaultValue,
    createSequence: (name) =>
      server.hasSequences
        ? `create sequence if not exists ${name}`
        : `create table if not exists ${name} (id bigint not null auto_increment primary key) comment '${SEQUENCE_COMMENT}'`,
    tableClauses(columns, key, identity) {
      checkKeyLength(server, key, 'a primary key');
      checkRowLength(server, columns);
      // The server finds the highest number through an index that starts with the column.
      return identity && identity.name !== key[0]!.name ? [`index (${identity.name})`] : [];
    },
    tableOptions: tableOptions(server),
    indexedColumns: (columns, unique) => indexedColumns(server, columns, unique),
    createIndex,
    createPartialIndex(index, columns, unique, condition) {
      // The last part is NULL in the other rows, and a row with a NULL conflicts with none.
      const flag = `(case when ${condition} then 1 end)`;
      if (server.id !== 'mariadb') return createIndex(index, `${columns}, ${flag}`, unique);
      const name = syntax.quote(index.name);
      return (
        `alter table ${syntax.qualify(index.schema, index.table)} ` +
        `add column ${name} tinyint as ${flag} virtual invisible comment '${CONDITION_COMMENT}', ` +
        `add ${unique ? 'unique ' : ''}index ${name} (${columns}, ${name})`
      );
    },
    referenceTo(schema, table, ownSchema) {
      if (schema !== undefined || ownSchema === undefined) return syntax.qualify(schema, table);
      throw new UnsupportedError(
        `${server.name} would look for ${table} in ${ownSchema}, where a foreign key refers to it. ` +
          'Give its entity a schema too, or give the manager one.',
      );
    },
    // With no schema before its new name, a table would move to the connection's.
    renamedTo: (schema, table) => syntax.qualify(schema, table),
  };
}
