import { CancelledError } from 'stardust-orm';
import { collect, db, newExecutor, useDatabase } from '../..';
import { addNote, createNotes, latch, noteIds, numbers } from '../../conformance/executor/support';
import { testSilentServers } from '../../fixtures/suites/silent-servers';

useDatabase();
beforeEach(createNotes);
testSilentServers();

test("a batch's timeout covers its commit", async () => {
  await db.execute('create table seat (n integer unique deferrable initially deferred)');
  const [taken, done] = [latch(), latch()];
  const holder = db.transaction(async () => {
    await db.update('insert into seat values (1)');
    taken.open();
    await done.passed;
  });
  await taken.passed;
  const batch = db.batchUpdate('insert into seat values (?)', [[1], [2]], { timeout: 200 });
  await expect(batch.finally(done.open)).rejects.toThrow(CancelledError);
  await holder;
  expect(await db.query('select n from seat')).toEqual([{ n: 1 }]);
});

test('a conflict is retried although a later statement fails because of it', async () => {
  await addNote(1);
  const other = newExecutor();
  let runs = 0;
  const work = async () => {
    await noteIds();
    if (++runs === 1) await other.update('update note set id = 1');
    await db.update('update note set id = 1').finally(() => addNote(2));
  };
  await db.transaction(work, { isolation: 'repeatable read', retries: 3 });
  expect([runs, await noteIds()]).toEqual([2, [1, 2]]);
});

test.each(['select add_note(1)', 'select id from note for update'])(
  'outside a transaction, a stream refuses %s',
  async (select) => {
    await db.execute(
      "create function add_note(n integer) returns void language sql as 'insert into note values (n)'",
    );
    await expect(collect(db.stream(select))).rejects.toThrow('read-only transaction');
    expect(await db.transaction(() => collect(db.stream(select)))).toBeInstanceOf(Array);
  },
);

test("a unit's stream that is left in a failed transaction leaves no cursor on the server", async () => {
  const one = newExecutor({ poolSize: 1 });
  await addNote(1);
  await one.unitOfWork(async () => {
    const rows = one.stream(numbers(5000));
    await rows.next();
    const failing = one.transaction(async () => {
      for await (const { n } of rows) await addNote(n - 1, one);
    });
    await expect(failing).rejects.toThrow('duplicate key');
  });
  expect(await one.query("select name from pg_cursors where name <> ''")).toEqual([]);
});
