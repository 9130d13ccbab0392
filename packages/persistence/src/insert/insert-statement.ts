import type { ConflictSpec, Inserter, Result, Statement } from '../../../dialect';
import { unquoted } from '../../../model';
import { DatabaseError, needsExactIntegers } from '../../../sql';
import { quotedNames, type ColumnWriter, type ScalarPath } from '../columns/column-writer';
import { insertTargetOf } from './insert-target';
import { keyGenerator } from './key-generation';
import { readReturned } from '../columns/read-back';
import { runsOf } from '../operation/runs';
import { maskOf, type TableWriter } from '../columns/table-writer';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import { checkReferences } from '../scope/reference-checks';

const FEWEST_FOR_ARRAYS = 20;

/** An entity's values for one table. */
export interface NewRow {
  readonly item: WriteItem;
  readonly values: readonly unknown[];
}

interface InsertOptions {
  readonly conflict?: ConflictSpec;
  /** Columns that are read back into the entity even where it has a value for them. */
  readonly alwaysRead?: readonly ColumnWriter[];
  /** Further columns to return for the caller's use. Listing one here does not put its value into the entity. */
  readonly alsoReturned?: readonly ColumnWriter[];
  /**
   * Set where the table gives a statement's rows consecutive keys, so that all of them can be worked out from the last.
   */
  readonly countsKeys?: boolean;
}

export interface InsertResult extends Result {
  /** The rows that were inserted rather than skipped. It is set only where the database reports on each row. */
  readonly written?: readonly NewRow[];
}

/** The most rows that the next INSERT into this table takes, with `left` still to write. */
export function rowsPerStatement(writer: TableWriter, left: number): number {
  const { syntax, columnWriters, key } = writer;
  if (key.some((columnWriter) => keyGenerator(writer, columnWriter)?.isPerStatement)) return 1;
  const usual = Math.min(syntax.rowsPerInsert, Math.floor(syntax.maxParameters / columnWriters.length));
  const long = Math.floor(syntax.valuesPerLongInsert / columnWriters.length);
  return Math.max(1, usual, long <= left ? long : 0);
}

/** Whether the database decides this property of a new row. */
function isDecidedByDatabase(scalar: ScalarPath, { instance }: WriteItem): boolean {
  const { property } = scalar;
  const value = scalar.get(instance);
  return (
    !property.insertable || value === undefined || (value === null && property.column.generated !== undefined)
  );
}

function haveSameColumnsSet(rows: readonly NewRow[]): boolean {
  const first = maskOf(rows[0]!.values);
  return rows.every(({ values }) => maskOf(values) === first);
}

function parametersOf(rows: readonly NewRow[]): unknown[] {
  const params = new Array<unknown>(rows.length * rows[0]!.values.length);
  let count = 0;
  for (const { values } of rows) for (const value of values) if (value !== undefined) params[count++] = value;
  params.length = count;
  return params;
}

/** One multi-row INSERT, and the reading back of what the database decided. */
export class InsertStatement {
  readonly returned: readonly ColumnWriter[];
  readonly #writing: WriteOperation;
  readonly #writer: TableWriter;
  readonly #rows: readonly NewRow[];
  readonly #conflict: ConflictSpec | undefined;
  readonly #alwaysRead: readonly ColumnWriter[];
  readonly #countsKeys: boolean;
  readonly #isUniform: boolean;

  constructor(
    operation: WriteOperation,
    writer: TableWriter,
    rows: readonly NewRow[],
    { conflict, alwaysRead = [], alsoReturned = [], countsKeys = false }: InsertOptions = {},
  ) {
    this.#writing = operation;
    this.#writer = writer;
    this.#rows = rows;
    this.#conflict = conflict;
    this.#alwaysRead = alwaysRead;
    this.#isUniform = haveSameColumnsSet(rows);
    const isCascaded = rows.some(({ item }) => item.parentKey !== undefined);
    const needsReading = (columnWriter: ColumnWriter, at: number): boolean => {
      // A column mapped by one plain property is unset exactly when that property is, so the first row can answer for
      // all.
      const isPlain =
        columnWriter.providers.length === 1 &&
        columnWriter.providers[0]!.property?.kind === 'scalar' &&
        !columnWriter.providers[0]!.isNested &&
        !isCascaded;
      if (isPlain && this.#isUniform) return rows[0]!.values[at] === undefined;
      return columnWriter.scalars.some((scalar) =>
        rows.some(({ item }) => isDecidedByDatabase(scalar, item)),
      );
    };
    this.returned = writer.columnWriters.filter(
      (columnWriter, at) =>
        alsoReturned.includes(columnWriter) ||
        ((alwaysRead.includes(columnWriter) || needsReading(columnWriter, at)) &&
          columnWriter.selectedScalars.length > 0 &&
          writer.syntax.readBack.canRead(columnWriter.column.type)),
    );
    const keyAt = writer.columnWriters.indexOf(writer.key[0]!);
    this.#countsKeys =
      countsKeys && this.returned.length === 1 && rows.every(({ values }) => values[keyAt] === undefined);
  }

  async run(): Promise<InsertResult> {
    const rows = this.#rows;
    const { inserter } = this.#writing.context.dialect;
    if (this.#writer.entity.guardedReferences.length > 0) await this.#checkReferences();
    if (inserter) return await this.#runThrough(inserter);
    if (rows.length > 1 && this.#writer.syntax.capabilities.insertsRowByRow) return await this.#runRowByRow();
    const isUniform = this.#isUniform;
    if (isUniform && this.#canSendArrays()) return await this.#runWithArrays();
    const params = parametersOf(rows);
    const statement = isUniform
      ? this.#uniformStatement(rows)
      : { ...this.#statement(rows, 'rows', await this.#defaults()), oneOff: true };
    const result = await this.#writing.session.run(statement, params);
    if (!this.#countsKeys) return result;
    const firstKey = Number(result.lastKey) - result.rowCount + 1;
    return { ...result, rows: rows.slice(0, result.rowCount).map((_, at) => [firstKey + at]) };
  }

  /** Gives each entity the values in the returned row at its position. */
  readBack(items: readonly WriteItem[], returnedRows: Result['rows']): void {
    if (this.returned.length > 0) this.#readValues(items, returnedRows);
    if (this.#writer.version) for (const item of items) this.#writing.markStored(item);
  }

  /** Checks what the rows would refer to if they were inserted, and then what they would if they were updated. */
  async #checkReferences(): Promise<void> {
    const [writer, conflict] = [this.#writer, this.#conflict];
    const items = this.#rows.map(({ item }) => item);
    const named = (names: readonly string[]): ColumnWriter[] =>
      writer.columnWriters.filter(({ quoted }) => names.includes(quoted));
    const locatedBy = conflict?.action === 'update' ? named(conflict.on) : undefined;
    const valueFor = (item: WriteItem, columnWriter: ColumnWriter): unknown =>
      columnWriter.valueFor(item, 'insertable');
    await checkReferences(this.#writing, { writer, items, valueFor, locatedBy });
    if (conflict?.action !== 'update') return;
    const overwritten = named(conflict.overwrite);
    await checkReferences(this.#writing, {
      writer,
      items,
      valueFor: (item, columnWriter) =>
        overwritten.includes(columnWriter) ? valueFor(item, columnWriter) : undefined,
      locatedBy,
    });
  }

  #readValues(items: readonly WriteItem[], returnedRows: Result['rows']): void {
    const { returned } = this;
    if (returnedRows.length !== items.length) {
      throw new DatabaseError(
        `${items.length} row(s) were sent to ${this.#writer.table.name} and ${returnedRows.length} came back, ` +
          `so their values cannot be told apart. Does a trigger drop rows?`,
      );
    }
    const scalars = returned.flatMap((columnWriter, at) =>
      columnWriter.selectedScalars.map((scalar) => ({
        scalar,
        at,
        columnWriter,
        isAlwaysRead: this.#alwaysRead.includes(columnWriter),
      })),
    );
    items.forEach((item, index) => {
      let nested: [ScalarPath, unknown][] | undefined;
      for (const { scalar, at, columnWriter, isAlwaysRead } of scalars) {
        const raw = returnedRows[index]![at];
        if (raw === null && columnWriter.column.generated) {
          throw new DatabaseError(
            `The database generated no key for ${columnWriter.column.label}. Is ${columnWriter.column.name} an identity column?`,
          );
        }
        if (raw === undefined) continue;
        if (!isAlwaysRead && !isDecidedByDatabase(scalar, item)) continue;
        const value = readReturned(item, scalar, raw);
        if (scalar.within.length === 0) this.#writing.set(item, scalar.property.name, value);
        else (nested ??= []).push([scalar, value]);
      }
      if (nested) this.#writing.readBack(item, nested);
    });
  }

  /**
   * Whether the rows can be sent as one array for each column. That form reads the table to learn its column types, so
   * it is used only where the statement returns values, which needs the same privilege.
   */
  #canSendArrays(): boolean {
    const { syntax, columnWriters } = this.#writer;
    if (!syntax.insertFromArrays || this.#rows.length < FEWEST_FOR_ARRAYS) return false;
    // A custom `columnType` may itself be an array, or its arrays may be written in another form.
    const hasPlainTypes = columnWriters.every(
      ({ column }) => !column.type.isArray && column.columnType === undefined,
    );
    return hasPlainTypes && !this.#conflict && this.returned.length > 0;
  }

  async #runWithArrays(): Promise<Result> {
    const [first] = this.#rows as [NewRow];
    const arrays = first.values.flatMap((value, at) =>
      value === undefined ? [] : [this.#rows.map(({ values }) => values[at])],
    );
    const statement = this.#writer.statement(`arrays ${this.#idOf([first])}`, () =>
      this.#statement([first], 'arrays'),
    );
    return await this.#writing.session.run(statement, arrays);
  }

  async #runThrough(inserter: Inserter): Promise<InsertResult> {
    const { written, ...result } = await inserter.insert(this.#writing.session, {
      target: insertTargetOf(this.#writer),
      rows: this.#rows.map(({ values }) => values),
      returning: quotedNames(this.returned),
      conflict: this.#conflict,
    });
    return { ...result, written: written?.map((at) => this.#rows[at]!) };
  }

  /** Inserts one row for each execution. Consecutive rows that leave the same columns unset share a statement. */
  async #runRowByRow(): Promise<InsertResult> {
    const results: Result[] = [];
    for (const run of runsOf(this.#rows, ({ values }, [first]) => maskOf(values) === maskOf(first!.values))) {
      const paramSets = run.map(({ values }) => values.filter((value) => value !== undefined));
      results.push(...(await this.#writing.session.runMany(this.#uniformStatement([run[0]!]), paramSets)));
    }
    const written = this.#rows.filter((_, at) => results[at]!.rowCount > 0);
    return { rows: results.flatMap(({ rows }) => rows), rowCount: written.length, written };
  }

  #uniformStatement(rows: readonly NewRow[]): Statement {
    return this.#writer.statement(this.#idOf(rows), () => this.#statement(rows, 'rows'));
  }

  #idOf(rows: readonly NewRow[]): string {
    const returned = this.returned
      .map((columnWriter) => this.#writer.columnWriters.indexOf(columnWriter))
      .join();
    const conflict = JSON.stringify(this.#conflict);
    return `insert ${rows.length} ${this.#countsKeys} ${maskOf(rows[0]!.values)} ${returned} ${conflict}`;
  }

  async #defaults(): Promise<Map<string, string> | undefined> {
    const { schema, table } = this.#writer;
    return await this.#writing.context.dialect.catalogue.columnDefaults?.(
      this.#writing.session,
      schema && unquoted(schema),
      unquoted(table.name),
    );
  }

  #statement(
    rows: readonly NewRow[],
    form: 'rows' | 'arrays',
    defaults?: ReadonlyMap<string, string>,
  ): Statement {
    const writer = this.#writer;
    const returned = this.#countsKeys ? [] : this.returned;
    const columns = writer.columnWriters.flatMap((columnWriter, at) => {
      const generated = keyGenerator(writer, columnWriter)?.sql;
      const unset =
        generated ??
        (defaults ? (defaults.get(unquoted(columnWriter.column.name).toLowerCase()) ?? 'null') : 'default');
      return generated !== undefined || rows.some(({ values }) => values[at] !== undefined)
        ? [{ columnWriter, at, unset }]
        : [];
    });
    const placeholder = writer.placeholders();
    const spec = {
      table: writer.name,
      columns: columns.map(({ columnWriter }) => columnWriter.quoted),
      rows: rows.map(({ values }) =>
        columns.map(({ at, unset }) => (values[at] === undefined ? unset : placeholder())),
      ),
      returning: quotedNames(returned),
      conflict: this.#conflict,
      overridesIdentity:
        this.#conflict !== undefined &&
        columns.some(
          ({ columnWriter, at }) =>
            columnWriter.column.generated === 'identity' &&
            rows.some(({ values }) => values[at] !== undefined),
        ),
    };
    const isBound = columns.map(({ at }) => rows[0]!.values[at] !== undefined);
    const sql =
      form === 'arrays' ? writer.syntax.insertFromArrays!(spec, isBound) : writer.syntax.insert(spec);
    const returning = returned.map(({ column }) => column.type);
    return { sql, returning, exactIntegers: returning.some(needsExactIntegers) };
  }
}
