import { AsyncLocalStorage } from 'node:async_hooks';
import {
  ConfigurationError,
  NonUniqueResultError,
  QueryError,
  UniqueViolationError,
  UnsupportedError,
  declareDao,
  sql,
} from 'stardust-orm';
import {
  FROM_NOTHING,
  dao,
  db,
  failureOf,
  forOtherDialects,
  forOwnDialect,
  make,
  paging,
  profile,
  quoted,
  statements,
  statementsOf,
  supports,
  useDatabase,
} from '../..';
import { Address, Brand, Car, Store, seedDealers } from '../../fixtures/models/dealers';
import { Account, Order } from './models';

useDatabase();
beforeEach(() => seedDealers(dao));

/** Declares one method, and gives it as a function. */
function method(declare, options?) {
  const instance = new (declareDao((declarers) => ({ run: declare(declarers) })))(dao, options);
  return (...args) => instance.run(...args);
}

const scalar = (text, options?) => method(({ query }) => query(text).scalar('string'), options);

describe('arguments', () => {
  test('bind by number, by path and by name, in any order and more than once', async () => {
    const model = (where) => scalar(`select model from car where ${where};`);
    expect(await model('mileage > $2 and car_id in ($1) and car_id <> $2')([1, 2], 20_000, 'unused')).toBe(
      'V70',
    );
    expect(await model('car_id = $1.car.id')({ car: { id: 2 } })).toBe('Panda');
    expect(await model('car_id = :ids[1] and mileage > $2')({ ids: [1, 3] }, 0)).toBe('XC90');
    expect(await model("model = 'why?' and '$1 :a $N{1}' <> 'x' -- $9")()).toBe('why?');
    expect(await model('($1 is null or model = $1) and car_id = 4')(null)).toBe('Uno');
  });

  test("an entity's properties are converted by their types", async () => {
    await dao.createTables([Order]);
    const add = method(({ update }) =>
      update(`insert into ${quoted('order')} values ($1.orderId, $1.status, :urgent, $2)`),
    );
    expect(
      await add(make(Order, { orderId: 1n, status: 'sent', urgent: true }), sql.value('json', [1])),
    ).toBe(1);
    expect(await dao.get(Order, 1n)).toMatchObject({ status: 'sent', urgent: true, notes: [1] });
    const store = make(Store, { address: make(Address, { city: 'Austin' }) });
    expect(await scalar('select store_name from store where city = $1.address.city')(store)).toBe('South');
  });

  test('a property that holds an array is a list for IN', async () => {
    const models = method(({ query }) =>
      query('select model from car where model in ($1.models) or car_id in ($1.carIds) order by 1').column(
        'string',
      ),
    );
    expect(await models(make(Account, { models: ['Uno', 'V70'], carIds: [2] }))).toEqual([
      'Panda',
      'Uno',
      'V70',
    ]);
  });

  test('a decimal is stored with its own digits, as it is by a template', async () => {
    await dao.createTables([Account]);
    const balance = '0.936223055718897';
    const typed = sql.value('decimal', balance);
    const write = (text, ...args) => method(({ update }) => update(text))(...args);
    await write('insert into account (id, balance) values (1, $1), (2, 0), (3, 0)', typed);
    await write('update account set id = id, balance = $1.balance where id = 2', make(Account, { balance }));
    await dao.template('update account set balance = ? where id = 3', [typed]).update();
    expect(await db.queryForListOf('decimal', 'select balance from account')).toEqual([
      balance,
      balance,
      balance,
    ]);
  });

  test.each([
    [[], /\$1.id has no value: the call has 0 argument/],
    [[5], /'id' would be read from a number/],
    [[{ ID: 1 }], /Did you mean 'ID'/],
    [[{ id: undefined }], /Cannot bind \$1.id: the value is undefined/],
    [[{ id: { $gt: 0 } }], /where a single value belongs/],
    [[{ id: sql.raw('1 or 1 = 1') }], /where a single value belongs/],
  ])('%j is refused, and nothing runs', async (args, reason) => {
    const remove = method(({ update }) => update('delete from part where part_id = $1.id'));
    statements.length = 0;
    await expect(remove(...args)).rejects.toThrow(reason);
    expect(statements).toEqual([]);
  });

  test('context values follow each call chain', async () => {
    const requests = new AsyncLocalStorage();
    const mine = scalar('select model from car where car_id = $user.carId', {
      context: () => requests.getStore(),
    });
    const as = (carId) =>
      requests.run({ user: { carId } }, () => db.query('select 1 from car').then(() => mine()));
    expect(await Promise.all([as(1), as(2)])).toEqual(['V70', 'Panda']);
    await expect(mine()).rejects.toThrow(/\$user.carId is a context value, and this call has no context/);
  });

  test('dynamic names are quoted, and come from arguments or the context', async () => {
    const read = method(
      ({ query }) => query(`select $N{1} from $N{table} order by $N{2.sort} ${paging(1)}`).array(),
      {
        context: () => ({ table: supports('caseBlindTables') ? 'CAR' : 'car' }),
      },
    );
    expect(await read(['car_id', 'model'], { sort: 'mileage' })).toEqual([6, 'why?']);
    expect(await read('model', { sort: 'car_id' })).toEqual(['V70']);
    const [odd, written] = supports('quotesInNames')
      ? ['a"` ?; --', quoted('a"` ?; --')]
      : ["a' ?; --", quoted("a' ?; --")];
    await db.execute(`create table ${written} (n varchar(9)); insert into ${written} values ('x')`);
    expect(await scalar('select n from $N{1} where n = $2')(odd, 'x')).toBe('x');
    await expect(read('model', { sort: '1; drop table car' })).rejects.toThrow(
      profile.expected.missingColumn,
    );
    for (const name of [[], 1, null, ''])
      await expect(read(name, { sort: 'model' })).rejects.toThrow(QueryError);
  });
});

test('SQL can differ by dialect', async () => {
  const texts = { ...forOtherDialects('no'), ...forOwnDialect(`select 'own' ${FROM_NOTHING}`) };
  expect(await scalar({ ...texts, default: 'no' })()).toBe('own');
  expect(await scalar({ ...forOtherDialects('no'), default: `select 'default' ${FROM_NOTHING}` })()).toBe(
    'default',
  );
  await expect(scalar(forOtherDialects('no'))()).rejects.toThrow(UnsupportedError);
});

describe('handlers', () => {
  const BRANDS = 'select brand_id, name from brand where brand_id <= $1 order by 1';
  const handled = (handle, text = BRANDS) => method(({ query }) => handle(query(text)));
  const [volvo, fiat] = [
    { brand_id: 1, name: 'Volvo' },
    { brand_id: 2, name: 'Fiat' },
  ];

  test.each([
    ['none', (query) => query, [volvo, fiat]],
    ['rows', (query) => query.rows(), [volvo, fiat]],
    ['rows with a mapper', (query) => query.rows((row) => row.get('NAME', 'string')), ['Volvo', 'Fiat']],
    [
      'arrays',
      (query) => query.arrays(),
      [
        [1, 'Volvo'],
        [2, 'Fiat'],
      ],
    ],
    [
      'map',
      (query) => query.map('bigint', 'string'),
      new Map([
        [1n, 'Volvo'],
        [2n, 'Fiat'],
      ]),
    ],
    [
      'entities',
      (query) => query.entities(Brand),
      [make(Brand, { brandId: 1, name: 'Volvo' }), make(Brand, { brandId: 2, name: 'Fiat' })],
    ],
  ])('%s gives every row', async (_, handle, expected) => {
    expect(await handled(handle)(2)).toEqual(expected);
  });

  test.each([
    ['row', (query) => query.row(), BRANDS, volvo],
    ['array', (query) => query.array(), BRANDS, [1, 'Volvo']],
    ['entity', (query) => query.entity(Brand), BRANDS, { brandId: 1, name: 'Volvo' }],
    [
      'scalar',
      (query) => query.scalar('boolean'),
      `select ${supports('booleanValues') ? 'brand_id > 0' : 'sign(brand_id)'} from brand where brand_id <= $1`,
      true,
    ],
  ])('%s gives one or null, and refuses two', async (_, handle, text, expected) => {
    const read = handled(handle, text);
    expect([await read(1), await read(0)]).toEqual([expected, null]);
    await expect(read(2)).rejects.toThrow(NonUniqueResultError);
    await expect(handled((query) => handle(query).required(), text)(0)).rejects.toThrow(
      /A result is required/,
    );
  });

  test('column gives the one column, and refuses more', async () => {
    expect(
      await handled(
        (query) => query.column('decimal'),
        'select price from car where car_id in (3, 4) order by car_id',
      )(),
    ).toEqual(['38.73', null]);
    await expect(handled((query) => query.column('integer'))(2)).rejects.toThrow(/column needs 1 column/);
  });

  test("an entity's column may come under its property's name", async () => {
    const car = await handled(
      (query) => query.entity(Car),
      'select brand_id as carId, name as model from brand where brand_id = 1',
    )();
    expect([car.constructor, car]).toEqual([Car, { carId: 1, model: 'Volvo' }]);
  });

  test("the user's own gets the rows and all of the arguments, and its errors pass as they are", async () => {
    const join = handled((query) =>
      query.handle((rows, [, glue]) => rows.map((row) => row.get(1)).join(glue)),
    );
    expect(await join(2, '+')).toBe('Volvo+Fiat');
    const own = new RangeError('mine');
    expect(await failureOf(handled((query) => query.handle(() => Promise.reject(own)))(1))).toBe(own);
  });
});

describe('a declared class', () => {
  const reads = ({ query }) => ({ count: query('select count(*) from brand').scalar('integer') });
  const writes = ({ update }) => ({
    add: update('insert into brand values ($1, $2)').tags({ role: 'admin' }),
  });
  const Brands = declareDao((declarers) => ({ ...reads(declarers), ...writes(declarers) }));

  class BrandDao extends Brands {
    addAll(names) {
      return dao.transaction(async () => {
        for (const name of names) await this.add(name.length, name);
      });
    }

    override count = async () => `${await super.count()} brands`;
  }

  test('is extended with helpers, and joins the open transaction', async () => {
    const brands = new BrandDao(dao);
    const error = await failureOf(brands.addAll(['Saab', 'Audi']));
    expect(error).toBeInstanceOf(UniqueViolationError);
    expect([error.message.startsWith('In add(): '), error.cause]).toEqual([true, expect.anything()]);
    await brands.addAll(['Saab', 'Skoda']);
    expect(await brands.count()).toBe('4 brands');
  });

  test('says so where a method is called apart from its instance', async () => {
    const { count } = new Brands(dao);
    await expect(count()).rejects.toThrow(/count\(\) was called without its DAO/);
  });

  test('has interceptors around its declared methods, the first outermost', async () => {
    const seen = [];
    const note = (name) => async (call, next) => {
      seen.push([name, call]);
      return await next();
    };
    const shout = ({ args: [id, name] }, next) => next([id, name.toUpperCase()]);
    await new BrandDao(dao, { interceptors: [note('outer'), shout, note('inner')] }).addAll(['Saab']);
    expect(seen).toEqual([
      ['outer', { method: 'add', args: [4, 'Saab'], tags: { role: 'admin' } }],
      ['inner', { method: 'add', args: [4, 'SAAB'], tags: { role: 'admin' } }],
    ]);
    expect((await dao.get(Brand, 4)).name).toBe('SAAB');
  });

  test('an interceptor can change the result, or refuse the call', async () => {
    const guard = ({ tags }, next) => {
      if (tags.role) throw new Error('forbidden');
      return next().then((count) => count * 10);
    };
    const brands = new Brands(dao, { interceptors: [guard] });
    await expect(brands.add(3, 'Kia')).rejects.toThrow('forbidden');
    expect(await brands.count()).toBe(20);
  });
});

test('a start-up script runs when asked, as it is written', async () => {
  const Texts = declareDao(
    ({ query }) => ({
      join: query({
        ...forOtherDialects('no'),
        default: `select ${profile.sql.concat('$1', 'glue', '$2')} from setting`,
      }).scalar('string'),
    }),
    {
      startUp: {
        ...forOtherDialects('no'),
        default: "create table setting (glue varchar(9)); insert into setting values ('-')",
      },
    },
  );
  const texts = new Texts(dao);
  await expect(texts.join('a', 'b')).rejects.toThrow(/setting/i);
  await texts.startUp();
  expect(await texts.join('a', 'b')).toBe('a-b');
  expect(await statementsOf(() => new (declareDao(() => ({})))(dao).startUp())).toEqual([]);
});

describe('validate', () => {
  const good = ({ query, update }) => ({
    find: query(
      `select * from car where car_id in ($1) and model = :model and mileage > $user.limit ${paging('$2')}`,
    ),
    clear: update('delete from part'),
    count: query('select count(*) from $N{1}').example('car'),
    drop: update('drop table part'),
  });

  test('logs the plans, runs nothing, and names what has no plan', async () => {
    const plans = new Map();
    expect(
      await new (declareDao(good))(dao).validate({ log: (name, plan) => plans.set(name, plan) }),
    ).toEqual({ unchecked: ['drop'] });
    expect([...plans.keys()]).toEqual(['find', 'clear', 'count']);
    expect(plans.get('count')).toMatch(profile.expected.countPlan);
    expect(await db.queryFor('integer', 'select count(*) from part')).toBe(3);
  });

  test('reports every bad statement at once, and leaves a transaction usable', async () => {
    const Bad = declareDao(({ query, update }) => ({
      column: query('select milage from car'),
      ...good({ query, update }),
      table: update('delete from cra'),
      keyword: query('selct 1'),
      macro: query('select $0'),
      dynamic: query('select * from $N{1}'),
      elsewhere: query(forOtherDialects('select 1')),
    }));
    await dao.transaction(async () => {
      const error = await failureOf(new Bad(dao).validate());
      expect(error.message.match(/^\w+(?=\(\): )/gm)).toEqual([
        'column',
        'table',
        'keyword',
        'macro',
        'dynamic',
        'elsewhere',
      ]);
      expect(error.message).toMatch(/^6 of 10 [^]*milage/i);
      expect(error.cause.errors).toHaveLength(6);
      expect(await dao.newQuery(Car).count()).toBe(6);
    });
  });
});

describe('a bad declaration', () => {
  test.each([
    ['select * from car where car_id = ?', 34, 'Write $1 or :name'],
    ['select * from ${1}', 15, '$N{1}'],
    ['select * from $T{Car}', 15, 'one macro with braces'],
    ['select * from $N{1', 15, 'never closed'],
    ['select * from $N{1}_old', 15, 'a whole name'],
    ['select * from old_$N{1}', 15, 'a whole name'],
    ['select * from $N{1}$N{1}', 15, 'a whole name'],
    ['select $0', 8, 'counted from 1'],
    ['select 1; select 2', 9, 'one statement'],
  ])('%s is shown at column %i', async (text, column, reason) => {
    const { message } = await failureOf(scalar(text)('car'));
    expect(message).toMatch(/^In run\(\): /);
    expect(message).toContain(reason);
    expect(message).toContain(`At line 1, column ${column}:`);
  });

  test.each([
    [() => declareDao({}), /takes a function/],
    [() => declareDao(() => ({ all: 'select 1' })), /'all' is a string/],
    [() => declareDao(({ query }) => ({ validate: query('select 1') })), /cannot be named 'validate'/],
    [() => declareDao(({ query }) => ({ a: query(sql`select 1`) })), /takes SQL as a string/],
    [() => declareDao(({ query }) => ({ a: query('select 1').entity(Address) })), /entity class/],
    [() => declareDao(({ query }) => ({ a: query('select 1').cache('a', { ttl: 0 }) })), /ttl/],
    [() => declareDao(({ query }) => ({ a: query('select 1').cache() })), /names of regions/],
    [() => declareDao(({ query }) => ({ a: query('select 1').cache([]).flush('a') })), /cannot be cached/],
    [() => declareDao(({ update }) => ({ a: update('delete from car').cache('a') })), /cannot be cached/],
    [() => declareDao(() => ({}), { startup: '' }), /Did you mean 'startUp'/],
    [() => new (declareDao(() => ({})))(db), /with a DaoManager/],
    [() => new (declareDao(() => ({})))(dao, { context: {} }), /context takes a function/],
    [() => new (declareDao(() => ({})))(dao, { interceptors: [1] }), /array of functions/],
  ])('is refused at once (%#)', (declare, reason) => {
    expect(declare).toThrow(ConfigurationError);
    expect(declare).toThrow(reason);
  });
});
