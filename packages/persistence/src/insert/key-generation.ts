import { familyTables, isTablePerClass, tableName, unquoted } from '../../../model';
import type { ColumnWriter } from '../columns/column-writer';
import type { TableWriter } from '../columns/table-writer';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import { checkTenantOfNewRow } from '../scope/tenants';

/**
 * Returns the SQL expression that generates an unset key, or undefined where the INSERT needs none. With
 * `isPerStatement`, the expression gives only one new key in each statement.
 */
export function keyGenerator(
  writer: TableWriter,
  { column, quoted }: ColumnWriter,
): { sql: string; isPerStatement: boolean } | undefined {
  const { generated } = column;
  const { syntax, entity } = writer;
  if (generated !== 'identity' && typeof generated !== 'object') return undefined;
  if (generated !== 'identity' && syntax.capabilities.sequences) {
    if (!syntax.nextValue) return undefined;
    const sequence = tableName(writer, { schema: entity.root.table.schema, name: generated.sequence });
    return { sql: syntax.nextValue(sequence), isPerStatement: false };
  }
  const isSoleKey = entity.key.length === 1 && !isTablePerClass(entity);
  if (isSoleKey || !syntax.capabilities.identityIsPrimaryKey) return undefined;
  const tables = isTablePerClass(entity) ? familyTables(entity.root) : [writer.table];
  const names = tables.map((table) => tableName(writer, table));
  return { sql: syntax.nextKey!(quoted, names), isPerStatement: true };
}

/**
 * Sets the values that the ORM generates rather than the database: UUIDs, keys from a function, the first version, the tenant and the stamps.
 */
export function generateValues(operation: WriteOperation, item: WriteItem): void {
  const { key, version, tenant, createdAt, updatedAt } = item.entity;
  if (tenant) checkTenantOfNewRow(item);
  if (createdAt?.insertable && item.instance[createdAt.name] == null)
    operation.set(item, createdAt.name, operation.now);
  if (updatedAt?.insertable) operation.set(item, updatedAt.name, operation.now);
  for (const { name, column } of key) {
    const { generated } = column;
    if (item.instance[name] != null || (generated !== 'uuid' && typeof generated !== 'function')) continue;
    operation.set(item, name, generated === 'uuid' ? crypto.randomUUID() : generated());
  }
  if (version && item.instance[version.name] == null) operation.set(item, version.name, 1);
}

/**
 * Whether the table gives one statement's rows consecutive keys, so that all of them can be worked out from the last.
 */
export async function numbersRowsInSequence(
  { context, session }: WriteOperation,
  { key, schema, table }: TableWriter,
): Promise<boolean> {
  const { column } = key[0] ?? {};
  if (key.length !== 1 || !column?.generated || column.type.kind !== 'integer') return false;
  const isInSequence = await context.dialect.catalogue.numbersRowsInSequence?.(
    session,
    schema && unquoted(schema),
    unquoted(table.name),
    unquoted(column.name),
  );
  return isInSequence === true && session.services.drivers.driver.capabilities.reportsLastKey;
}
