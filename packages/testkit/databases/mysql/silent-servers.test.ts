import { connect as dial } from 'node:net';
import { CancelledError, Column, DaoManager, Entity, Id, connect } from 'stardust-orm';
import { dao, db, failureOf, fixture, make, useDatabase } from '../..';
import { createNotes, noteIds } from '../../conformance/executor/support';
import { busyAndWaiting, usePools } from '../../fixtures/mysql-sessions';
import { FaultyProxy, portOf } from '../../fixtures/proxy';
import { testSilentServers } from '../../fixtures/suites/silent-servers';
import { until } from '../../tooling/server.cjs';

const poolWith = usePools();
useDatabase();

@Entity()
class Shelf {
  @Id('integer') shelfId;
  @Column('string') label;
}

const shelves = (...ids) => ids.map((shelfId) => make(Shelf, { shelfId, label: 'new' }));
const SLOW_UPDATE = "update shelf set label = concat('late', sleep(600))";
const labels = () => db.queryForListOf('string', 'select label from shelf for update');

let proxy: FaultyProxy;

beforeEach(async () => {
  proxy = await FaultyProxy.start(fixture.url);
  await createNotes();
  await dao.createTables([Shelf]);
  await dao.insert(shelves(1));
});
afterEach(() => proxy.close());

testSilentServers();

test('a pool whose handshakes stall keeps no queue, and recovers when the server does', async () => {
  const { pool, executor } = poolWith(
    { uri: proxy.url, connectionLimit: 2, connectTimeout: 600_000 },
    { acquireTimeout: 100 },
  );
  const ping = () => executor.queryFor('integer', 'select 1').catch((error) => error.name);
  proxy.ignoresNewConnections = true;
  expect(new Set(await Promise.all(Array.from({ length: 200 }, ping)))).toEqual(
    new Set(['ConnectionTimeoutError']),
  );
  expect(busyAndWaiting(pool)[1]).toBe(0);
  proxy.ignoresNewConnections = false;
  await until('the pool has recovered', async () => (await ping()) === 1);
});

test.each([/select version/, /set session/])(
  'connect gives up on a server that logs in and then ignores %s',
  async (lost) => {
    void proxy.loseReplyTo(lost, 'stall');
    expect((await failureOf(connect(proxy.url, { acquireTimeout: 300 }))).name).toBe(
      'ConnectionTimeoutError',
    );
  },
);

test('close ends although the server has stopped answering', async () => {
  const own = await connect(proxy.url);
  expect(await noteIds(own.executor)).toEqual([]);
  proxy.stallAll();
  await own.close();
  await expect(noteIds(own.executor)).rejects.toThrow('was closed');
});

test('a timeout covers each kind of round trip that gets no reply', async () => {
  const limit = { timeout: 1500 };
  const batch = (own, ...ids) =>
    own.executor.batchUpdate(
      "insert into shelf values (?, 'new')",
      ids.map((id) => [id]),
      limit,
    );
  const leaveStream = async (own) => {
    for await (const _ of own.newQuery(Shelf).stream(limit)) return;
  };
  const calls = [
    [/begin$|start transaction/, (own) => batch(own, 2, 3)],
    [/rollback$/, (own) => batch(own, 4, 1)],
    [/do 0/, (own) => batch(own, 7, 1)],
    [/savepoint/, (own) => own.transaction(() => batch(own, 5, 6))],
    [/own_sql/, (own) => own.newQuery(Shelf).backedBySql('select * from shelf own_sql').list(limit)],
    [/start transaction/, leaveStream],
    [/commit$/, leaveStream],
  ];
  // Each has a proxy of its own, so that they can wait side by side.
  const outcomes = calls.map(async ([lost, call]) => {
    const lossy = await FaultyProxy.start(fixture.url);
    const own = new DaoManager(poolWith({ uri: lossy.url }).executor);
    await noteIds(own.executor);
    const losing = lossy.loseReplyTo(lost, 'stall');
    const outcome = await call(own).then(
      () => 'ended',
      (error) => error.name,
    );
    await losing;
    await lossy.close();
    return outcome;
  });
  expect(await Promise.all(outcomes)).toEqual([
    'ConnectionError',
    'UniqueViolationError',
    'ConnectionError',
    'ConnectionError',
    'ConnectionError',
    'ConnectionError',
    'CancelledError',
  ]);
  expect(await labels()).toEqual(['new']);
});

test("a timeout stops a statement on a pool that connects through the driver's option stream", async () => {
  proxy.ignoresNewConnections = true;
  const url = new URL(fixture.url);
  const { executor } = poolWith({ uri: proxy.url, stream: () => dial(portOf(url), url.hostname) });
  await noteIds(executor);
  await expect(executor.update(SLOW_UPDATE, [], { timeout: 100 })).rejects.toThrow(CancelledError);
  expect(await labels()).toEqual(['new']);
});

test('where the request to cancel cannot connect, the error says that the connection was closed', async () => {
  const { executor } = poolWith({ uri: proxy.url });
  await noteIds(executor);
  proxy.ignoresNewConnections = true;
  const error = await failureOf(executor.query('select sleep(4)', [], { timeout: 100 }));
  expect(error).toMatchObject({ name: 'ConnectionError', message: expect.stringContaining('was closed') });
  proxy.ignoresNewConnections = false;
  expect(await noteIds(executor)).toEqual([]);
});
