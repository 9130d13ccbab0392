import knex from 'knex';
import { Kysely, MysqlDialect as KyselyDialect } from 'kysely';
import mysql from 'mysql2/promise';
import { ConfigurationError, SqlExecutor, sql } from 'stardust-orm';
import { collect, db, fixture, useDatabase } from '../..';
import { addNote, createNotes, noteIds } from '../../conformance/executor/support';
import { usePools } from '../../fixtures/mysql-sessions';
import { testJoining } from '../../fixtures/suites/joining';

const poolWith = usePools();
useDatabase();
beforeEach(createNotes);

const ownedAfter = (begin) => async (work) => {
  const own = await poolWith().pool.getConnection();
  await own.query(begin);
  await own.query('insert into note values (1)');
  try {
    await work(own);
    await own.commit();
  } catch (error) {
    await own.rollback();
    throw error;
  } finally {
    own.release();
  }
};

testJoining({
  async Knex(work) {
    const owner = knex({ client: 'mysql2', connection: { uri: fixture.url } });
    await owner
      .transaction(async (trx) => {
        await trx('note').insert({ id: 1 });
        await work(await trx.client.acquireConnection());
      })
      .finally(() => owner.destroy());
  },
  async Kysely(work) {
    const { pool } = poolWith().pool;
    let native;
    pool.on('acquire', (connection) => (native = connection));
    await new Kysely({ dialect: new KyselyDialect({ pool }) }).transaction().execute(async (trx) => {
      await trx.insertInto('note').values({ id: 1 }).execute();
      await work(native);
    });
  },
  mysql2: ownedAfter('begin'),
  'mysql2 with autocommit off': ownedAfter('set autocommit = 0'),
});

test('with autocommit off, withConnection leaves even the first write to the owner', async () => {
  const own = await poolWith().pool.getConnection();
  await own.query('set autocommit = 0');
  await db.withConnection(own, () => db.transaction(() => addNote(1)).then(() => addNote(2)));
  expect(await noteIds()).toEqual([]);
  await own.commit();
  expect(await noteIds()).toEqual([1, 2]);
});

test('a data source whose connections have autocommit off is refused, and loses no write', async () => {
  const { pool } = poolWith();
  await pool.query('set autocommit = 0');
  const executor = new SqlExecutor(
    { acquire: () => pool.getConnection(), release: (own) => own.release() },
    fixture.dialect,
  );
  await expect(addNote(1, executor)).rejects.toThrow(ConfigurationError);
});

test.each([['begin'], ['set autocommit = 0']])(
  'a connection that other code released after %s and a write swallows no write',
  async (begin) => {
    const { pool, executor } = poolWith();
    await noteIds(executor);
    await pool.query(begin);
    await pool.query('insert into note values (1)');
    await addNote(2, executor);
    expect(await noteIds()).toEqual([2]);
  },
);

const MOMENT = new Date('2024-03-01T12:00:00.000Z');
const TEXT = 'é 😀 \\ :length ?';

/** Writes and reads values that each of the driver's options, and each setting of a session, would change. */
async function expectExactValues(executor: SqlExecutor) {
  await db.execute(`
    create table if not exists sample (id bigint primary key, price decimal(30, 2), body varchar(20), at timestamp null, doc json);
    delete from sample`);
  await executor.unitOfWork(async () => {
    await executor.transaction(() => executor.update('insert into sample (id) values (1)'));
    await executor.update(
      sql`insert into sample values (${2n ** 53n + 1n}, ${'12345678901234567890.10'}, ${TEXT}, ${MOMENT}, ${'{"a": 1}'})`,
    );
  });
  const row = { id: 2n ** 53n + 1n, price: '12345678901234567890.10', body: TEXT, at: MOMENT, doc: { a: 1 } };
  for (const reader of [db, executor]) {
    expect((await reader.query('select * from sample order by id')).slice(1)).toEqual([row]);
    expect(await collect(reader.stream('select * from sample where id > ?', [1]))).toEqual([row]);
  }
  // A statement that opens with a bracket is sent as text.
  expect(await executor.query("(select sample.*, ':length ?' as raw from sample where id > 1)")).toEqual([
    { ...row, raw: ':length ?' },
  ]);
  expect(await executor.update('update sample set price = price')).toBe(2);
  await expect(executor.update('update sample set body = ?', ['x'.repeat(21)])).rejects.toThrow('too long');
}

test.each([
  { typeCast: false },
  { typeCast: () => 'wrong' },
  { nestTables: true },
  { nestTables: '_' },
  { rowsAsArray: true },
  { decimalNumbers: true },
  { supportBigNumbers: true, bigNumberStrings: true },
  { namedPlaceholders: true },
  { timezone: '+09:00', dateStrings: ['DATE'] },
  { charset: 'latin1' },
  { charset: 'latin1', resetOnRelease: true },
  { flags: ['-FOUND_ROWS'] },
  { resetOnRelease: true },
  { multipleStatements: true },
  { maxPreparedStatements: 1 },
  { disableEval: true },
  { compress: true },
])('values are exact on a pool with %p', async (options) => {
  const { executor } = poolWith(options);
  await expectExactValues(executor);
  await expectExactValues(executor);
});

test("the pool's own options still hold for other code", async () => {
  const { pool, executor } = poolWith({ decimalNumbers: true });
  const query = 'select 0.10 as price';
  expect(await executor.query(query)).toEqual([{ price: '0.10' }]);
  expect((await pool.execute(query))[0]).toEqual([{ price: 0.1 }]);
});

describe.each([
  "set time_zone = '-08:00'",
  'set names latin1',
  'set character_set_results = latin1',
  "set sql_mode = ''",
  "set sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'",
  'set sql_select_limit = 1',
  "set completion_type = 'CHAIN'",
])('values are exact after %s', (change) => {
  test('on a pool, by other code and by the executor', async () => {
    const { pool, executor } = poolWith();
    await expectExactValues(executor);
    await pool.query(change);
    await expectExactValues(executor);
    await executor.execute(change);
    await expectExactValues(executor);
  });

  test('on a single connection, by other code and by the executor', async () => {
    await using own = await mysql.createConnection(fixture.url);
    const executor = new SqlExecutor(own, fixture.dialect);
    await expectExactValues(executor);
    await own.query(change);
    await expectExactValues(executor);
    await executor.execute(change);
    await expectExactValues(executor);
  });
});

test('a pool on which other code has turned autocommit off still commits', async () => {
  const { pool, executor } = poolWith();
  await noteIds(executor);
  await pool.query('set autocommit = 0');
  await addNote(1, executor);
  expect(await noteIds()).toEqual([1]);
});

test('a session that no other code has used is set up once', async () => {
  const { executor } = poolWith();
  const settings = async () => (await executor.query("show session status like 'Com_set_option'"))[0].Value;
  const before = await settings();
  await executor.unitOfWork(() => addNote(1, executor));
  await collect(executor.stream('select id from note'));
  expect(await settings()).toBe(before);
});
