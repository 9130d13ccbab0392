import { make } from '../../..';
import { Random } from '../../../fixtures/differential/random';
import { KINDS, classOf, tablesOf } from './model';

/** The tenant whose results are compared, one that makes no request, and those whose requests run meanwhile. */
export const [WATCHED, IDLE, ...BUSY] = [2, 1, 3];
export const TENANTS = [WATCHED, IDLE, ...BUSY];
export const NAMES = ['ash', 'elm', 'oak'];

/** How many rows of each entity a tenant starts with. */
export const ROWS = 5;

export const idOf = (kind, tenant, number) =>
  KINDS[kind].keys === 'global' ? tenant * 100 + number : number;
const tenantOfId = (id) => Math.floor(Number(id) / 100);

/** Replaces all rows with those that a seed gives to these tenants. The rows of no tenant are always the same. */
export async function fill({ plainDao: dao, plainModel: model, strategy }, seed, tenants) {
  const random = new Random(seed);
  const number = () => 1 + random.below(ROWS);
  const rowsOf = (kind, orgId, more = () => ({})) =>
    Array.from({ length: ROWS }, (_, at) => {
      const id = idOf(kind, orgId, at + 1);
      const deletedAt = KINDS[kind].isSoft && random.chance(0.2) ? new Date(1e12) : null;
      return make(model[classOf(kind, id)], { id, orgId, name: random.pick(NAMES), deletedAt, ...more() });
    });
  const mostly = (items) => (random.chance(0.7) ? random.pick(items) : null);
  // Another program may have pointed a row at another tenant's, and only then does a to-one need a restriction.
  const strayId = (kind, tenant) => idOf(kind, random.pick([tenant, WATCHED, IDLE]), number());
  const regions = rowsOf('Region');
  const rows = [...regions, ...rowsOf('Remark', undefined, () => ({ task: strayId('Task', IDLE) }))];
  const links = [];
  for (const tenant of TENANTS) {
    const projects = rowsOf('Project', tenant, () => ({ region: mostly(regions) }));
    projects[1].parent = projects[0];
    const folders = rowsOf('Folder', tenant);
    const tasks = rowsOf('Task', tenant, () => ({
      project: mostly(projects),
      origin: strayId('Project', tenant),
    }));
    const papers = rowsOf('Paper', tenant, () => ({ folder: mostly(folders) }));
    const counters = rowsOf('Counter', tenant, () => ({ project: strayId('Project', tenant) }));
    const entry = make(model.Entry, { orgId: tenant, name: random.pick(NAMES) });
    rows.push(...projects, ...folders, ...tasks, ...papers, ...counters, ...rowsOf('Label', tenant), entry);
    for (const [at, { id }] of tasks.entries()) {
      const labels = new Set([
        ...[number(), number(), number()].map((each) => idOf('Label', tenant, each)),
        strayId('Label', tenant),
      ]);
      for (const label of labels)
        links.push({ table: 'task_label', values: [id, label], of: [tenant, tenantOfId(label)] });
      for (const folder of new Set([number(), number(), number()]))
        links.push({ table: 'paper_copy', values: [tenant, at + 1, folder], of: [tenant] });
    }
  }
  const classes = Object.values(model);
  const isKept = (tenant) => tenant === undefined || tenants.includes(tenant);
  const inOrder = rows
    .filter(({ orgId }) => isKept(orgId))
    .sort((a, b) => classes.indexOf(a.constructor) - classes.indexOf(b.constructor));
  await dao.transaction(async () => {
    await dao.executor.execute('update project set parent_id = null');
    for (const table of tablesOf(strategy)) await dao.executor.execute(`delete from ${table}`);
    await dao.insert(inOrder);
    for (const [table, columns] of Object.entries(LINK_COLUMNS)) {
      const kept = links.filter((link) => link.table === table && link.of.every(isKept));
      await dao.executor.batchUpdate(
        `insert into ${table} (${columns.join(', ')}) values (${columns.map(() => '?').join(', ')})`,
        kept.map(({ values }) => values),
      );
    }
  });
}

const LINK_COLUMNS = { task_label: ['task_id', 'label_id'], paper_copy: ['org_id', 'paper_id', 'folder_id'] };

/** A link between two tenants is neither's, and the rows of no tenant are written only by the watched one. */
function tenantOfRow(table, row) {
  if (table === 'region' || table === 'remark') return WATCHED;
  if (table !== 'task_label') return Number(row.org_id ?? tenantOfId(row.id));
  return tenantOfId(row.task_id) === tenantOfId(row.label_id) ? tenantOfId(row.task_id) : undefined;
}

/** The idle tenant's rows as they are stored, and the watched one's without their times and generated keys. */
export async function storedRows({ plainDao, strategy }) {
  const [idle, watched] = [[], []];
  for (const table of tablesOf(strategy)) {
    for (const stored of await plainDao.executor.query(`select * from ${table}`)) {
      const row = Object.fromEntries(
        Object.entries(stored).map(([name, value]) => [name.toLowerCase(), value]),
      );
      const masked = (name, value) =>
        name.endsWith('_at') || (table === 'entry' && name === 'id') ? value !== null : value;
      if (tenantOfRow(table, row) === IDLE) idle.push(`${table} ${JSON.stringify(row)}`);
      if (tenantOfRow(table, row) === WATCHED) watched.push(`${table} ${JSON.stringify(row, masked)}`);
    }
  }
  return { idle: idle.sort(), watched: watched.sort() };
}
