import { collect } from '../../..';
import { KINDS } from './model';

const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();
const refinement = (draw) => {
  const [name, limit] = [draw.name(), 1 + draw.below(3)];
  return (query) => query.filterBy('name <> ?', name).orderBy('id desc').maxResults(limit);
};

const PROJECT_COLUMNS = 'p.id as p_id, p.org_id as p_org_id, p.name as p_name, p.deleted_at as p_deleted_at';
const REGIONS = `select r.id, r.name, ${PROJECT_COLUMNS}, c.id as c_id, c.org_id as c_org_id, c.name as c_name
  from region r left join project p on p.region_id = r.id left join counter c on c.project_id = p.id`;
const COUNTERS = `select r.*, ${PROJECT_COLUMNS} from counter r left join project p on p.id = r.project_id`;

/** Each takes a `Generator` and gives what is to be compared. */
export const READS = {
  get(draw) {
    const kind = draw.kind();
    return draw.dao.get(draw.anyClass(kind), ...draw.key(kind));
  },
  list: (draw) => draw.orderedQuery().query.list(),
  count: (draw) => draw.query().query.count(),
  exists: (draw) => draw.query().query.filterBy('r.name = ?', draw.name()).exists(),
  limits: (draw) => draw.orderedQuery().query.firstResult(draw.below(3)).maxResults(2).countAndList(),
  stream: (draw) => collect(draw.orderedQuery(1).query.stream()),

  'limits over a joined collection'(draw) {
    const query = draw.dao.newQuery(draw.model.Counter, 'r').outerJoin('r.project', 'p');
    return query.outerJoin('p.tasks').orderBy('r.name, r.id').firstResult(draw.below(3)).maxResults(2).list();
  },

  async select(draw) {
    const { query, sources } = draw.query();
    return sorted(
      await query.select(...sources.map((each, at) => `${draw.property(each)} as v${at}`)).list(),
    );
  },

  async groups(draw) {
    const { query } = draw.query();
    return sorted(await query.select('r.name', 'count(*) as total').groupBy('r.name').list());
  },

  async pages(draw) {
    const { query } = draw.orderedQuery(1);
    const first = await query.page({ size: 2 });
    return [first.list, first.next && (await query.page({ size: 2, after: first.next })).list];
  },

  fetch(draw) {
    const { query, kind } = draw.orderedQuery(0);
    const fetching = query.fetch(draw.path(kind, 1 + draw.below(3)).names.join('.'));
    return draw.chance(0.3) ? collect(fetching.stream()) : fetching.list();
  },

  'narrowed fetch'(draw) {
    const kind = draw.kind(({ toMany, links }) => toMany || links);
    const [name] = draw.path(kind, 1, 'toMany', 'links').names;
    return draw.query(0, kind).query.fetch(name, refinement(draw)).orderBy('r.id').list();
  },

  load(draw) {
    const kind = draw.kind();
    const owners = [draw.reference(kind), draw.reference(kind), draw.reference(kind)];
    return draw.dao.load(owners, draw.path(kind, 1 + draw.below(2)).names.join('.'));
  },

  forUpdate(draw) {
    // No database can lock the rows of a UNION, which is what a hierarchy may be read from.
    const kind = draw.kind(({ classes }) => !classes);
    const { query } = draw.query(1, kind);
    // A lock with a join finds its rows again by their keys, which for counters repeat in each tenant.
    const counters = draw.dao
      .newQuery(draw.model.Counter, 'r')
      .outerJoin('project', 'p')
      .filterBy('r.orgId = :tenant or p.id < 0');
    return draw.dao.transaction(async () => [
      ...(await query.orderBy('r.id').forUpdate().list()),
      ...(await counters.orderBy('r.id').forUpdate().list()),
    ]);
  },

  'forUpdate of a subclass'(draw) {
    const query = draw.dao
      .newQuery(draw.model.Bug, 'r')
      .filterBy(...draw.condition({ alias: 'r', kind: 'Task' }));
    return draw.dao.transaction(() => query.fetch('origin').orderBy('r.id').forUpdate().list());
  },

  'own SQL'(draw) {
    const kind = draw.kind(({ classes }) => !classes);
    const query = draw
      .lifted(draw.dao.newQuery(draw.model[kind], 'r'))
      .backedBySql(`select * from ${kind.toLowerCase()}`)
      .filterBy(...draw.condition({ alias: 'r', kind }));
    return (KINDS[kind].toMany ? query.fetch(draw.path(kind, 1, 'toMany').names[0]) : query)
      .orderBy('r.id')
      .countAndList();
  },

  // The SQL's own joins see every row, so they are outer ones, and no condition here holds for a row that is missing.
  'own SQL with joins'(draw) {
    const joined = (query, path, alias) =>
      query[draw.pick(['innerJoin', 'outerJoin', 'outerJoin'])](path, alias);
    const own = (name, sql) => draw.lifted(draw.dao.newQuery(draw.model[name], 'r')).backedBySql(sql);
    const [query, alias] = draw.chance(0.6)
      ? [
          joined(joined(own('Region', REGIONS), 'r.projects', 'p'), 'p.counters', 'c'),
          draw.pick(['p', 'c', 'c']),
        ]
      : [joined(own('Counter', COUNTERS), 'r.project', 'p'), 'p'];
    const narrowed = draw.chance(0.6) ? query.filterBy(`${alias}.name <> ?`, draw.name()) : query;
    return narrowed.orderBy('r.id').countAndList();
  },

  async 'own SQL with a chain of joins'(draw) {
    const regions = draw.dao.newQuery(draw.model.Region, 'r').backedBySql(REGIONS);
    const query = regions
      .outerJoin('r.projects', 'p')
      .outerJoin('p.counters', 'c')
      .filterBy('c.id is not null');
    return sorted(await query.select('r.id', 'c.id as counter').list());
  },
};
