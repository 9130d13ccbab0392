import { rowsOf, type Queryable, type SqlSyntax, type StoredTable } from '../../../dialect';
import { ConfigurationError, ConnectionError, DatabaseError } from '../../../sql';
import type { Server } from '../servers';
import { SEQUENCE_COMMENT } from '../syntax/ddl';
import { readColumns } from './columns';
import { readForeignKeys, readIndexes } from './constraints';

const TABLES = `select table_name, table_type, table_schema, engine from information_schema.tables
  where table_schema = ? and table_type not in ('SEQUENCE', 'TEMPORARY')
    and coalesce(table_comment, '') <> '${SEQUENCE_COMMENT}'`;

/** The engines that come with the servers and cannot roll back. Others, such as those of a cluster, may. */
const LIMITED_ENGINE = /^(?:(?:MRG_)?MyISAM|Aria|MEMORY|CSV|ARCHIVE)$/i;

type TableRow = [name: string, kind: string, schema: string, engine: string | null];

export async function currentSchema(db: Queryable): Promise<string> {
  const [name] = (await rowsOf<[string | null]>(db, 'select database()'))[0]!;
  if (name !== null) return name;
  throw new ConfigurationError(
    'The connection has no database. Name one in the URL, as in mysql://user@host/shop, or with the option schema.',
  );
}

export async function hasTable(db: Queryable, schema: string, name: string): Promise<boolean> {
  return (await rowsOf(db, `${TABLES} and table_name = ?`, schema, name)).length > 0;
}

export async function ignoresTableCase(db: Queryable): Promise<boolean> {
  const [setting] = (await rowsOf<[number]>(db, 'select @@lower_case_table_names'))[0]!;
  return Number(setting) !== 0;
}

export async function readTables(
  server: Server,
  syntax: SqlSyntax,
  db: Queryable,
  wantedSchema: string,
): Promise<StoredTable[]> {
  const rows = await rowsOf<TableRow>(db, TABLES, wantedSchema);
  // A server that ignores the case of names may spell the schema otherwise.
  const schema = rows[0]?.[2] ?? wantedSchema;
  const tables = new Map<string, StoredTable>();
  for (const [name, kind, , engine] of rows.toSorted(([a], [b]) => (a < b ? -1 : 1)))
    tables.set(name, {
      name,
      isView: kind.endsWith('VIEW'),
      limitedEngine: LIMITED_ENGINE.exec(engine ?? '')?.[0],
      columns: [],
      key: [],
      indexes: [],
      foreignKeys: [],
    });
  await readColumns(server, syntax, db, schema, tables);
  await readIndexes(db, schema, tables);
  await readForeignKeys(db, schema, tables);
  for (const table of tables.values()) {
    if (table.columns.length > 0) continue;
    const name = `${syntax.quoteExactly(schema)}.${syntax.quoteExactly(table.name)}`;
    tables.set(table.name, { ...table, fault: await faultOf(db, name) });
  }
  return [...tables.values()];
}

/** The information schema shows a broken view with no columns, and only reading the view tells why. */
async function faultOf(db: Queryable, table: string): Promise<string | undefined> {
  try {
    await rowsOf(db, `select * from ${table} limit 0`);
    return undefined;
  } catch (error) {
    if (!(error instanceof DatabaseError) || error instanceof ConnectionError) throw error;
    return error.message.split('\n')[0];
  }
}
