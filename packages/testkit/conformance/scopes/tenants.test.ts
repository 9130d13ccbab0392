import {
  ForeignKeyViolationError,
  OptimisticLockError,
  QueryError,
  UniqueViolationError,
  ValueError,
} from 'stardust-orm';
import { collect, dao, db, make, statementsOf, useDatabase } from '../..';
import { STRATEGIES, idsOf, testAsTenant, trackerOf, useTracker } from './models';

useDatabase({ shared: true });

describe.each(STRATEGIES)('under %s', (strategy) => {
  const tracker = trackerOf(strategy);
  const { Project, Task, Bug, Label, Remark, prefix } = tracker;
  useTracker(tracker);
  const tasks = () => dao.newQuery(Task);
  const otherTenant = () =>
    dao.withTenant(2, async () => [
      await tasks().fetch('project').fetch('labels').orderBy('id').list(),
      await dao.newQuery(Project).orderBy('id').list(),
    ]);

  test('outside a scope, nothing that reaches a tenant runs any SQL', async () => {
    const task = make(Task, { id: 11, orgId: 1, title: 'x', version: 1 });
    const calls = [
      () => dao.get(Bug, 11),
      () => tasks().count(),
      () => collect(tasks().stream()),
      () => tasks().page({ size: 1 }),
      () => tasks().withDeleted().list(),
      () => dao.newQuery(Project).backedBySql(`select * from ${prefix}_project`).list(),
      () => dao.newQuery(Remark).filterBy('taskId in (?)', tasks()).list(),
      () => dao.load(task, 'remarks'),
      () => dao.link(task, 'labels', make(Label, { id: 11 })),
      () => dao.newUpdate(Task).set({ title: 'x' }).all().execute(),
      () => dao.deleteById(Task, 11),
      () => dao.insert(make(Remark, { id: 5, taskId: 11 })),
      ...['insert', 'update', 'save', 'upsert', 'insertIfAbsent', 'delete', 'restore'].flatMap((verb) => [
        () => dao[verb](task),
        () => dao[verb]([task, make(Task, { ...task })]),
      ]),
    ];
    for (const call of calls) {
      const run = await statementsOf(() =>
        expect(call()).rejects.toThrow(/only within withTenant or acrossTenants/),
      );
      expect([String(call), run]).toEqual([String(call), []]);
    }
    await expect(dao.withTenant(null, () => 1)).rejects.toThrow(QueryError);
    await expect(dao.withTenant(undefined, () => 1)).rejects.toThrow(QueryError);
  });

  test('a query takes the scope in which it runs, and a stream keeps the one in which it began', async () => {
    const query = await dao.withTenant(2, () => tasks().fetch('labels').orderBy('id'));
    expect(await Promise.all([1, 2, 3].map((org) => dao.withTenant(org, () => idsOf(query))))).toEqual([
      [11, 12, 13],
      [21, 22, 23],
      [],
    ]);
    expect(await dao.acrossTenants(() => query.count())).toBe(6);
    const stream = await dao.withTenant(1, () => query.stream());
    const streamed = await dao.withTenant(2, () => collect(stream));
    expect(streamed.map(({ id, labels }) => [id, labels.length])).toEqual([
      [11, 1],
      [12, 0],
      [13, 0],
    ]);
  });

  testAsTenant('a row that another program pointed at another tenant leads nowhere', async () => {
    await db.execute(`update ${prefix}_project set org_id = 2, name = 'P3' where id = 11`);
    await db.execute(`insert into ${prefix}_task_label (task_id, label_id) values (11, 21)`);
    expect(await tasks().fetch('project').fetch('labels').filterById(11).uniqueValue()).toMatchObject({
      project: null,
      labels: [{ id: 11 }],
    });
    expect(await idsOf(tasks().innerJoin('project'))).toEqual([12]);
    expect(await idsOf(tasks().filterBy('project.name is null'))).toEqual([11, 13]);
    expect(await idsOf(tasks().outerJoin('labels', 'l').filterBy('l.id = 21'))).toEqual([]);
    expect(await dao.newUpdate(Task).set({ title: 'x' }).filterBy('project.name = ?', 'P3').execute()).toBe(
      0,
    );
    expect(
      (await dao.withTenant(2, () => dao.newQuery(Project).fetch('tasks').filterById(11).first())).tasks,
    ).toEqual([]);
  });

  testAsTenant("load gives nothing for another tenant's entity, even of what has no tenant", async () => {
    const [own, other] = await dao.load(
      [11, 21].map((id) => make(Bug, { id })),
      'remarks',
    );
    expect([own.remarks.length, other.remarks.length]).toEqual([1, 0]);
    expect(await dao.load(other, 'project')).toMatchObject({ project: null });
  });

  testAsTenant('an insert fills the tenant in, and refuses another', async () => {
    expect(await dao.insert(make(Bug, { id: 15, title: 'x' }))).toMatchObject({ orgId: 1 });
    await expect(dao.insert(make(Bug, { id: 16, title: 'x', orgId: 2 }))).rejects.toThrow(ValueError);
    await dao.acrossTenants(async () => {
      await expect(dao.insert(make(Bug, { id: 16, title: 'x' }))).rejects.toThrow(/Task.orgId is not set/);
      await dao.insert(make(Bug, { id: 16, title: 'x', orgId: 2 }));
    });
    expect(await idsOf(dao.newQuery(Bug))).toEqual([11, 15]);
  });

  testAsTenant("no write reaches another tenant's row", async () => {
    const before = await otherTenant();
    for (const orgId of [undefined, 1, 2]) {
      const bug = (more = {}) => make(Bug, { id: 21, orgId, title: 'x', severity: 9, version: 1, ...more });
      await expect(dao.update(bug())).rejects.toThrow(OptimisticLockError);
      await expect(dao.delete(bug())).rejects.toThrow(OptimisticLockError);
      await expect(dao.delete(bug(), { hard: true })).rejects.toThrow(OptimisticLockError);
      await expect(dao.upsert(bug({ version: undefined }))).rejects.toThrow(
        orgId === 2 ? ValueError : UniqueViolationError,
      );
      await expect(dao.save(make(Project, { id: 21, orgId, name: 'x' }))).rejects.toThrow(
        orgId === 2 ? ValueError : UniqueViolationError,
      );
      expect(
        await dao.delete(
          [21, 22].map((id) => make(Project, { id, orgId })),
          { hard: true },
        ),
      ).toBe(0);
      expect(await dao.unlink(bug(), 'labels', make(Label, { id: 21, orgId }))).toBe(0);
    }
    expect(await dao.deleteById(Bug, 21)).toBe(0);
    expect(await dao.newUpdate(Bug).set({ severity: 5 }).all().execute()).toBe(1);
    expect(await dao.newDelete(Task).all().execute({ hard: true })).toBe(3);
    expect(await otherTenant()).toEqual(before);
  });

  test('no write moves a row to another tenant', async () => {
    const moved = () => make(Project, { id: 11, orgId: 2, name: 'P9' });
    await expect(dao.withTenant(1, () => dao.update(moved()))).rejects.toThrow(OptimisticLockError);
    await dao.acrossTenants(async () => {
      await expect(dao.update(moved())).rejects.toThrow(OptimisticLockError);
      await expect(dao.upsert(moved())).rejects.toThrow(UniqueViolationError);
      await expect(dao.newUpdate(Project).set({ orgId: 2 }).all().execute()).rejects.toThrow(
        /another tenant/,
      );
      expect(await dao.get(Project, 11)).toMatchObject({ orgId: 1, name: 'P1' });
    });
  });

  test.each([
    ['as one tenant', (work) => dao.withTenant(1, work)],
    ['across tenants', (work) => dao.acrossTenants(work)],
  ])("no write makes a row refer to another tenant's, %s", (_, inScope) =>
    inScope(async () => {
      const project = make(Project, { id: 21 });
      const bug = (id, more = {}) => make(Bug, { id, orgId: 1, title: 'x', project, ...more });
      const calls = [
        () => dao.insert(bug(15)),
        () => dao.insert([bug(15, { project: null }), bug(16)]),
        () => dao.insertIfAbsent(bug(15)),
        () => dao.upsert(bug(11)),
        () => dao.update(bug(11, { version: 1 })),
        () => dao.update(bug(11, { version: 1, orgId: undefined }), { only: ['project'] }),
        () => dao.newUpdate(Task).set({ project: 21 }).filterById(11).execute(),
        () => dao.newUpdate(Bug).set('project = project + 10').filterById(11).execute(),
        () => dao.link(bug(11), 'labels', make(Label, { id: 21, orgId: 1 })),
        () => dao.link(bug(21), 'labels', make(Label, { id: 11 })),
      ];
      for (const call of calls)
        expect([String(call), await call().catch((error) => error)]).toEqual([
          String(call),
          expect.any(ForeignKeyViolationError),
        ]);
      expect(await dao.newQuery(Bug).filterBy('orgId = 1').select('project.id').listOf('integer')).toEqual([
        11,
      ]);
      expect(await dao.newUpdate(Task).set({ project: 12 }).filterById(11).execute()).toBe(1);
    }),
  );

  testAsTenant('a plain column that a relation is mapped by is checked too', async () => {
    await expect(dao.insert(make(Remark, { id: 5, taskId: 21 }))).rejects.toThrow(ForeignKeyViolationError);
    await expect(dao.newUpdate(Remark).set({ taskId: 21 }).filterById(11).execute()).rejects.toThrow(
      ForeignKeyViolationError,
    );
  });

  testAsTenant('a cascade fills in the tenant of all that it writes', async () => {
    const bug = make(Bug, {
      id: 15,
      title: 'x',
      labels: [make(Label, { id: 15, name: 'new' }), make(Label, { id: 11 })],
    });
    await dao.insert(make(Project, { id: 15, name: 'P5', tasks: [bug] }), { cascade: ['tasks.labels'] });
    expect(await dao.newQuery(Project).filterById(15).fetch('tasks.labels').first()).toMatchObject({
      tasks: [{ orgId: 1, labels: [{ id: 11 }, { id: 15, orgId: 1 }] }],
    });
    const taking = make(Project, {
      id: 16,
      name: 'P6',
      tasks: [make(Bug, { id: 21, title: 'x', version: 1 })],
    });
    await expect(dao.insert(taking, { cascade: ['tasks'] })).rejects.toThrow(OptimisticLockError);
  });

  testAsTenant('own SQL loses hidden rows, and must give the columns that say which those are', async () => {
    const projects = dao.newQuery(Project);
    expect(await idsOf(projects.backedBySql(`select * from ${prefix}_project`))).toEqual([11, 12]);
    await expect(
      projects.backedBySql(`select id, name, deleted_at from ${prefix}_project`).list(),
    ).rejects.toThrow(/no column 'org_id'.*orgId/);
    const ofTenant = `select task_id from ${prefix}_task_label where label_id in (select id from ${prefix}_label where org_id = :tenant)`;
    expect(await idsOf(dao.newQuery(Remark).filterBy(`taskId in (${ofTenant})`))).toEqual([11]);
    expect(await idsOf(dao.newQuery(Remark).filterBy(`taskId in (${ofTenant})`, { tenant: 2 }))).toEqual([
      21,
    ]);
    expect(
      await idsOf(
        dao.newQuery(Remark).backedBySql(`select * from ${prefix}_remark where task_id in (${ofTenant})`),
      ),
    ).toEqual([11]);
  });

  testAsTenant('rows are locked only within the tenant', async () => {
    expect(await dao.transaction(() => idsOf(dao.newQuery(Bug).fetch('project').forUpdate()))).toEqual([11]);
  });
});
