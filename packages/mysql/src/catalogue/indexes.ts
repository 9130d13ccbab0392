import type { DefinedColumn, SqlSyntax, StoredColumn, StoredTable } from '../../../dialect';
import { keyword, nameOf, type Token } from '../../../sql';
import type { Server } from '../servers';
import { checkKeyLength, checkUniqueLength, prefixLengths } from '../syntax/sizes';
import { endOfTerm, itemsOf, textOf } from '../syntax/tokens';
import type { TableDefinition } from './definitions';

/** A column with the type that it is about to get. */
export interface Retyping {
  readonly column: StoredColumn;
  readonly sqlType: string;
}

/**
 * The actions that put an index on a prefix, where a column's new type is too long for it. All else about the index is
 * kept. It throws for a key or a unique index, which would refuse other rows if it were on a prefix.
 */
export function shortenedIndexes(
  server: Server,
  syntax: SqlSyntax,
  table: StoredTable,
  definition: TableDefinition,
  retypings: readonly Retyping[],
): string[] {
  const changed = retypings.at(-1)!.column.name;
  const defined = (name: string, prefix?: string): DefinedColumn => {
    const column = table.columns.find((one) => one.name.toLowerCase() === name.toLowerCase())!;
    const sqlType = retypings.findLast((one) => one.column === column)?.sqlType ?? column.sqlType;
    const characters = column.fullType!.slice(column.sqlType.length);
    const indexed = prefix === undefined ? sqlType : `${characters ? 'varchar' : 'varbinary'}(${prefix})`;
    return { name, label: `${table.name}.${name}`, sqlType: indexed + characters };
  };
  if (table.key.includes(changed))
    checkKeyLength(
      server,
      partsOf(definition.primaryKey).map((part) => defined(nameOf(part[0]!), prefixOf(part))),
      'a primary key',
    );
  return table.indexes.flatMap(({ name, columns, unique, isPlain }) => {
    if (!isPlain || !columns.includes(changed)) return [];
    const tokens = definition.constraints.get(`key ${name}`)!;
    const parts = partsOf(tokens);
    const sized = parts.map((part) => defined(nameOf(part[0]!), prefixOf(part)));
    if (unique) checkUniqueLength(server, sized, ` If ${name} is to go, drop it in an earlier migration.`);
    const lengths = unique ? [] : prefixLengths(sized);
    if (lengths.every((length) => length === undefined)) return [];
    const list = parts.map((part, at) => {
      if (lengths[at] === undefined) return textOf(part);
      return `${part[0]!.text}(${lengths[at]})${keyword(part.at(-1)) === 'desc' ? ' desc' : ''}`;
    });
    const [index, options] = [syntax.quoteExactly(name), textOf(tokens.slice(endOfTerm(tokens, 0)))];
    return [`drop index ${index}`, `add index ${index} (${list.join(', ')}) ${options}`.trimEnd()];
  });
}

function partsOf(index: readonly Token[]): Token[][] {
  return itemsOf(index.slice(1, endOfTerm(index, 0) - 1));
}

function prefixOf(part: readonly Token[]): string | undefined {
  return keyword(part[1]) === '(' ? part[2]!.text : undefined;
}
