import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { CancelledError, Column, DaoManager, Entity, Id, SqlExecutor, connect } from 'stardust-orm';
import { dao, db, fixture, make, useDatabase } from '../..';
import { FaultyProxy } from '../../fixtures/proxy';

useDatabase();

@Entity()
class Shelf {
  @Id('integer') shelfId;
  @Column('string') label;
}

const shelves = (...ids) => ids.map((shelfId) => make(Shelf, { shelfId, label: 'new' }));
const SLOW_UPDATE = "update shelf set label = 'late' from pg_sleep(1)";
const labels = () => db.queryForListOf('string', 'select label from shelf for update');

let proxy: FaultyProxy;
const pools: pg.Pool[] = [];
const poolWith = (options) => pools[pools.push(new pg.Pool({ connectionString: proxy.url, ...options })) - 1];

beforeEach(async () => {
  proxy = await FaultyProxy.start(fixture.url);
  await dao.createTables([Shelf]);
  await dao.insert(shelves(1));
});

afterEach(async () => {
  proxy.cutAll();
  await Promise.all(pools.splice(0).map((pool) => pool.end()));
  await proxy.close();
});

test('a pool whose handshakes stall keeps no queue, and recovers when the server does', async () => {
  const pool = poolWith({ max: 2 });
  const executor = new SqlExecutor(pool, fixture.dialect, { acquireTimeout: 100 });
  const ping = () => executor.queryFor('integer', 'select 1').catch((error) => error.name);
  proxy.ignoresNewConnections = true;
  expect(new Set(await Promise.all(Array.from({ length: 200 }, ping)))).toEqual(
    new Set(['ConnectionTimeoutError']),
  );
  expect(pool.waitingCount).toBe(0);
  proxy.ignoresNewConnections = false;
  let answer;
  for (let tries = 0; tries < 100 && answer !== 1; tries++) answer = await sleep(10).then(ping);
  expect(answer).toBe(1);
});

test('a timeout covers each kind of round trip that gets no reply', async () => {
  const limit = { timeout: 1000 };
  const leaveStream = async (own) => {
    for await (const _ of own.newQuery(Shelf).stream(limit)) return;
  };
  const calls = [
    [/begin\0/, (own) => own.insert(shelves(2, 3), limit)],
    [/rollback\0/, (own) => own.insert(shelves(4, 1), limit)],
    [/savepoint/, (own) => own.transaction(() => own.insert(shelves(5, 6), limit))],
    [/own_sql/, (own) => own.newQuery(Shelf).backedBySql('select * from shelf own_sql').list(limit)],
    [/commit\0|rollback\0|close /, leaveStream],
  ];
  // Each has a proxy of its own, so that they can wait side by side.
  const outcomes = calls.map(async ([lost, call]) => {
    const lossy = await FaultyProxy.start(fixture.url);
    const own = new DaoManager(poolWith({ connectionString: lossy.url }), fixture.dialect);
    // On a busy machine, connecting could use up the timeout before the statement is sent.
    await own.executor.query('select 1');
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
    'ended',
  ]);
  expect(await labels()).toEqual(['new']);
});

test("a timeout stops a statement on a pool that connects through pg's option stream", async () => {
  proxy.ignoresNewConnections = true;
  const { hostname, port } = new URL(fixture.url);
  const stream = () => {
    const socket = new Socket();
    const connectTo = socket.connect.bind(socket);
    return Object.assign(socket, { connect: () => connectTo(Number(port || 5432), hostname) });
  };
  const executor = new SqlExecutor(poolWith({ stream }), fixture.dialect);
  await expect(executor.update(SLOW_UPDATE, [], { timeout: 100 })).rejects.toThrow(CancelledError);
  expect(await labels()).toEqual(['new']);
});

test("pg's query_timeout stops the statement on the server", async () => {
  const executor = new SqlExecutor(poolWith({ query_timeout: 200 }), fixture.dialect);
  await expect(executor.update(SLOW_UPDATE)).rejects.toThrow(/query_timeout of 200 ms/);
  expect(await labels()).toEqual(['new']);
  expect(await executor.queryFor('integer', 'select 1')).toBe(1);
});

test("a URL's schema is ignored, with a warning where the connection has another", async () => {
  const current = await db.queryFor('string', 'select current_schema()');
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  for (const schema of [current, 'elsewhere']) {
    const own = await connect(`${fixture.url}&schema=${schema}`);
    expect(await own.newQuery(Shelf).count()).toBe(1);
    await own.close();
  }
  expect(warn.mock.calls).toEqual([[expect.stringContaining('schema=elsewhere is ignored')]]);
  warn.mockRestore();
});
