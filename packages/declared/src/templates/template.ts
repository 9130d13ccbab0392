import type { Result } from '../../../dialect';
import { Cancellation, atMostOne, type Params, type RunOptions, type Sql } from '../../../executor';
import type { Class, EntityModel } from '../../../model';
import {
  QueryError,
  describeValue,
  flatten,
  isArray,
  suggest,
  type FlatSql,
  type ValueOf,
} from '../../../sql';
import type { ManagerContext } from '../manager-context';
import { checkTargets, type ResultType } from '../results/entity-results';
import { checkTenants } from '../tenant-check';
import { CompiledTemplate } from './compiled-template';
import { ALIAS_STYLES, type AliasStyle, type BackedRoot } from './expansion';
import { referentOf, type Referent } from './references';

type Read<Named> = Named extends Class<infer Entity> ? Entity : ValueOf<Named> | null;

type ResultOf<Targets extends readonly ResultType[]> = Targets extends readonly [infer Only]
  ? Read<Only>
  : { -readonly [At in keyof Targets]: Read<Targets[At]> };

interface TemplateState {
  readonly manager: ManagerContext;
  readonly flat: FlatSql;
  readonly named: object | undefined;
  readonly used: ReadonlyMap<string, Referent>;
  readonly style: AliasStyle;
  readonly targets?: readonly ResultType[];
}

const NAME = /^[\p{L}_][\p{L}\p{N}_$]*$/u;
const NOTHING_USED = new Map<string, Referent>();

/**
 * A whole SQL statement in which macros stand for the tables and columns of entities. Create one with
 * {@link DaoManager.template}. It is immutable: `use`, `as` and `columnAliases` each return a new template.
 *
 * - `$T{Car c}` is the table of `Car`, with the alias `c`.
 * - `$c.model` is the column of one property.
 * - `$C{c.*}` is the list of all of that table's columns.
 */
export class Template<Item = unknown> {
  readonly #state: TemplateState;

  private constructor(state: TemplateState) {
    this.#state = state;
  }

  /** @internal */
  static of<Item>(manager: ManagerContext, sql: Sql, params: Params | undefined): Template<Item> {
    if (params !== undefined && (typeof params !== 'object' || params === null))
      throw new QueryError(`Parameters are given as an array or an object, not ${describeValue(params)}.`);
    const flat = flatten(sql, isArray(params) ? [...params] : [], manager.sessions.syntax);
    const named = isArray(params) ? undefined : params;
    return new Template({ manager, flat, named, used: NOTHING_USED, style: 'reference' });
  }

  /**
   * Gives the macros a name for an entity class or instance. Without it, `$T` knows registered entities by
   * their class names.
   *
   * @param entity - An entity class, or an instance. For an instance, `$C` lists only the properties that are
   * not `undefined` at the time of this call.
   * @throws {@link QueryError} when `name` is not an identifier.
   * @example
   * ```ts
   * const car = Object.assign(new Car(), { carId: 3, model: 'Tipo' });
   * await dao.template('insert into $T{it -} ($C{it}) values (:carId, :model)', car).use('it', car).update();
   * ```
   */
  use(name: string, entity: object): Template<Item> {
    if (typeof name !== 'string' || !NAME.test(name))
      throw new QueryError("use takes a name and then a class or an entity, as in use('Car', Car).");
    const { used, manager } = this.#state;
    return this.#with({ used: new Map(used).set(name, referentOf(entity, manager.registry)) });
  }

  /**
   * Says what each row holds, and types the results to match. With several targets, each result is a tuple.
   * The inferred type does not show that an outer join can make an entity `null`.
   *
   * @param targets - Entity classes, and value types for the columns that no entity takes.
   * @example
   * ```ts
   * const counts = await dao
   *   .template('select $C{s.*}, count(*) from $T{Store s} join $T{Car c} on $c.store = $s.storeId group by $C{s.*}')
   *   .as(Store, 'integer')
   *   .list();
   * ```
   */
  as<const Targets extends readonly [ResultType, ...ResultType[]]>(
    ...targets: Targets
  ): Template<ResultOf<Targets>> {
    checkTargets(targets, this.#state.manager.registry);
    return this.#with({ targets });
  }

  /**
   * Chooses the aliases that `$C` gives to the columns that it selects. For `c.model`, the default style
   * `reference` gives `c$model`, `table` gives `car$model`, `code` gives `col_0_`, and `none` gives no alias.
   *
   * @throws {@link QueryError} when the style is unknown.
   */
  columnAliases(style: AliasStyle): Template<Item> {
    if (!ALIAS_STYLES.includes(style))
      throw new QueryError(`There is no alias style '${style}'.${suggest(String(style), ALIAS_STYLES)}`);
    return this.#with({ style });
  }

  /**
   * Runs the statement, and resolves to one result for each row. A row that holds one entity gives that
   * entity, and a row that holds more gives a tuple in the order of the select list.
   *
   * @throws {@link QueryError} when a macro is wrong, or a placeholder has no value.
   * @throws {@link MappingError} when the columns cannot be matched to entities.
   */
  async list(options?: RunOptions): Promise<Item[]> {
    return await this.#list('list', options);
  }

  /**
   * Runs the statement, and resolves to the result of its only row, or to `null` if there is no row.
   *
   * @throws {@link NonUniqueResultError} when there is more than one row.
   * @throws {@link QueryError} when a macro is wrong, or a placeholder has no value.
   */
  async uniqueValue(options?: RunOptions): Promise<Item | null> {
    return atMostOne(await this.#list('uniqueValue', options), 'uniqueValue', this.#compile().statement.sql);
  }

  /**
   * Runs the statement as a write, and resolves to the number of rows that it changed.
   *
   * @throws {@link QueryError} when a macro is wrong, or a placeholder has no value.
   */
  async update(options?: RunOptions): Promise<number> {
    return (await this.#run(this.#compile(), 'update', options)).rowCount;
  }

  /**
   * Returns the statement with its macros expanded, and its parameters as the driver would receive them.
   *
   * @throws {@link QueryError} when a macro is wrong, or a placeholder has no value.
   */
  toSql(): { sql: string; params: unknown[] } {
    const compiled = this.#compile();
    return { sql: compiled.statement.sql, params: compiled.bind(this.#state.flat, this.#state.named) };
  }

  /** @internal The SQL for `backedBySql`, with the column names that it expects, and the entities that it names. */
  backing(
    manager: ManagerContext,
    root: BackedRoot,
  ): FlatSql & { readonly entities: readonly EntityModel[] } {
    if (manager !== this.#state.manager)
      throw new QueryError('A template must come from the same DaoManager as the query that takes it.');
    const compiled = this.#compile(root);
    return {
      ...compiled.embed(this.#state.flat, this.#state.named),
      entities: this.#namedEntities(compiled),
    };
  }

  #with<Next>(changes: Partial<TemplateState>): Template<Next> {
    return new Template({ ...this.#state, ...changes });
  }

  #compile(root?: BackedRoot): CompiledTemplate {
    const { manager, flat, used, style } = this.#state;
    return CompiledTemplate.of(manager, flat.text, used, root ?? style);
  }

  #namedEntities({ registered }: CompiledTemplate): EntityModel[] {
    const { manager, used, targets = [] } = this.#state;
    return [
      ...registered,
      ...[...used.values()].map(({ entity }) => entity),
      ...targets.flatMap((target) => (typeof target === 'function' ? manager.registry.get(target) : [])),
    ];
  }

  #checkTenants(compiled: CompiledTemplate): void {
    for (const entity of this.#namedEntities(compiled)) checkTenants(this.#state.manager, entity);
  }

  #run(
    compiled: CompiledTemplate,
    method: string,
    options: RunOptions | undefined,
  ): Result | Promise<Result> {
    const { manager, flat, named } = this.#state;
    const cancellation = Cancellation.of(method, options);
    this.#checkTenants(compiled);
    return manager.sessions.session().run(compiled.statement, compiled.bind(flat, named), cancellation);
  }

  async #list(method: string, options: RunOptions | undefined): Promise<Item[]> {
    const compiled = this.#compile();
    const result = await this.#run(compiled, method, options);
    return (await compiled.results.read(result, this.#state.targets)) as Item[];
  }
}
