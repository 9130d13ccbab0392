import { Column, DaoManager, Id, ManyToOne, OneToOne, UnsupportedError } from 'stardust-orm';
import { migrateUp, newMigration } from 'stardust-orm/schema';
import { dao, db, fixture, newDao, newExecutor, supports, useDatabase } from '../..';
import {
  accept,
  entity,
  expectInStep,
  folder,
  migrateTo,
  propose,
  useFolder,
} from '../../conformance/schema/support';

useDatabase();
useFolder();

const id = Id('integer');
const car = (properties = {}, options = {}) => entity('Car', { id, ...properties }, options);

/** Once a column has named its collation, MySQL also shows the character set that this implies. */
async function definition() {
  const [text] = await db.query('show create table car', (row) => row.get(1, 'text'));
  return text.replaceAll('CHARACTER SET utf8mb4 COLLATE', 'COLLATE');
}

describe('a changed column', () => {
  test.each([
    [
      "varchar(9) character set latin1 collate latin1_german1_ci default 'it''s \\\\ é' comment 'a, ''b'' not null'",
      'string',
    ],
    ['timestamp(3) default current_timestamp(3) on update current_timestamp(3)', 'timestamp'],
    ['int(5) unsigned zerofill default 7 invisible', 'integer'],
    ["varchar(9) default (concat('a', 'b''c')) check (value <> 'null')", 'string'],
    ["enum('a)', 'b,c') default 'b,c'", 'string'],
    ["bit(3) default b'101'", 'integer'],
    ["json default ('[]')", 'json'],
  ])('keeps the rest of %s', async (sql, type) => {
    await db.execute(`create table car (id int primary key, value ${sql})`);
    const before = await definition();
    for (const nullable of [false, true]) {
      const Car = car({ value: Column(type as never, { nullable }) });
      expect((await migrateTo([Car])).heldBack).toEqual([]);
      await expectInStep([Car]);
    }
    expect(await definition()).toBe(before);
  });

  test('keeps defaults that the server shows inexactly', async () => {
    await db.execute(
      "create table car (id int primary key, a varbinary(3) default x'00ff27', b text default ('杏😀\\n'))",
    );
    await migrateTo([car({ a: Column('bytes'), b: Column('text') })]);
    await db.execute('insert into car (id) values (1)');
    expect(await db.query('select hex(a) as a, b from car')).toEqual([{ a: '00FF27', b: '杏😀\n' }]);
  });

  test('is held back where the server hides some of its characters', async () => {
    await db.execute("create table car (id int primary key, mood enum('😀', 'sad'))");
    expect((await propose([car({ mood: Column('string') })])).heldBack).toEqual([
      expect.stringContaining('a ? may stand for a character'),
    ]);
  });

  test('keeps its counter, its collation and its formula with a new type', async () => {
    await db.execute(`create table car (id int auto_increment primary key comment 'key',
      vin varchar(9) collate utf8mb4_unicode_ci not null default 'x', next int as (length(vin) + 1) stored)`);
    const Car = entity('Car', {
      id: Id('bigint', { generated: 'identity' }),
      vin: Column('text'),
      next: Column('bigint', { nullable: true, insertable: false, updatable: false }),
    });
    await migrateTo([Car]);
    await expectInStep([Car]);
    await db.execute('insert into car () values ()');
    expect(await db.query("select * from car where vin = 'X'")).toEqual([{ id: 1, vin: 'x', next: 2 }]);
    expect(await definition()).toContain("COMMENT 'key'");
  });

  test('is still set on update when it gets more digits', async () => {
    await db.execute(
      'create table car (id int primary key, at datetime not null default now() on update now())',
    );
    await migrateTo([car({ at: Column('timestamp', { columnType: 'datetime(3)' }) })], /REVIEW/);
    expect(await definition()).toMatch(
      /datetime\(3\) NOT NULL DEFAULT current_timestamp\(3\) ON UPDATE current_timestamp\(3\)/i,
    );
  });

  test('keeps a safe change when a held-back one follows it', async () => {
    await db.execute('create table car (id int primary key, vin varchar(9) not null)');
    const Car = car({ vin: Column('string', { length: 5, nullable: true }) });
    await migrateTo([Car], /REVIEW/);
    await expectInStep([Car]);
  });

  test('keeps its index when it becomes text', async () => {
    await dao.createTables([car({ note: Column('string', { index: true }) })]);
    const Car = car({ note: Column('text', { index: true }) });
    await migrateTo([Car]);
    await expectInStep([Car]);
  });

  test('keeps the order, the prefixes and the comment of an index that it outgrows', async () => {
    await db.execute(`create table car (id int primary key, a varchar(9) not null, b varchar(9) not null,
      c varchar(50) not null, key by_all (c(3) desc, a desc, b) comment 'why')`);
    const Car = car({ a: Column('text'), b: Column('text'), c: Column('string') });
    await migrateTo([Car]);
    await expectInStep([Car]);
    expect(await definition()).toContain("KEY `by_all` (`c`(3) DESC,`a`(255) DESC,`b`(255)) COMMENT 'why'");
  });

  test('stays unique as text, or is refused with what to do instead', async () => {
    await db.execute('create table car (id int primary key, vin varchar(9) not null unique)');
    const Car = car({ vin: Column('text', { unique: true }) });
    if (!supports('uniqueLobs'))
      return await expect(propose([Car])).rejects.toThrow(
        /car.vin: .* a unique index holds .* Use 'string'.* drop it in an earlier migration/,
      );
    await migrateTo([Car]);
    await expectInStep([Car]);
  });

  test('may fill a key by the size of its own characters, and no more', async () => {
    await db.execute('create table car (id varchar(9) primary key) character set latin1');
    const sized = (length: number) => [entity('Car', { id: Id('string', { length }) })];
    await expect(propose(sized(3073))).rejects.toThrow(UnsupportedError);
    await migrateTo(sized(3072));
    await expectInStep(sized(3072));
  });

  test('is read whole under any SQL mode, which stays as it was', async () => {
    await db.execute("create table car (id int primary key, vin varchar(9) comment 'kept')");
    const single = newExecutor({ poolSize: 1 });
    await single.unitOfWork(async () => {
      await single.execute("set sql_mode = 'ANSI', sql_quote_show_create = 0");
      const manager = new DaoManager(single, { entities: [car({ vin: Column('string') })] });
      expect((await newMigration(manager, { dir: folder })).sql).toContain("not null COMMENT 'kept'");
      expect(await single.queryFor('string', 'select @@sql_mode')).toContain('ANSI_QUOTES');
    });
  });
});

test('defaults with escapes, emoji and quotes show no drift', async () => {
  const text = (fallback: string) => Column('string', { default: fallback });
  const Car = car({
    a: text("'a\\nb'"),
    b: text("'it\\'s \\\\'"),
    c: text("'😀'"),
    d: Column('text', { default: "'it''s 😀'" }),
    e: Column('bytes', { length: 3, default: "'abc'" }),
  });
  await dao.createTables([Car]);
  await expectInStep([Car]);
});

test('a required column gets no made-up values, and can be filled before the next run', async () => {
  await db.execute('create table car (id int primary key); insert into car values (1)');
  const Car = car({ doors: Column('integer') });
  await expect(migrateTo([Car])).rejects.toThrow('Statement 2');
  await db.update('update car set doors = 4');
  await migrateUp(dao, { dir: folder });
  await expectInStep([Car]);
});

test.each([
  ['is new', ''],
  ['was nullable', ', sold timestamp null'],
])('a required TIMESTAMP that %s does not get the current time', async (_, column) => {
  await db.execute(`create table car (id int primary key${column}); insert into car (id) values (1)`);
  const Car = car({ sold: Column('timestamptz', { columnType: 'timestamp' }) });
  await expect(migrateTo([Car])).rejects.toThrow('must hold no NULL');
  expect(await db.query('select sold from car')).toEqual([{ sold: null }]);
  await db.update("update car set sold = '2020-01-01'");
  await migrateUp(dao, { dir: folder });
  await expectInStep([Car]);
  expect(await definition()).not.toContain('CHECK');
});

describe('a foreign key', () => {
  const Store = entity('Store', { id });
  const joinColumn = 'store_id';

  test.each([
    ['int unsigned', 'integer'],
    ['varchar(9) character set latin1', 'string'],
  ])('takes the type %s of its target', async (sqlType, type) => {
    await db.execute(`create table store (id ${sqlType} primary key); create table car (id int primary key)`);
    const Target = entity('Store', { id: Id(type as never) });
    const store = ManyToOne(() => Target, { joinColumn });
    const entities = [Target, car({ store }), entity('Boat', { id, store })];
    await migrateTo(entities);
    await expectInStep(entities);
  });

  test('keeps its name and its ON UPDATE when it is replaced', async () => {
    await db.execute(`create table store (id int primary key); create table car (id int primary key, store_id int,
      constraint sold_at foreign key (store_id) references store (id) on update cascade)`);
    await migrateTo([car({ store: ManyToOne(() => Store, { joinColumn, onDelete: 'cascade' }) })]);
    expect(await definition()).toMatch(/CONSTRAINT `sold_at` .* ON DELETE CASCADE ON UPDATE CASCADE/);
  });

  const linked = (sqlType: string, actions = '') =>
    db.execute(`create table store (id ${sqlType} primary key); create table car (id int primary key, store_id ${sqlType},
      constraint sold_at foreign key (store_id) references store (id) ${actions});
      insert into store values ('1'); insert into car values (1, '1')`);

  test.each([
    ['int', Id('bigint')],
    ['varchar(9)', Id('string', { length: 100 })],
  ])('stays as it is while both of its ends grow from %s', async (sqlType, key) => {
    await linked(sqlType, 'on delete set null on update cascade');
    const constraint = async () => /CONSTRAINT.*/.exec(await definition())[0];
    const before = await constraint();
    const Wide = entity('Store', { id: key });
    const store = ManyToOne(() => Wide, { joinColumn });
    const entities = [car({ store }), Wide, entity('Boat', { id, store })];
    expect((await migrateTo(entities)).heldBack).toEqual([]);
    await expectInStep(entities);
    expect(await constraint()).toBe(before);
    expect(await db.query('select id from car join store using (id) where store_id = id')).toHaveLength(1);
  });

  test('is added after its target has grown', async () => {
    await db.execute('create table store (id int primary key); create table car (id int primary key)');
    const Wide = entity('Store', { id: Id('bigint') });
    const entities = [car({ store: ManyToOne(() => Wide, { joinColumn }) }), Wide];
    await migrateTo(entities);
    await expectInStep(entities);
  });

  test('of an excluded table holds back every column that it is linked to', async () => {
    await linked('int');
    await db.execute('create table van (id int, constraint kept_at foreign key (id) references store (id))');
    const Wide = entity('Store', { id: Id('bigint') });
    const { heldBack, sql } = await propose([car({ store: ManyToOne(() => Wide, { joinColumn }) }), Wide], {
      exclude: ['van'],
    });
    expect(heldBack.toSorted()).toEqual([
      expect.stringMatching(/^Changing car.store_id .* Drop sold_at of car first/),
      expect.stringMatching(/^Changing store.id .* Drop sold_at of car, kept_at of van first/),
    ]);
    expect(sql).not.toMatch(/^alter/m);
  });

  test('holds back a change of only one of its ends', async () => {
    await linked('int');
    const { heldBack } = await propose([Store, car({ storeId: Column('bigint', { nullable: true }) })]);
    expect(heldBack).toEqual([expect.stringContaining('give both ends the new type')]);
  });

  test('stops setting NULL before its column is required', async () => {
    await linked('int', 'on delete set null');
    const store = ManyToOne(() => Store, { joinColumn, nullable: false, onDelete: 'cascade' });
    await migrateTo([Store, car({ store })]);
    await expectInStep([Store, car({ store })]);
  });

  test.each(['car', 'store'])('is not written where %s has an engine without them', async (table) => {
    await db.execute(`create table store (id int primary key); create table car (id int primary key, store_id int);
      alter table ${table} engine = MyISAM`);
    const { heldBack, sql } = await propose([Store, car({ store: ManyToOne(() => Store, { joinColumn }) })]);
    expect(heldBack).toEqual([expect.stringContaining(`${table} is stored by MyISAM`)]);
    expect(sql).not.toContain('add foreign key');
  });

  test('gets another index when the one that it needs goes', async () => {
    await dao.createTables([Store, car({ store: OneToOne(() => Store, { joinColumn }) })]);
    const entities = [Store, car({ store: ManyToOne(() => Store, { joinColumn }) })];
    await migrateTo(entities);
    await expectInStep(entities);
    await db.execute('insert into store values (1)');
    expect(await db.update('insert into car values (1, 1), (2, 1)')).toBe(2);
  });
});

test('dropped columns take their indexes and foreign keys along, and leave no narrower unique index', async () => {
  await db.execute(`create table store (id int primary key);
    create table car (id int primary key, store_id int, a int, b int, unique (store_id, a, b),
      foreign key (store_id) references store (id), foreign key (b) references store (id));
    insert into store values (1); insert into car values (1, 1, 1, 1), (2, 1, 2, 1)`);
  const entities = [entity('Store', { id }), car({ storeId: Column('integer', { nullable: true }) })];
  await migrateTo(entities, /No property maps/);
  await expectInStep(entities);
  expect(await db.update('insert into car values (3, 1)')).toBe(1);
  await expect(db.update('insert into car values (4, 9)')).rejects.toMatchObject({
    name: 'ForeignKeyViolationError',
  });
});

test('a renamed table stays in its database', async () => {
  const schema = await fixture.createSchema();
  await db.execute(`create table ${schema}.cars (id int primary key)`);
  const manager = newDao({ schema, entities: [car()] });
  accept((await newMigration(manager, { dir: folder })).path, /renamed/);
  await migrateUp(manager, { dir: folder });
  expect(await db.query(`select * from ${schema}.car`)).toEqual([]);
});
