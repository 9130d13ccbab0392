import type { SqlSyntax, Statement } from '../../../dialect';
import {
  classRestrictions,
  schemaOf,
  tableName,
  type EntityModel,
  type ClassRestriction,
  type TableModel,
} from '../../../model';
import { BoundedCache, QueryError, ValueError, getOrCreate } from '../../../sql';
import { checkNulledRelations, quotedNames, type ColumnWriter, type WriteKind } from './column-writer';
import type { ChosenProperties } from './chosen-columns';
import { columnWritersOf } from './column-writers';
import { rowEncoder, type RowEncoder } from './row-encoder';
import type { RowSource } from './row-source';

const CACHED_STATEMENTS = 64;

/** Says which row a statement is for. */
export interface Match {
  /** The columns that must each equal a parameter. */
  readonly columnWriters: readonly ColumnWriter[];
  /** A further condition, which has no parameter. */
  readonly condition?: string;
}

/** The columns, row encoders and cached statements for writing one entity class to one of its tables. */
export class TableWriter {
  /** The table's name as SQL, quoted and with its schema. */
  readonly name: string;
  readonly schema: string | undefined;
  readonly columnWriters: readonly ColumnWriter[];
  readonly key: readonly ColumnWriter[];
  readonly version: ColumnWriter | undefined;
  readonly tenant: ColumnWriter | undefined;
  readonly deletedAt: ColumnWriter | undefined;
  /** The conditions that a row of this table must meet to belong to the entity's class. */
  readonly restrictions: readonly ClassRestriction[];
  /** The columns that `restrictions` tests. A write matches a row only if these already hold the instance's values. */
  readonly restricted: readonly ColumnWriter[];
  /** The columns that no write includes, whose values come from the database each time. */
  readonly computed: readonly ColumnWriter[];
  /**
   * A column that an update with nothing to change can set to itself. It is never an identity key, because the database
   * refuses to update one that is `generated always`.
   */
  readonly idle: ColumnWriter | undefined;
  /**
   * The positions of the key, the version and the tenant in `columnWriters`. An update finds its row by these columns, and assigns
   * no values from the entity to them.
   */
  readonly guardPositions: readonly number[];
  /** The cached statements. An update is keyed by the `maskOf` its row, and any other statement by a description. */
  readonly statements = new BoundedCache<number | string, Statement>(CACHED_STATEMENTS);
  readonly #encoders: Partial<Record<WriteKind, RowEncoder>> = {};
  readonly #hasCompositeRelations: boolean;

  constructor(
    readonly entity: EntityModel,
    readonly table: TableModel,
    readonly syntax: SqlSyntax,
    readonly defaultSchema: string | undefined,
  ) {
    this.schema = schemaOf(this, table);
    this.name = tableName(this, table);
    const columnWriters = (this.columnWriters = columnWritersOf(entity, table, this.schema, syntax));
    this.key = table.key.map((part) => columnWriters.find(({ column }) => column === part)!);
    [this.version, this.tenant, this.deletedAt] = [entity.version, entity.tenant, entity.deletedAt].map(
      (property) => columnWriters.find(({ column }) => column === property?.column),
    );
    this.restrictions = classRestrictions(entity, 'exact class').filter(({ column }) =>
      table.columns.includes(column),
    );
    this.restricted = columnWriters.filter((writer) =>
      this.restrictions.some(({ column }) => column === writer.column),
    );
    this.guardPositions = columnWriters.flatMap((columnWriter, at) =>
      columnWriter === this.version || columnWriter === this.tenant || this.key.includes(columnWriter)
        ? [at]
        : [],
    );
    const computed = columnWriters.filter(
      ({ scalars }) =>
        scalars.length > 0 && scalars.every(({ property }) => !property.insertable && !property.updatable),
    );
    this.computed = computed.filter(
      ({ column, selectedScalars }) => selectedScalars.length > 0 && syntax.readBack.canRead(column.type),
    );
    const others = columnWriters.filter(
      (columnWriter) => !this.key.includes(columnWriter) && !computed.includes(columnWriter),
    );
    this.idle =
      others.find(({ providers }) => providers.some(({ updatable }) => updatable)) ??
      others[0] ??
      this.key.find(({ column }) => column.generated !== 'identity');
    this.#hasCompositeRelations = columnWriters.some(({ providers }) =>
      providers.some((provider) => provider.clears),
    );
  }

  /** A value for each column, undefined where there is none to write. */
  rowOf(item: RowSource, kind: WriteKind): unknown[] {
    const row = (this.#encoders[kind] ??= rowEncoder(this.columnWriters, kind))(item);
    if (this.#hasCompositeRelations)
      checkNulledRelations(item, this.columnWriters, row, (provider) => provider[kind]);
    return row;
  }

  /** Does what `rowOf` does for an update, but encodes only the columns of the chosen properties. */
  chosenRowOf(item: RowSource, choice: ChosenProperties): unknown[] {
    const row = this.columnWriters.map((columnWriter) =>
      choice.columns.includes(columnWriter.column)
        ? columnWriter.encode(item, 'updatable', choice.providersOf(columnWriter, item))
        : undefined,
    );
    checkNulledRelations(
      item,
      this.columnWriters,
      row,
      (provider) => provider.updatable && choice.names(provider),
    );
    return row;
  }

  keyOf(item: RowSource, verb: string, choice?: ChosenProperties): unknown[] {
    if (this.key.length === 0) throw new QueryError(`Cannot ${verb} a ${this.entity.name}: it has no @Id.`);
    return this.key.map((columnWriter) => {
      const value = columnWriter.encode(item, undefined, choice?.providersOf(columnWriter, item));
      if (value == null)
        throw new ValueError(
          `Cannot ${verb} a ${this.entity.name} whose key ${columnWriter.column.label} is not set.`,
        );
      return value;
    });
  }

  /** Returns the cached statement for `id`, calling `write` to make it the first time. */
  statement(id: number | string, write: () => Statement): Statement {
    return getOrCreate(this.statements, id, write);
  }

  /** Makes a SELECT that locks the row which matches, and returns a row if there is one, with any `selected` columns. */
  lockStatement(guard: Match, selected?: readonly ColumnWriter[]): Statement {
    const lock = this.syntax.locking.clause(
      [{ alias: 'locked_row', column: `locked_row.${this.key[0]!.quoted}` }],
      {},
    );
    return {
      exactIntegers: selected !== undefined,
      sql: `select ${selected ? quotedNames(selected).join(', ') : '1'} from ${this.name} locked_row where ${this.matching(guard, this.placeholders())}${lock}`,
    };
  }

  /** Makes a function that returns a statement's next placeholder on each call. */
  placeholders(): () => string {
    let count = 0;
    return () => this.syntax.placeholder(++count);
  }

  /** A match as SQL, in which each column takes the next parameter. */
  matching({ columnWriters, condition }: Match, placeholder: () => string): string {
    const { syntax } = this;
    return columnWriters
      .map(
        ({ quoted, column }) =>
          `${syntax.comparable(quoted, column.type)} = ${syntax.comparable(placeholder(), column.type)}`,
      )
      .concat(condition ?? [])
      .join(' and ');
  }
}

/** Returns a bit mask of which values in a row are set. Rows with the same mask can share a statement. */
export function maskOf(row: readonly unknown[]): number | string {
  if (row.length > 30) return row.map((value) => (value === undefined ? 0 : 1)).join('');
  let mask = 0;
  for (const value of row) mask = (mask << 1) | (value === undefined ? 0 : 1);
  return mask;
}
