import { Column, Entity, Id, Inheritance, ManyToOne, MappingError, sql } from 'stardust-orm';
import { dao, db, make, useDatabase } from '../..';

useDatabase();

describe('in one table', () => {
  @Entity()
  class Link {
    @Id('integer') id;
    @Column('integer') weight;
    @Column('json', { nullable: true }) extra;
    @ManyToOne(() => Link, { joinColumn: 'parent_id', onDelete: 'cascade' }) parent;
  }

  const links = () => dao.newQuery(Link);
  const weights = () => links().orderBy('id').select('weight').listOf('integer');

  beforeEach(async () => {
    await dao.createTables([Link]);
    let parent = null;
    await dao.insert([1, 2, 3].map((id) => (parent = make(Link, { id, weight: 10 * id, parent }))));
  });

  test('a path reads the old value of another row', async () => {
    expect(
      await dao.newUpdate(Link).set('weight = parent.weight').filterBy('parent is not null').execute(),
    ).toBe(2);
    expect(await weights()).toEqual([10, 10, 20]);
  });

  test.each([
    ['a builder', () => links().filterBy('id <= l.id').select('sum(weight)')],
    ['a subselect', () => sql`select sum(o.weight) from link o where o.id <= l.id`],
  ])('%s reads the old values', async (_, total) => {
    await dao.newUpdate(Link, 'l').set('weight = (?)', total()).all().execute();
    expect(await weights()).toEqual([10, 30, 60]);
  });

  test('a delete counts the rows that its own cascade reaches first', async () => {
    expect(await dao.newDelete(Link).filterBy('id < 3').execute()).toBe(2);
    expect(await weights()).toEqual([]);
  });

  test('the delete of a list counts them too', async () => {
    expect(await dao.delete(await links().list())).toBe(3);
  });

  test("an object's values may be SQL and builders", async () => {
    const set = (values) => dao.newUpdate(Link).set(values).filterById(1).execute();
    await set({ weight: links().select('max(weight)'), extra: sql.value('json', [1]) });
    await set({ weight: sql`weight + ${1}` });
    expect(await dao.get(Link, 1)).toMatchObject({ weight: 31, extra: [1] });
    await expect(set({ 'weight" = 0, "id': sql`1` })).rejects.toThrow('has no property');
  });

  test('SQL in an entity is not stored as a JSON value', async () => {
    await expect(dao.update(make(Link, { id: 1, extra: sql`null` }))).rejects.toThrow('is a piece of SQL');
  });
});

describe('across tables', () => {
  test('a path through a to-one reads the old value', async () => {
    @Entity()
    @Inheritance('joined')
    class Person {
      @Id('integer') id;
      @Column('string') name;
    }
    @Entity()
    class Pupil extends Person {
      @Column('string', { nullable: true }) note;
      @ManyToOne(() => Person, { joinColumn: 'tutor_id' }) tutor;
    }
    await dao.createTables([Person]);
    const tutor = make(Pupil, { id: 1, name: 'Ann' });
    await dao.insert([tutor, make(Pupil, { id: 2, name: 'Bob', tutor })]);
    await dao.newUpdate(Pupil).set("note = tutor.name, name = 'gone'").all().execute();
    expect(await dao.get(Pupil, 2)).toMatchObject({ name: 'gone', note: 'Ann' });
  });

  test('a subquery that would see some tables changed is refused', async () => {
    @Entity({ abstract: true })
    @Inheritance('table-per-class')
    class Account {
      @Id('integer') id;
      @Column('integer') balance;
    }
    @Entity()
    class Saving extends Account {}
    @Entity()
    class Checking extends Account {}
    await dao.createTables([Account]);
    await dao.insert([make(Saving, { id: 1, balance: 10 }), make(Checking, { id: 2, balance: 10 })]);
    const raise = (by) => dao.newUpdate(Account).set('balance = balance + ?', by).all().execute();
    await expect(raise(dao.newQuery(Account).select('sum(balance)'))).rejects.toThrow(
      "read each other's columns",
    );
    expect(await raise(1)).toBe(2);
  });

  test("a cascade from the root's relation deletes all of an entity", async () => {
    @Entity()
    @Inheritance('joined')
    class Person {
      @Id('integer') id;
      @ManyToOne(() => Person, { joinColumn: 'tutor_id', onDelete: 'cascade' }) tutor;
    }
    @Entity()
    class Pupil extends Person {}
    await dao.createTables([Person]);
    const tutor = make(Person, { id: 1 });
    await dao.insert([tutor, make(Pupil, { id: 2, tutor })]);
    await dao.delete(tutor);
    expect(await db.query('select * from pupil')).toEqual([]);
  });

  test('a cascade that would delete half of an entity is refused', async () => {
    @Entity()
    @Inheritance('joined')
    class Person {
      @Id('integer') id;
    }
    @Entity()
    class Pupil extends Person {
      @ManyToOne(() => Person, { joinColumn: 'tutor_id', onDelete: 'cascade' }) tutor;
    }
    await expect(dao.createTables([Pupil])).rejects.toThrow(MappingError);
  });
});

test('a change that finds its rows first reaches those of a class with a table of its own', async () => {
  @Entity({ abstract: true })
  @Inheritance('table-per-class')
  class Plant {
    @Id('integer') id;
    @Column('integer') height;
  }
  @Entity()
  class Shoot extends Plant {
    @ManyToOne(() => Shoot, { joinColumn: 'stem_id', onDelete: 'cascade' }) stem;
  }
  await dao.createTables([Plant]);
  const stem = make(Shoot, { id: 1, height: 5 });
  await dao.insert([stem, make(Shoot, { id: 2, height: 1, stem })]);
  expect(await dao.newUpdate(Shoot).set({ height: 2 }).filterBy('stem.height = 5').execute()).toBe(1);
  expect(await dao.newDelete(Shoot).filterBy('height = 2').execute()).toBe(1);
  expect(await dao.newQuery(Shoot).list()).toMatchObject([{ id: 1 }]);
});
