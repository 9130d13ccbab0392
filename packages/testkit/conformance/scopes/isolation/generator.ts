import { make } from '../../..';
import { Random } from '../../../fixtures/differential/random';
import { IDLE, NAMES, ROWS, TENANTS, WATCHED, idOf } from './data';
import { KINDS, classOf, classesOf } from './model';

export const relationsOf = (kind, ...sorts) =>
  (sorts.length > 0 ? sorts : ['toOne', 'toMany', 'links']).flatMap((sort) =>
    Object.entries(KINDS[kind][sort] ?? {}),
  );

/** Draws the parts of one tenant's request. The same seed draws the same request for each database. */
export class Generator extends Random {
  constructor(
    seed,
    readonly dao,
    readonly model,
    readonly tenant,
  ) {
    super(seed);
  }

  name() {
    return this.pick(NAMES);
  }

  oneOrMore(draw) {
    return this.chance(0.5) ? draw() : [draw(), ...this.upTo(2, draw)];
  }

  kind(test = () => true) {
    return this.pick(Object.keys(KINDS).filter((kind) => test(KINDS[kind], kind)));
  }

  /** A change to a row of no tenant would rightly show in the watched tenant's results, so the others make none. */
  writableKind(test = () => true) {
    return this.kind((about, kind) => kind !== 'Region' && this.mayWrite(kind) && test(about, kind));
  }

  mayWrite(kind) {
    return KINDS[kind].keys !== 'shared' || this.tenant === WATCHED;
  }

  anyClass(kind) {
    return this.model[this.chance(0.6) ? kind : this.pick(classesOf(kind))];
  }

  anyTenant() {
    return this.chance(0.6) ? this.tenant : this.pick([IDLE, IDLE, this.pick(TENANTS)]);
  }

  /** An id of any tenant's, which now and then has no row. */
  id(kind, tenant = this.anyTenant()) {
    return idOf(kind, tenant, 1 + this.below(ROWS + 1));
  }

  key(kind) {
    return KINDS[kind].keys === 'composite' ? [this.anyTenant(), this.id(kind)] : [this.id(kind)];
  }

  /** An entity that has only its key. The tenant that it claims need not be that of the key's row. */
  reference(kind, id = this.id(kind)) {
    const { keys } = KINDS[kind];
    const hasTenant = keys === 'composite' || (keys !== 'shared' && this.chance(0.4));
    const orgId = this.chance(0.85) ? this.tenant : this.anyTenant();
    return make(this.model[classOf(kind, id)], hasTenant ? { id, orgId } : { id });
  }

  /** An entity with new values, for a row that may be any tenant's. */
  changed(kind, id = this.id(kind)) {
    const entity = Object.assign(this.reference(kind, id), { name: this.name() });
    if (this.chance(0.3)) delete entity.orgId;
    if (KINDS[kind].hasVersion) entity.version = this.chance(0.8) ? 1 : 2;
    if (['Bug', 'Memo'].includes(entity.constructor.name)) entity.amount = this.below(9);
    for (const [name, target] of relationsOf(kind, 'toOne'))
      if (this.chance(0.4)) entity[name] = this.chance(0.2) ? null : this.reference(target);
    return entity;
  }

  /** An entity that may be inserted. A global id is in the tenant's own range, since another's would be taken. */
  insertable(kind, unusedChance = 0.6) {
    const number = this.chance(unusedChance) ? ROWS + 1 + this.below(40) : 1 + this.below(ROWS);
    const entity = this.changed(kind, idOf(kind, this.tenant, number));
    delete entity.version;
    return entity;
  }

  /** A chain of relations, and the entity that it leads to. */
  path(kind, length, ...sorts) {
    const names = [];
    while (names.length < length && relationsOf(kind, ...sorts).length > 0) {
      const [name, target] = this.pick(relationsOf(kind, ...sorts));
      names.push(name);
      kind = target;
    }
    return { names, kind };
  }

  /** A property of the source with this alias, or of what its to-ones lead to. */
  property({ alias, kind }) {
    return [alias, ...this.path(kind, this.below(3), 'toOne').names, this.pick(['name', 'name', 'id'])].join(
      '.',
    );
  }

  /** The arguments of a `filterBy`. */
  condition(source) {
    const { names, kind } = this.path(source.kind, this.below(3), 'toOne');
    const path = [source.alias, ...names].join('.');
    const inner = this.kind();
    const subquery = () => this.lifted(this.dao.newQuery(this.anyClass(inner), 's'));
    return this.pick([
      () => [`${path}.name = ?`, this.name()],
      () => [`${path}.name <> ?`, this.name()],
      () => [`${path}.name is null or ${source.alias}.name = ?`, this.name()],
      () => [`${path}.id in (?)`, [this.id(kind), this.id(kind), this.id(kind)]],
      () => [`${names.length > 0 && KINDS[kind].keys !== 'composite' ? path : `${path}.id`} is not null`],
      // One server can fail to resolve a filter's path on a UNION within IN. The next form keeps the filter.
      () => [
        `${path}.name in (?)`,
        subquery().unfiltered('readable').select('s.name').filterBy('s.id = ?', this.id(inner)),
      ],
      () => [`(?) > ${this.below(ROWS)}`, subquery().select('count(*)')],
    ])();
  }

  lifted(builder) {
    if (this.chance(0.2)) builder = builder.withDeleted();
    return this.chance(0.2) ? builder.unfiltered('readable') : builder;
  }

  /** A query with up to `mostJoins` joins, and its sources, of which the root is the first. */
  query(mostJoins = 2, kind = this.kind()) {
    const sources = [{ alias: 'r', kind }];
    let query = this.lifted(this.dao.newQuery(this.anyClass(kind), 'r'));
    for (let left = this.below(mostJoins + 1); left > 0; left--) {
      const parent = sources.at(-1);
      const [name, target] = this.pick(relationsOf(parent.kind));
      const source = { alias: `j${left}`, kind: target };
      const on = this.chance(0.2) ? this.condition(source) : [];
      query = query[this.pick(['innerJoin', 'outerJoin', 'outerJoin'])](
        `${parent.alias}.${name}`,
        source.alias,
        ...on,
      );
      sources.push(source);
    }
    if (this.chance(0.6)) query = query.filterBy(...this.condition(this.pick(sources)));
    return { query, sources, kind };
  }

  /** A query whose roots are in a total order. */
  orderedQuery(mostJoins = 2) {
    const { query, sources, kind } = this.query(mostJoins);
    const order = `${this.property(sources[0])} ${this.pick(['asc', 'desc'])}`;
    return { kind, query: query.orderBy(order).orderBy('r.id') };
  }

  /** Narrows an update or a delete by filter. */
  narrowed(builder, kind) {
    builder = this.lifted(builder);
    if (this.chance(0.1)) return builder.all();
    if (this.chance(0.3)) return builder.filterById(...this.key(kind));
    return builder.filterBy(...this.condition({ alias: 'r', kind }));
  }
}
