import { Column, Entity, Id, QueryError, UnsupportedError, sql } from 'stardust-orm';
import { dao, db, make, useDatabase } from '../..';

useDatabase();

@Entity()
class Item {
  @Id('integer') id;
  @Column('string') name;
  @Column('integer', { nullable: true }) stock;
  @Column('text', { nullable: true }) body;
}

const items = () => dao.newQuery(Item);
const idsOf = async (query) => (await query.list()).map(({ id }) => id);

beforeEach(async () => {
  await dao.createTables([Item]);
  await dao.insert([
    make(Item, { id: 1, name: 'b', stock: 7 }),
    make(Item, { id: 2, name: 'c', stock: null }),
    make(Item, { id: 3, name: 'a', stock: 1 }),
  ]);
});

describe('a fragment', () => {
  test('joins texts with ||, and refuses it between conditions', async () => {
    expect(await idsOf(items().filterBy("name || '-' || upper(name || ?) = ?", 'x', 'b-BX'))).toEqual([1]);
    await expect(items().filterBy('id = 1 || id = 2').list()).rejects.toThrow(QueryError);
  });

  test('has names in double quotes or backticks', async () => {
    expect(await idsOf(items().filterBy('"name" = ? and `stock` = 7', 'b'))).toEqual([1]);
    await expect(items().filterBy('name = "b"').list()).rejects.toThrow(/Unknown column 'b'/);
  });

  test('divides whole numbers to a whole number, and others with all the digits of a double', async () => {
    const query = items()
      .filterById(1)
      .select('stock / 2 as whole', 'stock / 3.0 as fraction', 'stock div id as plain');
    expect(await query.first()).toEqual({ whole: 3, fraction: 7 / 3, plain: 7 });
    expect(await items().filterBy('id <> 2').select('avg(stock + id / 3) as mean').first()).toEqual({
      mean: 4.5,
    });
    expect(await items().select('avg(id * id) as mean').first()).toEqual({ mean: 14 / 3 });
  });

  test('refuses a division whose kind it cannot tell', async () => {
    await expect(items().filterBy('ascii(name) / 2 = 48').list()).rejects.toThrow(UnsupportedError);
    expect(await idsOf(items().filterBy('ascii(name) / 2.0 = 48.5'))).toEqual([3]);
  });

  test('groups by an expression that has a parameter', async () => {
    const groups = items()
      .select(sql`id % ${2} as parity`, 'count(*) as size')
      .groupBy('parity');
    expect(await groups.having('parity >= 0').orderBy('parity desc nulls first').list()).toEqual([
      { parity: 1, size: 2 },
      { parity: 0, size: 1 },
    ]);
    expect(
      await items()
        .select(sql`id % ${2} as parity`)
        .distinct()
        .orderBy('parity')
        .listOf('integer'),
    ).toEqual([0, 1]);
  });

  test('repeats a grouped expression in having and orderBy', async () => {
    const groups = items().select('id % 2 as parity', 'count(*) as total').groupBy('id % 2');
    expect(
      await groups
        .having('id % 2 >= 0')
        .orderBy(sql`id % 2 desc nulls first`)
        .list(),
    ).toEqual([
      { parity: 1, total: 2 },
      { parity: 0, total: 1 },
    ]);
  });
});

test.each([
  ['stock nulls last', [3, 1, 2]],
  ['stock nulls first', [2, 3, 1]],
  ['stock desc nulls first', [2, 1, 3]],
  ['stock desc nulls last', [1, 3, 2]],
])('the order %s holds in a list and in pages', async (order, ids) => {
  expect(await idsOf(items().orderBy(order))).toEqual(ids);
  const { next } = await items().orderBy(order).page({ size: 1 });
  expect((await items().orderBy(order).page({ size: 2, after: next })).list.map(({ id }) => id)).toEqual(
    ids.slice(1),
  );
});

test('an order looks past the first kilobyte of a text', async () => {
  await dao.newUpdate(Item).set('body = ? || name', 'x'.repeat(5000)).all().execute();
  expect(await idsOf(items().orderBy('body'))).toEqual([3, 1, 2]);
});

test('a subquery with a limit can stand in IN', async () => {
  expect(
    await idsOf(items().filterBy('id in (?)', items().orderBy('name').maxResults(2)).orderBy('id')),
  ).toEqual([1, 3]);
  await expect(db.query('select 1 from item where id in (select id from item limit 1)')).rejects.toThrow(
    /select \* from/,
  );
});

test('a list may be longer than the protocol has placeholders', async () => {
  const names = ['a', "it's \\", ...Array.from({ length: 70_000 }, (_, at) => `n${at}`)];
  await dao.insert(make(Item, { id: 4, name: "it's \\" }));
  expect(await idsOf(items().filterBy('name in (?)', names).orderBy('id'))).toEqual([3, 4]);
  expect(await items().filterBy('name not in (?)', names.slice(0, 3000)).count()).toBe(2);
});

describe('own SQL', () => {
  const byName = () => items().backedBySql('select * from item order by name desc');

  test('keeps its order as it is, under a filter and in a page', async () => {
    expect(await idsOf(byName())).toEqual([2, 1, 3]);
    expect(await idsOf(byName().filterBy('id > 0'))).toEqual([2, 1, 3]);
    expect(await idsOf(byName().firstResult(1))).toEqual([1, 3]);
  });

  test.each([
    'select * from item order by name desc for update',
    'select * from item order by name desc lock in share mode',
    '(select * from item order by name desc)',
  ])('keeps the order of %s', async (own) => {
    await dao.transaction(async () => {
      expect(await idsOf(items().backedBySql(own))).toEqual([2, 1, 3]);
      expect(await idsOf(items().backedBySql(own).filterBy('id > 1'))).toEqual([2, 3]);
    });
  });

  test('recurses past a thousand steps, and joins more than a kilobyte of text', async () => {
    const steps = 'with recursive steps (n) as (select 1 union all select n + 1 from steps where n < 3000)';
    expect(
      await db.query(`${steps} select count(*) as size, length(group_concat('x')) as length from steps`),
    ).toEqual([{ size: 3000, length: 5999 }]);
  });

  test('is refused under forUpdate, which would lock nothing, and can lock by itself', async () => {
    await dao.transaction(async () => {
      await expect(byName().forUpdate().list()).rejects.toThrow(UnsupportedError);
      expect(await idsOf(items().backedBySql('select * from item order by id limit 1 for update'))).toEqual([
        1,
      ]);
      const free = () => dao.transaction(() => idsOf(items().orderBy('id').forUpdate({ skipLocked: true })));
      expect(await db.outsideTransaction(free)).toEqual([2, 3]);
    });
  });
});

test.each([
  ["enum('9', 'small', '3', 'large')", ['3', 'large', 'small', '9', 'small'], [4, 3, 5, 1, 2]],
  ["set('z', 'a')", ['a', 'z,a', 'z', '', 'a'], [4, 3, 1, 5, 2]],
  ['varchar(9)', ['3', 'large', 'small', '9', '10'], [5, 1, 4, 2, 3]],
])('pages follow the order of a column of %s', async (type, names, expected) => {
  await db.execute('delete from item');
  await db.execute(`alter table item modify name ${type} not null`);
  await dao.insert(names.map((name, at) => make(Item, { id: at + 1, name })));
  for (const query of [items(), items().backedBySql('select * from item')]) {
    const ids = [];
    for (let after; after !== null;) {
      const { list, next } = await query.orderBy('name').page({ size: 2, after });
      ids.push(...list.map(({ id }) => id));
      after = next;
    }
    expect(ids).toEqual(expected);
  }
});

describe('a JSON column', () => {
  @Entity()
  class Setting {
    @Id('integer') id;
    @Column('json', { columnType: 'json', nullable: true }) body;
  }
  const settings = () => dao.newQuery(Setting).orderBy('id');

  beforeEach(async () => {
    await dao.createTables([Setting]);
    const bodies = [{ v: 0 }, { v: 'é😀' }, { v: 3 }, null];
    await dao.insert(bodies.map((body, at) => make(Setting, { id: at + 1, body })));
  });

  test('is compared with each document of a list', async () => {
    expect(await idsOf(settings().filterBy('body in (?)', [{ v: 0 }, { v: 'é😀' }]))).toEqual([1, 2]);
    expect(await idsOf(settings().filterBy('body not in (?)', [{ v: 0 }, { v: 'é😀' }]))).toEqual([3]);
    expect(await idsOf(settings().filterBy('body in (?)', []))).toEqual([]);
  });

  test('has no word that equals the number 0', async () => {
    expect(await idsOf(settings().filterBy("json_value(body, '$.v') = ?", 0))).toEqual([1]);
    expect(await idsOf(settings().filterBy("json_value(body, '$.v') = 0"))).toEqual([1]);
    expect(await idsOf(settings().filterBy("json_value(body, '$.v') < 10"))).toEqual([1, 3]);
  });

  test('gives whole pages in its order, or refuses them', async () => {
    const query = dao.newQuery(Setting).filterBy('id < 4').orderBy('body');
    const { next } = await query.page({ size: 1 });
    const rest = query.page({ size: 5, after: next });
    if (db.dialect.name === 'MySQL') await expect(rest).rejects.toThrow(UnsupportedError);
    else expect((await rest).list.map(({ id }) => id)).toEqual([1, 3]);
  });
});

test.each([["name || '' = ?", 0], ['trim(name) = 0'], ["name || 'x' in (0, 1)"]])(
  'a computed word equals no number in %s',
  async (condition, ...values) => {
    expect(await idsOf(items().filterBy(condition, ...values))).toEqual([]);
  },
);

describe('a template', () => {
  test('refuses an assignment that would read a new value', async () => {
    const update = (sets) => dao.template(`update $T{Item i} set ${sets} where $i.id = 1`).update();
    await expect(update('$i.stock = $i.stock + 1, $i.body = ($i.stock)')).rejects.toThrow(UnsupportedError);
    await update('$i.body = $i.stock, $i.stock = $i.stock + 1');
    expect(await dao.get(Item, 1)).toMatchObject({ stock: 8, body: '7' });
  });

  test('inserts into a table that has an alias', async () => {
    await dao.template("insert into $T{Item i} ($C{i.id, i.name}) values (4, 'd')").update();
    expect(await dao.get(Item, 4)).toMatchObject({ name: 'd' });
  });
});
