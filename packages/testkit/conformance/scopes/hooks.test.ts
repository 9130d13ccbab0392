import { ConfigurationError, EntityDao } from 'stardust-orm';
import { dao, db, make, statementsOf, useDatabase } from '../..';
import { STRATEGIES, idsOf, testAsTenant, trackerOf, useTracker } from './models';

useDatabase({ shared: true });

const stops = [];
const onWrite = (entity, hooks) => stops.push(dao.onWrite(entity, hooks));
afterEach(() => stops.splice(0).forEach((stop) => stop()));

/** Records what the hooks of a class hear, as lines such as `after delete soft 11 12`. */
function listenTo(entity) {
  const heard = [];
  const line = (moment, { kind, soft }, ids) =>
    heard.push([moment, kind, ...(soft ? ['soft'] : []), ...ids.toSorted()].join(' '));
  onWrite(entity, {
    before: (event) =>
      line(
        'before',
        event,
        event.entities.map(({ id }) => id),
      ),
    after: (event) => line('after', event, event.keys),
  });
  return async (write) => {
    await write();
    return heard.splice(0);
  };
}

describe.each(STRATEGIES)('under %s', (strategy) => {
  const tracker = trackerOf(strategy);
  const { Project, Task, Bug, Chore, Label, Remark } = tracker;
  useTracker(tracker);
  const bug = (id, more = {}) => make(Bug, { id, title: 'x', ...more });

  testAsTenant('hooks hear of each kind of write, with lists and subclasses', async () => {
    const heardOf = listenTo(Task);
    const [first, second] = [bug(15), make(Chore, { id: 16, title: 'x' })];
    const both = (what) => [`before ${what}`, `after ${what}`];
    expect(await heardOf(() => dao.insert([first, second]))).toEqual(both('insert 15 16'));
    expect(await heardOf(() => dao.save([first, bug(17)]))).toEqual([
      ...both('update 15'),
      ...both('insert 17'),
    ]);
    expect(await heardOf(() => dao.upsert(second))).toEqual(both('upsert 16'));
    expect(await heardOf(() => dao.link(first, 'labels', make(Label, { id: 11 })))).toEqual(both('link 15'));
    expect(await heardOf(() => dao.unlink(first, 'labels', make(Label, { id: 11 })))).toEqual(
      both('unlink 15'),
    );
    expect(await heardOf(() => dao.delete([first, second]))).toEqual(both('delete soft 15 16'));
    expect(await heardOf(() => dao.restore(first))).toEqual(both('restore 15'));
    expect(await heardOf(() => new EntityDao(dao, Task).delete(second, { hard: true }))).toEqual(
      both('delete 16'),
    );
    expect(
      await heardOf(() => dao.save(make(Project, { id: 11, tasks: [bug(18)] }), { cascade: ['tasks'] })),
    ).toEqual(both('insert 18'));
  });

  testAsTenant('after hears only of the rows that were written', async () => {
    const heardOf = listenTo(Label);
    const label = (id) => make(Label, { id, name: 'x' });
    expect(await heardOf(() => dao.insertIfAbsent([label(11), label(15)]))).toEqual([
      'before insert 11 15',
      'after insert 15',
    ]);
    expect(await heardOf(() => dao.delete([label(15), label(21)]))).toEqual([
      'before delete 15 21',
      'after delete 15',
    ]);
    expect(await heardOf(() => dao.deleteById(Label, 21))).toEqual([]);
  });

  testAsTenant('after hears the keys of a change by filter, each hook those of its class', async () => {
    const [ofTasks, ofBugs] = [listenTo(Task), listenTo(Bug)];
    expect(await ofTasks(() => dao.newUpdate(Task).set({ title: 'x' }).all().execute())).toEqual([
      'after update 11 12 13',
    ]);
    expect(await ofTasks(() => dao.deleteById(Task, 12))).toEqual(['after delete soft 12']);
    expect(await ofTasks(() => dao.newDelete(Bug).all().execute({ hard: true }))).toEqual([
      'after delete 11',
    ]);
    expect(await ofBugs(() => {})).toEqual(['after update 11', 'after delete 11']);
  });

  testAsTenant('before may change an entity, but not its tenant', async () => {
    onWrite(Task, {
      before: ({ entities }) =>
        entities.forEach((each) =>
          Object.assign(each, { title: `of ${each.orgId}` }, each.id === 16 && { orgId: 2 }),
        ),
    });
    await dao.insert(bug(15));
    expect(await dao.get(Task, 15)).toMatchObject({ title: 'of 1' });
    await expect(dao.insert(bug(16))).rejects.toThrow(/not the tenant of this scope/);
  });

  testAsTenant("a hook runs in the write's transaction, and a throw takes both back", async () => {
    const committed = [];
    onWrite(Task, {
      async after({ keys }) {
        await dao.insert(keys.map((id) => make(Remark, { id: id + 100, taskId: id })));
        db.afterCommit(() => committed.push(...keys));
        if (keys.includes(12)) throw new Error('No.');
      },
    });
    const chore = await dao.get(Task, 12);
    await dao.insert([bug(15), bug(16)], { timeout: 60_000 });
    await expect(dao.update(chore)).rejects.toThrow('No.');
    await dao.transaction(async () => {
      await expect(dao.newUpdate(Task).set({ title: 'x' }).filterById(12).execute()).rejects.toThrow('No.');
      await dao.newUpdate(Task).set({ title: 'x' }).filterById(13).execute();
      expect(committed).toEqual([15, 16]);
    });
    expect(committed).toEqual([15, 16, 13]);
    expect([chore.version, await dao.get(Task, 12)]).toEqual([1, chore]);
    expect(await idsOf(dao.newQuery(Remark).filterBy('id > 100'))).toEqual([113, 115, 116]);
  });

  testAsTenant('a hook costs other classes nothing, and nothing once it is stopped', async () => {
    const stop = dao.onWrite(Project, { after() {} });
    const update = (entity) =>
      statementsOf(() => dao.newUpdate(entity).set({ name: 'x' }).filterById(11).execute());
    expect(await update(Label)).toHaveLength(1);
    expect((await update(Project)).length).toBeGreaterThan(1);
    stop();
    expect(await update(Project)).toHaveLength(1);
    expect(() => dao.onWrite(Project, { afer() {} })).toThrow(ConfigurationError);
    expect(() => dao.onWrite(class {}, { after() {} })).toThrow(ConfigurationError);
  });
});
