import {
  Column,
  Entity,
  ForeignKeyViolationError,
  Id,
  ManyToOne,
  NotNullViolationError,
  OneToMany,
  OptimisticLockError,
  UniqueViolationError,
  ValueError,
  Version,
  and,
  defineEntity,
} from 'stardust-orm';
import { dao, db, make, newDao, profile, statementsOf, useDatabase } from '../..';
import { Brand, Car, Part, Permit, Store, seedDealers, stock } from '../../fixtures/models/dealers';

useDatabase();

@Entity()
class Member {
  @Id('integer', { generated: 'identity' }) id!: number;
  @Column('string', { unique: true }) email!: string;
  @Column('string', { default: "'basic'" }) plan!: string;
  @Column('string', { nullable: true, updatable: false }) referrer!: string | null;
  @Column('integer', { default: '42', insertable: false }) credit!: number;
  @ManyToOne(() => Member, { joinColumn: 'sponsor_id' }) sponsor?: Member | null;
  @Version() version!: number;
}

const member = (email: string, values?: Partial<Member>) => make(Member, { email, ...values });
const members = () => dao.newQuery(Member).orderBy('id').list();
const inserts = (statements: string[]) => statements.filter((sql) => sql.includes('insert into'));

describe('insert', () => {
  beforeEach(() => dao.createTables([Member]));

  test('reads back keys and defaults, and honours the flags', async () => {
    const ann = member('ann', { credit: 1 });
    expect(await statementsOf(() => dao.insert(ann))).toHaveLength(profile.expected.statementsPerInsert);
    expect(ann).toEqual({ id: 1, email: 'ann', plan: 'basic', referrer: null, credit: 42, version: 1 });
    await dao.update(Object.assign(ann, { referrer: 'ad', credit: 7 }));
    expect(await members()).toMatchObject([{ referrer: null, credit: 7, version: 2 }]);
  });

  test('takes a list in order, in which a row may refer to an earlier one', async () => {
    const ann = member('ann');
    await dao.insert([ann, member('bob'), member('cy', { sponsor: ann })]);
    expect(await dao.newQuery(Member).filterBy('sponsor.email = ?', 'ann').uniqueValue()).toMatchObject({
      id: 3,
      email: 'cy',
    });
    expect(await dao.insert([])).toEqual([]);
  });

  test('refuses what is no entity, and one instance twice', async () => {
    await expect(dao.insert({ email: 'ann' })).rejects.toThrow(/Expected an instance of an entity class/);
    await expect(dao.insert(Array(2).fill(member('ann')))).rejects.toThrow(/twice/);
  });

  test('that skips conflicts gives only the new entities, each with its own key', async () => {
    await dao.insert(member('bob'));
    const given = ['ann', 'bob', 'cy', 'ann'].map((email) => member(email));
    const inserted = await dao.insertIfAbsent(given, { on: ['email'] });
    expect(inserted).toEqual((await members()).slice(1));
    expect(given.map(({ id, version }) => [id !== undefined, version])).toEqual([
      [true, 1],
      [false, undefined],
      [true, 1],
      [false, undefined],
    ]);
    expect(await dao.insertIfAbsent(member('cy'))).toBeNull();
  });
});

describe('upsert', () => {
  beforeEach(async () => {
    await dao.createTables([Member]);
    await dao.insert(member('ann', { plan: 'gold', referrer: 'ad' }));
  });

  test('on a unique key updates what is set, and reads back the rest', async () => {
    const ann = await dao.upsert(member('ann', { referrer: 'friend' }), { on: ['email'] });
    expect(ann).toEqual({ id: 1, email: 'ann', plan: 'gold', referrer: 'ad', credit: 42, version: 2 });
    expect(await members()).toEqual([ann]);
  });

  test('in bulk is one statement, until a key comes twice', async () => {
    const given = [
      member('bob', { plan: 'a' }),
      member('ann', { plan: 'b' }),
      member('cy', { plan: 'c' }),
      member('bob', { plan: 'd' }),
    ];
    expect(inserts(await statementsOf(() => dao.upsert(given, { on: ['email'] })))).toHaveLength(2);
    expect(await members()).toEqual([given[1], given[3], given[2]]);
  });

  test('can leave an existing row all but some properties', async () => {
    expect(await dao.upsert(member('ann', { plan: 'basic' }), { on: ['email'], only: [] })).toMatchObject({
      plan: 'gold',
    });
  });

  test('checks a version that is set', async () => {
    await expect(
      dao.upsert([member('bob', { version: 7 }), member('ann', { version: 7 })], { on: ['email'] }),
    ).rejects.toThrow(OptimisticLockError);
    expect(await members()).toMatchObject([{ version: 1 }]);
  });
});

describe('on the dealers', () => {
  beforeEach(() => seedDealers(dao));

  test('the second of two writers fails', async () => {
    const [first, second] = [await dao.get(Store, 1), await dao.get(Store, 1)];
    await dao.save(Object.assign(first, { name: 'First' }));
    await expect(dao.save(Object.assign(second, { name: 'Second' }))).rejects.toThrow(OptimisticLockError);
    expect([second.version, await dao.get(Store, 1)]).toMatchObject([1, { name: 'First', version: 2 }]);
  });

  test('a rollback takes back keys and versions, so a retry works', async () => {
    const [east, north] = [make(Store, { name: 'East' }), await dao.get(Store, 1)];
    const work = () => dao.transaction(() => dao.save([east, north]).then(() => dao.update(north)));
    await expect(
      dao.transaction(() => work().then(() => Promise.reject(new Error('later')))),
    ).rejects.toThrow('later');
    expect([east, north.version]).toEqual([{ name: 'East' }, 1]);
    await work();
    expect([await dao.get(Store, east.storeId), await dao.get(Store, 1)]).toEqual([east, north]);
  });

  test('an update of a row that is gone is an error, and a delete of one counts 0', async () => {
    const ghost = make(Car, { carId: 99 });
    await expect(dao.update(ghost)).rejects.toThrow(/its row does not exist/);
    expect([await dao.delete(ghost), await dao.deleteById(Car, 99), await dao.deleteById(Car, 6)]).toEqual([
      0, 0, 1,
    ]);
    await expect(dao.update(new Car())).rejects.toThrow(/key Car.carId is not set/);
    await expect(dao.insert(make(Car, { model: 'x' }))).rejects.toThrow(/key Car.carId is not set/);
    await expect(dao.update(make(Store, { storeId: 1, name: 'x' }))).rejects.toThrow(
      /version Store.version was not loaded/,
    );
  });

  test('saving a partly loaded entity leaves the rest alone', async () => {
    const car = await dao
      .newQuery(Car)
      .backedBySql('select car_id, mileage from car')
      .filterById(1)
      .uniqueValue();
    await dao.save(Object.assign(car, { mileage: 1 }));
    await dao.save(Object.assign(await dao.get(Store, 1), { cars: [] }), { cascade: ['cars'] });
    expect(await dao.newQuery(Car).filterById(1).fetch('store').fetch('parts').first()).toMatchObject({
      model: 'V70',
      mileage: 1,
      store: { name: 'North' },
      parts: [{}, {}],
    });
    await expect(dao.save(make(Car, { carId: 99, mileage: 1 }))).rejects.toThrow(NotNullViolationError);
  });

  test('save changes a row whose table requires columns that the entity does not map', async () => {
    const Odometer = defineEntity(class Odometer {}, {
      table: 'car',
      properties: { carId: Id('integer'), mileage: Column('integer') },
    });
    await newDao().save(make(Odometer, { carId: 1, mileage: 7 }));
    expect(await dao.get(Car, 1)).toMatchObject({ model: 'V70', mileage: 7 });
  });

  test('update writes only the chosen properties', async () => {
    const north = Object.assign(await dao.get(Store, 1), {
      name: 'x',
      address: { city: 'Gary', state: 'IN' },
    });
    await dao.update(north, { only: ['address.city'] });
    expect(await dao.get(Store, 1)).toMatchObject({ name: 'North', address: { city: 'Gary', state: 'IL' } });
    await expect(dao.update(north, { only: ['nam'] })).rejects.toThrow(/Did you mean 'name'/);
    await expect(dao.update(north, { only: ['storeId'] })).rejects.toThrow(/cannot be updated/);
  });

  test('save upserts an assigned key, unless isNew says otherwise', async () => {
    await dao.save([make(Brand, { brandId: 1, name: 'Saab' }), make(Brand, { brandId: 3, name: 'Audi' })]);
    expect(await dao.newQuery(Brand).orderBy('brandId').select('name').listOf('string')).toEqual([
      'Saab',
      'Fiat',
      'Audi',
    ]);
    class NewBrand extends Brand {
      isNew() {
        return true;
      }
    }
    await expect(dao.save(make(NewBrand, { brandId: 1, name: 'x' }))).rejects.toThrow(UniqueViolationError);
  });

  test('a to-one must point at a saved entity, unless it is cascaded', async () => {
    const car = make(Car, { carId: 7, model: 'Ka', store: make(Store, { name: 'East' }) });
    await expect(dao.insert(car)).rejects.toThrow(/Car.store points at an unsaved Store/);
    await dao.insert(car, { cascade: ['store'] });
    expect(await dao.newQuery(Car).filterBy('store.name = ?', 'East').count()).toBe(1);
  });

  test('a cascade follows its paths and no others, all or nothing', async () => {
    const cars = [
      make(Car, { carId: 7, model: 'Ka', parts: [make(Part, { partId: 9, name: 'horn' })] }),
      await dao.get(Car, 6),
    ];
    const east = make(Store, {
      name: 'East',
      cars,
      brands: [make(Brand, { brandId: 1, name: null })],
      permit: make(Permit, { permitId: 2 }),
    });
    const save = () => dao.save(east, { cascade: ['cars.parts', 'brands'] });
    await expect(save()).rejects.toThrow(NotNullViolationError);
    expect([east.storeId, await dao.get(Car, 7)]).toEqual([undefined, null]);
    east.brands[0].name = 'Volvo';
    await save();
    await save();
    expect(
      await dao
        .newQuery(Store)
        .filterById(east.storeId)
        .fetch('cars.parts')
        .fetch('brands')
        .fetch('permit')
        .first(),
    ).toMatchObject({
      cars: [{ carId: 6 }, { carId: 7, parts: [{ name: 'horn' }] }],
      brands: [{ name: 'Volvo' }],
      permit: null,
    });
    await expect(dao.save(east, { cascade: ['cars.part'] })).rejects.toThrow(/Did you mean 'parts'/);
  });

  test('link and unlink count the pairs that change, from either side', async () => {
    const [south, volvo, fiat] = [await dao.get(Store, 2), await dao.get(Brand, 1), await dao.get(Brand, 2)];
    expect([
      await dao.link(south, 'brands', [volvo, fiat, volvo]),
      await dao.unlink(fiat, 'stores', south),
      await dao.unlink(south, 'brands', []),
    ]).toEqual([1, 1, 0]);
    expect((await dao.load(south, 'brands')).brands).toEqual([volvo]);
    await expect(dao.link(south, 'brands', south)).rejects.toThrow(/links instances of Brand/);
    await expect(dao.link(south, 'cars', [])).rejects.toThrow(/is for a many-to-many/);
  });

  test('a delete takes the links and no child', async () => {
    const south = await dao.get(Store, 2);
    await expect(dao.delete([await dao.get(Car, 6), south])).rejects.toThrow(ForeignKeyViolationError);
    expect(
      await dao
        .newUpdate(Car)
        .set({ store: await dao.get(Store, 3) })
        .filterBy('store.name = ?', 'South')
        .execute(),
    ).toBe(2);
    expect(await dao.delete(south)).toBe(1);
    expect(stock(await dao.newQuery(Store).orderBy('name').fetch('cars').list())).toEqual([
      ['North', [1, 2, 3]],
      ['West', [4, 5]],
    ]);
    expect(await db.queryFor('integer', 'select count(*) from store_brand')).toBe(2);
  });

  test('a bulk update computes from old values and related rows', async () => {
    expect(
      await dao
        .newUpdate(Car)
        .set('mileage = mileage + ?, model = maker.name', 10)
        .set('price = price * 1.1')
        .filterBy('store.address.state = ?', 'IL')
        .execute(),
    ).toBe(3);
    expect(await dao.get(Car, 3)).toEqual({ carId: 3, model: 'Volvo', mileage: 80_010, price: '42.60' });
    expect(await dao.newQuery(Car).filterBy('price = ?', '42.6').count()).toBe(1);
  });

  test('a bulk delete can be filtered through a collection', async () => {
    const hasParts = dao.newQuery(Part).filterBy('car = c.carId');
    expect(await dao.newDelete(Car, 'c').filterBy('not exists (?)', hasParts).execute()).toBe(4);
  });

  test('a bulk change of every row needs all()', async () => {
    for (const unfiltered of [
      dao.newDelete(Part),
      dao.newDelete(Part).filterBy({}),
      dao.newUpdate(Part).set({ name: 'x' }).filterBy(and()),
    ]) {
      await expect(unfiltered.execute()).rejects.toThrow(/call all\(\)/);
    }
    expect(await dao.newDelete(Part).all().execute()).toBe(3);
  });
});

describe('a foreign key that a scalar maps too', () => {
  @Entity({ table: 'orders' })
  class Order {
    @Id('string') tenant!: string;
    @Id('integer', { name: 'order_no' }) no!: number;
    @OneToMany(() => Item, { mappedBy: 'order' }) items?: Item[];
  }

  @Entity()
  class Item {
    @Id('string') tenant!: string;
    @Id('integer') id!: number;
    @Column('integer', { nullable: true }) orderNo!: number | null;
    @ManyToOne(() => Order) order?: Order | null;
  }

  const order = make(Order, { tenant: 'a', no: 1 });
  beforeEach(() => dao.createTables([Order, Item]).then(() => dao.insert(order)));

  test('must agree with it', async () => {
    await expect(dao.insert(make(Item, { tenant: 'a', id: 1, orderNo: 2, order }))).rejects.toThrow(
      /Item.orderNo and Item.order give the column order_no different values/,
    );
    await expect(dao.insert(make(Item, { tenant: 'a', id: 1, orderNo: 1, order: null }))).rejects.toThrow(
      ValueError,
    );
  });

  test('fills it in, and is nulled without touching the key', async () => {
    const [item] = (
      await dao.save(make(Order, { ...order, items: [make(Item, { id: 1 })] }), { cascade: ['items'] })
    ).items;
    expect(item).toEqual({ tenant: 'a', id: 1, orderNo: 1 });
    await dao.update(Object.assign(item, { orderNo: undefined, order: null }));
    expect(await dao.get(Item, 'a', 1)).toEqual({ tenant: 'a', id: 1, orderNo: null });
  });
});
