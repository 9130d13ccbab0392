import { readFileSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { Column, Id, ManyToMany, ManyToOne } from 'stardust-orm';
import { migrateUp, newMigration } from 'stardust-orm/schema';
import { dao, db, fixture, folded, newDao, profile, supports, testWith, useDatabase } from '../..';
import * as dealers from '../../fixtures/models/dealers';
import {
  accept,
  doubleQuoted,
  entity,
  executeStandard,
  expectInStep,
  folder,
  inAnyCase,
  migrateTo,
  outcomeOfFailure,
  propose,
  useFolder,
  write,
} from './support';

useDatabase();
useFolder();

const id = Id('integer', { generated: 'identity' });
const model = Column('string', { length: 20 });
const car = (properties = {}, options = {}) => entity('Car', { id, model, ...properties }, options);
const cars = () => db.query('select * from car order by id');
const running = (sql: string) => sql.replace(/^--.*\n/gm, '').trim();

test('creates a whole model, after which there is nothing to write', async () => {
  await migrateTo([dealers.Car]);
  await expectInStep([dealers.Car]);
  expect(readdirSync(folder)).toHaveLength(1);
});

test('names files so that each comes after the last', async () => {
  write('99999999999998_future.sql', '');
  await migrateUp(dao, { dir: folder });
  expect(basename((await propose([car()], { name: '../Añadir: cars!' }))!.path)).toBe(
    '99999999999999_añadir_cars.sql',
  );
});

test('refuses while a migration is pending, whose changes it would repeat', async () => {
  await propose([car()], { name: 'cars' });
  await expect(propose([car()])).rejects.toThrow(/would repeat the changes of \d+_cars/);
});

describe('on a table with rows', () => {
  beforeEach(async () => {
    await dao.createTables([car()]);
    await db.execute("insert into car (model) values ('V70'); insert into car (model) values ('240')");
  });

  test('adds columns, relations, indexes and defaults, and widens a column', async () => {
    const Store = entity('Store', { storeId: id });
    const Car = car(
      {
        model: Column('string', { length: 40, nullable: true, unique: true, default: "'none'" }),
        doors: Column('integer', { default: '4' }),
        added: Column('timestamp', { default: 'current_timestamp' }),
        store: ManyToOne(() => Store, { onDelete: 'cascade' }),
        shownAt: ManyToMany(() => Store),
      },
      { indexes: [{ on: ['doors', 'added'], name: 'by_doors' }] },
    );
    expect((await migrateTo([Car])).heldBack).toEqual([]);
    await expectInStep([Car]);
    await db.execute(`insert into car ${profile.sql.defaultValues}`);
    expect(await cars()).toMatchObject([
      { model: 'V70', doors: 4 },
      { model: '240' },
      { id: 3, model: 'none' },
    ]);
    await expect(db.update("insert into car (model) values ('V70')")).rejects.toMatchObject({
      name: 'UniqueViolationError',
    });
    await expect(db.update('update car set store_id = 9')).rejects.toMatchObject({
      name: 'ForeignKeyViolationError',
    });
  });

  test('adds a plain column with one statement', async () => {
    const { sql } = await migrateTo([car({ note: Column('text', { nullable: true }) })]);
    expect(running(sql)).toBe(profile.expected.addColumn);
  });

  test('says that a required column needs values, and loses nothing when it gets none', async () => {
    expect((await propose([car({ doors: Column('integer') })]))!.sql).toContain(
      `NOTE: This fails if ${folded('car')} has rows`,
    );
    await expect(migrateUp(dao, { dir: folder })).rejects.toThrow(outcomeOfFailure());
    // Where the database would make values up, the column is added as nullable first.
    const added = supports('refusesUnfilledColumns') ? {} : { doors: null };
    expect(await cars()).toEqual([
      { id: 1, model: 'V70', ...added },
      { id: 2, model: '240', ...added },
    ]);
  });

  test('changes a default, and what a foreign key does on delete', async () => {
    const Store = entity('Store', { storeId: id });
    const version = (fallback, onDelete) =>
      car({ doors: Column('integer', { default: fallback }), store: ManyToOne(() => Store, { onDelete }) });
    await migrateTo([version('4', 'cascade')]);
    await migrateTo([version('5', 'set null')]);
    await expectInStep([version('5', 'set null')]);
    await db.execute(
      "insert into store values (1); insert into car (model, store_id) values ('S60', 1); delete from store",
    );
    expect((await cars())[2]).toMatchObject({ doors: 5, store_id: null });
  });

  test('drops its own index once no mapping has it, and leaves others alone', async () => {
    await db.execute('create index mine on car (id, model)');
    await migrateTo([car({ model: Column('string', { unique: true }) })]);
    const Car = car({ model: Column('string', { index: true }) });
    const [drop, ...rest] = running((await migrateTo([Car])).sql).split('\n');
    expect(drop).toMatch(inAnyCase(new RegExp(`^${profile.expected.dropIndex.source}$`)));
    expect(doubleQuoted(rest.join('\n'))).toMatch(
      inAnyCase(/^create index "car_model_ix_\w+" on "car" \("model"\);$/),
    );
    await expectInStep([Car]);
  });

  test.each([
    ['a dropped column', [entity('Car', { id })], /No property maps car.model. Dropping it loses/],
    ['a dropped table', [entity('Boat', { hull: Id('string') })], /No entity maps car. Dropping it loses/],
    [
      'a narrower column',
      [car({ model: Column('string', { length: 3 }) })],
      /from .*\(20( char)?\) to varchar2?\(3( char)?\) may lose/,
    ],
    ['a renamed column', [entity('Car', { id, title: model })], /car.model may have been renamed to title/],
    ['a renamed table', [entity('Vehicle', { id, model })], /car may have been renamed to vehicle/],
  ])('holds back %s, with the reason', async (_, entities, pattern) => {
    const reason = inAnyCase(pattern);
    const before = await cars();
    const { sql, heldBack } = await migrateTo(entities);
    expect(sql).toMatch(reason);
    expect(heldBack[0]).toMatch(reason);
    expect(await cars()).toEqual(before);

    await migrateTo(entities, reason);
    await expectInStep(entities);
  });

  test('keeps the values of a column whose rename is accepted, and then indexes it', async () => {
    const Car = entity('Car', { id, title: Column('string', { length: 20, unique: true }) });
    await migrateTo([Car], /renamed/);
    expect(await cars()).toEqual([
      { id: 1, title: 'V70' },
      { id: 2, title: '240' },
    ]);
    expect(running((await migrateTo([Car])).sql)).toMatch(/^create unique index/);
    await expectInStep([Car]);
  });

  test('offers a new column in the place of a rename', async () => {
    await migrateTo([entity('Car', { id, title: Column('string', { nullable: true }) })], /is a new column/);
    expect((await cars())[0]).toEqual({ id: 1, model: 'V70', title: null });
  });

  testWith('retypeFilledColumns')(
    'keeps the safe changes when the held-back ones beside them are accepted',
    async () => {
      const Store = entity('Store', { storeId: id });
      await migrateTo([
        car({ store: ManyToOne(() => Store), year: Column('string', { default: "'1999'" }) }),
      ]);
      const Car = car({
        model: Column('string', { length: 30, index: true }),
        year: Column('integer'),
        sold: Column('date', { nullable: true }),
      });
      const { path } = (await propose([Car, Store]))!;
      accept(path, /REVIEW/);
      write(basename(path), profile.sql.beforeRetype('car', 'year') + readFileSync(path, 'utf8'));
      await migrateUp(dao, { dir: folder });
      await expectInStep([Car, Store]);
      expect((await cars())[0]).toEqual({ id: 1, model: 'V70', year: 1999, sold: null });
    },
  );

  test('keeps a name with line breaks within its comment', async () => {
    await executeStandard('create table "a\ndrop table car;\r\n\rb" (x integer)');
    await migrateTo([car()]);
    expect(await cars()).toHaveLength(2);
  });

  test('leaves excluded tables and views alone', async () => {
    await db.execute('create table queue_jobs (x integer); create view names as select model from car');
    expect(await propose([car()], { exclude: ['queue_*'] })).toBeNull();
    const { sql } = (await propose([car(), entity('Names', { make: model })], { exclude: ['queue_*'] }))!;
    expect(sql).toContain(`The view ${folded('names')} does not fit Names in: make`);
    expect(running(sql)).toBe('');
  });

  test('leaves a change of key to a person', async () => {
    const { sql } = (await propose([entity('Car', { id: Column('integer'), model: Id('string') })]))!;
    expect(sql).toContain(
      `Car has the key (${folded('model')}), and ${folded('car')} has the primary key (${folded('id')}). Write the change of key here.`,
    );
  });
});

test('works in a schema of its own', async () => {
  const schema = await fixture.createSchema();
  const wider = (options) =>
    supports('comparableLobs') ? Column('text', options) : Column('string', { length: 99, ...options });
  for (const Car of [
    car(),
    car({ model: wider({ nullable: true, index: true }) }),
    car({ model: wider({ index: true }) }),
  ]) {
    const manager = newDao({ schema, entities: [Car] });
    await newMigration(manager, { dir: folder });
    await migrateUp(manager, { dir: folder });
    expect(await newMigration(manager, { dir: folder })).toBeNull();
  }
  expect(await db.queryFor('integer', `select count(*) from ${schema}.stardust_migrations`)).toBe(3);
});
