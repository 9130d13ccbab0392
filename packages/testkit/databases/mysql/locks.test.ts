import { LockTimeoutError } from 'stardust-orm';
import { dao, useDatabase } from '../..';
import { numbers } from '../../conformance/executor/support';
import { Job, Room, meanwhile, seedJobs, testRowLocks } from '../../fixtures/suites/row-locks';

useDatabase();

// The tables of information_schema that show locks are copies, which go stale while they are read often.
testRowLocks(async (holder) => {
  const [[{ database }]] = await holder.run('select database() as `database`');
  const [[{ Status }]] = await holder.run('show engine innodb status');
  const transactions = Status.slice(Status.indexOf('LIST OF TRANSACTIONS'));
  return new RegExp(`of table \`${database}\`.* waiting$`, 'm').test(transactions);
});

describe('jobs that share a room', () => {
  const queue = () => dao.newQuery(Job).orderBy('jobId').maxResults(1);
  // The server locks each row that it reads, and it reads the whole of a table that has only a few.
  beforeEach(async () => {
    await seedJobs();
    await dao.executor.execute(`
      insert into room select n + 2, 'spare' from (${numbers(200)}) s;
      insert into job (job_id, state, room_id) select n + 3, 'new', n % 202 + 1 from (${numbers(900)}) s;
      insert into print_job (job_id, pages) select job_id, 5 from job where job_id > 3;
      analyze table room, job, print_job`);
  });

  test.each([
    ['fetch', () => queue().fetch('room')],
    ['an outer join', () => queue().outerJoin('room')],
  ])('go to separate workers under skipLocked, with the room by %s', async (_, query) => {
    const next = () => query().forUpdate({ skipLocked: true });
    await dao.transaction(async () => {
      expect(await next().list()).toMatchObject([{ jobId: 1, room: { name: 'a' } }]);
      expect(await meanwhile(next())).toMatchObject([{ jobId: 2, room: { name: 'a' } }]);
      await expect(meanwhile(query().forUpdate({ noWait: true }))).rejects.toThrow(LockTimeoutError);
    });
  });

  // The server may start from the rooms and sort. It then locks every candidate, and a second worker gets none.
  test.each([
    ['an inner join', () => queue().innerJoin('room')],
    ['a filter', () => queue().filterBy("room.name = 'a'").fetch('room')],
  ])('never go to two workers under skipLocked, with the room by %s', async (_, query) => {
    const next = query().forUpdate({ skipLocked: true });
    await dao.transaction(async () => {
      expect(await next.list()).toMatchObject([{ jobId: 1, room: { name: 'a' } }]);
      expect([[], [2]]).toContainEqual((await meanwhile(next)).map(({ jobId }) => jobId));
    });
  });

  test('all go to one worker under skipLocked while no index serves their order', async () => {
    const next = dao.newQuery(Job).orderBy('state, jobId').maxResults(1).forUpdate({ skipLocked: true });
    const secondWorker = () =>
      dao.transaction(async () => {
        expect(await next.list()).toMatchObject([{ jobId: 1 }]);
        return (await meanwhile(next)).map(({ jobId }) => jobId);
      });
    expect(await secondWorker()).toEqual([]);
    await dao.executor.execute('create index job_queue on job (state, job_id)');
    expect(await secondWorker()).toEqual([2]);
  });

  test('are locked without their room', async () => {
    await dao.transaction(async () => {
      await queue().innerJoin('room').forUpdate().list();
      expect(await meanwhile(dao.newQuery(Room).forUpdate({ noWait: true }))).toHaveLength(202);
    });
  });

  test('are read as they are now under a lock, although the transaction has read them before', async () => {
    await dao.transaction(async () => {
      expect(await queue().fetch('room').list()).toMatchObject([{ room: { name: 'a' } }]);
      await dao.executor.outsideTransaction(() =>
        dao.executor.execute(
          "insert into room values (300, 'c'); update job set room_id = 300; update print_job set pages = 0",
        ),
      );
      expect(await queue().fetch('room').forUpdate().list()).toMatchObject([
        { pages: 0, room: { roomId: 300, name: 'c' } },
      ]);
    });
  });
});
