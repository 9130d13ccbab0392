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
import { missingTarget, referableRows } from '../scope/referable-rows';
import { isSameTenant } from '../scope/tenants';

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

interface JoinRow {
  readonly pair: Pair;
  /** The owner's key and the target's. */
  readonly keys: readonly [Row, Row];
  /** A value for each of the table's columns. */
  readonly values: Row;
}

/** The rows of a join table that a call is about to add or remove. */
class JoinRows {
  readonly #writing: WriteOperation;
  readonly #table: string;
  readonly #stored: InsertTarget['stored'];
  readonly #columns: readonly ColumnModel[];
  readonly #types: readonly ColumnType[];
  readonly #relation: Relation;
  readonly #rows = new Map<unknown, JoinRow>();

  constructor(operation: WriteOperation, relation: Relation, pairs: readonly Pair[]) {
    const { table, sourceColumns, targetColumns } = relation.through as JoinTable;
    this.#writing = operation;
    this.#relation = relation;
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
    for (const pair of pairs) {
      const keys = [keyOf(relation.owner, pair[0]), keyOf(relation.target, pair[1])] as const;
      const values = keys.flat();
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
      this.#rows.set(identityOfKey(row, this.#types), { pair, keys, values: row });
    }
  }

  get pairs(): Pair[] {
    return [...this.#rows.values()].map(({ pair }) => pair);
  }

  /** A pair with a hidden side, or with sides of two tenants, counts as one whose entity does not exist. */
  async keepReachable(verb: 'link' | 'unlink'): Promise<void> {
    const { label, owner, target } = this.#relation;
    if (!owner.canBeHidden && !target.canBeHidden) return;
    const operation = this.#writing;
    const rows = [...this.#rows];
    const owners = await referableRows(
      operation,
      owner,
      rows.map(([, { keys }]) => keys[0]),
    );
    const targets = await referableRows(
      operation,
      target,
      rows.map(([, { keys }]) => keys[1]),
    );
    const unreachable = rows.filter((_, at) => !owners[at] || !targets[at]);
    if (verb === 'unlink') return unreachable.forEach(([id]) => this.#rows.delete(id));
    const spansTenants = (at: number): boolean =>
      owner.tenant !== undefined &&
      target.tenant !== undefined &&
      !isSameTenant(operation, owner.tenant, owners[at]!.tenant, targets[at]!.tenant);
    if (owners.includes(undefined)) throw missingTarget(label, owner);
    if (targets.includes(undefined) || rows.some((_, at) => spansTenants(at)))
      throw missingTarget(label, target);
  }

  /** Looks the pairs up. An insert needs that, because a join table without a primary key would accept duplicates. */
  async keep(which: 'missing' | 'present'): Promise<void> {
    const { syntax } = this.#writing.context.dialect;
    const readers = this.#columns.map(({ type, label }) => valueReader(syntax, type, label));
    const { rows } = await this.#run(
      `select ${this.#columns.map(({ name }) => syntax.quote(name)).join(', ')} from`,
    );
    const present = new Set(
      rows.map((row) =>
        identityOfKey(
          readers.map((read, at) => read(row[at])),
          this.#types,
        ),
      ),
    );
    // Under a collation, a pair may be stored in another spelling, and it is not known which pair that is.
    if (which === 'present' && [...present].some((id) => !this.#rows.has(id))) return;
    for (const id of this.#rows.keys()) if (present.has(id) === (which === 'missing')) this.#rows.delete(id);
  }

  /** Inserts the pairs and returns the number that were new. */
  async insert(): Promise<number> {
    const { syntax } = this.#writing.context.dialect;
    const columns = this.#columns;
    const names = columns.map(({ name }) => syntax.quote(name));
    const writers = columns.map(({ type, label }) => valueWriter(syntax, { type, label }));
    let count = 0;
    for (const chunk of runsOf([...this.#rows.values()], (_, run) => run.length < syntax.rowsPerInsert)) {
      count += await this.#insertSkipping(
        names,
        chunk.map(({ values }) => values.map((value, at) => writers[at]!(value))),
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
    return this.#rows.size === 0 ? 0 : (await this.#run('delete from')).rowCount;
  }

  #run(verb: string): MaybePromise<Result> {
    return runOnKeys(
      this.#writing,
      `${verb} ${this.#table}`,
      this.#columns,
      [...this.#rows.values()].map(({ values }) => values),
    );
  }
}

/** Adds or removes pairs between the hooks of their owners, and returns how many rows that changed. */
export async function changeLinks(
  operation: WriteOperation,
  verb: 'link' | 'unlink',
  relation: Relation,
  pairs: readonly Pair[],
): Promise<number> {
  for (const { tenant, name } of [relation.owner, relation.target])
    if (tenant) operation.scope.checkTenants(name);
  if (pairs.length === 0) return 0;
  const notify = async (moment: 'before' | 'after', some: readonly Pair[]): Promise<void> => {
    const [owners, targets] = [0, 1].map((side) => [
      ...new Set(some.map((pair) => operation.current(pair[side] as Values))),
    ]);
    const items = owners!.map((owner) => operation.item(owner));
    await operation.listener!.notify(moment, operation.session, {
      kind: verb,
      items,
      details: { relation: relation.name, targets: targets! },
    });
  };
  const rows = new JoinRows(operation, relation, pairs);
  if (operation.listener) await notify('before', pairs);
  await rows.keepReachable(verb);
  if (verb === 'link' || operation.listener) await rows.keep(verb === 'link' ? 'missing' : 'present');
  const count = await (verb === 'link' ? rows.insert() : rows.delete());
  if (operation.listener && count > 0) await notify('after', rows.pairs);
  return count;
}
