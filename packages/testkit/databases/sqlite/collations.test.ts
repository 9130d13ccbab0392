import { Column, Id, ManyToMany, ManyToOne, OneToMany, OneToOne, defineEntity } from 'stardust-orm';
import { dao, db, useDatabase } from '../..';

useDatabase();

class Wing {}
class Hall {}
defineEntity(Wing, {
  properties: {
    code: Id('string'),
    halls: OneToMany(() => Hall, { mappedBy: 'wing' }),
    lobby: OneToOne(() => Hall, { mappedBy: 'lobbyOf' }),
    passages: ManyToMany(() => Hall, { mappedBy: 'exits' }),
  },
});
defineEntity(Hall, {
  properties: {
    id: Id('integer'),
    wing: ManyToOne(() => Wing, { joinColumn: 'wing_code' }),
    lobbyOf: OneToOne(() => Wing, { joinColumn: 'lobby_code' }),
    exits: ManyToMany(() => Wing, {
      joinTable: 'door',
      joinColumn: 'hall_id',
      inverseJoinColumn: 'wing_code',
    }),
  },
});

describe.each([
  ['ignores case and its foreign key does not', 'nocase', 'binary', ['A', 'B'], 'A'],
  ['minds case and its foreign key does not', 'binary', 'nocase', ['A', 'a'], 'a'],
])('a key that %s', (_, keyCollation, foreignCollation, codes, referred) => {
  beforeEach(async () => {
    const foreignKey = `text collate ${foreignCollation} references wing`;
    await db.execute(`
      create table wing (code text collate ${keyCollation} primary key);
      create table hall (id integer primary key, wing_code ${foreignKey}, lobby_code ${foreignKey});
      create table door (hall_id integer references hall, wing_code ${foreignKey});
      insert into wing values ('${codes[0]}'), ('${codes[1]}');
      insert into hall values (1, 'a', 'a');
      insert into door values (1, 'a')`);
  });

  describe.each([
    ['a join', (query, relation) => query.outerJoin(relation, 'r').list()],
    ['a fetch', (query, relation) => query.fetch(relation).list()],
    ['load', async (query, relation) => dao.load(await query.list(), relation)],
  ])('decides what refers to it in %s', (_, read) => {
    test.each(['halls', 'lobby', 'passages'])('of %s', async (relation) => {
      const wings = await read(dao.newQuery(Wing), relation);
      const owners = wings.filter((wing) => [wing[relation] ?? []].flat().length > 0);
      expect(owners.map(({ code }) => code)).toEqual([referred]);
    });

    test.each(['wing', 'lobbyOf', 'exits'])('of %s', async (relation) => {
      const [hall] = await read(dao.newQuery(Hall), relation);
      expect([hall[relation]].flat()).toEqual([{ code: referred }]);
    });
  });

  test('decides what refers to it in the filter of a change', async () => {
    expect(await dao.newDelete(Wing).filterBy('lobby.id is null').execute()).toBe(1);
    expect(await dao.newQuery(Wing).list()).toEqual([{ code: referred }]);
  });
});

test("a joined hierarchy's root key decides which subclass rows are its own", async () => {
  class Room {}
  class Suite extends Room {}
  defineEntity(Room, {
    inheritance: { strategy: 'joined' },
    properties: { code: Id('string'), floor: Column('integer') },
  });
  defineEntity(Suite, { properties: { beds: Column('integer') } });
  await db.execute(`
    create table room (code text collate nocase primary key, floor integer);
    create table suite (code text primary key references room, beds integer);
    insert into room values ('A', 3);
    insert into suite values ('a', 2)`);
  for (const Class of [Room, Suite]) {
    const [found] = await dao.newQuery(Class).list();
    expect(found).toBeInstanceOf(Suite);
    expect(found).toMatchObject({ floor: 3, beds: 2 });
  }
});

describe('a cascade to a child whose foreign key is in another case', () => {
  class Shelf {}
  class Book {}
  class Note {}
  defineEntity(Shelf, {
    properties: {
      code: Id('string'),
      books: OneToMany(() => Book, { mappedBy: 'shelf' }),
      notes: OneToMany(() => Note, { mappedBy: 'code' }),
    },
  });
  defineEntity(Book, { properties: { id: Id('integer'), shelf: ManyToOne(() => Shelf) } });
  defineEntity(Note, { properties: { id: Id('integer'), code: Column('string') } });

  const cascade = ['books', 'notes'];
  const shelves = () => dao.newQuery(Shelf).fetch('books').fetch('notes').orderBy('code').list();
  const stored = async (table) => (await db.query(`select code from ${table}`))[0].code;

  beforeEach(() =>
    db.execute(`
      create table shelf (code text collate nocase primary key);
      create table book (id integer primary key, code text references shelf);
      create table note (id integer primary key, code text references shelf);
      insert into shelf values ('abc'), ('xyz');
      insert into book values (1, 'ABC');
      insert into note values (1, 'ABC')`),
  );

  test('leaves that as it is, whether or not a property maps it', async () => {
    await dao.save(await shelves(), { cascade });
    expect([await stored('book'), await stored('note')]).toEqual(['ABC', 'ABC']);
  });

  test('writes a spelling that the caller has changed', async () => {
    const [shelf] = await shelves();
    shelf.notes[0].code = 'abc';
    await dao.save(shelf, { cascade });
    expect(await stored('note')).toBe('abc');
  });

  test('moves a child that is given to another parent', async () => {
    const [from, to] = await shelves();
    to.books.push(from.books.pop());
    await dao.save(to, { cascade });
    expect(await stored('book')).toBe('xyz');
  });
});
