import type { Statement } from '../../../dialect';
import { isTenantOfScope, namedValue } from '../../../executor';
import { schemaOf, type EntityModel, type Registry } from '../../../model';
import {
  Bindings,
  BoundedCache,
  DeferredValue,
  HOLE,
  LONGEST_CACHED_SQL,
  TypedValue,
  checkValueCount,
  getOrCreate,
  isArray,
  isFragment,
  keyword,
  parameterLabel,
  writeParameter,
  type Destination,
  type FlatSql,
  type Parameter,
  type Slot,
} from '../../../sql';
import type { ManagerContext } from '../manager-context';
import { idOf } from '../object-id';
import { EntityResults } from '../results/entity-results';
import { Expansion, type AliasStyle, type BackedRoot } from './expansion';
import type { Referent } from './references';

const CACHED_TEMPLATES = 1000;
const caches = new WeakMap<ManagerContext, BoundedCache<string, CompiledTemplate>>();

/**
 * A template's statement, bindings and result reader. They are cached by the template's text and the names
 * that it uses.
 */
export class CompiledTemplate {
  readonly statement: Statement;
  readonly results: EntityResults;
  readonly #manager: ManagerContext;
  readonly #expansion: Expansion;
  readonly #bind: (values: readonly unknown[]) => unknown[];

  private constructor(manager: ManagerContext, expansion: Expansion) {
    this.#manager = manager;
    this.#expansion = expansion;
    const { parsed, text } = expansion;
    const bindings = new Bindings(manager.sessions.syntax);
    const texts = text.texts.map((each, at) => (keyword(parsed.tokens[at]) === '??' ? '?' : each));
    for (const parameter of parsed.parameters) {
      const read = this.#reader(parameter);
      writeParameter(parsed, parameter, texts, bindings, read, this.#destination(parameter));
    }
    const { sql, bind } = bindings.finish(text.write(texts));
    this.#bind = bind;
    this.statement = { sql, exactIntegers: true, wantsColumns: true };
    this.results = new EntityResults(manager, sql, expansion.selections());
  }

  static of(
    manager: ManagerContext,
    text: string,
    used: ReadonlyMap<string, Referent>,
    naming: AliasStyle | BackedRoot,
  ): CompiledTemplate {
    const cache = getOrCreate(caches, manager, () => new BoundedCache(CACHED_TEMPLATES));
    const key = keyOf(text, used, naming);
    const known = cache.get(key);
    if (known && known.#isCurrent(manager.registry)) return known;
    const compiled = new CompiledTemplate(manager, new Expansion(text, manager, used, naming));
    return text.length > LONGEST_CACHED_SQL ? compiled : cache.set(key, compiled);
  }

  /** The entities that the macros name by their class names. */
  get registered(): readonly EntityModel[] {
    return this.#expansion.registered;
  }

  bind(flat: FlatSql, named: object | undefined): unknown[] {
    return this.#bind(this.#values(flat, named));
  }

  /**
   * Returns the SQL with a hole for each value, and the values with their types, for `backedBySql` to embed
   * in a query.
   */
  embed(flat: FlatSql, named: object | undefined): FlatSql {
    const { parsed, text } = this.#expansion;
    const given = this.#values(flat, named);
    const texts = [...text.texts];
    const values = parsed.parameters.map((parameter) => {
      texts[parameter.at] = HOLE;
      const read = this.#reader(parameter);
      const { type } = this.#destination(parameter);
      const typed = (item: unknown): unknown =>
        type && !isFragment(item) ? new TypedValue(type, item) : item;
      // The query may run in another scope than the one in which it is built.
      if (this.#isFromScope(parameter, given)) return new DeferredValue(() => typed(read(given)));
      const value = read(given);
      const isList =
        (parameter.usage === 'list' && (isArray(value) || value instanceof Set)) ||
        (parameter.usage === 'array' && isArray(value));
      return isList ? Array.from(value as Iterable<unknown>, typed) : typed(value);
    });
    return { text: text.write(texts), values };
  }

  #values(flat: FlatSql, named: object | undefined): readonly unknown[] {
    const { parsed } = this.#expansion;
    const values = parsed.hasNamed && named ? [...flat.values, named] : flat.values;
    checkValueCount(parsed, values.length);
    return values;
  }

  #isFromScope({ source }: Parameter, values: readonly unknown[]): boolean {
    return (
      typeof source !== 'number' && isTenantOfScope(values[this.#expansion.parsed.positionalCount], source)
    );
  }

  #reader({ source }: Parameter): Slot {
    const { positionalCount } = this.#expansion.parsed;
    return typeof source === 'number'
      ? (values) => values[source]
      : (values) => namedValue(values[positionalCount], source, this.#manager.sessions.rowScope);
  }

  #destination(parameter: Parameter): Destination {
    const { parsed, roles, parameterColumns } = this.#expansion;
    const label = parameterLabel(parsed, parameter);
    const isStored = roles.isStored([parameter.at, parameter.at + 1]);
    const paired = parameterColumns.at(parameter.at);
    if (!paired) return { label, isStored };
    const { type, table, name, nullable } = paired;
    const column = { schema: schemaOf(this.#manager, table), table: table.name, name, nullable };
    return { label: `${label} for ${paired.label}`, type, column: isStored ? column : undefined };
  }

  /**
   * Whether the entities that this was compiled for are still the registry's. Defining a subclass later makes
   * the registry resolve them again.
   */
  #isCurrent(registry: Registry): boolean {
    return this.#expansion.registered.every((entity) => registry.get(entity.class) === entity);
  }
}

function keyOf(text: string, used: ReadonlyMap<string, Referent>, naming: AliasStyle | BackedRoot): string {
  let key = typeof naming === 'string' ? naming : `${idOf(naming.entity)} ${naming.alias ?? ''}`;
  for (const [name, { entity, setColumns }] of used)
    key += ` ${name}=${idOf(entity)}:${setColumns?.map(idOf).join()}`;
  return `${key}\n${text}`;
}
