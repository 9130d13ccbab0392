import {
  ConfigurationError,
  ForeignKeyViolationError,
  OptimisticLockError,
  QueryError,
  UniqueViolationError,
} from 'stardust-orm';
import { dao, make, useDatabase } from '../..';
import { STRATEGIES, idsOf, testAsTenant, trackerOf, useTracker } from './models';

useDatabase({ shared: true });

describe.each(STRATEGIES)('under %s', (strategy) => {
  const tracker = trackerOf(strategy);
  const { Project, Task, Bug, Label, Remark, prefix } = tracker;
  useTracker(tracker);
  const tasks = () => dao.newQuery(Task);
  const stored = (id) => dao.withDeleted(() => dao.get(Task, id));
  afterEach(() => jest.useRealTimers());

  /** Stops the process's clock at the start of a year, and leaves the timers alone. */
  function setClock(year) {
    const now = new Date(Date.UTC(year, 0, 1));
    const doNotFake = [
      'hrtime',
      'nextTick',
      'performance',
      'queueMicrotask',
      'setImmediate',
      'clearImmediate',
      'setInterval',
      'clearInterval',
      'setTimeout',
      'clearTimeout',
    ];
    jest.useFakeTimers({ now, doNotFake });
    return now;
  }

  testAsTenant('a delete marks the row, and restore clears the mark', async () => {
    const bug = await dao.get(Bug, 11);
    const deletedAt = setClock(2040);
    bug.title = 'not to be written';
    expect(await dao.delete(bug)).toBe(1);
    expect(bug).toMatchObject({ deletedAt, updatedAt: deletedAt, version: 2 });
    expect(await stored(11)).toEqual({ ...bug, title: 'bug' });
    expect(await dao.get(Bug, 11)).toBeNull();

    const updatedAt = setClock(2041);
    expect(await dao.restore(bug)).toBe(1);
    expect(await dao.restore(bug)).toBe(0);
    expect(bug).toMatchObject({ deletedAt: null, updatedAt, version: 3 });
    expect(await tasks().filterById(11).fetch('labels').first()).toMatchObject({
      version: 3,
      labels: [{ id: 11 }],
    });
  });

  testAsTenant('both check the version, and leave a stale entity as it was', async () => {
    const stale = await dao.get(Bug, 11);
    const copy = { ...stale };
    await dao.update(await dao.get(Bug, 11));
    await expect(dao.delete(stale)).rejects.toThrow(OptimisticLockError);
    await dao.deleteById(Task, 11);
    await expect(dao.restore(stale)).rejects.toThrow(OptimisticLockError);
    expect(stale).toEqual(copy);
    await expect(dao.restore(make(Label, { id: 11 }))).rejects.toThrow(QueryError);
  });

  testAsTenant('a row that is deleted already keeps the time of that', async () => {
    const deletedAt = setClock(2040);
    expect(await dao.newDelete(Task).filterBy('severity = 1').execute()).toBe(1);
    await dao.deleteById(Project, 11);
    const later = setClock(2041);
    expect(await dao.newDelete(Task).withDeleted().all().execute()).toBe(2);
    expect([await stored(11), await stored(12)]).toMatchObject([
      { deletedAt, version: 2 },
      { deletedAt: later, updatedAt: later },
    ]);
    const project = make(Project, { id: 11 });
    expect(await dao.withDeleted(() => dao.delete(project))).toBe(0);
    expect(project.deletedAt).toBeUndefined();
  });

  testAsTenant(
    'a hard delete of an entity reaches a deleted row, and one by filter only if it is asked to',
    async () => {
      await dao.newDelete(Task).all().execute();
      expect(await dao.delete(await stored(11), { hard: true })).toBe(1);
      expect(await dao.newDelete(Task).all().execute({ hard: true })).toBe(0);
      expect(
        await dao.newDelete(Task).withDeleted().filterBy('deletedAt is not null').execute({ hard: true }),
      ).toBe(2);
      expect(await tasks().withDeleted().count()).toBe(0);
      await expect(dao.delete(make(Project, { id: 11 }), { hard: 'false' })).rejects.toThrow(
        ConfigurationError,
      );
    },
  );

  testAsTenant(
    'a deleted to-one reads as null, and its foreign key survives each kind of update',
    async () => {
      await dao.deleteById(Project, 11);
      const loaded = [
        () => tasks().fetch('project').filterById(11).first(),
        () => tasks().outerJoin('project').filterById(11).first(),
        async () => dao.load(await dao.get(Task, 11), 'project'),
      ];
      for (const load of loaded) {
        const task = await load();
        expect(task.project).toBeNull();
        await dao.upsert(await dao.save(await dao.update(task)));
      }
      await dao.update(await tasks().withDeleted().fetch('project').filterById(11).first());
      await dao.newUpdate(Task).set('project = coalesce(project, 12)').all().execute();
      expect(await idsOf(tasks().filterBy('project is null'))).toEqual([11]);
      expect(await idsOf(tasks().filterBy({ project: 11 }))).toEqual([]);
      expect(await dao.newUpdate(Task).set({ title: 'x' }).filterBy('project = ?', 11).execute()).toBe(0);
      expect(await idsOf(tasks().withDeleted().filterBy('project = ?', 11))).toEqual([11]);
    },
  );

  testAsTenant('no row comes to refer to a deleted one', async () => {
    await dao.deleteById(Project, 11);
    const project = make(Project, { id: 11 });
    await expect(dao.insert(make(Bug, { id: 15, title: 'x', project }))).rejects.toThrow(
      ForeignKeyViolationError,
    );
    await expect(dao.newUpdate(Task).set({ project }).filterById(12).execute()).rejects.toThrow(
      ForeignKeyViolationError,
    );
    expect(await dao.newUpdate(Task).withDeleted().set({ project }).filterById(12).execute()).toBe(1);
  });

  testAsTenant(
    'withDeleted on a builder holds for its joins and fetches, and not for its subqueries',
    async () => {
      await dao.deleteById(Task, 11);
      const projects = dao.newQuery(Project).filterById(11);
      expect((await projects.fetch('tasks').first()).tasks).toEqual([]);
      expect((await projects.outerJoin('tasks').first()).tasks).toEqual([]);
      expect((await projects.fetch('tasks.labels').withDeleted().first()).tasks).toMatchObject([
        { labels: [{ id: 11 }] },
      ]);
      expect((await projects.fetch('tasks', (each) => each.withDeleted()).first()).tasks).toHaveLength(1);
      expect(await projects.withDeleted().innerJoin('tasks').count()).toBe(1);
      expect(await dao.newQuery(Remark).withDeleted().filterBy('taskId in (?)', tasks()).count()).toBe(0);
      expect(await dao.newQuery(Remark).filterBy('taskId in (?)', tasks().withDeleted()).count()).toBe(1);
    },
  );

  testAsTenant('a deleted row still holds its unique keys', async () => {
    await dao.deleteById(Project, 11);
    const again = (more = {}) => make(Project, { id: 11, name: 'P1', ...more });
    await expect(dao.insert(again({ id: 15 }))).rejects.toThrow(UniqueViolationError);
    await expect(dao.update(again())).rejects.toThrow(OptimisticLockError);
    await expect(dao.upsert(again())).rejects.toThrow(/hidden in this scope/);
    await expect(dao.upsert(again({ id: 15 }), { on: ['orgId', 'name'] })).rejects.toThrow(
      UniqueViolationError,
    );
    expect(await dao.insertIfAbsent(again())).toBeNull();
    await dao.withDeleted(() => dao.upsert(again({ name: 'still deleted' })));
    expect(await dao.get(Project, 11)).toBeNull();
    await dao.withDeleted(() => dao.upsert(again({ deletedAt: null })));
    expect(await dao.get(Project, 11)).toMatchObject({ name: 'P1' });
  });

  testAsTenant('own SQL loses a deleted row that it has joined, and keeps its parent', async () => {
    await dao.deleteById(Project, 11);
    const own = tasks()
      .outerJoin('project', 'p')
      .backedBySql(
        `select 13 - p.id + 11 as id, 'Task' as dtype, p.org_id, 1 as version, p.id as project_id, nullif(p.deleted_at, p.deleted_at) as deleted_at,
        p.id as p_id, p.name as p_name, p.org_id as p_org_id, p.deleted_at as p_deleted_at from ${prefix}_project p`,
      );
    expect(await own.orderBy('id').list()).toMatchObject([
      { id: 12, project: { id: 12 } },
      { id: 13, project: null },
    ]);
    expect(await own.filterBy('p.name = ?', 'P1').count()).toBe(0);
  });

  testAsTenant('every write sets the time of the update, and none the time of the creation', async () => {
    const createdAt = setClock(2030);
    const bug = await dao.insert(make(Bug, { id: 15, title: 'x' }));
    expect(bug).toMatchObject({ createdAt, updatedAt: createdAt, deletedAt: null });
    const writes = [
      async () => dao.update(Object.assign(await stored(15), { createdAt: new Date(0) })),
      async () => dao.update(await stored(15), { only: ['severity'] }),
      async () =>
        expect(await dao.upsert(make(Bug, { id: 15, title: 'y' }), { only: ['title'] })).toMatchObject({
          createdAt,
        }),
      () => dao.newUpdate(Bug).set({ severity: 2 }).all().execute(),
    ];
    for (const [at, write] of writes.entries()) {
      const updatedAt = setClock(2031 + at);
      await write();
      expect(await stored(15)).toMatchObject({ createdAt, updatedAt });
    }
    await dao.insert(make(Bug, { id: 16, title: 'imported', createdAt: new Date(1e12) }));
    expect((await stored(16)).createdAt).toEqual(new Date(1e12));
    await expect(dao.newUpdate(Task).set({ createdAt }).all().execute()).rejects.toThrow(/cannot be set/);
  });
});
