import { QueryError } from './errors/errors';
import { suggest } from './errors/suggest';
import { describeValue, isPlainObject } from './support/objects';

/** A call needs a tenant or a filter's parameter, and its scope has none. Users know it as a `QueryError`. */
export class ScopeError extends QueryError {}

interface ScopeParts {
  /** Whose rows can be reached: nobody's, those of `tenant`, or every tenant's. */
  readonly tenants: 'none' | 'one' | 'all';
  readonly tenant: unknown;
  readonly withDeleted: boolean;
  /** The names of the filters that are lifted. */
  readonly unfiltered: readonly string[] | 'all';
  readonly filterParams: Readonly<Record<string, unknown>>;
}

/** Which rows a call may see. It is immutable, and follows the async call chain. */
export class RowScope {
  /** The scope of a call that has entered none. */
  static readonly OUTERMOST = new RowScope({
    tenants: 'none',
    tenant: undefined,
    withDeleted: false,
    unfiltered: [],
    filterParams: {},
  });

  /** The scope that hides nothing. */
  static readonly UNRESTRICTED = RowScope.OUTERMOST.#with({
    tenants: 'all',
    withDeleted: true,
    unfiltered: 'all',
  });

  readonly tenants: ScopeParts['tenants'];
  /** The tenant, where `tenants` is `one`. */
  readonly tenant: unknown;
  readonly includesDeleted: boolean;
  /** Scopes with the same key give a query the same SQL. No tenant and no parameter is part of it. */
  readonly key: string;
  readonly #parts: ScopeParts;

  private constructor(parts: ScopeParts) {
    this.#parts = parts;
    this.tenants = parts.tenants;
    this.tenant = parts.tenant;
    this.includesDeleted = parts.withDeleted;
    // Each request makes scopes and each query compares a key, so the usual keys are constants.
    const { tenants, withDeleted, unfiltered } = parts;
    const liftsNothing = !withDeleted && unfiltered.length === 0;
    this.key = liftsNothing ? tenants : `${tenants} ${withDeleted} ${JSON.stringify(unfiltered)}`;
  }

  withTenant(tenant: unknown): RowScope {
    if (tenant == null || Number.isNaN(tenant))
      throw new ScopeError(
        `withTenant needs a tenant, not ${String(tenant)}. For all of them, use acrossTenants.`,
      );
    return this.#with({ tenants: 'one', tenant });
  }

  acrossTenants(): RowScope {
    return this.#with({ tenants: 'all', tenant: undefined });
  }

  withDeleted(): RowScope {
    return this.#with({ withDeleted: true });
  }

  unfiltered(names: readonly string[] | 'all'): RowScope {
    const earlier = this.#parts.unfiltered;
    return this.#with({
      unfiltered: names === 'all' || earlier === 'all' ? 'all' : [...new Set([...earlier, ...names])].sort(),
    });
  }

  /** Adds to the parameters that are set already, and replaces those of the same names. */
  withFilterParams(params: object): RowScope {
    if (!isPlainObject(params))
      throw new QueryError(
        `withFilterParams takes an object of values by name, not ${describeValue(params)}.`,
      );
    return this.#with({ filterParams: { ...this.#parts.filterParams, ...params } });
  }

  /** The same tenant, with deleted rows and no filter. */
  tenantAlone(): RowScope {
    return this.#with({ withDeleted: true, unfiltered: 'all' });
  }

  applies(filter: string): boolean {
    const { unfiltered } = this.#parts;
    return unfiltered !== 'all' && !unfiltered.includes(filter);
  }

  /** Refuses a call that reaches an entity with a tenant, unless it has said whose rows it means. */
  checkTenants(entity: string): void {
    if (this.tenants === 'none')
      throw new ScopeError(
        `${entity} has a tenant, so it can be reached only within withTenant or acrossTenants.`,
      );
  }

  /** The value of `:tenant` in SQL to which the caller gave no parameter of that name. */
  tenantParameter(): unknown {
    if (this.tenants === 'one') return this.tenant;
    throw new ScopeError('Parameter :tenant has no value. Pass one, or run this within withTenant.');
  }

  /** The filters' parameters, of which `names` must be set. `label` names the filter that needs them. */
  filterParams(names: readonly string[], label: string): object {
    const params = this.#parts.filterParams;
    for (const name of names) {
      if (Object.hasOwn(params, name) && params[name] !== undefined) continue;
      throw new ScopeError(
        `${label} needs the parameter :${name}. Set it with withFilterParams, or lift the filter with unfiltered.` +
          suggest(
            name,
            Object.keys(params).filter((other) => other !== name),
          ),
      );
    }
    return params;
  }

  #with(changes: Partial<ScopeParts>): RowScope {
    const parts = this.#parts;
    return new RowScope({
      tenants: changes.tenants ?? parts.tenants,
      tenant: changes.tenants ? changes.tenant : parts.tenant,
      withDeleted: changes.withDeleted ?? parts.withDeleted,
      unfiltered: changes.unfiltered ?? parts.unfiltered,
      filterParams: changes.filterParams ?? parts.filterParams,
    });
  }
}
