import { Column, Id, QueryError, UnsupportedError, defineEntity, sql, types } from 'stardust-orm';
import { dao, make, profile, supports, testWith, useDatabase } from '../..';

useDatabase();

class Lot {}
defineEntity(Lot, {
  properties: {
    id: Id('integer'),
    wide: Column('decimal', { precision: 30, scale: 2 }),
    price: Column('decimal', { precision: 6, scale: 2 }),
    stock: Column('integer'),
    code: Column('string', { length: 3, nullable: true }),
    dueOn: Column('date'),
    soldAt: Column('timestamp'),
    tags: Column(types.arrayOf('string'), { nullable: true }),
  },
});

const LONG = '123456789012345678.91';
const lots = (alias?) => dao.newQuery(Lot, alias);
const idsWhere = (fragment, ...values) =>
  lots('l')
    .filterBy(fragment, ...values)
    .orderBy('id')
    .select('id')
    .listOf('integer');

beforeEach(async () => {
  await dao.createTables([Lot]);
  const lot = (id, wide, price, stock) =>
    make(Lot, { id, wide, price, stock, dueOn: `2024-01-0${id}`, soldAt: new Date(`2024-02-0${id}T22:30Z`) });
  await dao.insert([lot(1, '10', '10', 3), lot(2, '9.5', '2.25', 4), lot(3, LONG, '9.5', 1000)]);
});

describe('a wide decimal compares as a number with', () => {
  const wideOf = (...ids) => lots().filterBy('id in (?)', ids).select('wide');

  test('the rows of a builder', async () => {
    expect(await idsWhere('wide in (?)', wideOf(1, 3))).toEqual([1, 3]);
    expect(await idsWhere('wide in (?)', lots().select('price'))).toEqual([1, 2]);
    expect(await idsWhere('price in (?)', wideOf(1, 2, 3))).toEqual([1, 3]);
    expect(
      await dao
        .newDelete(Lot)
        .filterBy('wide not in (?)', wideOf(1, 2, 3))
        .execute(),
    ).toBe(0);
  });

  test('the rows of a builder that uses the outer query, or holds another', async () => {
    expect(await idsWhere('wide in (?)', lots().filterBy('id > l.id').select('price'))).toEqual([2]);
    expect(await idsWhere('wide in (?)', wideOf(1, 2).filterBy('wide in (?)', wideOf(2, 3)))).toEqual([2]);
  });

  test('the one value of a builder', async () => {
    expect([await idsWhere('wide > ?', wideOf(2)), await idsWhere('price < (?)', wideOf(1))]).toEqual([
      [1, 3],
      [2, 3],
    ]);
  });

  test('a long value in brackets, and is tested for NULL or read as a table untouched', async () => {
    expect(await idsWhere('wide = (?) and wide is not null', wideOf(3))).toEqual([3]);
    expect(await idsWhere('id < (select count(*) from (?) others)', wideOf(2, 3))).toEqual([1]);
  });

  test('a written-out subselect', async () => {
    expect(await idsWhere('wide in (select wide from lot where id <> 2)')).toEqual([1, 3]);
    expect(await idsWhere('wide > (select wide from lot where id = 2)')).toEqual([1, 3]);
  });

  test('a column among several', async () => {
    const pairs = lots().select('wide', 'id');
    expect(await idsWhere('case when id < 3 and (wide, id) in (?) then 1 end = 1', pairs)).toEqual([1, 2]);
  });
});

test('a value that meets a builder has the type of what that selects', async () => {
  const latest = lots().select('max(soldAt)');
  expect(await idsWhere('? = ?', latest, new Date('2024-02-03T22:30Z'))).toEqual([1, 2, 3]);
  const selected = lots()
    .filterById(1)
    .select(sql`${latest} as latest`);
  expect(await selected.first()).toEqual({ latest: new Date('2024-02-03T22:30Z') });
});

describe('what is assigned to a column is fitted to it:', () => {
  const set = (assignment, ...values) =>
    dao
      .newUpdate(Lot)
      .set(assignment, ...values)
      .filterById(1)
      .execute();

  test('the value of a builder', async () => {
    await set('stock = ?', lots().filterById(2).select('price'));
    expect(await idsWhere('stock = 2')).toEqual([1]);
  });

  test('a timestamp to a date, and a date to a timestamp', async () => {
    await set('dueOn = soldAt, soldAt = dueOn');
    const swapped = { dueOn: '2024-02-01', soldAt: new Date('2024-01-01T00:00Z') };
    expect(await lots().filterBy(swapped).list()).toMatchObject([swapped]);
  });

  test('a number to text', async () => {
    await set('code = stock');
    await expect(set('code = stock * 1000')).rejects.toThrow(/long|large/);
    expect(await idsWhere('code = ?', '3')).toEqual([1]);
  });
});

testWith('aggregateFilter')('the condition of an aggregate may use paths', async () => {
  const counted = lots().select(sql`count(*) filter (where soldAt > ${new Date('2024-02-02')}) as late`);
  expect(await counted.first()).toEqual({ late: 2 });
});

testWith('integerDivision')('a sum of integers divides as one', async () => {
  const pair = lots().filterBy('id < 3');
  expect(await pair.select('sum(stock) / 2 as half', 'sum(stock) / count(*) as mean').first()).toEqual({
    half: 3,
    mean: 3,
  });
});

testWith('integerDivision')('a sum of integers divides as one by any whole number', async () => {
  const halvings = [
    ['sum(stock) / :n', { n: 2 }],
    ['sum(stock) / (1 + 1)'],
    ['sum(stock) / (select count(*) from lot where id < 3)'],
    ['(sum(stock) + ?) / 2', 0],
  ];
  for (const [half, ...values] of halvings) {
    const groups = lots()
      .filterBy('id < 3')
      .select('count(*) as found')
      .having(`${half} = 3`, ...values);
    expect([half, await groups.list()]).toEqual([half, [{ found: 2 }]]);
  }
});

test('an integer that a CASE picks stays a number beside other SQL', async () => {
  const picked = lots()
    .filterById(1)
    .select(
      'case when price > 5 then stock else 60 * 60 end as computed',
      `coalesce(stock, cast(price as ${profile.sql.wholeNumberCast})) as converted`,
    );
  expect(await picked.first()).toEqual({ computed: 3, converted: 3 });
});

test('a sum that takes in a fraction keeps it', async () => {
  const halves = lots()
    .filterBy('id < 3')
    .select(
      sql`sum(case when id = 1 then stock else ${0.5} end) / 2 as bound`,
      'sum(case when id = 1 then stock else -0.5 end) / 2 as written',
      sql`sum(stock) / ${sql.value('decimal', '2.5')} as divided`,
    );
  expect(await halves.first()).toEqual({ bound: 1.75, written: 1.25, divided: '2.8' });
});

test('a date compares with a timestamp as its midnight', async () => {
  await dao.newUpdate(Lot).set('soldAt = dueOn').filterById(1).execute();
  expect([await idsWhere('dueOn = soldAt'), await idsWhere('soldAt > dueOn')]).toEqual([[1], [2, 3]]);
});

test('a remainder keeps its fraction, or is refused', async () => {
  expect(await idsWhere('mod(price, 2) = 0.25')).toEqual([2]);
  if (!supports('remainderOperator')) return;
  expect(await idsWhere('(stock + ?) % 2 = 0', 1)).toEqual([1]);
  if (!supports('exactDecimals')) expect(await idsWhere('floor(stock / 2.5) % 2 = 1')).toEqual([1, 2]);
  for (const [fragment, ...values] of [
    ['price % 2 = 0.25'],
    ['stock % 2.5 = 1.5'],
    ['stock % ? = 1.5', 2.5],
  ]) {
    const found = idsWhere(fragment, ...values);
    await (supports('exactDecimals')
      ? expect(found).resolves.toEqual([2])
      : expect(found).rejects.toThrow(UnsupportedError));
  }
});

test('a condition is a boolean however it is written', async () => {
  const selected = lots()
    .filterById(1)
    .select('true as always', 'stock>-1 as stocked', 'coalesce(stock > 5, false) as many');
  expect(await selected.first()).toEqual({ always: true, stocked: true, many: false });
});

test('a list of arrays is refused', async () => {
  await expect(idsWhere('tags in (?)', [['a'], ['b']])).rejects.toThrow(QueryError);
});
