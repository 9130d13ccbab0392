import { sql } from 'stardust-orm';
import { relationsOf } from './generator';
import { KINDS } from './model';

const hasCollection = ({ toMany, links }) => toMany || links;
const byId = (entities) => entities.toSorted((a, b) => a.id - b.id);

/** A key as one value, as `patch` and the link methods take it. */
function bareKey(draw, kind) {
  const key = draw.key(kind);
  return key.length === 1 ? key[0] : key;
}

/** New values for some properties, with a key for each to-one. */
function valuesOf(draw, kind) {
  const toOnes = relationsOf(kind, 'toOne').filter(() => draw.chance(0.4));
  return {
    name: draw.name(),
    ...Object.fromEntries(
      toOnes.map(([name, target]) => [name, draw.chance(0.2) ? null : bareKey(draw, target)]),
    ),
  };
}

/** Each takes a `Generator` and gives what is to be compared. */
export const SHORT_READS = {
  withCount(draw) {
    const kind = draw.kind(hasCollection);
    const [name, target] = draw.pick(relationsOf(kind, 'toMany', 'links'));
    const [path, other] = [
      [...draw.path(target, draw.below(2), 'toOne').names, 'name'].join('.'),
      draw.name(),
    ];
    const refine = draw.chance(0.5) ? (each) => each.filterBy(`${path} <> ?`, other) : undefined;
    const query = draw.query(1, kind).query.withCount(`${name} as total`, refine);
    return (draw.chance(0.3) ? query.filterBy('total > 0') : query).orderBy('total desc, r.id').list();
  },

  alsoSelect(draw) {
    const { query, sources } = draw.query(1);
    const kind = draw.kind();
    const count = draw.dao.newQuery(draw.anyClass(kind), 's').select('count(*)');
    return query
      .alsoSelect(`${draw.property(sources[0])} as extra`, sql`(${count}) as total`)
      .orderBy('r.id')
      .list();
  },

  'only and omit'(draw) {
    const { query, kind } = draw.orderedQuery(0);
    const path = draw.path(kind, 1 + draw.below(2)).names.join('.');
    return query.fetch(path)[draw.pick(['only', 'omit'])]('name', `${path}.name`).list();
  },

  async 'pages backwards'(draw) {
    const { query } = draw.orderedQuery(1);
    const { next } = await query.page({ size: 3 });
    const previous = next && (await query.page({ size: 2, after: next, twoWay: true })).previous;
    return previous && (await query.page({ size: 2, before: previous })).list;
  },

  batching(draw) {
    const kind = draw.kind();
    const path = draw.path(kind, 1 + draw.below(2)).names.join('.');
    const keys = Array.from({ length: 4 }, () => draw.key(kind));
    const owners = Array.from({ length: 3 }, () => draw.reference(kind));
    return draw.dao.batching(() =>
      Promise.all([
        ...keys.map((key) => draw.dao.get(draw.model[kind], ...key)),
        ...owners.map((owner) => draw.dao.load(owner, path)),
      ]),
    );
  },

  // The query around the tables lifts what it can, and a count of their rows has no restriction at all.
  asTable(draw) {
    const kind = draw.kind();
    const all = () => draw.dao.newQuery(draw.model[kind], 'r');
    const table = () =>
      draw
        .lifted(all())
        .filterBy(...draw.condition({ alias: 'r', kind }))
        .asTable();
    return all()
      .withDeleted()
      .unfiltered('readable')
      .backedBySql(
        sql`with found as (${table()} union ${table()}) select found.*, (select count(*) from found) as total from found`,
      )
      .alsoSelect('total')
      .orderBy('r.id')
      .list();
  },
};

const onLinks = (verb) => (draw) => {
  const kind = draw.kind(({ links }) => links);
  const [[name, target]] = relationsOf(kind, 'links');
  const keys = Array.from({ length: verb === 'unlink' ? 20 : draw.below(3) }, () => bareKey(draw, target));
  return draw.dao[verb](draw.reference(kind), name, keys);
};

/** Each makes one write at most, so that it can be retried. */
export const SHORT_WRITES = {
  'insert of values'(draw) {
    const kind = draw.writableKind();
    const { id, orgId, constructor } = draw.insertable(kind);
    return draw.dao.insert(constructor, { id, ...(orgId && { orgId }), ...valuesOf(draw, kind) });
  },

  patch(draw) {
    const kind = draw.writableKind();
    const version = KINDS[kind].hasVersion && draw.chance(0.5) ? 1 + draw.below(2) : undefined;
    return draw.dao.patch(draw.anyClass(kind), bareKey(draw, kind), {
      ...valuesOf(draw, kind),
      ...(version && { version }),
    });
  },

  'link by keys': onLinks('link'),
  'unlink by keys': onLinks('unlink'),
  setLinks: onLinks('setLinks'),

  async prune(draw) {
    const isPrunable = ([, target]) => draw.mayWrite(target) && KINDS[target].keys !== 'local';
    const collectionsOf = (kind) => relationsOf(kind, 'toMany', 'links').filter(isPrunable);
    const kind = draw.writableKind((_, each) => collectionsOf(each).length > 0);
    const [name] = draw.pick(collectionsOf(kind));
    const lost = draw.name();
    const owner = await draw.dao
      .newQuery(draw.model[kind])
      .filterById(...draw.key(kind))
      .fetch(name, (each) => each.orderBy('id'))
      .first();
    if (!owner) return null;
    owner[name] = owner[name].filter((member) => member.name !== lost);
    return await draw.dao.update(owner, { cascade: [name], prune: [name] });
  },

  async 'update that returns'(draw) {
    const kind = draw.writableKind();
    const update = draw.narrowed(draw.dao.newUpdate(draw.anyClass(kind), 'r'), kind);
    const updated = await update.set(valuesOf(draw, kind)).returning();
    // An update that checks a reference finds its rows again by their keys, which for counters repeat in each tenant.
    const counters = draw.dao.newUpdate(draw.model.Counter).set('project = project').all();
    return [...byId(updated), ...byId(await counters.returning())];
  },

  async 'delete that returns'(draw) {
    const kind = draw.writableKind();
    const deletion = draw.narrowed(draw.dao.newDelete(draw.anyClass(kind), 'r'), kind);
    return byId(await deletion.filterBy('r.name = ?', draw.name()).returning({ hard: draw.chance(0.4) }));
  },
};
