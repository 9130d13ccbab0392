import { once } from 'node:events';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import callbacks from 'mysql2';
import mysql from 'mysql2/promise';
import { ConfigurationError, ConnectionError, SqlExecutor, connect } from 'stardust-orm';
import { MariadbDialect, MysqlDialect } from 'stardust-orm/mysql';
import { failureOf, fixture, source, useDatabase } from '../..';
import { addNote, createNotes, noteIds, runScript } from '../../conformance/executor/support';
import { SERVER, backendOf, stateOf } from '../../fixtures/mysql-sessions';
import { FaultyProxy } from '../../fixtures/proxy';
import { until } from '../../tooling/server.cjs';

useDatabase();
beforeEach(createNotes);

const urlWith = (parts) => Object.assign(new URL(fixture.url), parts).href;

test.each(['mysql', 'mariadb'])('connect asks the server which it is, given a %s: URL', async (protocol) => {
  await using own = await connect(urlWith({ protocol }));
  expect(own.executor.dialect.name).toBe(fixture.dialect.name);
  expect(await addNote(1, own.executor)).toBe(1);
});

test("the other server's dialect is refused, with the right one's name", async () => {
  const wrong = new SqlExecutor(source, SERVER === 'mysql' ? new MariadbDialect() : new MysqlDialect());
  const error = await failureOf(addNote(1, wrong));
  expect(error).toBeInstanceOf(ConfigurationError);
  expect(error.message).toContain(`use ${fixture.dialect.constructor.name}`);
  expect(await noteIds()).toEqual([]);
});

describe('a failure to connect is a ConnectionError that shows no password', () => {
  async function failureAt(parts, options?) {
    const url = urlWith(parts);
    const pool = mysql.createPool(url);
    const errors = await Promise.all([
      failureOf(connect(url, options)),
      failureOf(new SqlExecutor(pool, fixture.dialect, options).query('select 1')),
    ]);
    void pool.end().catch(() => {});
    for (const error of errors) {
      expect(error).toBeInstanceOf(ConnectionError);
      expect(inspect(error, { depth: 10 })).not.toContain('hunter2');
    }
    expect(errors[1].name).toBe(errors[0].name);
    return errors[0];
  }

  test('with a wrong password', async () => {
    const url = new URL(fixture.url);
    url.searchParams.set('allowPublicKeyRetrieval', 'true');
    expect((await failureAt({ password: 'hunter2', search: url.search })).message).toContain('Access denied');
  });

  test('with a wrong database', async () => {
    expect((await failureAt({ pathname: 'no_such_shop' })).message).toContain(
      "Unknown database 'no_such_shop'",
    );
  });

  test('with a wrong port', async () => {
    const closed = await FaultyProxy.start(fixture.url);
    const { host } = new URL(closed.url);
    await closed.close();
    expect((await failureAt({ host, password: 'hunter2' })).code).toBe('ECONNREFUSED');
  });

  test.each([
    ['hangs up', true, 'ConnectionError'],
    ['never answers', false, 'ConnectionTimeoutError'],
  ])('when the server %s', async (_, hangsUp, name) => {
    const sockets = [];
    const server = createServer((socket) => (hangsUp ? socket.destroy() : sockets.push(socket)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const parts = { host: `127.0.0.1:${server.address().port}`, password: 'hunter2' };
    const error = await failureAt(parts, hangsUp ? {} : { acquireTimeout: 200 }).finally(() => {
      for (const socket of sockets) socket.destroy();
      server.close();
    });
    expect(error.name).toBe(name);
  });
});

test.each([
  ['a pool in callback form', () => callbacks.createPool(fixture.url)],
  ['a pool in promise form', () => mysql.createPool(fixture.url)],
  ['a connection in callback form', () => callbacks.createConnection(fixture.url)],
  ['a connection in promise form', () => mysql.createConnection(fixture.url)],
])('%s runs statements, transactions and streams', async (_, open) => {
  const own = await open();
  const executor = new SqlExecutor(own, fixture.dialect);
  try {
    await Promise.allSettled([
      executor.transaction(() => addNote(1, executor).then(() => addNote(1, executor))),
      addNote(2, executor),
    ]);
    for await (const { id } of executor.stream('select id from note')) await addNote(id + 1, executor);
    await expect(executor.query('select sleep(600)', [], { timeout: 100 })).rejects.toThrow(
      'timeout of 100 ms',
    );
    await executor.transaction(() => addNote(4, executor));
    expect(await noteIds()).toEqual([2, 3, 4]);
  } finally {
    await (own.promise?.() ?? own).end();
  }
});

test("executors on the two forms of one connection stay out of each other's transactions", async () => {
  await using own = await mysql.createConnection(fixture.url);
  const [first, second] = [own, own.connection].map((form) => new SqlExecutor(form, fixture.dialect));
  await Promise.allSettled([
    first.transaction(() => addNote(1, first).then(() => addNote(1, first))),
    addNote(2, second),
  ]);
  expect(await noteIds()).toEqual([2]);
});

test('a connection that its owner has ended gives a ConnectionError', async () => {
  const own = await mysql.createConnection(fixture.url);
  const executor = new SqlExecutor(own, fixture.dialect);
  await addNote(1, executor);
  await own.end();
  await expect(addNote(2, executor)).rejects.toThrow(ConnectionError);
  await expect(executor.stream('select id from note').next()).rejects.toThrow(ConnectionError);
});

test('close ends every connection on the server', async () => {
  const own = await connect(fixture.url);
  const ids = await Promise.all([1, 2, 3].map(() => own.transaction(() => backendOf(own.executor))));
  await own.close();
  const states = () => Promise.all(ids.map(stateOf));
  await until('they have gone', async () => (await states()).every((state) => state === null));
  expect(new Set(ids).size).toBe(3);
});

test('a process ends without close', async () => {
  expect(await runScript('leave-open.ts')).toEqual([1, 1, 1, 1]);
});
