import { declareDao } from 'stardust-orm';
import {
  FROM_NOTHING,
  dao,
  db,
  fixture,
  make,
  profile,
  source,
  statements,
  supports,
  testWith,
  useDatabase,
  waitUntilSnapshotsSeeTables,
} from '../..';
import { Brand, seedDealers } from '../../fixtures/models/dealers';
import { BEGIN } from '../executor/support';
import { Coin } from './models';

useDatabase();

const NAME = 'select name from brand where brand_id = $1';
const Brands = declareDao(({ query, update }) => ({
  name: query(NAME).scalar('string').cache('brands'),
  uncached: query(NAME).scalar('string'),
  both: query(NAME).scalar('string').cache(['brands', 'cars']),
  model: query('select model from car where car_id = $1').scalar('string').cache('cars'),
  rename: update('update brand set name = $2 where brand_id = $1').flush('brands'),
}));

let brands;
beforeEach(async () => {
  await seedDealers(dao);
  brands = new Brands(dao);
});

/** How many statements `work` runs. */
async function cost(work) {
  const before = statements.length;
  await work();
  return statements.length - before;
}

const declared = (declare, options?) =>
  new (declareDao((declarers) => ({ run: declare(declarers) })))(dao, options);
const rolledBack = (work) =>
  expect(
    dao.transaction(async () => Promise.reject(await work().then(() => new Error('undo')))),
  ).rejects.toThrow('undo');

test('a result is kept for its arguments, across instances, and only where that is asked for', async () => {
  const costs = [];
  for (const id of [1, 1, 2, 9, 9]) costs.push(await cost(() => new Brands(dao).name(id)));
  expect(costs).toEqual([1, 0, 1, 1, 0]);
  expect([await brands.name(1), await brands.name(2), await brands.name(9)]).toEqual(['Volvo', 'Fiat', null]);
  expect(await cost(() => brands.uncached(1).then(() => brands.uncached(1)))).toBe(2);
});

test('a write flushes its regions and no others, whichever DAO makes it', async () => {
  const readAll = () => Promise.all([brands.name(1), brands.both(1), brands.model(1)]);
  await readAll();
  const rename = "update brand set name = 'Saab'";
  await declared(({ query, update }) =>
    (supports('returningRows') ? query(`${rename} returning name`) : update(rename)).flush('brands'),
  ).run();
  expect(await cost(async () => expect(await readAll()).toEqual(['Saab', 'Saab', 'V70']))).toBe(2);
  await brands.flushCache('cars');
  expect(await cost(readAll)).toBe(2);
  await brands.flushCache();
  expect([await cost(readAll), await cost(readAll)]).toEqual([3, 0]);
});

test('a further flush or cache adds to the regions of the first', async () => {
  const rename = (name, chain) =>
    declared(({ update }) => chain(update(`update brand set name = '${name}'`)));
  const name = declared(({ query }) => query(NAME).scalar('string').cache('brands').cache('cars'));
  for (const [next, chain] of Object.entries({
    Saab: (method) => method.flush('brands').flush('parts'),
    Audi: (method) => method.flush().flush('parts'),
    Seat: (method) => method.flush('parts').flush(),
  })) {
    await Promise.all([brands.name(1), name.run(1)]);
    await rename(next, chain).run();
    expect([await brands.name(1), await name.run(1)]).toEqual([next, next]);
  }
});

test('a failed write or read leaves the cache working', async () => {
  await expect(brands.rename(1, null)).rejects.toThrow(/null/i);
  await db.execute('alter table brand rename to old_brand');
  await expect(brands.name(1)).rejects.toThrow(/brand/i);
  await db.execute('alter table old_brand rename to brand');
  expect([await cost(() => brands.name(1)), await cost(() => brands.name(1))]).toEqual([1, 0]);
});

test('a transaction sees its own writes, and a rollback leaves no trace', async () => {
  await brands.name(1);
  await rolledBack(async () => {
    await db.update("update brand set name = 'Draft'");
    expect(await brands.name(1)).toBe('Draft');
    await brands.rename(2, 'Second');
    expect(await brands.name(2)).toBe('Second');
  });
  expect([await brands.name(1), await brands.name(2)]).toEqual(['Volvo', 'Fiat']);
  expect(await cost(() => brands.name(2))).toBe(0);
});

test("a commit is seen at once, even by an earlier afterCommit callback, and a savepoint's end does not count", async () => {
  await brands.name(1);
  let seen;
  await dao.transaction(async () => {
    db.afterCommit(async () => (seen = await brands.name(1)));
    await dao.transaction(() => brands.rename(1, 'Saab'));
    await rolledBack(() => brands.rename(1, 'Draft'));
  });
  expect([seen, await brands.name(1), await cost(() => brands.name(1))]).toEqual(['Saab', 'Saab', 0]);
});

testWith('secondConnection')(
  'another caller neither sees uncommitted data nor keeps the old value past the commit',
  async () => {
    const other = () => db.outsideTransaction(() => brands.name(1));
    await dao.transaction(async () => {
      await dao.transaction(() => brands.rename(1, 'Saab'));
      await rolledBack(() => brands.rename(1, 'Draft'));
      expect([await brands.name(1), await other(), await other()]).toEqual(['Saab', 'Volvo', 'Volvo']);
    });
    expect(await brands.name(1)).toBe('Saab');
  },
);

testWith('secondConnection')(
  "a snapshot neither reads the cache's newer value nor fills it with an older one",
  async () => {
    await waitUntilSnapshotsSeeTables();
    await dao.transaction(
      async () => {
        await brands.name(1);
        await db.outsideTransaction(() => brands.rename(1, 'Saab').then(() => brands.name(1)));
        expect(await brands.name(1)).toBe('Volvo');
      },
      { isolation: 'repeatable read' },
    );
    expect(await brands.name(1)).toBe('Saab');
  },
);

test('a caller that waits for a transaction gets what that left behind', async () => {
  let waiting;
  await rolledBack(async () => {
    await brands.rename(1, 'Draft');
    waiting = db.outsideTransaction(() => brands.name(1));
  });
  expect([await waiting, await brands.name(1)]).toEqual(['Volvo', 'Volvo']);
});

test('a slow read cannot bring back a flushed value', async () => {
  const { promise: hasRead, resolve: reportRead } = withResolvers();
  const { promise: mayReturn, resolve: letReturn } = withResolvers();
  const session = db.sessions.session();
  const run = session.run.bind(session);
  jest.spyOn(session, 'run').mockImplementationOnce(async (...args) => {
    const result = await run(...args);
    reportRead();
    await mayReturn;
    return result;
  });
  const slow = brands.name(1);
  await hasRead;
  await brands.rename(1, 'Saab');
  letReturn();
  expect([await slow, await brands.name(1)]).toEqual(['Volvo', 'Saab']);
});

function withResolvers() {
  let resolve;
  const promise = new Promise((settle) => (resolve = settle));
  return { promise, resolve };
}

test('a transaction that other code owns keeps the region unused until it has ended', async () => {
  const own = await fixture.borrow(source);
  await brands.name(1);
  await own.run(BEGIN);
  await db.withConnection(own.native, () => brands.rename(1, 'Saab'));
  if (supports('secondConnection')) expect(await brands.name(1)).toBe('Volvo');
  await own.run('commit');
  await own.release();
  expect([await brands.name(1), await cost(() => brands.name(1))]).toEqual(['Saab', 0]);
});

testWith('temporaryTables')('a unit of work keeps its temporary tables to itself', async () => {
  await db.unitOfWork(async () => {
    await db.execute("create temporary table brand as select 1 as brand_id, 'Temporary' as name");
    expect(await brands.name(1)).toBe('Temporary');
    await db.execute('drop table brand');
  });
  expect(await brands.name(1)).toBe('Volvo');
});

test('the whole context is part of the key, and so are dynamic names', async () => {
  let context;
  const mine = declared(
    ({ query }) => query('select $N{1} from brand where brand_id = $id').array().cache('brands'),
    {
      context: () => context,
    },
  );
  const read = async (given, column = 'name') => {
    context = given;
    let value;
    const statementCount = await cost(async () => ([value] = await mine.run(column)));
    return [value, statementCount];
  };
  expect(await read({ id: 1, tenant: 1 })).toEqual(['Volvo', 1]);
  expect(await read({ id: 1, tenant: 1 })).toEqual(['Volvo', 0]);
  expect(await read({ id: 1, tenant: '1' })).toEqual(['Volvo', 1]);
  expect(await read({ id: 2, tenant: 1 })).toEqual(['Fiat', 1]);
  expect(await read({ id: 2, tenant: 1 }, 'brand_id')).toEqual([2, 1]);
  for (const turn of [1, 2]) expect(await read({ id: 1, tenant: () => turn })).toEqual(['Volvo', 1]);
  const circular = { id: 1 };
  for (const bad of [
    Object.assign(circular, { circular }),
    { id: 1, mark: Symbol() },
    { id: 1, user: new (class User {})() },
  ])
    await expect(read(bad)).rejects.toThrow(/Give it data alone/);
});

test('a caller cannot change a cached result for others', async () => {
  await dao.createTables([Coin]);
  await dao.insert(make(Coin, { coinId: 1, face: Buffer.from('a'), struck: new Date(0) }));
  const coins = declared(({ query }) => query('select * from coin').entities(Coin).cache('coins'));
  const all = declared(({ query }) =>
    query('select * from brand order by 1').entities(Brand).cache('brands'),
  );
  for (let turn = 0; turn < 3; turn++) {
    const [[coin], list] = [await coins.run(), await all.run()];
    expect([coin.face.toString(), coin.struck.getTime(), list.length, list[0].name]).toEqual([
      'a',
      0,
      2,
      'Volvo',
    ]);
    expect(list[0]).toBeInstanceOf(Brand);
    coin.face.fill(0);
    coin.struck.setTime(1);
    list[0].name = 'Changed';
    list.pop();
  }
});

test('the least recently used results make way, and one past the bound is not kept', async () => {
  const echo = declared(({ query }) =>
    query(`select ${profile.sql.concat('$1', "''")} ${FROM_NOTHING}`)
      .scalar('string')
      .cache('texts', { maxBytes: 10_000 }),
  );
  const costs = [];
  for (const letter of 'abacab') costs.push(await cost(() => echo.run(letter.repeat(1000))));
  for (const letter of 'xx') costs.push(await cost(() => echo.run(letter.repeat(9000))));
  expect(costs).toEqual([1, 1, 0, 1, 0, 1, 1, 1]);
});

test('a result lasts no longer than its ttl', async () => {
  const brief = declared(({ query }) => query(NAME).cache('brands', { ttl: 1 }));
  await brief.run(1);
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(await cost(() => brief.run(1))).toBe(1);
});

test('a result expires for a caller that polls without ever yielding to a timer', async () => {
  const brief = declared(({ query }) => query(NAME).scalar('string').cache('brands', { ttl: 200 }));
  await brief.run(1);
  await db.update("update brand set name = 'Saab'");
  const end = performance.now() + 300;
  while (performance.now() < end) await brief.run(1);
  expect(await brief.run(1)).toBe('Saab');
});

test('a query that writes cannot be cached', async () => {
  await expect(
    declared(({ query }) => query('delete from part returning *').cache('a')).run(),
  ).rejects.toThrow(/cannot be cached/);
  expect(
    await declared(({ query }) =>
      query(`select (replace('a', 'a', 'b')) ${FROM_NOTHING}`).scalar('string').cache('a'),
    ).run(),
  ).toBe('b');
});
