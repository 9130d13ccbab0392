import type { Result, Row, SqlSyntax } from '../../../dialect';
import { andThen, prefixed, type MaybePromise, type Session } from '../../../executor';
import { ResultNames } from '../../../model';
import type { BulkPlan, CompiledSql, EntityPlan, ReadMode, RowPlan } from '../../../query';
import type { QueryState, Shape } from '../../../shape';
import { TransactionError, UnknownColumnError, identityOf, identityOfKey, valueReader } from '../../../sql';
import { mappingEngine, queryEngine } from '../engines';
import { EntityCollector } from './entity-collector';
import { runnable, type Runnable, type RunnableEntities } from './runnable';
import { UntypedColumns } from './untyped-columns';

/** All that has been compiled for one shape, in one kind of scope. Each plan is made when it is first asked for. */
export class Plans {
  readonly givesRows: boolean;
  readonly isPaged: boolean;
  readonly isOwnSql: boolean;
  bulk: BulkPlan | undefined;
  readonly #shape: Shape;
  readonly #scopeKey: string;
  /** The same shape's plans for another kind of scope. A program has only a few kinds. */
  #inOtherScope: Plans | undefined;
  readonly #isLocking: boolean;
  readonly #isByKeyAlone: boolean;
  #names: ResultNames | undefined;
  #entities: Partial<Record<ReadMode, RunnableEntities>> = {};
  #rows: Runnable<RowPlan> | undefined;
  #count: Runnable | undefined;
  #exists: Runnable | undefined;
  #referringOwners: (Runnable & Pick<RunnableEntities, 'ownerOf'>) | undefined;

  private constructor(shape: Shape, scopeKey: string) {
    this.#scopeKey = scopeKey;
    const steps = shape.steps();
    this.#shape = shape;
    this.givesRows = steps.has('select');
    this.isPaged = steps.has('limit', 'offset');
    this.isOwnSql = steps.has('ownSql');
    this.#isLocking = steps.has('lock');
    this.#isByKeyAlone =
      steps.last('filter')?.clause.kind === 'key' &&
      !steps.has('join', 'fetch', 'ownSql', 'owners') &&
      !shape.entity.hierarchy;
  }

  /** The plans for the scope of the running call, in which they must also be compiled and run. */
  static of({ shape }: QueryState): Plans {
    const { key } = shape.shapes.rowScope();
    let plans = (shape.compiled ??= new Plans(shape, key)) as Plans;
    while (plans.#scopeKey !== key) plans = plans.#inOtherScope ??= new Plans(shape, key);
    return plans;
  }

  /**
   * Checks that a locking query is in a transaction, and describes the user's own SQL. Call this before asking for a
   * plan whose results will be read.
   */
  checkAndDescribe(session: Session, state: QueryState): MaybePromise<void> {
    if (this.#isLocking && !session.inTransaction)
      throw new TransactionError('forUpdate needs a transaction, since its locks end with that.');
    return this.describe(session, state);
  }

  /** Asks the database which columns a `backedBySql` query returns, unless that is known already. */
  describe(session: Session, { values }: QueryState): MaybePromise<void> {
    if (!this.isOwnSql || this.#names) return;
    const { sql, bind } = queryEngine().compileOwnSql(this.#shape);
    return andThen(session.describe({ sql }, bind(values)), (columns) => {
      this.#forget();
      this.#names = new ResultNames(
        columns.map(({ name }) => name),
        this.#shape.shapes.syntax.maxNameBytes,
        sql,
      );
    });
  }

  entities(mode: ReadMode): RunnableEntities {
    return (this.#entities[mode] ??= this.#compileEntities(mode));
  }

  rows(): Runnable<RowPlan> {
    return (this.#rows ??= runnable(queryEngine().compileRows(this.#shape, this.#names), {
      exactIntegers: true,
      wantsColumns: true,
    }));
  }

  count(): Runnable {
    return (this.#count ??= runnable(queryEngine().compileCount(this.#shape, this.#names)));
  }

  exists(): Runnable {
    return (this.#exists ??= runnable(queryEngine().compileExists(this.#shape, this.#names)));
  }

  referringOwners(): Runnable & Pick<RunnableEntities, 'ownerOf'> {
    if (this.#referringOwners) return this.#referringOwners;
    const plan = runnable(queryEngine().compileReferringOwners(this.#shape), { exactIntegers: true });
    return (this.#referringOwners = {
      ...plan,
      ownerOf: keyIdentifier(plan.ownerKey, this.#shape.shapes.syntax),
    });
  }

  run(
    session: Session,
    plan: Runnable,
    values: readonly unknown[],
    statement = plan.statement,
  ): MaybePromise<Result> {
    const params = plan.bind(values);
    try {
      const result = session.run(statement, params);
      const canExplain = plan.unknownWords.size > 0 || this.isOwnSql;
      return canExplain && result instanceof Promise
        ? result.catch((error: unknown) => this.fail(plan, error))
        : result;
    } catch (error) {
      return this.fail(plan, error);
    }
  }

  /** Rethrows a statement's error. Where an unknown column may be a misspelt property, the message gains a hint. */
  fail({ unknownWords }: CompiledSql, error: unknown): never {
    if (!(error instanceof UnknownColumnError)) throw error;
    // The tables under the user's own SQL may have changed since it was described.
    this.#names = undefined;
    const hint = unknownWords.get(error.column?.toLowerCase() ?? '');
    throw hint ? prefixed(error, `${hint()} The database says: `) : error;
  }

  #compileEntities(mode: ReadMode): RunnableEntities {
    const plan = queryEngine().compileEntities(
      this.#shape,
      this.#isByKeyAlone && mode === 'unique' ? 'list' : mode,
      this.#names,
    );
    const untyped = plan.layout.added?.some(({ type }) => !type)
      ? new UntypedColumns(this.#shape.shapes.syntax)
      : undefined;
    const mapper = new (mappingEngine().GraphMapper)(
      plan.layout,
      this.#shape.shapes.syntax,
      plan.rootsAreDistinct,
      untyped?.read,
    );
    const statement = {
      sql: plan.sql,
      exactIntegers: plan.exactIntegers,
      singleRow: this.#isByKeyAlone,
      wantsColumns:
        untyped !== undefined || plan.cursor?.parts.some(({ ifEnumerated }) => ifEnumerated !== undefined),
    };
    const entities: RunnableEntities = {
      ...plan,
      statement,
      collecting:
        statement.singleRow || untyped
          ? statement
          : { ...statement, newSink: () => new EntityCollector(entities) },
      mapper,
      untyped,
      ownerOf: keyIdentifier(plan.ownerKey, this.#shape.shapes.syntax),
      mapsOnArrival: mapper.mapsOnArrival && !plan.ownerKey.some(({ type }) => type.converter),
    };
    return entities;
  }

  #forget(): void {
    this.#entities = {};
    this.#rows = this.#count = this.#exists = undefined;
  }
}

/** Makes a function that gives the identity of the key in a row. */
export function keyIdentifier(
  key: readonly Omit<EntityPlan['ownerKey'][number], 'sql'>[],
  syntax: SqlSyntax,
): (row: Row) => unknown {
  const parts = key.map(({ position, type, label }) => ({
    position,
    read: valueReader(syntax, type, label),
  }));
  const [only] = parts;
  if (only && parts.length === 1 && !key[0]!.type.converter)
    return (row) => identityOf(only.read(row[only.position]));
  const types = key.map(({ type }) => type);
  return (row) =>
    identityOfKey(
      parts.map(({ position, read }) => read(row[position])),
      types,
    );
}
