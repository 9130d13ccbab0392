import type { InsertTarget, Result, Row } from '../../../dialect';
import type { MaybePromise } from '../../../executor';
import {
  isInstance,
  keyPartOf,
  relationsNamed,
  schemaOf,
  tableName,
  unquoted,
  type ColumnModel,
  type EntityModel,
  type JoinTable,
  type Relation,
  type Values,
} from '../../../model';
import {
  QueryError,
  ValueError,
  describeValue,
  getOrCreate,
  identityOfKey,
  valueReader,
  valueWriter,
  type ColumnType,
} from '../../../sql';
import { runOnKeys } from '../operation/keyed-statement';
import { runsOf } from '../operation/runs';
import type { WriteItem, WriteOperation } from '../operation/write-operation';

/** An owner and one of the entities that a join table pairs it with. */
export type Pair = readonly [owner: Values, target: unknown];

export function manyToMany({ entity }: WriteItem, name: string, verb: string): Relation {
  const relation = entity.properties.get(name) ?? relationsNamed(entity, name)[0]!;
  if (relation.kind === 'relation' && relation.through && relation.owner.family.includes(entity))
    return relation;
  throw new QueryError(
    `${verb} is for a many-to-many, and ${entity.name}.${name} is none. ` +
      `For a one-to-many, set the child's side and save that.`,
  );
}

/** An inserter keeps what it has learnt of a table with its target, so each join table has just one. */
const insertTargets = new WeakMap<readonly ColumnModel[], InsertTarget>();

/** The rows of a join table, as lists of key values. */
class JoinRows {
  readonly #writing: WriteOperation;
  readonly #table: string;
  readonly #stored: InsertTarget['stored'];
  readonly #columns: readonly ColumnModel[];
  readonly #types: readonly ColumnType[];
  readonly #rows = new Map<unknown, unknown[]>();

  constructor(operation: WriteOperation, relation: Relation, pairs: readonly Pair[]) {
    const { table, sourceColumns, targetColumns } = relation.through as JoinTable;
    this.#writing = operation;
    this.#table = tableName(operation.context, table);
    const schema = schemaOf(operation.context, table);
    this.#stored = { schema: schema && unquoted(schema), name: unquoted(table.name) };
    this.#columns = table.key;
    this.#types = table.key.map(({ type }) => type);
    const keyOf = (entity: EntityModel, instance: unknown): unknown[] =>
      entity.key.map((part) => {
        if (!isInstance(instance, entity))
          throw new ValueError(
            `${relation.label} links instances of ${entity.name}, not ${describeValue(instance)}.`,
          );
        const value = keyPartOf(operation.current(instance), part, operation.context.syntax);
        if (value == null)
          throw new ValueError(
            `${relation.label} cannot link an unsaved ${entity.name}, which has no ${part.name} yet.`,
          );
        return value;
      });
    const sides = [...sourceColumns, ...targetColumns];
    for (const [owner, target] of pairs) {
      const values = [...keyOf(relation.owner, owner), ...keyOf(relation.target, target)];
      const differs = sides.find((column, at) => {
        const first = sides.indexOf(column);
        return (
          first < at &&
          identityOfKey([values[at]], [column.type]) !== identityOfKey([values[first]], [column.type])
        );
      });
      if (differs)
        throw new ValueError(`${relation.label} cannot link entities that differ in ${differs.name}.`);
      const row = table.key.map((column) => values[sides.indexOf(column)]);
      this.#rows.set(identityOfKey(row, this.#types), row);
    }
  }

  /**
   * Inserts the missing pairs and returns their number. Existing pairs are looked up first, because a join table
   * without a primary key would accept duplicates.
   */
  async insert(): Promise<number> {
    const { syntax } = this.#writing.context.dialect;
    const columns = this.#columns;
    const names = columns.map(({ name }) => syntax.quote(name));
    const readers = columns.map(({ type, label }) => valueReader(syntax, type, label));
    const present = await this.#run(`select ${names.join(', ')} from`);
    for (const row of present.rows) {
      const values = readers.map((read, at) => read(row[at]));
      this.#rows.delete(identityOfKey(values, this.#types));
    }

    const writers = columns.map(({ type, label }) => valueWriter(syntax, { type, label }));
    let count = 0;
    for (const chunk of runsOf([...this.#rows.values()], (_, run) => run.length < syntax.rowsPerInsert)) {
      count += await this.#insertSkipping(
        names,
        chunk.map((row) => row.map((value, at) => writers[at]!(value))),
      );
    }
    return count;
  }

  async #insertSkipping(columns: readonly string[], rows: readonly Row[]): Promise<number> {
    const { session, context } = this.#writing;
    const { syntax, inserter } = context.dialect;
    const request = { returning: [], conflict: { action: 'skip', on: [] } } as const;
    if (inserter) {
      const target = getOrCreate(insertTargets, this.#columns, () => ({
        name: this.#table,
        stored: this.#stored,
        columns,
        key: columns,
        generators: new Map(),
      }));
      return (await inserter.insert(session, { ...request, target, rows })).rowCount;
    }
    const { insertsRowByRow } = syntax.capabilities;
    let position = 0;
    const placeholders = (insertsRowByRow ? rows.slice(0, 1) : rows).map((row) =>
      row.map(() => syntax.placeholder(++position)),
    );
    const sql = syntax.insert({ ...request, table: this.#table, columns, rows: placeholders });
    const results = insertsRowByRow
      ? await session.runMany({ sql }, rows)
      : [await session.run({ sql }, rows.flat())];
    return results.reduce((sum, { rowCount }) => sum + rowCount, 0);
  }

  async delete(): Promise<number> {
    return (await this.#run('delete from')).rowCount;
  }

  #run(verb: string): MaybePromise<Result> {
    return runOnKeys(this.#writing, `${verb} ${this.#table}`, this.#columns, [...this.#rows.values()]);
  }
}

export async function linkAll(
  operation: WriteOperation,
  relation: Relation,
  pairs: readonly Pair[],
): Promise<number> {
  return pairs.length === 0 ? 0 : await new JoinRows(operation, relation, pairs).insert();
}

export async function unlinkAll(
  operation: WriteOperation,
  relation: Relation,
  pairs: readonly Pair[],
): Promise<number> {
  return pairs.length === 0 ? 0 : await new JoinRows(operation, relation, pairs).delete();
}
