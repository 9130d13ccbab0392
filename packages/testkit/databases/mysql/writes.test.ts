import {
  Column,
  Entity,
  ForeignKeyViolationError,
  Id,
  ManyToOne,
  OptimisticLockError,
  UniqueViolationError,
  UnsupportedError,
  Version,
} from 'stardust-orm';
import { dao, db, make, statementsOf, useDatabase } from '../..';

useDatabase();

@Entity()
class Member {
  @Id('integer', { generated: 'identity' }) id;
  @Column('string', { unique: true }) email;
  @Column('string', { unique: true, nullable: true }) handle;
  @Column('string', { default: "'basic'" }) plan;
  @Version() version;
}

const member = (email, more = {}) => make(Member, { email, ...more });
const members = () => dao.newQuery(Member).orderBy('id').list();
const count = (size) => Array.from({ length: size }, (_, at) => at);

describe('generated values', () => {
  beforeEach(() => dao.createTables([Member]));

  test('are read back for many rows in a few statements, whatever the step between keys', async () => {
    const given = count(50).map((at) => member(`m${at}`));
    const statements = await db.unitOfWork(async () => {
      await db.execute('set auto_increment_increment = 7, auto_increment_offset = 3');
      return await statementsOf(() => dao.insert(given));
    });
    expect(given.slice(0, 2)).toMatchObject([{ id: 3, plan: 'basic' }, { id: 10 }]);
    expect(given).toEqual(await members());
    expect(statements.length).toBeLessThanOrEqual(6);
  });

  test('are right where some rows bring their own keys', async () => {
    const given = await dao.insert([
      member('a'),
      member('b', { id: 50 }),
      member('c'),
      member('d', { id: 7 }),
      member('e'),
    ]);
    expect(given.toSorted((a, b) => a.id - b.id)).toEqual(await members());
  });

  test('are right under concurrent lists', async () => {
    const lists = await Promise.all(
      count(5).map((list) => dao.insert(count(300).map((at) => member(`${list} ${at}`)))),
    );
    expect(lists.flat().sort((a, b) => a.id - b.id)).toEqual(await members());
  });

  test('are right where a trigger sets the key', async () => {
    await db.execute(
      'create trigger numbered before insert on `member` for each row set new.id = 100 - length(new.email)',
    );
    const given = await dao.insert(['a', 'bb', 'ccccc'].map((email) => member(email)));
    expect(given.map(({ id }) => id)).toEqual([99, 98, 95]);
  });

  test('never take the place of a key of 0', async () => {
    await expect(dao.insert(member('a', { id: 0 }))).rejects.toThrow(UnsupportedError);
    await db.execute("insert into `member` (email, version) values ('a', 1); update `member` set id = 0");
    await dao.upsert(member('b', { id: 0 }));
    expect(await members()).toMatchObject([{ id: 0, email: 'b' }]);
  });
});

test('a key that comes from a default is read back', async () => {
  @Entity()
  class Token {
    @Id('string', { default: 'uuid()' }) code;
    @Column('integer') uses;
  }
  await dao.createTables([Token]);
  const given = await dao.insert(count(3).map((uses) => make(Token, { uses })));
  expect(given).toEqual(await dao.newQuery(Token).orderBy('uses').list());
});

test('a sequence gives no key twice, and does not hold up another transaction', async () => {
  @Entity()
  class Ticket {
    @Id('integer', { generated: { sequence: 'ticket_numbers' } }) id;
  }
  await dao.createTables([Ticket]);
  await dao.transaction(async () => {
    await dao.insert([new Ticket(), new Ticket()]);
    await db.outsideTransaction(() => dao.insert(new Ticket()));
  });
  expect(await dao.newQuery(Ticket).orderBy('id').list()).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
});

describe('an upsert', () => {
  beforeEach(async () => {
    await dao.createTables([Member]);
    await dao.insert([member('ann', { handle: 'a' }), member('bob', { handle: 'b' })]);
  });

  test.each([
    ['a new row', () => member('cy', { handle: 'a', plan: 'gold' })],
    ['a row that exists', () => member('bob', { handle: 'a', plan: 'gold' })],
  ])('of %s never overwrites the one that holds another of its unique values', async (_, incoming) => {
    const before = await members();
    const failure = expect(
      dao.upsert([member('dee', { handle: 'd' }), incoming()], { on: ['email'] }),
    ).rejects;
    await failure.toThrow(UniqueViolationError);
    await failure.toMatchObject({ constraint: expect.stringContaining('handle') });
    expect(await members()).toEqual(before);
  });

  test('updates the row that was meant where a value that it does not write is taken', async () => {
    const bob = await dao.upsert(member('bob', { id: 1, plan: 'gold' }), { on: ['email'] });
    expect(bob).toMatchObject({ id: 2, handle: 'b', version: 2 });
    expect(await members()).toMatchObject([{ plan: 'basic', version: 1 }, { plan: 'gold' }]);
  });

  test('tells a stale version from an unchanged row', async () => {
    const [stale] = await members();
    await dao.upsert((await members())[0]);
    await expect(dao.upsert(stale)).rejects.toThrow(OptimisticLockError);
  });

  test('of one new key by many writers makes one row, and counts each of them', async () => {
    for (const round of count(10)) {
      const written = await Promise.all(
        count(5).map(() => dao.upsert(member(`new ${round}`), { on: ['email'] })),
      );
      expect(written.map(({ version }) => version).sort()).toEqual([1, 2, 3, 4, 5]);
      expect(new Set(written.map(({ id }) => id)).size).toBe(1);
    }
  });

  test('is refused where the table lacks the unique key, since it would add a duplicate', async () => {
    @Entity()
    class Guest {
      @Id('integer', { generated: 'identity' }) id;
      @Column('string', { unique: true }) email;
    }
    await db.execute('create table guest (id int auto_increment primary key, email varchar(9))');
    for (const write of ['upsert', 'insertIfAbsent'])
      await expect(dao[write](make(Guest, { email: 'a' }), { on: ['email'] })).rejects.toThrow(
        /no unique key/,
      );
  });

  test('reads back the rows of keys that are stored in another case', async () => {
    await db.execute('alter table `member` modify email varchar(9) collate utf8mb4_general_ci not null');
    const given = await dao.upsert([member('BOB'), member('cy'), member('Ann')], { on: ['email'] });
    expect(given.map(({ handle }) => handle)).toEqual(['b', null, 'a']);
  });
});

describe('insertIfAbsent', () => {
  beforeEach(() => dao.createTables([Member]));

  test('by many writers gives each row to one of them', async () => {
    const lists = await Promise.all(
      count(5).map(() => dao.insertIfAbsent(count(20).map((at) => member(`m${at}`)))),
    );
    expect(lists.flat().sort((a, b) => a.id - b.id)).toEqual(await members());
  });

  test('skips a repeat within its list, and no other error', async () => {
    expect(await dao.insertIfAbsent([member('a'), member('b'), member('a')])).toHaveLength(2);
    await db.execute("alter table `member` add check (email <> 'x')");
    await expect(dao.insertIfAbsent([member('a'), member('x')])).rejects.toThrow(/check|constraint/i);
  });
});

describe('a change by filter', () => {
  @Entity()
  class Pair {
    @Id('integer') id;
    @Column('integer') a;
    @Column('integer') b;
  }
  const pairs = async () => (await dao.newQuery(Pair).orderBy('id').list()).map(({ a, b }) => [a, b]);
  beforeEach(async () => {
    await dao.createTables([Pair]);
    await dao.insert([make(Pair, { id: 1, a: 1, b: 2 }), make(Pair, { id: 2, a: 3, b: 3 })]);
  });

  test('swaps two columns, and counts the rows that match even where they stay the same', async () => {
    expect(await dao.newUpdate(Pair).set('a = b, b = a').all().execute()).toBe(2);
    expect(await pairs()).toEqual([
      [2, 1],
      [3, 3],
    ]);
    expect(await dao.newUpdate(Pair).set('a = a').all().execute()).toBe(2);
  });

  test('reads the old value of a column that it sets, however that is named', async () => {
    await dao.newUpdate(Pair).set('a = ?, b = A + b', 10).all().execute();
    expect(await pairs()).toEqual([
      [10, 3],
      [10, 6],
    ]);
  });

  test('loses no increment that reads another assigned column', async () => {
    await Promise.all(
      count(20).map(() => dao.newUpdate(Pair).set('a = a + 1, b = a').filterById(1).execute()),
    );
    expect((await pairs())[0]).toEqual([21, 20]);
  });

  test('can read the table that it changes', async () => {
    await dao.newUpdate(Pair).set('a = (select sum(a) from pair)').all().execute();
    expect(await pairs()).toEqual([
      [4, 2],
      [4, 3],
    ]);
    expect(await dao.newDelete(Pair).filterBy('b = (select max(b) from pair)').execute()).toBe(1);
  });

  test('refuses a swap where no key tells the rows apart', async () => {
    @Entity({ table: 'loose' })
    class Loose {
      @Column('integer') a;
      @Column('integer') b;
    }
    await expect(dao.newUpdate(Loose).set('a = b, b = a').all().execute()).rejects.toThrow(UnsupportedError);
  });
});

describe("the executor's insert", () => {
  beforeEach(() =>
    db.execute(
      "create table note (id int auto_increment primary key, body varchar(9) unique, kind varchar(9) default 'plain')",
    ),
  );

  test('gives the keys and defaults of several rows', async () => {
    expect(
      await db.insert('insert into note (body) values (?), (?)', ['a', 'b'], {
        id: 'integer',
        kind: 'string',
      }),
    ).toEqual([
      { id: 1, kind: 'plain' },
      { id: 2, kind: 'plain' },
    ]);
  });

  test.each([
    "insert into note (body) select 'a' union select 'b'",
    "insert into note (id, body) values (9, 'a'), (null, 'b')",
    "insert ignore into note (body) values ('a'), ('a'), ('b')",
  ])('gives the right keys for %s, or refuses it and writes nothing', async (statement) => {
    const given = await db.insert(statement, [], { id: 'integer' }).catch((error) => {
      expect(error).toBeInstanceOf(UnsupportedError);
      return [];
    });
    expect(given).toEqual(await db.query('select id from note order by id'));
  });
});

describe('insertIfAbsent', () => {
  test('skips a conflict on a column that is left to its default', async () => {
    await dao.createTables([Member]);
    await db.execute('create unique index one_of_each on `member` (plan)');
    await dao.insert(member('a'));
    expect(await dao.insertIfAbsent(member('b'), { on: ['plan'] })).toBeNull();
  });

  test('writes each row once in a table that cannot roll back', async () => {
    await dao.createTables([Member]);
    await db.execute(
      'alter table `member` modify email varchar(20), modify handle varchar(20), engine = MyISAM',
    );
    await dao.insert(member('a'));
    const added = await dao.insertIfAbsent([member('b'), member('a'), member('c')]);
    expect(added.map(({ email }) => email)).toEqual(['b', 'c']);
    expect((await members()).slice(1)).toEqual(added);
  });
});

test('an upsert that changes nothing reads back a row that is newer than its snapshot', async () => {
  @Entity()
  class Tag {
    @Id('integer', { generated: 'identity' }) id;
    @Column('string', { unique: true }) name;
  }
  await dao.createTables([Tag]);
  await dao.transaction(
    async () => {
      await dao.newQuery(Tag).count();
      const other = await db.outsideTransaction(() => dao.insert(make(Tag, { name: 'a' })));
      expect(await dao.upsert(make(Tag, { name: 'a' }), { on: ['name'] })).toEqual(other);
    },
    { isolation: 'repeatable read' },
  );
});

test('rows that refer to each other are deleted in the order of their list', async () => {
  @Entity()
  class Folder {
    @Id('integer') id;
    @ManyToOne(() => Folder, { joinColumn: 'parent_id' }) parent;
  }
  await dao.createTables([Folder]);
  const parent = make(Folder, { id: 1 });
  const [, child] = await dao.insert([parent, make(Folder, { id: 2, parent })]);
  await expect(dao.delete([parent, child])).rejects.toThrow(ForeignKeyViolationError);
  expect(await dao.delete([child, parent])).toBe(2);
});
