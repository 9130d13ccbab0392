import {
  Column,
  Entity,
  Id,
  Inheritance,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  UniqueViolationError,
} from 'stardust-orm';
import { assertSchema, checkSchema } from 'stardust-orm/schema';
import { dao, make, newDao, profile, useDatabase } from '../..';
import { entity, executeStandard, expectInStep, migrateTo, propose, useFolder } from './support';

useDatabase();
useFolder();

const check = (entities, options?) => checkSchema(newDao({ entities }), options);
const failsUnder = async (entities) => ({
  plain: !(await check(entities)).ok,
  strict: !(await check(entities, { strict: true })).ok,
  exact: !(await check(entities, { exact: true })).ok,
});
const kindsOf = async (entities) => (await check(entities)).problems.map(({ kind }) => kind);

describe('a foreign key to other columns than the key', () => {
  const code = Column('integer', { unique: true });
  beforeEach(() =>
    executeStandard(`
      create table store (id integer primary key, code integer not null unique);
      create table car (id integer primary key, store_code integer references store (code));
      create table store_car (store_code integer references store (code), car_id integer references car (id))`),
  );

  test('is reported for a to-one, and holds back a migration', async () => {
    const Store = entity('Store', { id: Id('integer'), code });
    const Car = entity('Car', {
      id: Id('integer'),
      store: ManyToOne(() => Store, { joinColumn: 'store_code' }),
    });
    expect(await kindsOf([Car])).toEqual(['reference']);
    expect(await failsUnder([Car])).toEqual({ plain: false, strict: true, exact: true });
    expect((await propose([Car], { exclude: ['store_car'] })).heldBack).toEqual([
      expect.stringContaining('Car.store matches'),
    ]);
  });

  test('is reported for a collection over a plain property, and for a join table', async () => {
    const Car = entity('Car', { id: Id('integer'), storeCode: Column('integer', { nullable: true }) });
    const Store = entity('Store', {
      id: Id('integer'),
      code,
      cars: OneToMany(() => Car, { mappedBy: 'storeCode' }),
      shown: ManyToMany(() => Car, { joinColumn: 'store_code', inverseJoinColumn: 'car_id' }),
    });
    expect(await kindsOf([Store])).toEqual(['reference', 'reference']);
  });
});

test('join columns in another order than the key are reported', async () => {
  const Lot = entity('Lot', { a: Id('integer'), b: Id('integer') });
  const bid = (joinColumn) => entity('Bid', { id: Id('integer'), lot: ManyToOne(() => Lot, { joinColumn }) });
  await dao.createTables([Lot, bid(['x', 'y'])]);
  expect([await kindsOf([bid(['x', 'y'])]), await kindsOf([bid(['y', 'x'])])]).toEqual([[], ['reference']]);
});

test('a missing unique index fails a check only under exact', async () => {
  const book = (unique) => entity('Book', { id: Id('integer'), title: Column('string', { unique }) });
  await dao.createTables([book(false)]);
  expect(await kindsOf([book(true)])).toEqual(['index']);
  expect(await failsUnder([book(true)])).toEqual({ plain: false, strict: false, exact: true });
  await expect(assertSchema(newDao({ entities: [book(true)] }), { exact: true })).rejects.toThrow(
    'no unique index on (title)',
  );
  await migrateTo([book(true)]);
  await expectInStep([book(true)]);
});

test('a columnType with a collation shows no drift from its own table', async () => {
  const columnType = profile.types.collatedText;
  const Reader = entity('Reader', { id: Id('integer'), login: Column('string', { columnType }) });
  await dao.createTables([Reader]);
  await expectInStep([Reader]);
});

test("sibling classes' one-to-ones in one column are each unique within their own family", async () => {
  @Entity()
  class Desk {
    @Id('integer') deskId;
  }
  @Entity()
  @Inheritance('single-table')
  class Worker {
    @Id('integer') workerId;
  }
  @Entity()
  class DayWorker extends Worker {
    @OneToOne(() => Desk) desk;
  }
  @Entity()
  class Intern extends DayWorker {}
  @Entity()
  class NightWorker extends Worker {
    @OneToOne(() => Desk) desk;
  }
  await migrateTo([Worker]);
  await expectInStep([Worker]);
  const desk = await dao.insert(make(Desk, { deskId: 1 }));
  await dao.insert([make(DayWorker, { workerId: 1, desk }), make(NightWorker, { workerId: 2, desk })]);
  await dao.insert([make(DayWorker, { workerId: 3 }), make(DayWorker, { workerId: 4 })]);
  for (const Class of [DayWorker, Intern, NightWorker])
    await expect(dao.insert(make(Class, { workerId: 5, desk }))).rejects.toThrow(UniqueViolationError);
});
