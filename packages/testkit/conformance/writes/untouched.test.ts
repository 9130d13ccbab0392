import { Column, Embeddable, Embedded, Entity, Id, ManyToOne, ValueError } from 'stardust-orm';
import { dao, db, failureOf, make, newDao, useDatabase } from '../..';

useDatabase();

describe('a to-one whose target is hidden', () => {
  @Entity()
  class Store {
    @Id('integer') storeId;
  }
  @Entity()
  class Car {
    @Id('integer') carId;
    @Column('integer') mileage;
    @ManyToOne(() => Store) store;
  }
  @Entity()
  class OpenStore {
    @Id('integer') storeId;
  }
  @Entity({ table: 'car' })
  class ListedCar {
    @Id('integer') carId;
    @Column('integer') mileage;
    @ManyToOne(() => OpenStore) store;
  }

  let listed;
  const storedKey = () => db.queryFor('integer', 'select store_id from car');
  const fetched = () => listed.newQuery(ListedCar).fetch('store').uniqueValue();

  beforeEach(async () => {
    await dao.createTables([Store, Car]);
    const [closed] = await dao.insert([make(Store, { storeId: 1 }), make(Store, { storeId: 2 })]);
    await dao.insert(make(Car, { carId: 1, mileage: 0, store: closed }));
    await db.execute('create view open_store as select store_id from store where store_id = 2');
    listed = newDao();
  });

  describe.each([
    ['fetch', fetched],
    ['an outer join', () => listed.newQuery(ListedCar).outerJoin('store').uniqueValue()],
    ['load', async () => listed.load(await listed.get(ListedCar, 1), 'store')],
  ])('after %s', (_, read) => {
    test.each(['update', 'save', 'upsert'])('keeps its foreign key through %s', async (write) => {
      const car = await read();
      expect(car).toStrictEqual(make(ListedCar, { carId: 1, mileage: 0, store: null }));
      await listed[write](Object.assign(car, { mileage: 5 }));
      expect(await db.query('select mileage, store_id from car')).toEqual([{ mileage: 5, store_id: 1 }]);
    });

    test.each(['update', 'upsert'])('is cleared where %s names it in only', async (write) => {
      await listed[write](await read(), { only: ['store'] });
      expect(await storedKey()).toBeNull();
    });
  });

  test('takes another target, and can then be cleared', async () => {
    const car = await fetched();
    await listed.update(Object.assign(car, { store: make(OpenStore, { storeId: 2 }) }));
    expect(await storedKey()).toBe(2);
    await listed.update(Object.assign(car, { store: null }));
    expect(await storedKey()).toBeNull();
  });

  test('is hidden again once a change to it has been rolled back', async () => {
    const car = await fetched();
    await failureOf(
      listed.transaction(async () => {
        await listed.update(Object.assign(car, { store: make(OpenStore, { storeId: 2 }) }));
        throw new Error('no');
      }),
    );
    await listed.update(Object.assign(car, { store: null }));
    expect(await storedKey()).toBe(1);
  });

  test('is not mistaken for one whose foreign key is NULL', async () => {
    await db.update('update car set store_id = null');
    const car = await fetched();
    await db.update('update car set store_id = 2');
    await listed.update(car);
    expect(await storedKey()).toBeNull();
  });
});

describe('a JSON column', () => {
  @Embeddable()
  class Extra {
    @Column('json', { nullable: true }) more;
  }
  @Entity({ immutable: true })
  class Frozen {
    @Id('integer') id;
    @Column('json', { nullable: true }) meta;
    @Column('integer', { insertable: false, updatable: false, default: '1' }) fixed;
  }
  @Entity()
  class Product {
    @Id('integer') id;
    @Column('json', { nullable: true }) meta;
    @Embedded(() => Extra, { prefix: '' }) extra;
  }

  const storedText = async (column = 'meta') => {
    const text = await db.queryFor('text', `select ${column} from product`);
    return text && text.replaceAll(' ', '');
  };
  const loaded = async (meta) => {
    await dao.createTables([Product]);
    await db.update(`insert into product (id, meta, more) values (1, '${meta}', 'null')`);
    return await dao.get(Product, 1);
  };

  test("keeps JSON's null until only names it", async () => {
    const product = await dao.update(await loaded('null'));
    expect([await storedText(), await storedText('more')]).toEqual(['null', 'null']);
    await dao.update(product, { only: ['meta'] });
    expect([await storedText(), await storedText('more')]).toEqual([null, 'null']);
  });

  test('is NULL where null follows another value, or its embedded value is null', async () => {
    const product = await loaded('null');
    await dao.update(Object.assign(product, { meta: [1] }));
    expect(await storedText()).toBe('[1]');
    await dao.update(Object.assign(product, { meta: null, extra: null }));
    expect([await storedText(), await storedText('more')]).toEqual([null, null]);
  });

  test("keeps JSON's null in the copy of a frozen entity", async () => {
    await dao.createTables([Frozen]);
    await db.update("insert into frozen (id, meta) values (1, 'null')");
    await dao.update(await dao.update(await dao.get(Frozen, 1)));
    expect(await db.queryFor('text', 'select meta from frozen')).toBe('null');
  });

  test('keeps the digits of its other numbers when one member changes, in place or in a copy', async () => {
    const product = await loaded('{"a": 9007199254740993, "b": 1.50, "c": 1}');
    product.meta.c = 2;
    await dao.update(product);
    expect(await storedText()).toBe('{"a":9007199254740993,"b":1.50,"c":2}');
    product.meta = { ...product.meta, b: 3 };
    await dao.update(product);
    expect(await storedText()).toBe('{"a":9007199254740993,"b":3,"c":2}');
  });

  test('keeps the digits of a long fraction that moves to another member', async () => {
    const product = await loaded('{"a": 0.12345678901234567890123}');
    product.meta = { b: product.meta.a };
    await dao.update(product);
    expect(await storedText()).toBe('{"b":0.12345678901234567890123}');
  });

  test('refuses a change that leaves it unclear which of two large numbers is meant', async () => {
    const product = await loaded('[9007199254740992, 9007199254740993]');
    product.meta.shift();
    await expect(dao.update(product)).rejects.toThrow(ValueError);
    expect(await storedText()).toBe('[9007199254740992,9007199254740993]');
  });
});
