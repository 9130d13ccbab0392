import { CancelledError, ConnectionError } from 'stardust-orm';
import { collect, db, fixture, newExecutor, useDatabase } from '../..';
import { addNote, createNotes, noteIds, numbers } from '../../conformance/executor/support';
import { backendOf, endBackend, usePools } from '../../fixtures/mysql-sessions';
import { FaultyProxy } from '../../fixtures/proxy';

const poolWith = usePools();
useDatabase();
beforeEach(async () => {
  await createNotes();
  await db.execute(`create table thousand (n integer primary key); insert into thousand ${numbers(1000)}`);
});

/** A billion rows, which nobody could wait for. */
const ENDLESS = 'select a.n from thousand a, thousand b, thousand c';

const leaveAtOnce = (rows) => rows.next().then(() => rows.return());

test('leaving an endless stream stops it on the server, and keeps the connection', async () => {
  const one = newExecutor({ poolSize: 1 });
  const id = await backendOf(one);
  await leaveAtOnce(one.stream(ENDLESS));
  expect([await backendOf(one), await addNote(1, one), await noteIds()]).toEqual([id, 1, [1]]);
});

test('leaving an endless stream leaves its transaction whole', async () => {
  await db.transaction(async () => {
    await addNote(1);
    await leaveAtOnce(db.stream(ENDLESS));
    await addNote(2);
  });
  expect(await noteIds()).toEqual([1, 2]);
});

test('a signal stops an endless stream', async () => {
  const one = newExecutor({ poolSize: 1 });
  const controller = new AbortController();
  const rows = one.stream(ENDLESS, [], { signal: controller.signal });
  await rows.next();
  controller.abort();
  await expect(collect(rows)).rejects.toThrow(CancelledError);
  expect(await noteIds(one)).toEqual([]);
});

test('statements and a second stream run between the rows of a long stream in a transaction', async () => {
  let [count, sum] = [0, 0];
  await db.transaction(async () => {
    for await (const { n } of db.stream('select a.n from thousand a, thousand b where b.n <= ?', [30])) {
      sum += n;
      if (++count % 10_000 !== 1) continue;
      await addNote(count);
      expect(await collect(db.stream('select n from thousand'))).toHaveLength(1000);
    }
  });
  expect([count, sum, await noteIds()]).toEqual([30_000, 30 * 500_500, [1, 10_001, 20_001]]);
});

test('an error among the rows fails the loop, and frees the connection', async () => {
  const one = newExecutor({ poolSize: 1 });
  const failing =
    'select (select b.n from thousand b where b.n = 1 or (a.n = 900 and b.n = 2)) as n from thousand a';
  await expect(collect(one.stream(failing))).rejects.toThrow('more than 1 row');
  expect([await addNote(1, one), await noteIds()]).toEqual([1, [1]]);
});

test('outside a transaction, a stream cannot write through a function', async () => {
  await db.execute(
    'create function add_note(n integer) returns integer deterministic begin insert into note values (n); return n; end',
  );
  await expect(collect(db.stream('select add_note(1) as n'))).rejects.toThrow(/read.only transaction/i);
  expect(await db.transaction(() => collect(db.stream('select add_note(2) as n')))).toEqual([{ n: 2 }]);
  expect(await noteIds()).toEqual([2]);
});

describe('a lost connection', () => {
  async function drain(rows) {
    while (!(await rows.next()).done);
  }

  test('fails the loop when the server ends it', async () => {
    const one = newExecutor({ poolSize: 1 });
    const id = await backendOf(one);
    const rows = one.stream(ENDLESS);
    await rows.next();
    await endBackend(id);
    await expect(drain(rows)).rejects.toThrow(ConnectionError);
    expect(await noteIds(one)).toEqual([]);
  });

  test.each([
    ['fails the loop', (rows) => expect(drain(rows)).rejects.toThrow(ConnectionError)],
    ['lets the loop be left', (rows) => rows.return()],
  ])('%s when the network cuts it', async (_, goOn) => {
    const proxy = await FaultyProxy.start(fixture.url);
    try {
      const { executor } = poolWith({ uri: proxy.url });
      const rows = executor.stream(ENDLESS);
      await rows.next();
      proxy.cutAll();
      await goOn(rows);
      expect(await noteIds(executor)).toEqual([]);
    } finally {
      await proxy.close();
    }
  });
});
