import type { InsertTarget } from '../../../dialect';
import { tableName, unquoted } from '../../../model';
import { getOrCreate } from '../../../sql';
import { quotedNames } from '../columns/column-writer';
import type { TableWriter } from '../columns/table-writer';

const targets = new WeakMap<TableWriter, InsertTarget>();

/** Describes a writer's table to a dialect's `Inserter`. */
export function insertTargetOf(writer: TableWriter): InsertTarget {
  return getOrCreate(targets, writer, () => ({
    name: writer.name,
    stored: { schema: writer.schema && unquoted(writer.schema), name: unquoted(writer.table.name) },
    columns: quotedNames(writer.columnWriters),
    key: quotedNames(writer.key),
    generators: generatorsOf(writer),
  }));
}

function generatorsOf(writer: TableWriter): InsertTarget['generators'] {
  const { schema } = writer.entity.root.table;
  const generators = new Map<string, 'identity' | { sequence: string } | { default: string }>();
  for (const { quoted, column } of writer.key) {
    const { generated } = column;
    if (generated === 'identity') generators.set(quoted, generated);
    else if (typeof generated === 'object')
      generators.set(quoted, { sequence: tableName(writer, { schema, name: generated.sequence }) });
    else if (column.default !== undefined) generators.set(quoted, { default: column.default });
  }
  return generators;
}
