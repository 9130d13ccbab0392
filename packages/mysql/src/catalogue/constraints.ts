import { rowsOf, type Queryable, type StoredForeignKey, type StoredTable } from '../../../dialect';
import { getOrCreate } from '../../../sql';

// No query joins two views of the information schema, where MariaDB would match names without regard to case.
const INDEXES = `select table_name, index_name, column_name, non_unique, sub_part, index_type
  from information_schema.statistics where table_schema = ? order by index_name, seq_in_index`;

const FOREIGN_KEYS = `select table_name, constraint_name, column_name, referenced_table_schema, referenced_table_name,
    referenced_column_name
  from information_schema.key_column_usage where table_schema = ? and referenced_table_name is not null
  order by constraint_name, ordinal_position`;

/** MariaDB adds this column to each unique key of a system-versioned table. It is the same in all current rows. */
const ROW_ENDS = `select table_name, column_name from information_schema.columns
  where table_schema = ? and generation_expression = 'ROW END'`;

const RULES = `select table_name, constraint_name, delete_rule, update_rule
  from information_schema.referential_constraints where constraint_schema = ?`;

type IndexRow = [
  table: string,
  name: string,
  column: string | null,
  isNotUnique: number,
  prefixLength: number | null,
  kind: string,
];
type ForeignKeyRow = [
  table: string,
  name: string,
  column: string,
  targetSchema: string,
  targetTable: string,
  targetColumn: string,
];
type RuleRow = [table: string, name: string, onDelete: string, onUpdate: string];

const ON_DELETE: Record<string, StoredForeignKey['onDelete']> = {
  CASCADE: 'cascade',
  'SET NULL': 'set null',
};

/** Groups rows by the table and the name that they start with. */
function grouped<Row extends readonly [string, string, ...unknown[]]>(
  rows: readonly Row[],
): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) getOrCreate(groups, `${row[0]}\0${row[1]}`, () => []).push(row);
  return groups;
}

/** A constraint may spell a column in another case than its table does. */
function ownName(table: StoredTable | undefined, column: string | null): string | undefined {
  return table?.columns.find(({ name }) => name.toLowerCase() === column?.toLowerCase())?.name;
}

/** Gives each of a schema's tables, which have their columns, its key and its indexes. */
export async function readIndexes(
  db: Queryable,
  schema: string,
  tables: ReadonlyMap<string, StoredTable>,
): Promise<void> {
  const rowEnds = new Map(await rowsOf<[table: string, column: string]>(db, ROW_ENDS, schema));
  const parts = (await rowsOf<IndexRow>(db, INDEXES, schema)).filter(
    ([table, , column, isNotUnique]) => Number(isNotUnique) !== 0 || column !== rowEnds.get(table),
  );
  for (const rows of grouped(parts).values()) {
    const [tableName, name, , isNotUnique, , kind] = rows[0]!;
    const table = tables.get(tableName);
    const columns = rows.flatMap(([, , column]) => ownName(table, column) ?? []);
    const unique = Number(isNotUnique) === 0;
    // A prefix serves a search as the whole column would, but makes other values unique.
    const isPlain =
      columns.length === rows.length &&
      ['BTREE', 'HASH'].includes(kind) &&
      !(unique && rows.some(([, , , , prefixLength]) => prefixLength !== null));
    if (name === 'PRIMARY') table?.key.push(...columns);
    else table?.indexes.push({ name, columns, unique, isPlain });
  }
}

export async function readForeignKeys(
  db: Queryable,
  schema: string,
  tables: ReadonlyMap<string, StoredTable>,
): Promise<void> {
  const rules = grouped(await rowsOf<RuleRow>(db, RULES, schema));
  for (const [id, rows] of grouped(await rowsOf<ForeignKeyRow>(db, FOREIGN_KEYS, schema))) {
    const [tableName, name, , targetSchema, targetTable] = rows[0]!;
    const table = tables.get(tableName);
    const target = targetSchema === schema ? tables.get(targetTable) : undefined;
    table?.foreignKeys.push({
      name,
      columns: rows.map(([, , column]) => ownName(table, column) ?? column),
      targetSchema: targetSchema === schema ? undefined : targetSchema,
      targetTable,
      targetColumns: rows.map(([, , , , , column]) => ownName(target, column) ?? column),
      onDelete: ON_DELETE[rules.get(id)?.[0]![2] ?? ''],
    });
  }
}

/** The clause for what a foreign key does when its target's key changes, with its leading space. */
export async function onUpdateOf(
  db: Queryable,
  schema: string,
  table: string,
  name: string,
): Promise<string> {
  const rules = await rowsOf<RuleRow>(
    db,
    `${RULES} and table_name = ? and constraint_name = ?`,
    schema,
    table,
    name,
  );
  const rule = rules[0]![3];
  return rule in ON_DELETE ? ` on update ${rule.toLowerCase()}` : '';
}
