import { make } from '../../..';
import { IDLE, ROWS, idOf } from './data';
import { KINDS, classOf } from './model';

const NUMBERS = Array.from({ length: ROWS }, (_, at) => at + 1);
const OWNED_KINDS = Object.keys(KINDS).filter((kind) => KINDS[kind].keys !== 'shared');
const GLOBAL_KINDS = OWNED_KINDS.filter((kind) => KINDS[kind].keys === 'global');

/** The to-ones that no row starts with pointed at another tenant, as `[kind, name, target]`. */
const TO_ONES = [
  ['Task', 'project', 'Project'],
  ['Project', 'parent', 'Project'],
  ['Paper', 'folder', 'Folder'],
];

/** A row of a tenant's. An id that does not tell whose it is always comes with the tenant, and any other sometimes. */
function rowOf(draw, kind, tenant, number = draw.pick(NUMBERS)) {
  const id = idOf(kind, tenant, number);
  const claim = KINDS[kind].keys !== 'global' || draw.chance(0.5) ? { orgId: tenant } : {};
  return make(draw.model[classOf(kind, id)], { id, ...claim });
}

const withValues = (entity, more = {}) => Object.assign(entity, { name: 'taken', version: 1, ...more });

/**
 * Each takes a `Generator` and gives several writes that aim at the idle tenant. All must be refused or count no row.
 * That is checked as well, since a write that is wrong in both databases would pass the comparison.
 */
export const TRESPASSES = {
  "update another's row": (draw) =>
    OWNED_KINDS.map((kind) => () => draw.dao.update(withValues(rowOf(draw, kind, IDLE)))),

  "delete another's rows": (draw) =>
    OWNED_KINDS.map((kind) => () => {
      const rows = draw.oneOrMore(() => withValues(rowOf(draw, kind, IDLE)));
      return draw.dao.delete(rows, { hard: draw.chance(0.7) });
    }),

  "restore another's row": (draw) =>
    ['Task', 'Project', 'Paper'].map((kind) => () => draw.dao.restore(withValues(rowOf(draw, kind, IDLE)))),

  "insert in another's name": (draw) =>
    ['insert', 'insertIfAbsent', 'upsert'].map((method) => () => {
      const row = rowOf(draw, draw.pick([...GLOBAL_KINDS, 'Folder', 'Paper']), IDLE, ROWS + 1);
      return draw.dao[method](withValues(row, { orgId: IDLE }));
    }),

  "refer to another's row"(draw) {
    const [kind, name, target] = draw.pick(TO_ONES);
    const reference = { [name]: rowOf(draw, target, IDLE) };
    return [
      () => draw.dao.insert(withValues(rowOf(draw, kind, draw.tenant, 99), reference)),
      () => draw.dao.update(withValues(rowOf(draw, kind, draw.tenant), reference)),
      () => draw.dao.newUpdate(draw.model[kind]).set(reference).all().execute(),
    ];
  },

  // A row may keep the foreign key that it has, so the kind of error could tell which that is.
  "guess another's foreign key"(draw) {
    const child = () => withValues(rowOf(draw, 'Project', IDLE, 2), { orgId: undefined });
    return [1, 2].map(
      (number) => () =>
        draw.dao.update(withValues(child(), { parent: rowOf(draw, 'Project', IDLE, number) })),
    );
  },

  "refer to another's row that the same call updates": (draw) => [
    () => {
      const parent = withValues(rowOf(draw, 'Project', IDLE));
      return draw.dao.update([withValues(rowOf(draw, 'Project', draw.tenant), { parent }), parent]);
    },
  ],

  "link another's rows"(draw) {
    const labelsOf = (tenant) => NUMBERS.map((number) => rowOf(draw, 'Label', tenant, number));
    return [
      [draw.tenant, IDLE],
      [IDLE, draw.tenant],
    ].flatMap(([owner, target]) => [
      () => draw.dao.link(rowOf(draw, 'Task', owner), 'labels', rowOf(draw, 'Label', target)),
      () => draw.dao.unlink(rowOf(draw, 'Task', owner), 'labels', labelsOf(target)),
    ]);
  },

  "cascade to another's bare key": (draw) => [
    () => {
      const labels = [make(draw.model.Label, { id: draw.id('Label', IDLE) })];
      return draw.dao.insert(withValues(rowOf(draw, 'Task', draw.tenant, 98), { labels }), {
        cascade: ['labels'],
      });
    },
  ],
};

/** These would succeed in a database without the idle tenant's rows, so they run only in the one that has them. */
export const COLLISIONS = {
  'write under a taken key': (draw) =>
    GLOBAL_KINDS.map((kind) => () => {
      const row = withValues(rowOf(draw, kind, IDLE), { orgId: undefined, version: undefined });
      return draw.dao[draw.pick(['insert', 'save', 'upsert', 'upsert'])](row);
    }),
};
