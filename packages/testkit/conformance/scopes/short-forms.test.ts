import { ForeignKeyViolationError, sql } from 'stardust-orm';
import { dao, make, useDatabase } from '../..';
import { STRATEGIES, idsOf, testAsTenant, trackerOf, useTracker } from './models';

useDatabase({ shared: true });

const stops = [];
afterEach(() => stops.splice(0).forEach((stop) => stop()));
const byId = (list) => list.toSorted((a, b) => a.id - b.id);

describe.each(STRATEGIES)('under %s', (strategy) => {
  const tracker = trackerOf(strategy);
  const { Project, Task, Bug, Chore, Label } = tracker;
  useTracker(tracker);
  const tasks = () => dao.newQuery(Task).orderBy('id');

  testAsTenant('returning gives each entity in its class, as the change has left it', async () => {
    const updated = await dao.newUpdate(Task).set({ title: 'x' }).filterBy('title <> ?', 'x').returning();
    expect(byId(updated)).toStrictEqual(await tasks().list());
    expect(await dao.newDelete(Bug).all().returning()).toStrictEqual(
      await dao.newQuery(Bug).withDeleted().list(),
    );
    const chores = await dao.newQuery(Chore).list();
    expect(await dao.newDelete(Task).filterById(12).returning({ hard: true })).toStrictEqual(chores);
    expect(
      await dao.newUpdate(Project).set('name = lower(name)').filterBy('id > 11').returning(),
    ).toMatchObject([{ id: 12, name: 'p2' }]);
    expect(await dao.newDelete(Task).filterById(21).returning()).toEqual([]);
  });

  testAsTenant('patch reaches no hidden row, and sets no tenant or stamp', async () => {
    await dao.deleteById(Task, 12);
    expect([
      await dao.patch(Task, 21, { title: 'x', version: 5 }),
      await dao.patch(Task, 12, { title: 'x' }),
    ]).toEqual([null, null]);
    for (const name of ['orgId', 'createdAt', 'updatedAt', 'deletedAt'])
      await expect(dao.patch(Task, 11, { [name]: null })).rejects.toThrow(/never sets/);
    await expect(dao.patch(Task, 11, { project: 21 })).rejects.toThrow(ForeignKeyViolationError);
    await expect(dao.insert(Bug, { id: 15, title: 'x', project: 21 })).rejects.toThrow(
      ForeignKeyViolationError,
    );
    expect(await dao.patch(Task, 11, { project: 12 })).toStrictEqual(await dao.get(Bug, 11));
  });

  testAsTenant('patch and insert call the hooks with an instance that holds the values', async () => {
    const heard = [];
    const before = ({ kind, entities: [bug] }) => {
      heard.push([kind, bug instanceof Bug, { ...bug }]);
      bug.severity = 9;
    };
    stops.push(
      dao.onWrite(Bug, { before, after: ({ entities, keys }) => heard.push([keys, entities[0].version]) }),
    );
    expect(await dao.patch(Task, 11, { title: 'x' })).toMatchObject({ title: 'x', severity: 9 });
    expect(await dao.insert(Bug, { id: 15, title: 'y' })).toMatchObject({ severity: 9 });
    await dao.patch(Task, 12, { title: 'a chore' });
    expect(heard).toEqual([
      ['update', true, { id: 11, orgId: 1, title: 'x' }],
      [[11], 2],
      ['insert', true, { id: 15, orgId: 1, title: 'y' }],
      [[15], 1],
    ]);
  });

  testAsTenant('prune deletes softly, with hooks, and only what the scope can see', async () => {
    const heard = [];
    await dao.insert(
      Chore,
      [15, 16].map((id) => ({ id, title: 'x', project: 11 })),
    );
    await dao.deleteById(Task, 16);
    stops.push(
      dao.onWrite(Task, { after: ({ kind, soft, keys }) => kind === 'delete' && heard.push([soft, keys]) }),
    );
    const project = await dao.newQuery(Project).filterById(11).fetch('tasks').first();
    project.tasks.shift();
    await dao.save(project, { cascade: ['tasks'], prune: ['tasks'] });
    expect([heard, await idsOf(tasks()), await tasks().withDeleted().count()]).toEqual([
      [[true, [11]]],
      [12, 13, 15],
      5,
    ]);
  });

  testAsTenant("setLinks neither adds nor removes another tenant's links", async () => {
    await expect(dao.setLinks(make(Bug, { id: 11 }), 'labels', [21])).rejects.toThrow(
      ForeignKeyViolationError,
    );
    expect(await dao.setLinks(make(Bug, { id: 21 }), 'labels', [])).toEqual({ added: 0, removed: 0 });
    expect(
      await dao.acrossTenants(() =>
        dao.newQuery(Bug).withCount('labels').select('labelsCount').listOf('integer'),
      ),
    ).toEqual([1, 1]);
  });

  testAsTenant('counts and tables keep the restrictions', async () => {
    await dao.deleteById(Task, 11);
    const counts = dao.newQuery(Project).withCount('tasks').orderBy('id').select('tasksCount');
    expect([await counts.listOf('integer'), await counts.withDeleted().listOf('integer')]).toEqual([
      [0, 1],
      [1, 1],
    ]);
    const own = sql`with t as (${tasks().asTable()}) select * from t`;
    expect(await tasks().backedBySql(own).withDeleted().fetch('project').list()).toStrictEqual(
      await tasks().fetch('project').list(),
    );
    const howMany = sql`select l.*, (select count(*) from (${dao.newQuery(Label).asTable()}) t) as total from (${dao.newQuery(Label).asTable()}) l`;
    expect(await dao.newQuery(Label).backedBySql(howMany).alsoSelect('total').list()).toMatchObject([
      { total: 1 },
    ]);
  });

  test('a batch gives each tenant its own rows, in their classes', async () => {
    const getAll = () => Promise.all([11, 12, 21].map((id) => dao.get(Task, id)));
    const both = () => Promise.all([1, 2].map((org) => dao.withTenant(org, getAll)));
    expect(await dao.batching(both)).toStrictEqual(await both());
  });

  testAsTenant('an entity that only has loaded in part keeps its class, and is safe to update', async () => {
    const [bug] = await tasks().only('severity').list();
    expect([bug.constructor, bug]).toEqual([Bug, { id: 11, version: 1, severity: 1 }]);
    await dao.update(Object.assign(bug, { severity: 2 }));
    expect(await tasks().fetch('project').first()).toMatchObject({
      title: 'bug',
      severity: 2,
      project: { id: 11 },
    });
  });
});
