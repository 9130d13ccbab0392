import { LockTimeoutError } from 'stardust-orm';
import { dao, db, statementsOf, useDatabase } from '../..';
import { Car, carIds, seedDealers } from '../../fixtures/models/dealers';
import { Job, PrintJob, meanwhile, seedJobs, testRowLocks } from '../../fixtures/suites/row-locks';

useDatabase();

const WAITERS = 'select from pg_locks where not granted and pg_backend_pid() = any(pg_blocking_pids(pid))';

testRowLocks(
  async (holder) => (await holder.run(WAITERS)).rowCount > 0,
  [
    [
      'own SQL',
      () =>
        dao
          .newQuery(PrintJob)
          .backedBySql('select * from job join print_job using (job_id) where job_id = 1')
          .fetch('room')
          .forUpdate()
          .list(),
    ],
  ],
);

test("a second transaction skips or fails on the first one's locked rows", async () => {
  await seedDealers(dao);
  const queue = dao.newQuery(Car).outerJoin('store', 's').orderBy('carId').maxResults(2);
  await dao.transaction(async () => {
    expect(carIds(await queue.forUpdate().list())).toEqual([1, 2]);
    expect(carIds(await meanwhile(queue.forUpdate({ skipLocked: true })))).toEqual([3, 4]);
    await expect(meanwhile(queue.forUpdate({ noWait: true }))).rejects.toThrow(LockTimeoutError);
  });
});

describe('with no other writer', () => {
  beforeEach(seedJobs);

  test('a row that has not changed is not put to its filter again', async () => {
    await db.execute('create sequence turn');
    const query = dao
      .newQuery(Job)
      .filterBy("room.name = 'a' and jobId = (select nextval('turn'))")
      .forUpdate({ skipLocked: true });
    expect(await dao.transaction(() => query.list())).toMatchObject([{ jobId: 1 }]);
    await db.execute('alter sequence turn restart');
    expect(
      await dao.newDelete(Job).filterBy("pages > 0 and jobId = (select nextval('turn'))").execute(),
    ).toBe(1);
  });

  test('a query that locks all that it reads is one statement', async () => {
    await dao.transaction(async () => {
      expect(await statementsOf(() => dao.newQuery(PrintJob).forUpdate().list())).toHaveLength(1);
    });
  });
});
