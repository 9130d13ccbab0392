import { setTimeout as sleep } from 'node:timers/promises';
import { Column, DeletedAt, Entity, Id, Inheritance, ManyToOne, TenantId } from 'stardust-orm';
import { OptimisticLockError, UniqueViolationError } from 'stardust-orm';
import { dao, make, useDatabase } from '../..';
import { STRATEGIES, idsOf, testAsTenant } from './models';

useDatabase({ shared: true });

/** Starts `second` while the transaction of `first` holds its locks, and gives its outcome once that has committed. */
async function waitingFor(first, second) {
  let outcome;
  await dao.transaction(async () => {
    await first();
    outcome = dao.executor.outsideTransaction(() => second()).catch((error) => error);
    await sleep(100);
  });
  return await outcome;
}

describe.each(STRATEGIES)('under %s', (strategy) => {
  const table = (name) => ({ table: `${strategy[0]}_${name}` });

  @Entity(table('queue'))
  class Queue {
    @Id('integer') id;
  }

  @Entity({ ...table('job'), filters: { open: "state = 'open'" } })
  @Inheritance(strategy)
  class Job {
    @Id('integer') id;
    @TenantId('integer') orgId;
    @DeletedAt() deletedAt;
    @Column('string') state;
    @ManyToOne(() => Queue, { joinColumn: 'queue_id' }) queue;
  }

  @Entity({ ...(strategy === 'single-table' ? {} : table('print')), filters: { short: 'pages < 100' } })
  class Print extends Job {
    @Column('integer', { nullable: true }) pages;
  }

  const print = (id, more = {}) => make(Print, { id, state: 'open', pages: 1, ...more });
  const everything = (work) => dao.withDeleted(() => dao.unfiltered(['open', 'short'], work));
  const pagesOf = async (id) => (await everything(() => dao.get(Print, id))).pages;

  beforeAll(() => dao.createTables([Queue, Job, Print]));
  beforeEach(() =>
    dao.withTenant(1, async () => {
      await everything(() => dao.newDelete(Job).all().execute({ hard: true }));
      await dao.insert([print(1), print(2)]);
    }),
  );

  describe.each([
    ['deleted', () => dao.delete(print(1)), 1],
    ["hidden by its root's filter", () => dao.update(print(1, { state: 'shut' })), 1],
    [
      "hidden by its subclass's filter",
      () => dao.newUpdate(Print).set({ pages: 500 }).filterById(1).execute(),
      500,
    ],
  ])('a row that is %s during the wait for its lock', (_, hide, pages) => {
    testAsTenant('is not updated', async () => {
      expect(await waitingFor(hide, () => dao.update(print(1, { pages: 7 })))).toBeInstanceOf(
        OptimisticLockError,
      );
      expect(await pagesOf(1)).toBe(pages);
    });

    testAsTenant('is not upserted', async () => {
      expect(await waitingFor(hide, () => dao.upsert(print(1, { pages: 7 })))).toBeInstanceOf(
        UniqueViolationError,
      );
      expect(await pagesOf(1)).toBe(pages);
    });

    testAsTenant('is not deleted', async () => {
      expect(await waitingFor(hide, () => dao.delete(print(1)))).toBe(0);
    });

    testAsTenant('is not changed by filter', async () => {
      expect(await waitingFor(hide, () => dao.newUpdate(Job).set({ pages: 7 }).all().execute())).toBe(1);
      expect([await pagesOf(1), await pagesOf(2)]).toEqual([pages, 7]);
    });

    testAsTenant('is not deleted by filter', async () => {
      expect(await waitingFor(hide, () => dao.newDelete(Job).all().execute())).toBe(1);
    });

    for (const Class of strategy === 'table-per-class' ? [Print] : [Job, Print]) {
      const locking = (query) => () => dao.transaction(() => idsOf(query.orderBy('id').forUpdate()));

      testAsTenant(`is left out of a locking query of ${Class.name}`, async () => {
        expect(await waitingFor(hide, locking(dao.newQuery(Class)))).toEqual([2]);
      });

      testAsTenant(`gives way to the next in a locking query of one ${Class.name}`, async () => {
        expect(await waitingFor(hide, locking(dao.newQuery(Class).fetch('queue').maxResults(1)))).toEqual([
          2,
        ]);
      });
    }
  });

  testAsTenant(
    "an upsert leaves alone a hidden row, or another tenant's, that appears while it waits",
    async () => {
      const hidden = () => dao.insert(print(3, { state: 'shut' }));
      const others = () => dao.withTenant(2, () => dao.insert(print(4)));
      expect(await waitingFor(hidden, () => dao.upsert(print(3, { pages: 7 })))).toBeInstanceOf(
        UniqueViolationError,
      );
      expect(
        await waitingFor(others, () => everything(() => dao.upsert(print(4, { pages: 7 })))),
      ).toBeInstanceOf(UniqueViolationError);
      expect([await pagesOf(3), await dao.withTenant(2, () => pagesOf(4))]).toEqual([1, 1]);
    },
  );

  testAsTenant('an upsert updates a visible row that appears while it waits', async () => {
    await waitingFor(
      () => dao.insert(print(3)),
      () => dao.upsert(print(3, { pages: 7 })),
    );
    expect(await pagesOf(3)).toBe(7);
  });
});
