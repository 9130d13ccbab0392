import { setTimeout as sleep } from 'node:timers/promises';
import {
  CancelledError,
  Column,
  ConfigurationError,
  ConnectionError,
  ConnectionTimeoutError,
  DatabaseError,
  Entity,
  ForeignKeyViolationError,
  Id,
  SqlExecutor,
  TransactionError,
  UniqueViolationError,
  UnsupportedError,
  connect,
  declareDao,
} from 'stardust-orm';
import { beginTest, type Sandbox } from 'stardust-orm/testing';
import {
  collect,
  dao,
  db,
  failureOf,
  fixture,
  newDao,
  newExecutor,
  profile,
  source,
  statementsOf,
  supports,
  testWith,
  useDatabase,
} from '..';
import { BEGIN, addNote, createNotes, latch, noteIds, numbers } from './executor/support';

@Entity()
class Task {
  @Id('integer', { generated: 'identity' }) taskId!: number;
  @Column('string') title!: string;
}

let sandbox: Sandbox;

// This comes first, since `useDatabase` checks after each test that no connection is held.
afterEach(async () => {
  await sandbox.rollback();
  expect([await noteIds(), await dao.newQuery(Task).count()]).toEqual([[], 0]);
});
useDatabase({ shared: true });

beforeAll(async () => {
  await createNotes();
  await newDao({ entities: [Task] }).createTables();
  if (!supports('deferrableConstraints')) return;
  await db.execute(`create table tag (note_id integer references note (id) deferrable initially deferred);
                    create table pin (note_id integer references note (id) deferrable initially immediate)`);
});
beforeEach(async () => {
  sandbox = await beginTest(dao);
});

const addAndFail = (id: number) => addNote(id).then(() => Promise.reject(new Error('Stop.')));

describe('under beginTest', () => {
  test('every kind of work sees the rows of the test, and entities keep their keys', async () => {
    const task = await dao.insert(Task, { title: 'Paint' });
    const { taskId } = task;
    await db.batchUpdate('insert into note values (?)', [[1], [2]]);
    await db.unitOfWork(() => addNote(3));
    await addNote(4, new SqlExecutor(source, fixture.dialect));
    expect(await noteIds()).toEqual([1, 2, 3, 4]);
    expect(await collect(dao.newQuery(Task).stream())).toEqual([task]);
    expect(await dao.template('select title from task').list()).toHaveLength(1);
    const get = () => dao.get(Task, taskId);
    expect(await statementsOf(() => dao.batching(() => Promise.all([get(), get()])))).toHaveLength(1);
    await sandbox.rollback();
    expect(task.taskId).toBe(taskId);
  });

  test('listeners hear the statements of production', async () => {
    const work = () => statementsOf(() => db.transaction(() => noteIds()).then(() => noteIds()));
    const inTest = await work();
    await sandbox.rollback();
    expect(inTest).toEqual(await work());
  });

  test('a hook runs in the transaction of its write', async () => {
    const hooked = newDao();
    hooked.onWrite(Task, { after: () => addAndFail(1) });
    await expect(hooked.insert(Task, { title: 'Paint' })).rejects.toThrow('Stop.');
    expect([await noteIds(), await dao.newQuery(Task).count()]).toEqual([[], 0]);
  });

  test('reads do not go to a replica', async () => {
    const replicated = new SqlExecutor(source, fixture.dialect, { replicas: [fixture.open()] });
    await addNote(1);
    expect(await replicated.readFrom('replica', () => noteIds(replicated))).toEqual([1]);
  });

  test('transactions take turns, and each takes back only its own work', async () => {
    const slowly = (id: number) =>
      db.transaction(() => sleep(5).then(() => (id % 2 ? addNote : addAndFail)(id)));
    await Promise.allSettled([slowly(1), slowly(2), addNote(10), slowly(3), slowly(4), addNote(11)]);
    await db.transaction(() => addNote(5).then(() => failureOf(db.transaction(() => addAndFail(6)))));
    expect(await noteIds()).toEqual([1, 3, 5, 10, 11]);
  });

  test('a transaction takes options and runs its callbacks', async () => {
    const seen = [];
    const work = async () => {
      await addNote(1);
      db.afterCommit(async () => seen.push(await noteIds()));
    };
    await db.transaction(work, { isolation: 'serializable' });
    await expect(db.transaction(() => addNote(2), { readOnly: true })).rejects.toThrow(DatabaseError);
    expect(await db.transaction(() => noteIds(), { readOnly: true })).toEqual([1]);
    await addNote(3);
    expect([seen, await noteIds()]).toEqual([[[1]], [1, 3]]);
  });

  test('what needs a transaction fails outside one', async () => {
    const locking = dao.newQuery(Task).forUpdate();
    expect(() => db.afterCommit(() => 1)).toThrow('outside a transaction');
    await expect(locking.list()).rejects.toThrow(TransactionError);
    await expect(db.unitOfWork(() => locking.list())).rejects.toThrow(TransactionError);
    expect(await dao.transaction(() => locking.list())).toEqual([]);
  });

  test('a failed statement spoils nothing outside its transaction', async () => {
    await addNote(1);
    await expect(addNote(1)).rejects.toThrow(UniqueViolationError);
    await db.unitOfWork(() => failureOf(addNote(1)).then(() => addNote(2)));
    await failureOf(db.execute('insert into note values (3); insert into note values (3)'));
    await failureOf(collect(db.stream('select * from nowhere')));
    await failureOf(
      collect(db.stream(`select ${profile.samples.failingAt(1500)} from (${numbers(2000)}) q`)),
    );
    expect(await noteIds()).toEqual([1, 2, 3]);
  });

  test('a caught failure does to its transaction what it does in production', async () => {
    const outcome = async () => {
      const work = () => addNote(1).then(() => failureOf(addNote(1)));
      const error = await db.transaction(work).then(
        () => null,
        (error: Error) => error.message,
      );
      return [error, await db.update('delete from note')];
    };
    const inTest = await outcome();
    await sandbox.rollback();
    expect(inTest).toEqual(await outcome());
  });

  testWith('secondConnection')('a timeout spoils nothing', async () => {
    await addNote(1);
    await expect(db.execute(profile.sql.pause, { timeout: 50 })).rejects.toThrow(CancelledError);
    const inTransaction = () => addNote(2).then(() => db.execute(profile.sql.pause, { timeout: 50 }));
    await expect(db.transaction(inTransaction)).rejects.toThrow(CancelledError);
    expect(await noteIds()).toEqual([1]);
  });

  test('a timeout ends the wait for a turn', async () => {
    const { open, passed } = latch();
    const running = db.transaction(() => passed);
    await expect(db.query('select id from note', [], { timeout: 20 })).rejects.toThrow(CancelledError);
    open();
    await running;
  });

  testWith('deferrableConstraints')('deferred constraints are checked where a commit would be', async () => {
    const tag = (id: number, table = 'tag') => db.update(`insert into ${table} values (?)`, [id]);
    await expect(tag(1)).rejects.toThrow(ForeignKeyViolationError);
    await expect(db.transaction(() => addNote(9).then(() => tag(1)))).rejects.toThrow(
      ForeignKeyViolationError,
    );
    for (const id of [1, 2]) await db.transaction(() => tag(id).then(() => addNote(id)));
    await expect(db.transaction(() => tag(3, 'pin').then(() => addNote(3)))).rejects.toThrow(
      ForeignKeyViolationError,
    );
    expect(await noteIds()).toEqual([1, 2]);
  });

  test("a script's own transactions commit nothing", async () => {
    await db.execute(
      `${BEGIN}; insert into note values (1); commit; ${BEGIN}; insert into note values (2); rollback`,
    );
    expect(await noteIds()).toEqual([1]);
  });

  test('a stream does not see the writes of its loop, and outlives their failures', async () => {
    await db.update(`insert into note select n from (${numbers(3)}) q`);
    const seen = [];
    for await (const id of db.stream('select id from note order by id', (row) => row.get('id', 'integer'))) {
      seen.push(id);
      await failureOf(db.transaction(() => addAndFail(99)));
      await addNote(id + 10);
    }
    expect(seen).toEqual([1, 2, 3]);
    expect(await db.transaction(() => collect(db.stream('select id from note')))).toHaveLength(6);
  });

  test('what one transaction cannot imitate is refused', async () => {
    await addNote(1);
    await expect(db.transaction(() => 1, { independent: true })).rejects.toThrow(UnsupportedError);
    const creating = db.execute('create table extra (id integer)');
    await (supports('transactionalDdl') ? creating : expect(creating).rejects.toThrow('beginTest'));
    expect(await noteIds()).toEqual([1]);
    await sandbox.rollback();
    await expect(db.query('select * from extra')).rejects.toThrow(profile.expected.missingTable);
  });

  testWith('secondConnection')("another of the driver's connections is refused", async () => {
    const own = await fixture.borrow(source);
    await expect(db.withConnection(own.native, () => addNote(1))).rejects.toThrow('beginTest');
    await own.release();
  });

  test('work outside a transaction waits for it, and is told if it waits in vain', async () => {
    let outside: Promise<number>;
    await db.transaction(() => void (outside = db.outsideTransaction(() => addNote(1))));
    await outside;
    const error = await failureOf(db.transaction(() => db.outsideTransaction(() => addNote(2))));
    expect(error).toBeInstanceOf(ConnectionTimeoutError);
    expect(error.message).toMatch(/2000 ms.*beginTest.*outsideTransaction/);
    expect(await noteIds()).toEqual([1]);
  });
});

describe('beginTest', () => {
  test('refuses a second test, and leaves the first as it is', async () => {
    await addNote(1);
    await expect(beginTest(db)).rejects.toThrow('earlier test is open');
    expect(await noteIds()).toEqual([1]);
  });

  test('refuses a wrong argument, and a call in a transaction', async () => {
    await sandbox.rollback();
    await expect(beginTest(undefined)).rejects.toThrow(ConfigurationError);
    await expect(db.transaction(() => beginTest(dao))).rejects.toThrow('cannot be called in a transaction');
    sandbox = await beginTest(dao);
  });

  test('takes in work that starts before it has resolved', async () => {
    await sandbox.rollback();
    [sandbox] = await Promise.all([beginTest(dao), addNote(1)]);
  });

  testWith('secondConnection')('shows other connections nothing', async () => {
    await addNote(1);
    expect(await noteIds(newExecutor())).toEqual([]);
  });
});

describe('rollback', () => {
  test('called again leaves a later test alone', async () => {
    const first = sandbox;
    await Promise.all([first.rollback(), first.rollback()]);
    sandbox = await beginTest(dao);
    await addNote(1);
    await first.rollback();
    expect(await noteIds()).toEqual([1]);
  });

  test('lets running work finish, and takes it back', async () => {
    const running = (async () => {
      for (const id of [1, 2, 3]) await addNote(id);
    })();
    await Promise.all([sandbox.rollback(), running]);
  });

  test('stops work that does not finish', async () => {
    const { open, passed } = latch();
    const stuck = failureOf(db.transaction(() => passed.then(() => addNote(2)), { readOnly: true }));
    const waiting = failureOf(addNote(3));
    await sandbox.rollback();
    open();
    for (const error of [await stuck, await waiting]) expect(error.message).toMatch("test's rollback()");
    await addNote(4);
    expect(await db.update('delete from note')).toBe(1);
  });

  test('stops work that never pauses', async () => {
    const endless = failureOf(async () => {
      for (let id = 1; ; id++) await db.transaction(() => addNote(id).then(() => sleep(1)));
    });
    await sandbox.rollback();
    expect(await endless).toBeInstanceOf(TransactionError);
  });

  test('leaves none of its rows in a result cache, which works in the test as in production', async () => {
    const Notes = declareDao(({ query }) => ({
      ids: query('select id from note').column('integer').cache('notes'),
    }));
    const notes = new Notes(dao);
    await addNote(1);
    expect(await notes.ids()).toEqual([1]);
    await addNote(2);
    expect(await notes.ids()).toEqual([1]);
    await sandbox.rollback();
    expect(await notes.ids()).toEqual([]);
  });

  test('cuts a stream short', async () => {
    const stream = db.stream(numbers(1500));
    await stream.next();
    await sandbox.rollback();
    await expect(collect(stream)).rejects.toThrow("test's rollback()");
  });

  test('works under fake timers', async () => {
    jest.useFakeTimers({ doNotFake: ['nextTick'] });
    try {
      await addNote(1);
      await sandbox.rollback();
    } finally {
      jest.useRealTimers();
    }
  });

  test('is done by close', async () => {
    await sandbox.rollback();
    const own = await connect(fixture.url);
    sandbox = await beginTest(own);
    await addNote(1, own.executor);
    await own.close();
    await expect(beginTest(own)).rejects.toThrow(ConnectionError);
  });
});
