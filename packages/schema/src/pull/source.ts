import type { StoredColumn, StoredIndex } from '../../../dialect';
import type { Naming } from '../../../model';
import type { TypeName } from '../../../sql';
import { typeFits } from '../compare/types';
import type { Database } from '../database';
import { sameMembers } from '../keys';
import type { ColumnDraft, EntityDraft, Options, RelationDraft } from './drafts';
import { wordsOf } from './names';
import { decorator, listed, literal } from './typescript';

const TYPESCRIPT_TYPES: Record<TypeName, string> = {
  string: 'string',
  text: 'string',
  uuid: 'string',
  integer: 'number',
  bigint: 'bigint',
  double: 'number',
  decimal: 'string',
  boolean: 'boolean',
  date: 'string',
  time: 'string',
  timestamp: 'Date',
  timestamptz: 'Date',
  json: 'unknown',
  bytes: 'Buffer',
};

/** Writes the TypeScript of pulled entities. */
export class SourceWriter {
  constructor(
    private readonly database: Database,
    private readonly naming: Naming,
    /** What ends the path of an import: `.js` in an ES module, and otherwise nothing. */
    private readonly importSuffix: string,
  ) {}

  /** The text of each file, by its name. */
  files(entities: readonly EntityDraft[]): Map<string, string> {
    const files = new Map(entities.map((entity) => [`${moduleName(entity)}.ts`, this.#entity(entity)]));
    const names = entities.map(({ className }) => className);
    const index = [
      ...entities.map((entity) => this.#importOf(entity)),
      '',
      listed('export { ', names, ' };'),
      '',
      listed('export const entities = [', names, '];'),
    ];
    return files.set('index.ts', `${index.join('\n')}\n`);
  }

  #entity(entity: EntityDraft): string {
    const { table, className, key, columns, relations } = entity;
    const imports = new Set([
      'Entity',
      ...columns.map((column) => (key.includes(column) ? 'Id' : 'Column')),
      ...relations.map(({ decorator }) => decorator),
      ...(columns.some((column) => isEnum(column) || column.type.isArray) ? ['types'] : []),
    ]);
    const typeImports = columns.some((column) => this.#isFilledIn(entity, column)) ? ['type Generated'] : [];
    const targets = [...new Set(relations.map(({ target }) => target))].filter((target) => target !== entity);
    const indexes = declarableIndexes(entity);
    const listedIndexes = indexes.filter(
      (index) => index.columns.length > 1 || table.key.includes(index.columns[0]!),
    );
    const propertyOf = (name: string): string => columns.find(({ stored }) => stored.name === name)!.property;
    const options = {
      table: this.#nameUnless(this.naming.table(className), table.name),
      schema: this.database.defaultSchema,
      indexes:
        listedIndexes.length === 0
          ? undefined
          : listedIndexes.map(({ columns: on, unique }) => ({
              on: on.map(propertyOf),
              unique: unique || undefined,
            })),
    };
    const inline = indexes.filter((index) => !listedIndexes.includes(index));
    const members = [
      ...[...key, ...columns.filter((column) => !key.includes(column))].map((column) =>
        this.#column(entity, column, inline),
      ),
      ...relations.map(relation),
    ];
    return [
      listed('import { ', [...[...imports].sort(), ...typeImports], " } from 'stardust-orm';"),
      ...targets.map((target) => this.#importOf(target)).sort(),
      '',
      ...(table.isView
        ? ['/** A view. Give it an @Id to fetch it by key or to relate it to other entities. */']
        : []),
      decorator('Entity', [], options, ''),
      `export class ${className} {`,
      members.join('\n\n'),
      '}\n',
    ].join('\n');
  }

  #column(entity: EntityDraft, column: ColumnDraft, indexes: readonly StoredIndex[]): string {
    const name = entity.key.includes(column) ? 'Id' : 'Column';
    const options = this.#columnOptions(entity, column, indexes);
    const type = propertyTypeOf(column);
    const field = `${column.property}!: ${this.#isFilledIn(entity, column) ? `Generated<${type}>` : type};`;
    return `${decorator(name, [valueTypeOf(column)], options, '  ')}\n  ${field}`;
  }

  #columnOptions(entity: EntityDraft, column: ColumnDraft, indexes: readonly StoredIndex[]): Options {
    const { stored, property, type } = column;
    const own = indexes.filter(({ columns }) => columns[0] === stored.name);
    const isUnique = own.some(({ unique }) => unique);
    const generated = this.#generated(entity, column);
    const isOrdinary =
      stored.type !== undefined && !stored.isCustomType && typeFits(this.database, { type }, stored);
    return {
      name: this.#nameUnless(this.naming.column(property), stored.name),
      length: type.length,
      precision: type.precision,
      scale: type.scale,
      columnType: isOrdinary || stored.sqlType === '' ? undefined : stored.sqlType,
      generated,
      default: generated ? undefined : stored.default,
      ...(!entity.key.includes(column) && {
        nullable: stored.nullable || undefined,
        unique: isUnique || undefined,
        index: (own.length > 0 && !isUnique) || undefined,
        // Writing the old value back would keep the database from setting a new one.
        ...(stored.isSetOnUpdate && { updatable: false }),
        ...(stored.isReadOnly && { insertable: false, updatable: false }),
      }),
    };
  }

  /** Returns how a column is generated. Only an integer key column that is not a foreign key can be mapped as such. */
  #generated({ key, table }: EntityDraft, column: ColumnDraft): StoredColumn['generated'] {
    const { name, generated } = column.stored;
    const isForeign = table.foreignKeys.some(({ columns }) => columns.includes(name));
    if (!key.includes(column) || isForeign || !['integer', 'bigint'].includes(column.type.kind))
      return undefined;
    return typeof generated === 'object'
      ? { sequence: this.database.spelling(generated.sequence) }
      : generated;
  }

  /** Whether a property is marked as one that an insert may leave out. One of type `unknown` needs no mark. */
  #isFilledIn(entity: EntityDraft, column: ColumnDraft): boolean {
    const { stored } = column;
    // A key that is also a foreign key takes its value from there, although SQLite would number it.
    const isGenerated = entity.key.includes(column) ? this.#generated(entity, column) : stored.generated;
    return (
      Boolean(isGenerated || stored.default !== undefined || stored.isReadOnly) &&
      propertyTypeOf(column) !== 'unknown'
    );
  }

  #nameUnless(usual: string, stored: string): string | undefined {
    return this.database.syntax.storedName(usual) === stored ? undefined : this.database.spelling(stored);
  }

  #importOf(entity: EntityDraft): string {
    return `import { ${entity.className} } from './${moduleName(entity)}${this.importSuffix}';`;
  }
}

function moduleName({ className }: EntityDraft): string {
  return wordsOf(className).join('-');
}

function isEnum({ stored, type }: ColumnDraft): boolean {
  return (stored.enumValues?.length ?? 0) > 0 && type === stored.type;
}

/** The first argument of the column's decorator. */
function valueTypeOf(column: ColumnDraft): string {
  const { stored, type } = column;
  const element = isEnum(column) ? `types.enumByName(${literal(stored.enumValues)})` : literal(type.kind);
  return type.isArray ? `types.arrayOf(${element})` : element;
}

function propertyTypeOf(column: ColumnDraft): string {
  const { stored, type } = column;
  let text = isEnum(column) ? stored.enumValues!.map(literal).join(' | ') : TYPESCRIPT_TYPES[type.kind];
  if (type.isArray) text = isEnum(column) ? `(${text})[]` : `${text}[]`;
  return stored.nullable && text !== 'unknown' ? `${text} | null` : text;
}

/** The plain indexes, less those that the key or a relation declares already. */
function declarableIndexes({ table, columns, relations }: EntityDraft): StoredIndex[] {
  const joined = relations.flatMap(({ joinColumns }) => (joinColumns ? [joinColumns] : []));
  return table.indexes.filter(
    (index) =>
      index.isPlain &&
      index.columns.every((name) => columns.some(({ stored }) => stored.name === name)) &&
      ![table.key, ...joined].some((names) => sameMembers(names, index.columns)),
  );
}

function relation({
  decorator: name,
  property,
  target: { className },
  options,
  nullable,
}: RelationDraft): string {
  const type = name.endsWith('Many') ? `${className}[]` : nullable ? `${className} | null` : className;
  return `${decorator(name, [`() => ${className}`], options, '  ')}\n  ${property}?: ${type};`;
}
