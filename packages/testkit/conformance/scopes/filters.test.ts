import {
  Column,
  Entity,
  ForeignKeyViolationError,
  Id,
  Inheritance,
  ManyToOne,
  MappedSuperclass,
  MappingError,
  OneToMany,
  OptimisticLockError,
  UniqueViolationError,
} from 'stardust-orm';
import { dao, db, make, statementsOf, useDatabase } from '../..';
import { STRATEGIES, idsOf } from './models';

useDatabase({ shared: true });

describe.each(STRATEGIES)('under %s', (strategy) => {
  const prefix = strategy[0];
  const ownTable = (name) => (strategy === 'single-table' ? {} : { table: `${prefix}_${name}` });

  @MappedSuperclass({ filters: { readable: 'isPublic = 1 or authorId = :viewer' } })
  class Authored {
    @Id('integer') id;
    @Column('integer') authorId;
    @Column('integer') isPublic;
  }

  @Entity({ table: `${prefix}_note` })
  @Inheritance(strategy)
  class Note extends Authored {
    @Column('string', { nullable: true }) body;
    @ManyToOne(() => Book, { joinColumn: 'book_id' }) book;
    @OneToMany(() => Reply, { mappedBy: 'note' }) replies;
  }

  @Entity({ ...ownTable('draft'), filters: { ready: 'progress >= 100' } })
  class Draft extends Note {
    @Column('integer', { nullable: true }) progress;
  }

  @Entity({ table: `${prefix}_book` })
  class Book {
    @Id('integer') id;
    @OneToMany(() => Note, { mappedBy: 'book' }) notes;
  }

  @Entity({
    table: `${prefix}_reply`,
    filters: { inSight: 'note is not null and (parent is null or parent.id < this.id)' },
  })
  class Reply {
    @Id('integer') id;
    @ManyToOne(() => Note, { joinColumn: 'note_id' }) note;
    @ManyToOne(() => Reply, { joinColumn: 'parent_id' }) parent;
  }

  const everything = (work) => dao.unfiltered(['readable', 'ready', 'inSight'], work);
  const testAsViewer = (name, body) => test(name, () => dao.withFilterParams({ viewer: 1 }, body));
  const notes = () => dao.newQuery(Note);
  const note = (id, more = {}) => make(Note, { id, authorId: 1, isPublic: 0, body: 'changed', ...more });

  beforeAll(() => dao.createTables([Note, Book, Reply]));
  beforeEach(() =>
    everything(async () => {
      for (const entity of [Reply, Note, Book]) await dao.newDelete(entity).all().execute();
      const book = await dao.insert(make(Book, { id: 1 }));
      const common = { book, body: 'first', authorId: 2, isPublic: 1 };
      const all = await dao.insert([
        make(Note, { ...common, id: 1, authorId: 1, isPublic: 0 }),
        make(Note, { ...common, id: 2, isPublic: 0 }),
        make(Draft, { ...common, id: 3, progress: 100 }),
        make(Draft, { ...common, id: 4, progress: null }),
      ]);
      await dao.insert(all.map((each) => make(Reply, { id: each.id, note: each })));
    }),
  );

  test('an unset parameter is an error before any SQL runs, and assignParam does not set it', async () => {
    const calls = [
      () => notes().assignParam('viewer', 2).list(),
      () => dao.newQuery(Book).filterBy('id = 0').fetch('notes').list(),
      () => dao.newQuery(Reply).count(),
      () => dao.newDelete(Note).all().execute(),
      () => dao.update(note(1)),
      () => dao.withFilterParams({ viewer: undefined }, () => dao.get(Note, 1)),
    ];
    for (const call of calls) {
      const run = await statementsOf(() =>
        expect(call()).rejects.toThrow(/filter 'readable' of Note needs the parameter :viewer/),
      );
      expect([String(call), run]).toEqual([String(call), []]);
    }
  });

  testAsViewer(
    "a filter hides rows from roots, joins, fetches and other filters, and a subclass's only its own",
    async () => {
      expect(await idsOf(notes().assignParam('viewer', 2))).toEqual([1, 3]);
      expect(await dao.withFilterParams({ viewer: 2 }, () => idsOf(notes()))).toEqual([2, 3]);
      expect(await idsOf(dao.newQuery(Draft))).toEqual([3]);
      expect(await idsOf(dao.newQuery(Reply))).toEqual([1, 3]);
      for (const books of [dao.newQuery(Book).fetch('notes'), dao.newQuery(Book).outerJoin('notes')])
        expect((await books.first()).notes.map(({ id }) => id).sort()).toEqual([1, 3]);
      expect(
        await dao.newQuery(Reply).unfiltered('inSight').orderBy('id').select('note.body').listOf('string'),
      ).toEqual(['first', null, 'first', null]);
    },
  );

  testAsViewer('unfiltered lifts the filters that it names, and needs a name that exists', async () => {
    expect(await idsOf(notes().unfiltered('ready'))).toEqual([1, 3, 4]);
    expect(
      (await dao.newQuery(Book).fetch('notes.replies').unfiltered('readable', 'ready').first()).notes.flatMap(
        ({ replies }) => replies,
      ),
    ).toHaveLength(4);
    expect(await dao.newUpdate(Note).unfiltered('readable').set({ body: 'x' }).all().execute()).toBe(3);
    expect(() => notes().unfiltered()).toThrow(/at least one/);
    await expect(dao.unfiltered([], () => 1)).rejects.toThrow(/at least one/);
    await expect(dao.unfiltered(['redy'], () => 1)).rejects.toThrow(/no.*filter 'redy'.*ready/i);
  });

  testAsViewer('no write reaches a hidden row', async () => {
    await expect(dao.update(note(2))).rejects.toThrow(OptimisticLockError);
    await expect(dao.upsert([note(1), note(2)])).rejects.toThrow(UniqueViolationError);
    await expect(dao.save(make(Draft, { ...note(4), progress: 100 }))).rejects.toThrow(UniqueViolationError);
    await expect(dao.insert(make(Reply, { id: 9, note: note(2) }))).rejects.toThrow(ForeignKeyViolationError);
    expect(await dao.delete([2, 4].map((id) => make(Reply, { id })))).toBe(0);
    expect(await dao.newDelete(Reply).all().execute()).toBe(2);
    expect(await dao.newUpdate(Note).set({ body: 'all' }).all().execute()).toBe(2);
    await dao.upsert([note(1), note(5)]);
    expect(await everything(() => notes().orderBy('id').select('body').listOf('string'))).toEqual([
      'changed',
      'first',
      'all',
      'first',
      'changed',
    ]);
  });

  testAsViewer('a cascade can write the children of a row that it has just hidden', async () => {
    await dao.insert(note(6, { authorId: 2, replies: [make(Reply, { id: 6 })] }), { cascade: ['replies'] });
    expect(await db.queryFor('integer', `select note_id from ${prefix}_reply where id = 6`)).toBe(6);
  });

  testAsViewer('a filter holds under a lock', async () => {
    expect(await dao.transaction(() => idsOf(dao.newQuery(Draft).forUpdate()))).toEqual([3]);
  });
});

test('a wrong filter is named in its error', async () => {
  @Entity({ filters: { open: 'isOpn = 1' } })
  class Door {
    @Id('integer') id;
    @Column('integer') isOpen;
  }
  await expect(dao.newQuery(Door).list()).rejects.toThrow(MappingError);
  await expect(dao.newQuery(Door).list()).rejects.toThrow(/filter 'open' of Door.*isOpen/);
});
