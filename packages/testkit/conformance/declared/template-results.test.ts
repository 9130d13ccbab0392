import { CancelledError, Entity, Id, MappingError, NonUniqueResultError, ValueError } from 'stardust-orm';
import { FROM_NOTHING, dao, db, fixture, make, newDao, supports, testWith, useDatabase } from '../..';
import { Brand, Car, Part, Store, carIds, seedDealers, stock } from '../../fixtures/models/dealers';
import { Account, Coin, Contact, Email, Order, Person, Phone, Student } from './models';

useDatabase();
beforeEach(() => seedDealers(dao));

const V70 = { carId: 1, model: 'V70', mileage: 30_000, price: '9.50' };
const NORTH = { storeId: 1, name: 'North', address: { city: 'Chicago', state: 'IL' }, version: 1 };
const classesOf = (items) => items.map((item) => item?.constructor);

describe.each(['reference', 'table', 'code', 'none'])('with the alias style %s', (style) => {
  const list = (text, params?) => dao.template(text, params).columnAliases(style).list();

  test('one selected entity gives instances', async () => {
    const cars = await list('select $C{c.*} from $T{Car c} where $c.model = :model', { model: 'V70' });
    expect([cars, classesOf(cars)]).toEqual([[V70], [Car]]);
  });

  test('several give tuples, with null for an outer join and one instance for a key', async () => {
    const rows = await list(
      'select $C{c.*}, $C{s.*} from $T{Car c} left join $T{Store s} on $s.storeId = $c.store order by $c.carId',
    );
    expect([rows.length, rows[0], classesOf(rows[0])]).toEqual([6, [V70, NORTH], [Car, Store]]);
    expect(rows[1][1]).toBe(rows[0][1]);
    expect(rows[5][1]).toBeNull();
  });

  test('a table that is joined to itself gives two entities', async () => {
    const [[left, right]] = await list(
      'select $C{a.*}, $C{b.*} from $T{Car a} join $T{Car b} on $b.carId = $a.carId + 1 where $a.carId = ?',
      [1],
    );
    expect([left.model, right.model]).toEqual(['V70', 'Panda']);
  });

  test('other columns keep their place in the tuple', async () => {
    expect(
      await list(
        `select count(*), $C{s.name}, max($c.mileage) from $T{Store s} join $T{Car c} on $c.store = $s.storeId
          group by $C{s.name} order by $s.name`,
      ),
    ).toEqual([
      [3, { name: 'North' }, 80_000],
      [2, { name: 'South' }, 90_000],
    ]);
  });

  test('without the key, each row is an entity of its own with only what was selected', async () => {
    const cars = await list('select $C{c.model} from $T{Car c} where $c.carId < 3 order by 1');
    expect(cars.map((car) => Object.entries(car))).toEqual([[['model', 'Panda']], [['model', 'V70']]]);
  });

  test('a union maps like its first part', async () => {
    const part = 'select $C{b.*} from $T{Brand b} where $b.brandId = ?';
    expect(await list(`${part} union all ${part} order by 1`, [2, 1])).toEqual([
      { brandId: 1, name: 'Volvo' },
      { brandId: 2, name: 'Fiat' },
    ]);
  });
});

test('columns are found through a subquery, and a bare list maps too', async () => {
  const nested = 'with cheap as (select $C{c.*} from $T{Car c} where $c.carId = 1) select * from cheap';
  expect(await dao.template(nested).list()).toEqual([V70]);
  expect(await dao.template('select $C{Car} from $T{Car -} where car_id = 1').list()).toEqual([V70]);
  const inner =
    'select $C{s.*} from $T{Store s} where $s.storeId in (select $C{c.store} from $T{Car c} where $c.carId = 1)';
  expect(await dao.template(inner).list()).toEqual([NORTH]);
});

test('uniqueValue gives one or null, and a signal stops a call', async () => {
  const over = (mileage) => dao.template('select $C{c.*} from $T{Car c} where $c.mileage > ?', [mileage]);
  expect([(await over(85_000).uniqueValue()).model, await over(99_000).uniqueValue()]).toEqual(['Uno', null]);
  await expect(over(0).uniqueValue()).rejects.toThrow(NonUniqueResultError);
  await expect(over(0).list({ signal: AbortSignal.abort() })).rejects.toThrow(CancelledError);
});

test('a template inserts, updates and deletes, inside the open transaction', async () => {
  const car = make(Car, { carId: 7, model: 'Duna' });
  const insert = dao.template('insert into $T{car -} ($C{car}) values (:carId, :model)', car).use('car', car);
  await expect(
    dao.transaction(() => insert.update().then(() => Promise.reject(new Error('no')))),
  ).rejects.toThrow('no');
  expect(await insert.update()).toBe(1);
  expect(
    await dao
      .template('update $T{Car c} set $c.mileage = $c.mileage + ? where $c.carId > ?', [2, 5])
      .update(),
  ).toBe(2);
  const read = supports('returningRows')
    ? 'delete from $T{Car c} where $c.carId = 7 returning $C{c.*}'
    : 'select $C{c.*} from $T{Car c} where $c.carId = 7';
  expect(await dao.template(read).list()).toEqual([{ carId: 7, model: 'Duna', mileage: 2, price: null }]);
  await expect(dao.template('delete from $T{Part -}').list()).rejects.toThrow(/gives no rows/);
});

test('values are converted by the property that they are compared with or assigned to', async () => {
  await dao.createTables([Order]);
  const big = 9007199254740993n;
  await dao
    .template('insert into $T{Order -} ($C{Order}) values (?, ?, ?, ?), (2, ?, ?, null)', [
      big,
      'paid',
      true,
      [1],
      'open',
      false,
    ])
    .update();
  const ids = async (condition, ...values) => {
    const template = dao.template(`select $C{o.*} from $T{Order o} where ${condition}`, values);
    const found = (await template.list()).map((order) => order.orderId);
    expect((await dao.newQuery(Order).backedBySql(template).list()).map((order) => order.orderId)).toEqual(
      found,
    );
    return found;
  };
  expect(await ids('$o.status = ? and ? = $o.urgent', 'paid', true)).toEqual([big]);
  expect(await ids('$o.status not in (?)', ['paid', 'sent'])).toEqual([2n]);
  expect(await ids('$o.status in (?, ?)', 'sent', 'open')).toEqual([2n]);
  expect(await ids('$o.status between ? and ?', 'paid', 'sent')).toEqual([big]);
  expect(await ids('$o.status + 1 = ?', 1)).toEqual([2n]);
  await dao
    .template('update $T{Order} set $Order.notes = :notes where $Order.urgent = :yes', {
      notes: { a: 1 },
      yes: true,
    })
    .update();
  expect(await dao.get(Order, big)).toMatchObject({ status: 'paid', urgent: true, notes: { a: 1 } });
  await expect(ids('$o.status = ?', 'lost')).rejects.toThrow(/parameter 1 for Order.status/);
  await expect(dao.template('update $T{Car c} set $c.price = ?', ['1.234']).update()).rejects.toThrow(
    ValueError,
  );
});

describe('a parameter', () => {
  const ids = async (condition, ...values) => {
    const template = dao.template(`select $C{o.orderId} from $T{Order o} where ${condition}`, values);
    const found = await template.list();
    expect(await dao.newQuery(Order).backedBySql(template).list()).toEqual(found);
    return found.map(({ orderId }) => Number(orderId));
  };

  beforeEach(async () => {
    await dao.createTables([Order]);
    await dao.insert([
      make(Order, { orderId: 1n, status: 'paid', urgent: true }),
      make(Order, { orderId: 2n, status: 'open', urgent: false }),
    ]);
  });

  test('in a subquery or an expression does not take the type of the column before IN', async () => {
    expect(await ids('$o.orderId in (select car_id from car where model like ?)', 'V%')).toEqual([1]);
    expect(await ids('$o.status in (select car_id from car where mileage between 1 and ?)', 30_000)).toEqual([
      1,
    ]);
  });

  testWith('distinctFrom')('is converted in a comparison that allows for NULL', async () => {
    expect(await ids('$o.status is not distinct from ?', 'paid')).toEqual([1]);
    expect(await ids('? is distinct from $o.status', 'paid')).toEqual([2]);
    if (supports('arrays')) expect(await ids('$o.status = any(?)', ['paid', 'sent'])).toEqual([1]);
  });

  testWith('arrays')('does not take the type of the array that it is sought in', async () => {
    await dao.createTables([Account]);
    await dao.insert(make(Account, { id: 1, balance: '0', models: ['Uno'] }));
    const holders = dao.template('select $C{a.id} from $T{Account a} where ? = any($a.models)', ['Uno']);
    expect(await holders.list()).toEqual([{ id: 1 }]);
  });

  testWith('rowValues')('is converted in a row of values', async () => {
    expect(await ids('($o.status, $o.orderId) > (?, ?)', 'open', 2)).toEqual([1]);
    expect(await ids('($C{o.status, o.urgent}) in ((?, ?), (?, ?))', 'sent', true, 'open', false)).toEqual([
      2,
    ]);
  });

  testWith('rowAssignment')('is converted in a row of assignments', async () => {
    await dao.template('update $T{Order o} set ($o.status, $o.urgent) = (?, ?)', ['sent', true]).update();
    expect(await dao.get(Order, 2n)).toMatchObject({ status: 'sent', urgent: true });
  });

  test("is not converted by a function's argument", async () => {
    expect(await ids('abs($o.status) = (?)', 1)).toEqual([1]);
  });

  test('is converted as the subject or a bound of BETWEEN', async () => {
    expect(await ids('? between $o.status and $o.status', 'paid')).toEqual([1]);
    expect(await ids('$o.status between abs(1) and ?', 'sent')).toEqual([1]);
  });
});

testWith('merge')("the columns in a MERGE's condition keep their tables", async () => {
  const merge = `merge into $T{Car c} using $T{Store s} on ($c.store = $s.storeId and $s.name = ?)
                  when matched then update set $c.mileage = 7`;
  expect(await dao.template(merge, ['South']).update()).toBe(2);
  expect(carIds(await dao.newQuery(Car).filterBy({ mileage: 7 }).orderBy('carId').list())).toEqual([4, 5]);
});

testWith('withinGroup')("a clause's keyword does not end a select list", async () => {
  const medians = `select $C{s.name}, percentile_disc(0.5) within group (order by $c.mileage), $C{s.storeId}
                     from $T{Store s} join $T{Car c} on $c.store = $s.storeId
                    where $s.storeId = 1 group by $C{s.storeId, s.name}`;
  expect(await dao.template(medians).list()).toEqual([[{ storeId: 1, name: 'North' }, 30_000]]);
});

test('each class that is named gets its own columns, in whatever order they were selected', async () => {
  await dao.createTables([Contact]);
  const [email, phone] = await dao.insert([
    make(Email, { contactId: 1, label: 'work', address: 'a@example.com' }),
    make(Phone, { contactId: 2, label: 'home', digits: '555' }),
  ]);
  const both = dao.template('select $C{p.*}, $C{e.*} from $T{Phone p, Email e}');
  expect(await both.as(Email, Phone).list()).toEqual([[email, phone]]);
  expect(await both.as(Contact, Phone).list()).toEqual([[email, phone]]);
});

testWith('returningRows')(
  'a written table with no alias is told apart from others in RETURNING',
  async () => {
    const write = `update $T{Car -} set $Car.mileage = 1 from $T{Store s}
                    where $s.storeId = $Car.store and $Car.carId = 1
                   returning $C{Car.*}, (select count(*) from $T{Part p} where $p.car = $Car.carId)`;
    for (const style of ['reference', 'none'])
      expect(await dao.template(write).columnAliases(style).list()).toEqual([[{ ...V70, mileage: 1 }, 2]]);
  },
);

test('a join can name its column with USING', async () => {
  const joined = 'select $C{s.name} from $T{Car c} join $T{Store s} using ($c.store) where $c.model = ?';
  expect(await dao.template(joined, ['Uno']).list()).toEqual([{ name: 'South' }]);
});

test('subclasses come as their own class, and a shared table shows one class its own rows', async () => {
  await dao.createTables([Contact, Person]);
  await dao.insert([
    make(Email, { contactId: 1, label: 'work', address: 'a@example.com' }),
    make(Phone, { contactId: 2, label: 'home', digits: '555' }),
    make(Student, { personId: 1, name: 'Ann', school: 'MIT' }),
  ]);
  const list = (text) => dao.template(text).list();
  expect(classesOf(await list('select $C{c.*} from $T{Contact c} order by 1'))).toEqual([Email, Phone]);
  expect(classesOf(await list('select $C{c.label} from $T{Contact c} order by 1'))).toEqual([Phone, Email]);
  expect(await dao.template('select count(*) from $T{Email e}').as('integer').list()).toEqual([1]);
  expect(await dao.template('select * from contact').as(Phone).list()).toEqual([
    { contactId: 2, label: 'home', digits: '555' },
  ]);
  const joined = 'from $T{Person p} join $T{Student s} on $s.personId = $p.personId';
  expect(await list(`select $C{p.*}, $C{s.*} ${joined}`)).toEqual([
    [
      { personId: 1, name: 'Ann' },
      { personId: 1, school: 'MIT' },
    ],
  ]);
  expect(
    await dao
      .newQuery(Student)
      .backedBySql(dao.template(`select $C{p.*}, $s.school ${joined}`))
      .list(),
  ).toEqual([{ personId: 1, name: 'Ann', school: 'MIT' }]);
  await expect(dao.template('select label from contact').as(Contact).list()).rejects.toThrow(
    /no column 'kind'/,
  );
});

test('immutable entities are frozen', async () => {
  await dao.createTables([Coin]);
  await dao.insert(make(Coin, { coinId: 1, face: Buffer.from('a'), struck: new Date(0) }));
  const [coin] = await dao.template('select $C{c.*} from $T{Coin c}').list();
  expect([Object.isFrozen(coin), coin.struck]).toEqual([true, new Date(0)]);
});

describe('behind a query', () => {
  const STOCK = `select $C{c.*}, $C{s.*} from $T{Store s} left join $T{Car c} on $c.store = $s.storeId
                  where $s.address.state in (:states)`;
  const template = () => dao.template(STOCK, { states: ['IL', 'TX'] });

  test('a template gives graphs that can be filtered, ordered and counted', async () => {
    const query = dao
      .newQuery(Store)
      .backedBySql(template())
      .outerJoin('cars', 'c')
      .filterBy('c.mileage > ?', 25_000);
    expect(stock(await query.orderBy('name desc, c.carId').list())).toEqual([
      ['South', [4]],
      ['North', [1, 3]],
    ]);
    expect(await query.count()).toBe(2);
    const cars = dao.newQuery(Car).backedBySql(template()).innerJoin('store', 's');
    expect(carIds(await cars.filterBy('s.name = ?', 'South').orderBy('carId').list())).toEqual([4, 5]);
  });

  test("the query's alias picks the root among tables of one entity", async () => {
    const pairs = dao.template(
      'select $C{a.*}, $C{b.*} from $T{Car a, Car b} where $a.carId = 1 and $b.carId = 2',
    );
    expect(carIds(await dao.newQuery(Car).backedBySql(pairs).list())).toEqual([1]);
    expect(carIds(await dao.newQuery(Car, 'b').backedBySql(pairs).list())).toEqual([2]);
  });

  test("values in the wrong place and another manager's template are refused", () => {
    expect(() => dao.newQuery(Store).backedBySql(template(), 1)).toThrow(/given to dao.template/);
    expect(() => newDao().newQuery(Store).backedBySql(template())).toThrow(/same DaoManager/);
  });
});

describe('plain SQL alone', () => {
  const list = (text) => dao.template(text).list();
  const byOrigin = testWith('columnOrigins');

  byOrigin('maps to the registered entities whose tables it reads, under any aliases', async () => {
    await db.execute('alter table car add column unmapped text');
    const cars = await list('select * from car where car_id = 1');
    expect([cars, classesOf(cars)]).toEqual([[V70], [Car]]);
    expect(await list('select model as m from car where car_id = 1')).toEqual([{ model: 'V70' }]);
    expect(
      await list(
        'select s.*, 1 + 1, c.* from car c join store s on s.store_id = c.store_id where car_id = 1',
      ),
    ).toEqual([[NORTH, 2, V70]]);
    expect(
      await list(
        'select c.store_id, b.name from car c join brand b on b.brand_id = c.maker_id where car_id = 1',
      ),
    ).toEqual([[1, { name: 'Volvo' }]]);
  });

  byOrigin('a table that comes twice gives two entities, or an error where that is unclear', async () => {
    const from = 'from brand a, brand b where a.brand_id < b.brand_id';
    expect((await list(`select a.*, b.* ${from}`))[0].map(({ name }) => name)).toEqual(['Volvo', 'Fiat']);
    await expect(list(`select a.*, b.name ${from}`)).rejects.toThrow(/more often than others/);
  });

  test('an alias can name the table and the column', async () => {
    expect(await list(`select 7 as brand$brand_id, 'Kia' as brand$name ${FROM_NOTHING}`)).toEqual([
      { brandId: 7, name: 'Kia' },
    ]);
  });

  byOrigin('needs the entity to be registered or named', async () => {
    const fresh = newDao();
    const brands = fresh.template('select * from brand where brand_id = 1');
    await expect(brands.list()).rejects.toThrow(/Name what it holds, as in as\(Car\)/);
    await expect(list('select count(*) from car')).rejects.toThrow(MappingError);
    expect(await fresh.scan('../../fixtures/models/dealers.ts', { cwd: __dirname })).toContain(Brand);
    expect(await brands.list()).toEqual([{ brandId: 1, name: 'Volvo' }]);
  });

  byOrigin('tables of one name in two schemas go to their own entities', async () => {
    const schema = await fixture.createSchema();
    @Entity({ table: 'brand', schema })
    class OldBrand {
      @Id('integer') brandId!: number;
    }
    await dao.createTables([OldBrand]);
    await dao.insert(make(OldBrand, { brandId: 9 }));
    const [row] = await list(`select o.*, b.* from ${schema}.brand o, brand b`);
    expect(classesOf(row)).toEqual([OldBrand, Brand]);
  });
});

describe('plain SQL with its entities named', () => {
  const JOINED = 'from car c join store s on s.store_id = c.store_id where c.car_id = 1';

  test('maps by column names, and reads the rest as the named types', async () => {
    const truth = supports('booleanValues') ? '1 = 1' : '1';
    expect(
      await dao.template(`select c.*, s.*, ${truth} ${JOINED}`).as(Car, Store, 'boolean').list(),
    ).toEqual([[V70, NORTH, true]]);
    expect(await dao.template(`select c.model, s.store_id ${JOINED}`).as(Car, Store).list()).toEqual([
      [{ model: 'V70' }, { storeId: 1 }],
    ]);
    expect(
      await dao.template(`select 7 as car_id, 'x' as MODEL, 1 as other ${FROM_NOTHING}`).as(Car).list(),
    ).toEqual([{ carId: 7, model: 'x' }]);
  });

  test.each([
    [`select c.*, c.car_id + 1 as car_id ${JOINED}`, [Car], /2 column\(s\) named 'car_id'/],
    ['select b.brand_id, b.name, p.part_id from brand b, part p', [Brand, Part], /Brand.name and Part.name/],
    [`select s.*, c.* ${JOINED}`, [Car, Store], /must all come before/],
    [`select 1 as one ${FROM_NOTHING}`, [Car], /none of the properties of Car/],
    ['select car_id, 1, 2 from car', [Car, 'integer'], /2 column\(s\) belong to no entity/],
  ])('%s is refused, and never guessed at', async (text, targets, reason) => {
    const list = dao
      .template(text)
      .as(...targets)
      .list();
    await expect(list).rejects.toThrow(MappingError);
    await expect(list).rejects.toThrow(reason);
  });

  test('a change of the table is followed', async () => {
    const brands = dao.template('select * from brand order by brand_id').as(Brand);
    await brands.list();
    await db.execute(
      "alter table brand drop column name; alter table brand add extra varchar(9); alter table brand add name varchar(9) default 'new'",
    );
    expect((await brands.list())[0]).toEqual({ brandId: 1, name: 'new' });
  });
});
