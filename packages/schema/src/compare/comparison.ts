import type { StoredColumn, StoredTable } from '../../../dialect';
import { familyTables, type ColumnModel, type TableModel } from '../../../model';
import { getOrCreate } from '../../../sql';
import type { Database } from '../database';
import { isUniqueIn } from '../keys';
import { tablesOf } from '../tables';
import { referenceFaults, referencesOf, type Reference } from './references';
import { typeFits } from './types';

export interface ColumnPair {
  readonly column: ColumnModel;
  readonly stored: StoredColumn;
}

/** A mapped table beside the stored one. */
export interface TablePair {
  readonly table: TableModel;
  readonly stored: StoredTable;
  readonly storedSchema: string;
  /** Whether only a many-to-many relation describes this table, in which case the mapping says little about it. */
  readonly isJoinTable: boolean;
  readonly columns: readonly ColumnPair[];
  readonly missing: readonly ColumnModel[];
  readonly unmapped: readonly StoredColumn[];
  readonly wrongType: readonly ColumnPair[];
  readonly wrongNullability: readonly ColumnPair[];
  /** What is wrong with the key, each in a sentence. */
  readonly keyFaults: readonly string[];
  /** One sentence for each relation whose foreign key refers to columns other than its target's key. */
  readonly referenceFaults: readonly string[];
}

export interface UnmappedTable {
  /** The schema's name as the mappings write it. */
  readonly schema: string | undefined;
  readonly stored: StoredTable;
}

export interface Comparison {
  readonly pairs: TablePair[];
  readonly missing: TableModel[];
  /** The tables that no entity maps, in the schemas that the entities use. */
  readonly unmapped: UnmappedTable[];
  /** Every table of those schemas, the excluded ones too, by the schema's `idOf`. */
  readonly schemas: Map<string, StoredTable[]>;
}

/** Compares the entities with the database. Anything that a mapping does not state is not compared. */
export async function compare(database: Database, isWanted: (table: string) => boolean): Promise<Comparison> {
  const entities = database.entities();
  const ownTables = new Set(entities.flatMap(familyTables));
  const references = referencesOf(entities);
  const currentSchema = await database.storedSchema();
  const bySchema = new Map<string, TableModel[]>();
  for (const table of tablesOf(entities)) {
    const schema = table.schema === undefined ? currentSchema : database.syntax.storedName(table.schema);
    getOrCreate(bySchema, database.idOf(schema), () => []).push(table);
  }
  const comparison: Comparison = { pairs: [], missing: [], unmapped: [], schemas: new Map() };
  for (const [schema, tables] of bySchema) {
    const all = await database.tables(schema);
    comparison.schemas.set(schema, all);
    const left = new Map(all.map((table) => [database.idOf(table.name), table]));
    for (const table of tables) {
      const name = database.syntax.storedName(table.name);
      const stored = left.get(database.idOf(name));
      left.delete(database.idOf(name));
      if (!isWanted(name)) continue;
      if (stored)
        comparison.pairs.push(
          pairOf(
            database,
            { table, stored, storedSchema: schema, isJoinTable: !ownTables.has(table) },
            references,
          ),
        );
      else comparison.missing.push(table);
    }
    for (const stored of left.values()) {
      if (isWanted(stored.name)) comparison.unmapped.push({ schema: database.schemaOf(tables[0]!), stored });
    }
  }
  return comparison;
}

function pairOf(
  database: Database,
  tables: Pick<TablePair, 'table' | 'stored' | 'storedSchema' | 'isJoinTable'>,
  references: readonly Reference[],
): TablePair {
  const { table, stored, isJoinTable } = tables;
  const byName = new Map(stored.columns.map((column) => [database.partIdOf(column.name), column]));
  const columns = table.columns.flatMap((column) => {
    const found = byName.get(database.partIdOf(database.syntax.storedName(column.name)));
    return found ? [{ column, stored: found }] : [];
  });
  // Databases report neither keys nor nullability for a view, and mappings state neither for a join table.
  const hasConstraints = !stored.isView && !isJoinTable;
  return {
    ...tables,
    columns,
    missing: table.columns.filter((column) => !columns.some((pair) => pair.column === column)),
    unmapped: stored.columns.filter((column) => !columns.some((pair) => pair.stored === column)),
    wrongType: columns.filter((pair) => !typeFits(database, pair.column, pair.stored)),
    wrongNullability: columns.filter(
      (pair) => hasConstraints && pair.column.nullable !== pair.stored.nullable,
    ),
    keyFaults: hasConstraints ? keyFaultsOf(table, stored, columns) : [],
    referenceFaults: referenceFaults(database, references, table, stored),
  };
}

function keyFaultsOf(table: TableModel, stored: StoredTable, columns: readonly ColumnPair[]): string[] {
  const parts = columns.filter(({ column }) => table.key.includes(column));
  if (parts.length === 0 || parts.length < table.key.length) return [];
  const names = parts.map((part) => part.stored.name);
  const faults: string[] = [];
  if (!isUniqueIn(stored, names)) {
    const actual = stored.key.length > 0 ? `the primary key (${stored.key.join(', ')})` : 'no primary key';
    faults.push(`${table.label} has the key (${names.join(', ')}), and ${stored.name} has ${actual}.`);
  }
  for (const { column, stored: part } of parts) {
    if (column.generated === 'identity' && !part.generated && !part.default)
      faults.push(`${column.label} is an identity, and ${stored.name}.${part.name} is not generated.`);
  }
  return faults;
}
