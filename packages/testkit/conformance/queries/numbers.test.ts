import { Column, Entity, Id, sql } from 'stardust-orm';
import { dao, make, useDatabase } from '../..';

useDatabase();

@Entity()
class Item {
  @Id('integer') id!: number;
  @Column('decimal', { precision: 6, scale: 2 }) price!: string;
  @Column('decimal') weight!: string;
  @Column('integer') stock!: number;
}

const items = () => dao.newQuery(Item);
const idsWhere = (fragment: string, ...values: unknown[]) =>
  items()
    .filterBy(fragment, ...values)
    .orderBy('id')
    .select('id')
    .listOf('integer');

beforeEach(async () => {
  await dao.createTables([Item]);
  await dao.insert(
    [
      ['10', 101],
      ['0.1', 7],
      ['0.2', 7],
    ].map(([price, stock], at) => make(Item, { id: at + 1, price, weight: price, stock } as Item)),
  );
});

test('a decimal that happens to be whole divides as a decimal, and an integer as an integer', async () => {
  expect([await idsWhere('price / 4 > 2'), await idsWhere('stock * weight / 4 = 252.5')]).toEqual([[1], [1]]);
  await dao.newUpdate(Item).set('price = price / 3').filterById(1).execute();
  expect(await dao.get(Item, 1)).toMatchObject({ price: '3.33' });
});

test('computed decimals compare exactly', async () => {
  expect([await idsWhere('price * 3 = 0.3'), await idsWhere('weight * ? = ?', 3, '0.3')]).toEqual([[2], [2]]);
  const sums = items().select('sum(price) as price', 'sum(weight) as total').groupBy('stock');
  expect(await sums.having('sum(price) = ?', '0.30').list()).toEqual([{ price: '0.30', total: '0.3' }]);
  expect([
    await sums.having('price = ?', '0.30').count(),
    await sums.having('total > ?', '0.3').count(),
  ]).toEqual([1, 1]);
});

test('a computed value is rounded to its column, and one that overflows is refused', async () => {
  await dao.newUpdate(Item).set('stock = stock * 1.1').filterById(1).execute();
  await expect(dao.newUpdate(Item).set('price = price * 1000').all().execute()).rejects.toThrow(
    /digits|overflow|precision|Out of range/,
  );
  expect(await dao.get(Item, 1)).toMatchObject({ stock: 111, price: '10.00' });
});

test('a fraction can meet an integer column', async () => {
  expect([
    await idsWhere('stock * ? > 140', 1.5),
    await idsWhere('stock > ?', 7.5),
    await idsWhere('stock > ?', 6),
  ]).toEqual([[1], [1], [1, 2, 3]]);
});

test('numbers that a CASE picks from stay numbers', async () => {
  const rank = sql`case when id = ${1} then ${10} else ${9} end`;
  expect(
    await items()
      .orderBy(rank)
      .orderBy('id')
      .select(sql`${rank} place`)
      .list(),
  ).toEqual([{ place: 9 }, { place: 9 }, { place: 10 }]);
});

test('selected arithmetic has one type on every database', async () => {
  expect(
    await items()
      .filterById(1)
      .select('stock / 2.0 half', 'price / 4 as quarter', 'round(price, 1) as rounded')
      .first(),
  ).toEqual({ half: 50.5, quarter: '2.5', rounded: '10' });
});
