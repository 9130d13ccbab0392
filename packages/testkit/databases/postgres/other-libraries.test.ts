import knex from 'knex';
import { Kysely, PostgresDialect as KyselyDialect } from 'kysely';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import pg from 'pg';
import { ConnectionError, ConnectionTimeoutError, SqlExecutor } from 'stardust-orm';
import { db, failureOf, fixture, source, useDatabase } from '../..';
import { addNote, createNotes, noteIds } from '../../conformance/executor/support';
import { testJoining } from '../../fixtures/suites/joining';

useDatabase();
beforeEach(createNotes);

/** Each adds note 1 in a transaction of its own, and hands that transaction's pg client to `work`. */
const OWNERS = {
  async Knex(work) {
    const owner = knex({ client: 'pg', connection: fixture.url });
    await owner
      .transaction(async (trx) => {
        await trx('note').insert({ id: 1 });
        await work(await trx.client.acquireConnection());
      })
      .finally(() => owner.destroy());
  },
  async Kysely(work) {
    const client = await (fixture.open() as pg.Pool).connect();
    const owner = new Kysely<{ note: { id: number } }>({
      dialect: new KyselyDialect({ pool: { connect: async () => client, end: async () => {} } }),
    });
    await owner.transaction().execute(async (trx) => {
      await trx.insertInto('note').values({ id: 1 }).execute();
      await work(client);
    });
  },
  async pg(work) {
    const client = await (fixture.open() as pg.Pool).connect();
    await client.query('begin; insert into note values (1)');
    try {
      await work(client);
      await client.query('commit');
    } catch (error) {
      await client.query('rollback');
      throw error;
    } finally {
      client.release();
    }
  },
};

testJoining(OWNERS);

test('a client that other code released in mid-transaction swallows no write', async () => {
  const pool = fixture.open(1) as pg.Pool;
  const client = await pool.connect();
  await client.query('begin; insert into note values (1)');
  client.release();
  await addNote(2, new SqlExecutor(pool, fixture.dialect));
  expect(await noteIds()).toEqual([2]);
});

test("pg's own type parsers are neither changed nor used", async () => {
  const original = pg.types.getTypeParser(1700);
  pg.types.setTypeParser(1700, parseFloat);
  try {
    const query = 'select 0.10 as price, 1::bigint as id';
    expect(await db.query(query)).toEqual([{ price: '0.10', id: 1 }]);
    expect((await (source as pg.Pool).query(query)).rows).toEqual([{ price: 0.1, id: '1' }]);
  } finally {
    pg.types.setTypeParser(1700, original);
  }
});

test('a single pg.Client is shared in turns, once it is connected', async () => {
  const client = new pg.Client(fixture.url);
  const executor = new SqlExecutor(client, fixture.dialect);
  await expect(executor.query('select 1')).rejects.toThrow('Call its connect() first');
  await client.connect();
  try {
    await Promise.allSettled([
      executor.transaction(() => addNote(1, executor).then(() => addNote(1, executor))),
      addNote(2, executor),
    ]);
    for await (const { id } of executor.stream('select id from note'))
      await addNote(Number(id) + 1, executor);
    expect(await noteIds()).toEqual([2, 3]);
  } finally {
    await client.end();
  }
});

describe('a failure to connect shows no password', () => {
  async function failureAt(url, options?) {
    const pool = new pg.Pool({ connectionString: String(url) });
    const error = await failureOf(new SqlExecutor(pool, fixture.dialect, options).query('select 1'));
    expect(inspect(error)).not.toContain('hunter2');
    void pool.end();
    return error;
  }

  test('when the login is refused', async () => {
    const url = Object.assign(new URL(fixture.url), { username: 'no_such_user', password: 'hunter2' });
    expect(await failureAt(url)).toBeInstanceOf(ConnectionError);
  });

  test.each([
    ['hangs up', true, ConnectionError],
    ['never answers', false, ConnectionTimeoutError],
  ])('when the server %s', async (_, hangsUp, Kind) => {
    const sockets: import('node:net').Socket[] = [];
    const server = createServer((socket) => (hangsUp ? socket.destroy() : sockets.push(socket))).listen(
      0,
      '127.0.0.1',
    );
    await once(server, 'listening');
    const url = `postgres://me:hunter2@127.0.0.1:${(server.address() as AddressInfo).port}/shop`;
    const error = await failureAt(url, hangsUp ? {} : { acquireTimeout: 200 });
    for (const socket of sockets) socket.destroy();
    server.close();
    expect(error.name).toBe(Kind.name);
  });
});
