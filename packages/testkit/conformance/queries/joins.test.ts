import {
  Column,
  Entity,
  Id,
  ManyToOne,
  NonUniqueResultError,
  OneToMany,
  TransactionError,
} from 'stardust-orm';
import { collect, dao, make, statementsOf, useDatabase } from '../..';
import {
  Address,
  Brand,
  Car,
  Permit,
  Store,
  carIds,
  seedDealers,
  stock,
} from '../../fixtures/models/dealers';

useDatabase({ shared: true });
beforeAll(() => seedDealers(dao));

const stores = () => dao.newQuery(Store).orderBy('name');
const withCars = () => dao.newQuery(Store).outerJoin('cars', 'c');

describe('a result', () => {
  test('is an instance that has only what was loaded', async () => {
    const store = await dao.get(Store, 1);
    expect(store).toBeInstanceOf(Store);
    expect(store.address).toBeInstanceOf(Address);
    expect(Object.keys(store)).toEqual(['storeId', 'name', 'address', 'version']);
    expect((await dao.get(Store, 3)).address).toBeNull();
    expect(await dao.get(Store, 99)).toBeNull();
  });

  test('has [] and null where a join found nothing, and an object where a first column is NULL', async () => {
    const [north, , west] = await stores()
      .outerJoin('cars', 'c')
      .outerJoin('c.maker', 'm')
      .outerJoin('permit', 'p')
      .orderBy('c.carId')
      .list();
    expect([west.cars, west.permit]).toEqual([[], null]);
    expect(north.permit).toStrictEqual(
      Object.assign(Object.create(Permit.prototype), { note: null, permitId: 1 }),
    );
    expect(
      (await dao.newQuery(Car).outerJoin('store', 's').outerJoin('s.permit', 'p').filterById(4).uniqueValue())
        .store.permit,
    ).toBeNull();
  });

  test('has one instance for each key and path, and no back reference', async () => {
    const [north] = await stores()
      .innerJoin('cars', 'c')
      .innerJoin('c.maker', 'm')
      .innerJoin('brands', 'b')
      .orderBy('c.carId, b.brandId')
      .list();
    expect(north.cars[0].maker).toBe(north.cars[2].maker);
    expect(north.cars[0].maker).not.toBe(north.brands[0]);
    expect(JSON.parse(JSON.stringify(north)).cars[0]).toEqual({
      carId: 1,
      model: 'V70',
      mileage: 30_000,
      price: '9.50',
      maker: { brandId: 1, name: 'Volvo' },
    });
  });

  test('is never filled by a field initializer', async () => {
    @Entity({ table: 'shelf' })
    class Shelf {
      @Id('integer') shelfId = 7;
      @ManyToOne(() => Shelf, { joinColumn: 'above_id' }) above?: Shelf | null = null;
      @OneToMany(() => Shelf, { mappedBy: 'above' }) below: Shelf[] = [];
      note = 'not stored';
    }
    await dao.createTables([Shelf]);
    await dao.insert(new Shelf());
    expect({ ...(await dao.get(Shelf, 7)) }).toStrictEqual({ shelfId: 7 });
  });
});

describe('a join', () => {
  test('is one statement, in which a filter narrows parents and children', async () => {
    const query = withCars().filterBy('c.mileage < ?', 15_000);
    expect(await statementsOf(() => query.list())).toHaveLength(1);
    expect(stock(await query.list())).toEqual([['North', [2]]]);
  });

  test('with an ON condition keeps the parents', async () => {
    const fiats = stores().outerJoin('cars', 'c', 'c.maker.name = ? and c.mileage < ?', 'Fiat', 50_000);
    expect(stock(await fiats.list())).toEqual([
      ['North', [2]],
      ['South', []],
      ['West', []],
    ]);
    const noVolvo = stores().outerJoin('brands', 'b', "b.name = 'Volvo'").filterBy('b.brandId is null');
    expect((await noVolvo.list()).map((store) => store.name)).toEqual(['South', 'West']);
  });

  test('of two collections repeats nothing', async () => {
    const [north] = await stores()
      .outerJoin('cars', 'c')
      .outerJoin('brands', 'b')
      .orderBy('b.name, c.carId')
      .list();
    expect([carIds(north.cars), north.brands.map((brand) => brand.name)]).toEqual([
      [1, 2, 3],
      ['Fiat', 'Volvo'],
    ]);
  });

  test('follows a many-to-many from either side, and a path of relations', async () => {
    const [fiat] = await dao
      .newQuery(Brand)
      .filterById(2)
      .innerJoin('stores.cars', 'c')
      .orderBy('c.carId')
      .list();
    expect(stock(fiat.stores)).toEqual([
      ['North', [1, 2, 3]],
      ['South', [4, 5]],
    ]);
  });

  test('keeps every alias short and every value, five long names deep', async () => {
    @Entity({ table: 'nested' })
    class Nested {
      @Id('integer') id!: number;
      @Column('string', { name: `${'a_long_name_'.repeat(2)}one` }) one!: string;
      @Column('string', { name: `${'a_long_name_'.repeat(2)}two` }) two!: string;
      @ManyToOne(() => Nested, { joinColumn: 'parent_id' }) theParentThatHasAnUnusuallyLongName?: Nested;
    }
    await dao.createTables([Nested]);
    const chain = [];
    for (let id = 0; id < 6; id++)
      chain.push(
        make(Nested, {
          id,
          one: `one${id}`,
          two: `two${id}`,
          theParentThatHasAnUnusuallyLongName: chain.at(-1),
        }),
      );
    await dao.insert(chain);
    let query = dao.newQuery(Nested, `${'alias'.repeat(15)}0`).filterById(5);
    for (let depth = 0; depth < 5; depth++)
      query = query.outerJoin(
        `${'alias'.repeat(15)}${depth}.theParentThatHasAnUnusuallyLongName`,
        `${'alias'.repeat(15)}${depth + 1}`,
      );
    expect(await query.uniqueValue()).toEqual(chain[5]);
    expect(query.toSql().sql).not.toMatch(/\w{31}/);
  });
});

describe('paging', () => {
  test('counts roots, and cuts none short', async () => {
    expect(stock(await withCars().orderBy('name, c.carId').maxResults(2).list())).toEqual([
      ['North', [1, 2, 3]],
      ['South', [4, 5]],
    ]);
    expect(stock([await withCars().orderBy('name, c.carId').firstResult(1).first()])).toEqual([
      ['South', [4, 5]],
    ]);
  });

  test("ordered by a collection's column, takes roots in the order of their first row", async () => {
    const byMileage = dao.newQuery(Store).innerJoin('cars', 'c').orderBy('c.mileage desc');
    expect(stock(await byMileage.maxResults(1).list())).toEqual([['South', [4, 5]]]);
    expect(stock(await byMileage.firstResult(1).list())).toEqual([['North', [3, 1, 2]]]);
  });

  test("filtered by a collection's column, fills the page", async () => {
    const page = withCars().filterBy('c.mileage > ?', 15_000).orderBy('name, c.carId').maxResults(2);
    expect(stock(await page.list())).toEqual([
      ['North', [1, 3]],
      ['South', [4, 5]],
    ]);
  });

  test('keeps the children of an instance that roots share in row order', async () => {
    const query = dao
      .newQuery(Store)
      .innerJoin('brands', 'b')
      .innerJoin('b.stores', 'other')
      .filterBy('b.name = ? or other.storeId = 1', 'Fiat')
      .filterBy('b.brandId = 1 or other.storeId = storeId')
      .orderBy('b.brandId, storeId desc');
    const [north] = await query.maxResults(2).list();
    expect(north.brands[1].stores.map((store) => store.name)).toEqual(['South', 'North']);
  });

  test('does not change the count', async () => {
    const query = dao
      .newQuery(Store)
      .innerJoin('cars', 'c')
      .outerJoin('brands', 'b')
      .orderBy('name')
      .maxResults(1);
    expect(await query.countAndList()).toMatchObject({ count: 2, list: [{ name: 'North' }] });
    expect([
      await withCars().count(),
      await query.exists(),
      await query.filterBy('c.mileage < 0').exists(),
    ]).toEqual([3, true, false]);
  });
});

test('uniqueValue gives null, the one root or an error', async () => {
  expect(await withCars().filterBy('name = ?', 'East').uniqueValue()).toBeNull();
  expect((await withCars().filterBy('name = ?', 'North').uniqueValue()).cars).toHaveLength(3);
  await expect(withCars().uniqueValue()).rejects.toThrow(NonUniqueResultError);
  await expect(stores().uniqueValue()).rejects.toThrow(NonUniqueResultError);
});

describe('fetch', () => {
  test('takes one statement for each collection, and joins to-ones', async () => {
    const query = stores().fetch('cars.parts').fetch('cars.maker').fetch('brands').fetch('permit');
    expect(await statementsOf(() => query.list())).toHaveLength(4);
    const [north, south, west] = await query.list();
    expect(north.cars.map((car) => [car.maker.name, car.parts.map((part) => part.name)])).toEqual([
      ['Volvo', ['wheel', 'door']],
      ['Fiat', []],
      ['Volvo', []],
    ]);
    expect(south.brands[0]).toBe(north.brands[1]);
    expect(west).toMatchObject({ cars: [], brands: [], permit: null });
  });

  test('takes a filter, an order and a limit for each parent', async () => {
    const top = (skip) =>
      stores().fetch('cars', (cars) =>
        cars.filterBy('mileage > ?', 15_000).orderBy('mileage desc').firstResult(skip).maxResults(1),
      );
    expect(stock(await top(0).list())).toEqual([
      ['North', [3]],
      ['South', [4]],
      ['West', []],
    ]);
    expect(stock(await top(1).list())).toEqual([
      ['North', [1]],
      ['South', [5]],
      ['West', []],
    ]);
    const firstBrand = await stores()
      .fetch('brands', (brands) => brands.orderBy('name desc').maxResults(1))
      .list();
    expect(firstBrand.map((store) => store.brands.map((brand) => brand.name))).toEqual([
      ['Volvo'],
      ['Fiat'],
      [],
    ]);
  });

  test('loads a relation whole where a join filters by it', async () => {
    expect(stock(await withCars().filterBy('c.model = ?', 'Panda').fetch('cars').list())).toEqual([
      ['North', [1, 2, 3]],
    ]);
  });

  test('goes on from a join, and from a to-one', async () => {
    const [north] = await withCars().filterBy('c.carId = 1').fetch('c.parts').list();
    expect(north.cars).toMatchObject([{ parts: [{ partId: 1 }, { partId: 2 }] }]);
    const cars = await dao.newQuery(Car).filterBy('carId > 4').orderBy('carId').fetch('store.cars').list();
    expect([carIds(cars[0].store.cars), cars[1].store]).toEqual([[4, 5], null]);
  });

  test('runs no further statement when there are no parents', async () => {
    expect(await statementsOf(() => stores().filterBy('1 = 0').fetch('cars').list())).toHaveLength(1);
  });
});

test('load fills in entities that are in hand', async () => {
  const found = await stores().list();
  expect(await statementsOf(() => dao.load(found, 'cars.parts'))).toHaveLength(2);
  expect(stock(found)).toEqual([
    ['North', [1, 2, 3]],
    ['South', [4, 5]],
    ['West', []],
  ]);
  await dao.load(found[1].cars, 'maker');
  expect(found[1].cars.map((car) => car.maker?.name ?? null)).toEqual(['Fiat', null]);
  expect(
    carIds((await dao.load(found[0], 'cars', (cars) => cars.orderBy('price desc').maxResults(2))).cars),
  ).toEqual([3, 2]);
  await expect(dao.load(new Store(), 'cars')).rejects.toThrow(/key is not set/);
});

describe('select', () => {
  test('gives plain rows with the types of their paths', async () => {
    const rows = dao
      .newQuery(Car)
      .innerJoin('maker', 'm')
      .select('m.name as maker', 'count(*) as cars, sum(price) total', 'max(mileage)')
      .groupBy('m.name');
    expect(await rows.orderBy('maker').list()).toEqual([
      { maker: 'Fiat', cars: 2, total: '10.00', 'max(mileage)': 90_000 },
      { maker: 'Volvo', cars: 2, total: '48.23', 'max(mileage)': 80_000 },
    ]);
    expect(await rows.having('total > ?', '10').having('count(*) > ?', 1).uniqueValue()).toMatchObject({
      maker: 'Volvo',
    });
    expect([
      await rows.count(),
      await collect(rows.orderBy('total desc').maxResults(1).stream()),
    ]).toMatchObject([2, [{ maker: 'Volvo' }]]);
  });

  test("gives sums and products of decimals without a double's noise", async () => {
    const cheap = dao.newQuery(Car).filterBy('price < 1');
    expect(await cheap.select('sum(price) as plain', 'sum(price * 3) as tripled').first()).toEqual({
      plain: '0.30',
      tripled: '0.90',
    });
  });

  test('gives distinct values, lists and maps', async () => {
    const makers = dao.newQuery(Car).select('maker.name').distinct().orderBy('name nulls last');
    expect([await makers.listOf('string'), await makers.count()]).toEqual([['Fiat', 'Volvo', null], 3]);
    expect([
      ...(await stores()
        .select('name', 'storeId')
        .orderBy('storeId')
        .maxResults(2)
        .mapOf('string', 'bigint')),
    ]).toEqual([
      ['North', 1n],
      ['South', 2n],
    ]);
    await expect(dao.newQuery(Car).select('store', 'model').mapOf('integer', 'string')).rejects.toThrow(
      NonUniqueResultError,
    );
  });

  test('refuses two values of one name', async () => {
    await expect(dao.newQuery(Car).select('store.name', 'maker.name').list()).rejects.toThrow(
      /Two selected values are named 'name'/,
    );
  });
});

test('explain gives the plan', async () => {
  expect(await withCars().filterBy('name = ?', 'North').explain()).toMatch(
    /scan|search|table access|select_type/i,
  );
});

test('forUpdate needs a transaction', async () => {
  const locking = withCars().filterById(1).forUpdate();
  await expect(locking.list()).rejects.toThrow(TransactionError);
  expect((await dao.transaction(() => locking.uniqueValue())).cars).toHaveLength(3);
});
