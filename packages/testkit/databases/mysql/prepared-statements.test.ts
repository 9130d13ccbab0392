import type mysql from 'mysql2/promise';
import { SqlExecutor, sql } from 'stardust-orm';
import { collect, failureOf, fixture, newExecutor, useDatabase } from '../..';

useDatabase();

let pool: mysql.Pool;
let db: SqlExecutor;

beforeEach(async () => {
  pool = fixture.open(1) as mysql.Pool;
  db = new SqlExecutor(pool, fixture.dialect);
  await db.execute('create table car (id integer, price integer); insert into car values (1, 5)');
});

/** The server counts open statements only for all sessions together, so they are worked out from this one's commands. */
async function counts() {
  const rows = await db.query("show session status where variable_name like 'Com_stmt_%'");
  const count = (name) => Number(rows.find((row) => row.Variable_name === `Com_stmt_${name}`).Value);
  const prepared = count('prepare') - count('reprepare');
  return { prepared, open: prepared - count('close') };
}

const priceOf = (id, executor = db) =>
  executor.queryFor('string', 'select price from car where id = ?', [id]);

test('a statement is prepared once', async () => {
  const before = await counts();
  for (let run = 0; run < 3; run++) await priceOf(1);
  expect((await counts()).prepared).toBe(before.prepared + 1);
});

test('a connection keeps at most 100, and an evicted one works again, also in a transaction', async () => {
  await db.transaction(async () => {
    for (const n of [...Array(250).keys(), 0, 1]) {
      expect(await db.queryFor('integer', `select ${n} + ?`, [1])).toBe(n + 1);
      expect(await collect(db.stream(`select ${n} - ? as n`, [0]))).toEqual([{ n }]);
    }
  });
  const { open } = await counts();
  expect(open).toBeGreaterThanOrEqual(50);
  expect(open).toBeLessThanOrEqual(100);
});

test('statements that fail when they run are closed too', async () => {
  for (let n = 0; n < 150; n++) await failureOf(db.query(`select (select ${n} union all select ?)`, [1]));
  expect((await counts()).open).toBeLessThanOrEqual(100);
});

test('lists of many lengths share a few statements', async () => {
  const before = await counts();
  for (let length = 1; length <= 64; length++) {
    const ids = Array.from({ length }, (_, at) => at + 1);
    expect(await db.queryFor('integer', sql`select price from car where id in (${ids})`)).toBe(5);
  }
  expect((await counts()).prepared - before.prepared).toBeLessThanOrEqual(7);
});

test('a list whose length repeats gets one statement of its own', async () => {
  const others = (ids) => db.queryFor('integer', sql`select count(*) from car where id not in (${ids})`);
  const before = await counts();
  for (const first of [1, 2, 3, 1]) expect(await others([first, 8, 9])).toBe(first === 1 ? 0 : 1);
  expect((await counts()).prepared - before.prepared).toBe(2);
});

test.each([
  ["a change of a result column's type", () => pool.query('alter table car modify price text')],
  ["a change of a compared column's type", () => pool.query('alter table car modify id text')],
  [
    'a reset of the connection',
    () => pool.getConnection().then((own) => own.reset().finally(() => own.release())),
  ],
  [
    'a change of user',
    () => pool.getConnection().then((own) => own.changeUser({}).finally(() => own.release())),
  ],
])('a statement works after %s by other code, even in a transaction', async (_, change) => {
  await priceOf(1);
  await change();
  expect(await db.transaction(() => priceOf(1))).toBe('5');
});

test('a key that was widened takes larger values', async () => {
  await priceOf(1);
  await pool.query('alter table car modify id bigint');
  await pool.query('insert into car values (9007199254740992, 6), (9007199254740993, 7)');
  expect(await priceOf(9007199254740993n)).toBe('7');
});

test('a parameter loses its old type when any executor changes its column', async () => {
  const add = (code) => db.update('insert into car (price) values (?)', [code]);
  await add('1');
  await newExecutor().execute('alter table car modify price text');
  await add('00701');
  expect(await db.query("select price from car where price like '%701'")).toEqual([{ price: '00701' }]);
});

test('a parameter keeps its own type, whatever the last run had', async () => {
  for (const value of [1, 1.5, '007', 2n ** 60n + 1n, 'text', 2])
    expect(await db.query('select ? as value', [value])).toEqual([{ value }]);
});

test('text is compared and stored as text, although the last run had a number', async () => {
  await db.execute('create table zip (code varchar(9))');
  for (const code of [7, '007']) await db.update('insert into zip values (?)', [code]);
  const find = (code) => db.queryForListOf('string', 'select code from zip where code = ?', [code]);
  await find(7);
  expect([await find('007'), await find('7')]).toEqual([['007'], ['7']]);
});

test.each([
  ['varchar(30)', [5, '007', 1.5, '1.50']],
  ['decimal(30, 2)', [1.25, '12345678901234567890.12']],
  ['bigint', [1e16, 2n ** 60n + 1n, 1e16, '1152921504606846977']],
])('an update of a %s column stores each value exactly, whatever the last run had', async (type, values) => {
  await db.execute(`alter table car modify price ${type}`);
  const stored = [];
  for (const value of values) {
    await db.update('update car set price = ?', [value]);
    stored.push(await priceOf(1));
  }
  expect(stored).toEqual(values.map(String));
});

test('a NULL does not take the type of the fraction before it', async () => {
  const orLarge = (value) => db.query('select coalesce(?, 9007199254740993) as value', [value]);
  await orLarge(0.5);
  expect(String((await orLarge(null))[0].value)).toBe('9007199254740993');
});

test('a temporary table hides a table from a statement that was prepared before it', async () => {
  await priceOf(1);
  await db.execute('create temporary table car (id integer, price integer); insert into car values (1, 6)');
  expect(await priceOf(1)).toBe('6');
});

describe('a statement follows the session to another database', () => {
  let other: string;
  beforeEach(async () => {
    other = await fixture.createSchema();
    await db.execute(`create table ${other}.car as select 1 as id, 6 as price`);
  });

  test('after USE by other code', async () => {
    expect(await priceOf(1)).toBe('5');
    await pool.query(`use ${other}`);
    expect(await priceOf(1)).toBe('6');
  });

  test('after USE in its unit of work', async () => {
    await db.unitOfWork(async () => {
      expect(await priceOf(1)).toBe('5');
      await db.execute(`use ${other}`);
      expect(await priceOf(1)).toBe('6');
    });
  });

  test("on a data source that picks each tenant's database", async () => {
    const tenants = [await db.queryFor('string', 'select database()'), other];
    const acquire = async () => {
      const own = await pool.getConnection();
      await own.query(`use ${tenants.shift()}`);
      return own;
    };
    const executor = new SqlExecutor({ acquire, release: (own) => own.release() }, fixture.dialect);
    expect([await priceOf(1, executor), await priceOf(1, executor)]).toEqual(['5', '6']);
  });
});
