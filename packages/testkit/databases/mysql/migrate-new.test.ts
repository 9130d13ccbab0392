import { Column, DaoManager, Id, ManyToOne, OneToOne } from 'stardust-orm';
import { migrateUp, newMigration } from 'stardust-orm/schema';
import { dao, db, fixture, newDao, newExecutor, useDatabase } from '../..';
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
