import { resolve } from 'node:path';
import type { StoredTable } from '../../../dialect';
import { namingOf, type NamingStrategy } from '../../../model';
import { ConfigurationError, checkOptions } from '../../../sql';
import { Database, type Manager } from '../database';
import { tableMatcher, type TableFilter } from '../table-filter';
import { chooseTypes } from './column-types';
import type { EntityDraft } from './drafts';
import { isEsModuleFolder, writeAll } from './folder';
import {
  NamePool,
  RESERVED_CLASS_NAMES,
  RESERVED_PROPERTY_NAMES,
  camelCase,
  pascalCase,
  singular,
  wordsOf,
} from './names';
import { RelationFinder } from './relations';
import { SourceWriter } from './source';

/** The options of `pullEntities`. */
export interface PullOptions extends TableFilter {
  /** The folder to write to. */
  readonly out: string;
  /**
   * Replaces files that already exist. The default is `false`, with which nothing is written if any of them
   * exists.
   */
  readonly overwrite?: boolean;
  /**
   * The naming strategy that your application will use. Names that follow from it are left out of the files.
   */
  readonly naming?: NamingStrategy;
  /** Receives a sentence about each step of the work. */
  readonly onProgress?: (message: string) => void;
}

/** The result of `pullEntities`. */
export interface PullResult {
  /** The path of each entity's file, and of an `index.ts` that exports them all. */
  readonly files: string[];
  /** A sentence about each thing that could not be mapped exactly, such as a column of an unknown type. */
  readonly warnings: string[];
}

const TABLES_PER_REPORT = 100;

export async function pullEntities(manager: Manager, options: PullOptions): Promise<PullResult> {
  checkOptions('pullEntities', options, ['out', 'overwrite', 'naming', 'include', 'exclude', 'onProgress']);
  if (typeof options?.out !== 'string' || options.out === '')
    throw new ConfigurationError('pullEntities needs the option out, the folder to write to.');
  const { out, overwrite = false, naming, onProgress } = options;
  const database = new Database(manager);
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);

  const schema = await database.storedSchema();
  onProgress?.(`Reading the tables of ${schema}`);
  const isWanted = tableMatcher(options);
  const all = await database.tables(schema);
  const wanted = all.filter(({ name }) => isWanted(name));
  const tables = mappable(wanted, warn);
  if (tables.length === 0) {
    const problem =
      all.length === 0 ? 'has no tables' : 'has no tables that include and exclude leave to pull';
    throw new ConfigurationError(`The schema ${schema} ${problem}.`);
  }
  const classNames = new NamePool(RESERVED_CLASS_NAMES, 'Row');
  const drafts: EntityDraft[] = [];
  for (const table of tables) {
    drafts.push(await draftOf(database, schema, table, classNames, warn));
    if (drafts.length % TABLES_PER_REPORT === 0)
      onProgress?.(`Read ${drafts.length} of ${tables.length} tables`);
  }
  const entities = new RelationFinder(database, drafts, warn).relate();
  for (const { table, key, className } of entities) {
    if (table.limitedEngine !== undefined)
      warn(
        `${table.name} is stored by ${table.limitedEngine}, which has no transactions, so a rollback does not undo its writes.`,
      );
    if (key.length === 0 && !table.isView)
      warn(
        `${table.name} has no primary key. Give ${className} an @Id to get, update or delete single rows.`,
      );
  }
  const writer = new SourceWriter(database, namingOf(naming), isEsModuleFolder(resolve(out)) ? '.js' : '');
  return { files: writeAll(out, writer.files(entities), overwrite), warnings };
}

function mappable(tables: readonly StoredTable[], warn: (message: string) => void): StoredTable[] {
  const readable = tables.filter(({ name, fault, columns }) => {
    if (columns.length === 0) warn(`${name} is left out: ${fault ?? 'it has no columns'}.`);
    return columns.length > 0;
  });
  return withUsableNames(readable, '', warn);
}

/**
 * Keeps only the items whose names a mapping can use. Entities must work on every database, so the model treats `a`
 * and `A` as the same name and rejects an empty name.
 */
function withUsableNames<Named extends { name: string }>(
  all: readonly Named[],
  prefix: string,
  warn: (message: string) => void,
): Named[] {
  const kept = new Map<string, Named>();
  for (const one of all) {
    const twin = kept.get(one.name.toLowerCase());
    if (one.name === '') warn(`${prefix}"" is left out: it has no name.`);
    else if (twin)
      warn(
        `${prefix}${one.name} is left out: its name differs from ${twin.name} only in case. Map it through a view.`,
      );
    else kept.set(one.name.toLowerCase(), one);
  }
  return [...kept.values()];
}

async function draftOf(
  database: Database,
  schema: string,
  table: StoredTable,
  classNames: NamePool,
  warn: (message: string) => void,
): Promise<EntityDraft> {
  const types = await chooseTypes(database, schema, table, warn);
  const propertyNames = new NamePool(RESERVED_PROPERTY_NAMES, 'Value');
  const columns = withUsableNames(table.columns, `${table.name}.`, warn).map((stored) => ({
    stored,
    property: propertyNames.take(camelCase(wordsOf(stored.name))),
    type: types.get(stored)!,
  }));
  const key = table.key.flatMap((name) => columns.find(({ stored }) => stored.name === name) ?? []);
  const words = wordsOf(table.name);
  return {
    table,
    className: classNames.take(pascalCase(singular(words)), pascalCase(words)),
    columns,
    key: key.length === table.key.length ? key : [],
    relations: [],
    propertyNames,
  };
}
