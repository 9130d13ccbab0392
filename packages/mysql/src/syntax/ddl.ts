import type { DdlSyntax, SqlSyntax } from '../../../dialect';
import type { ColumnType, TypeName } from '../../../sql';
import type { Server } from '../servers';
import { WIDEST_DECIMAL } from './values';

/** Marks a table that stands in for a sequence, on a server that has none. */
export const SEQUENCE_COMMENT = 'stardust-orm sequence';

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

function columnType(server: Server, { kind, isArray, length, precision, scale }: ColumnType): string {
  if (isArray || kind === 'json') return server.hasExactJson ? TYPE_NAMES.json : TYPE_NAMES.text;
  if (kind === 'string' && length !== undefined)
    return length > LONGEST_VARCHAR ? TYPE_NAMES.text : `varchar(${length})`;
  if (kind === 'bytes' && length !== undefined && length <= LONGEST_VARBINARY) return `varbinary(${length})`;
  if (kind !== 'decimal') return TYPE_NAMES[kind];
  return `decimal(${precision ?? WIDEST_DECIMAL.precision}, ${scale ?? (precision === undefined ? WIDEST_DECIMAL.scale : 0)})`;
}

export function ddlOf(server: Server, syntax: SqlSyntax): DdlSyntax {
  return {
    columnType: (type) => columnType(server, type),
    identityKey: () => 'bigint not null auto_increment',
    createSequence: (name) =>
      server.hasSequences
        ? `create sequence if not exists ${name}`
        : `create table if not exists ${name} (id bigint not null auto_increment primary key) comment '${SEQUENCE_COMMENT}'`,
    // The default collations take texts that differ in case or accents for one key, and MariaDB's default is latin1.
    tableOptions: ` engine = InnoDB default charset = utf8mb4 collate = ${server.exactCollation}`,
    createIndex: ({ schema, name, table }, columns, unique) =>
      `create ${unique ? 'unique ' : ''}index ${syntax.quote(name)} on ${syntax.qualify(schema, table)} (${columns})`,
    referenceTo: (schema, table) => syntax.qualify(schema, table),
  };
}
