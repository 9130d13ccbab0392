import { make } from '../../..';
import { relationsOf } from './generator';
import { KINDS } from './model';

/** An upsert names the columns of a unique key, and the mapping of a `local` entity has only one of them. */
const conflictOf = (kind) => (KINDS[kind].keys === 'local' ? { on: ['orgId', 'id'] } : {});
const hasOwnKey = ({ keys }) => keys !== 'local';

/** Calls a method of the manager with one or more entities of a kind. */
const onEntities =
  (method, entityOf, optionsOf = () => ({}), test = undefined) =>
  (draw) => {
    const kind = draw.writableKind(test);
    return draw.dao[method](
      draw.oneOrMore(() => entityOf(draw, kind)),
      optionsOf(draw, kind),
    );
  };
const changed = (draw, kind) => draw.changed(kind);
const insertable = (draw, kind) => draw.insertable(kind);

/** A versioned entity is updated if it has a version, so only such a one can be saved under another tenant's key. */
const savable = (draw, kind) =>
  KINDS[kind].hasVersion && draw.chance(0.5) ? draw.changed(kind) : draw.insertable(kind, 0.4);

const onLinks = (verb) => (draw) => {
  const kind = draw.kind(({ links }) => links);
  const [[name, target]] = relationsOf(kind, 'links');
  const targets =
    verb === 'link'
      ? draw.oneOrMore(() => draw.reference(target))
      : draw.upTo(12, () => draw.reference(target));
  return draw.dao[verb](draw.reference(kind), name, targets);
};

/** Each takes a `Generator` and gives what is to be compared. It makes one write at most, so that it can be retried. */
export const WRITES = {
  insert: onEntities('insert', insertable),
  insertIfAbsent: onEntities('insertIfAbsent', insertable),
  update: onEntities('update', changed),
  'update of one property': onEntities('update', changed, () => ({ only: ['name'] })),
  save: onEntities('save', savable, undefined, hasOwnKey),
  upsert: onEntities(
    'upsert',
    (draw, kind) => draw.insertable(kind, 0.3),
    (_, kind) => conflictOf(kind),
  ),
  delete: onEntities('delete', changed),
  'hard delete': onEntities('delete', changed, () => ({ hard: true })),
  restore: onEntities('restore', changed, undefined, ({ isSoft }) => isSoft),
  link: onLinks('link'),
  unlink: onLinks('unlink'),

  async 'write of a loaded entity'(draw) {
    const kind = draw.writableKind();
    const query = draw.dao.newQuery(draw.model[kind]).filterById(...draw.key(kind));
    const entity = await relationsOf(kind, 'toOne')
      .reduce((fetching, [name]) => fetching.fetch(name), query)
      .first();
    const method = draw.pick(['update', 'upsert', 'delete']);
    const options = method === 'upsert' ? conflictOf(kind) : {};
    return entity && [await draw.dao[method](Object.assign(entity, { name: draw.name() }), options), entity];
  },

  async 'generated keys'(draw) {
    const entries = draw.upTo(3, () => make(draw.model.Entry, { name: draw.name(), amount: draw.below(9) }));
    const written = await draw.dao[draw.pick(['upsert', 'insertIfAbsent'])](entries, {
      on: ['orgId', 'name'],
    });
    return written.map(({ orgId, name, amount }) => ({ orgId, name, amount }));
  },

  cascade(draw) {
    const kind = draw.writableKind(hasOwnKey);
    const entity = savable(draw, kind);
    const isWritable = ([, target]) =>
      target !== 'Region' && draw.mayWrite(target) && hasOwnKey(KINDS[target]);
    const [name, target] = draw.pick(relationsOf(kind).filter(isWritable));
    const isLink = KINDS[kind].links?.[name];
    const related = () => (isLink && draw.chance(0.5) ? draw.reference(target) : savable(draw, target));
    entity[name] = KINDS[kind].toOne?.[name] ? related() : [related(), ...draw.upTo(1, related)];
    return draw.dao.save(entity, { cascade: [name] });
  },

  'cascade through a cycle'(draw) {
    const [first, second] = [draw.insertable('Project', 1), draw.insertable('Project', 1)];
    [first.parent, second.parent] = [second, first];
    return draw.dao.insert(first, { cascade: ['parent.parent'] });
  },

  deleteById(draw) {
    const kind = draw.writableKind();
    return draw.dao.deleteById(draw.anyClass(kind), ...draw.key(kind));
  },

  'update by filter'(draw) {
    const kind = draw.writableKind();
    const update = draw.narrowed(draw.dao.newUpdate(draw.anyClass(kind), 'r'), kind);
    const fromPath = [...draw.path(kind, 1, 'toOne').names, 'name'].join('.');
    return (
      draw.chance(0.5) ? update.set({ name: draw.name() }) : update.set(`name = coalesce(${fromPath}, 'elm')`)
    ).execute();
  },

  'update from a path by filter'(draw) {
    const kind = draw.pick(['Counter', 'Counter', 'Task']);
    return draw.dao
      .newUpdate(draw.model[kind])
      .set("name = coalesce(project.name, 'elm')")
      .filterBy('name <> ?', draw.name())
      .execute();
  },

  'update of a subclass by filter'(draw) {
    const [kind, name] = draw.pick([
      ['Task', 'Bug'],
      ['Paper', 'Memo'],
    ]);
    return draw
      .narrowed(draw.dao.newUpdate(draw.model[name], 'r'), kind)
      .set({ amount: draw.below(9) })
      .execute();
  },

  'update of a to-one by filter'(draw) {
    const kind = draw.writableKind(({ toOne }) => toOne);
    const [name, target] = draw.pick(relationsOf(kind, 'toOne'));
    const update = draw.narrowed(draw.dao.newUpdate(draw.anyClass(kind), 'r'), kind);
    if (KINDS[target].keys === 'global' && draw.chance(0.3))
      return update.set(`${name} = ${draw.id(target)}`).execute();
    return update.set({ [name]: draw.reference(target) }).execute();
  },

  'update of the tenant by filter'(draw) {
    const kind = draw.writableKind(({ keys }) => keys === 'global');
    const update = draw.narrowed(draw.dao.newUpdate(draw.model[kind], 'r'), kind);
    return update
      .set({ name: draw.name(), ...(draw.chance(0.5) ? { orgId: draw.anyTenant() } : {}) })
      .execute();
  },

  'delete by filter'(draw) {
    const kind = draw.writableKind();
    return draw
      .narrowed(draw.dao.newDelete(draw.anyClass(kind), 'r'), kind)
      .filterBy('r.name = ?', draw.name())
      .execute({ hard: draw.chance(0.4) });
  },
};
