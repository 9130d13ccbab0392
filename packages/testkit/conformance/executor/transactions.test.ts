import { setTimeout as sleep } from 'node:timers/promises';
import {
  AfterCommitError,
  DatabaseError,
  DeadlockError,
  ForeignKeyViolationError,
  SerializationError,
  SqlExecutor,
  TransactionError,
  UniqueViolationError,
} from 'stardust-orm';
import {
  db,
  failureOf,
  fixture,
  newExecutor,
  source,
  statementsOf,
  testWith,
  useDatabase,
  waitUntilSnapshotsSeeTables,
} from '../..';
import { addNote, createNotes, latch, noteIds } from './support';

useDatabase();
beforeEach(createNotes);

const boom = new Error('boom');
const addAndFail = async (id) => {
  await addNote(id);
  await sleep(1);
  throw boom;
};

describe('a transaction', () => {
  test('commits and gives the value of its callback', async () => {
    expect(await db.transaction(async () => (await addNote(1)) + (await addNote(2)))).toBe(2);
    expect(await noteIds(newExecutor())).toEqual([1, 2]);
  });

  test('rolls back and passes the error on', async () => {
    await expect(db.transaction(() => addAndFail(1))).rejects.toBe(boom);
    await expect(
      db.transaction(() => {
        throw boom;
      }),
    ).rejects.toBe(boom);
    expect(await noteIds()).toEqual([]);
  });

  test('that fails neither shows its rows to a concurrent caller nor takes that one’s back', async () => {
    const written = latch();
    const first = db.transaction(async () => {
      await addNote(1);
      written.open();
      await sleep(20);
      throw boom;
    });
    const second = written.passed.then(() => Promise.all([noteIds(), addNote(2)]));
    await expect(first).rejects.toBe(boom);
    expect((await second)[0]).not.toContain(1);
    expect(await noteIds()).toEqual([2]);
  });

  test('keeps the books among concurrent transfers', async () => {
    await db.execute(
      'create table account (id integer primary key, balance integer); ' +
        'insert into account values (1, 100); insert into account values (2, 0)',
    );
    const transfer = (index) =>
      db.transaction(
        async () => {
          const balance = await db.queryFor('integer', 'select balance from account where id = 1');
          await db.update('update account set balance = ? where id = 1', [balance! - 5]);
          if (index % 4 === 0) throw boom;
          await db.update('update account set balance = balance + 5 where id = 2');
        },
        { isolation: 'serializable', retries: 50 },
      );
    await Promise.allSettled(Array.from({ length: 12 }, (_, index) => transfer(index)));
    expect(await db.queryForListOf('integer', 'select balance from account order by id')).toEqual([55, 45]);
  });

  testWith('deferrableConstraints')('rejects when a deferred constraint fails at COMMIT', async () => {
    await db.execute('create table tag (note_id integer references note (id) deferrable initially deferred)');
    const after = jest.fn();
    const work = async () => {
      db.afterCommit(after);
      await addNote(1);
      await db.update('insert into tag values (9)');
    };
    await expect(db.transaction(work)).rejects.toThrow(ForeignKeyViolationError);
    expect(after).not.toHaveBeenCalled();
    await db.transaction(() => addNote(2));
    expect(await noteIds()).toEqual([2]);
  });

  test('that is read-only refuses writes, and only while it lasts', async () => {
    await waitUntilSnapshotsSeeTables();
    for (const id of [1, 2, 3]) {
      await expect(db.transaction(() => addNote(9), { readOnly: true })).rejects.toThrow(DatabaseError);
      await addNote(id);
      expect(await db.transaction(() => noteIds(), { readOnly: true })).toHaveLength(id);
    }
  });

  test('refuses wrong options', async () => {
    await expect(db.transaction(() => 1, { isolation: 'serialisable' as never })).rejects.toThrow(
      "Did you mean 'serializable'?",
    );
    await expect(db.transaction(() => 1, { readonly: true } as never)).rejects.toThrow(
      "Did you mean 'readOnly'?",
    );
    await expect(db.transaction(() => 1, { retries: -1 })).rejects.toThrow('retries must be');
    await expect(db.transaction(Promise.resolve() as never)).rejects.toThrow('takes a function');
  });

  test('is joined by another executor on the same driver object', async () => {
    const twin = new SqlExecutor(source, fixture.dialect);
    await failureOf(db.transaction(() => addNote(1, twin).then(() => addAndFail(2))));
    expect(await noteIds()).toEqual([]);
  });

  test('is not joined by an executor on another driver object', async () => {
    const other = newExecutor();
    await failureOf(
      db.transaction(async () => {
        await addNote(1);
        expect(await noteIds(other)).toEqual([]);
        expect(() => other.afterCommit(() => {})).toThrow('outside a transaction');
        throw boom;
      }),
    ).then((error) => expect(error).toBe(boom));
  });
});

describe('late work', () => {
  test("a sibling's write after the rollback does not commit on its own", async () => {
    const ended = latch();
    let late;
    await failureOf(
      db.transaction(() => Promise.all([addAndFail(1), (late = ended.passed.then(() => addNote(2)))])),
    );
    ended.open();
    await expect(late).rejects.toThrow(TransactionError);
    expect(await noteIds()).toEqual([]);
  });

  test('work and transactions that arrive after the commit are refused', async () => {
    const ended = latch();
    const { late } = await db.transaction(() => ({
      late: [
        () => addNote(1),
        () => db.transaction(() => addNote(2)),
        () => db.execute('insert into note values (3)'),
      ].map((work) => failureOf(ended.passed.then(work))),
    }));
    ended.open();
    for (const error of await Promise.all(late))
      expect(error.message).toMatch('after its transaction had ended');
    expect(await noteIds()).toEqual([]);
  });

  test('a nested transaction that outlives its failed parent touches nothing', async () => {
    const [started, ended] = [latch(), latch()];
    let nested;
    await failureOf(
      db.transaction(async () => {
        nested = db.transaction(async () => {
          await addNote(1);
          started.open();
          await ended.passed;
        });
        await started.passed;
        throw boom;
      }),
    );
    await db.transaction(async () => {
      await addNote(2);
      ended.open();
      await expect(nested).rejects.toThrow(TransactionError);
    });
    expect(await noteIds()).toEqual([2]);
  });

  test('outsideTransaction starts work that outlives the transaction', async () => {
    let audit;
    await failureOf(
      db.transaction(() => {
        audit = db.outsideTransaction(() => addNote(2));
        return addAndFail(1);
      }),
    );
    await audit;
    expect(await noteIds()).toEqual([2]);
  });
});

describe('a nested transaction', () => {
  test('takes back its own work alone, at any depth', async () => {
    await db.transaction(async () => {
      await addNote(1);
      await db.transaction(async () => {
        await addNote(2);
        await failureOf(db.transaction(() => db.transaction(() => addNote(3)).then(() => addAndFail(4))));
      });
      await expect(db.transaction(() => addNote(1))).rejects.toThrow(UniqueViolationError);
      await addNote(5);
    });
    expect(await noteIds()).toEqual([1, 2, 5]);
  });

  test('that fails leaves concurrent ones, and its parent’s statements, alone', async () => {
    const slowly = (id) => db.transaction(() => sleep(2).then(() => addNote(id)));
    await db.transaction(() =>
      Promise.all([
        slowly(1),
        failureOf(db.transaction(() => addAndFail(2))),
        slowly(3),
        addNote(4),
        sleep(4).then(() => addNote(5)),
      ]),
    );
    expect(await noteIds()).toEqual([1, 3, 4, 5]);
  });

  test('cannot change the mode', async () => {
    const within = (outer, inner) => db.transaction(() => db.transaction(() => 'ran', inner), outer);
    await expect(within({}, { readOnly: true })).rejects.toThrow("cannot change 'readOnly'");
    await expect(within({}, { isolation: 'serializable' })).rejects.toThrow("cannot change 'isolation'");
    expect(await within({ isolation: 'serializable' }, { isolation: 'serializable', readOnly: false })).toBe(
      'ran',
    );
  });

  test('that awaits its parent’s work times out with the reason', async () => {
    const impatient = newExecutor({ acquireTimeout: 300 });
    const started = latch();
    const work = () => {
      const parents = started.passed.then(() => addNote(1, impatient));
      return impatient.transaction(() => (started.open(), parents));
    };
    await expect(impatient.transaction(work)).rejects.toThrow('for a nested transaction to end');
  });
});

describe('retries', () => {
  test('run the callback afresh after a conflict', async () => {
    const failures = [new DeadlockError('deadlock'), new SerializationError('conflict')];
    const after = jest.fn();
    const work = async () => {
      db.afterCommit(after);
      await addNote(failures.length);
      if (failures.length > 0) throw failures.pop();
    };
    await db.transaction(work, { retries: 2 });
    expect(await noteIds()).toEqual([0]);
    expect(after).toHaveBeenCalledTimes(1);
  });

  test.each([
    ['end at their limit', new DeadlockError('deadlock'), 3],
    ['are not made for other errors', boom, 1],
  ])('%s', async (_, error, runs) => {
    const work = jest.fn(() => Promise.reject(error));
    await expect(db.transaction(work, { retries: 2 })).rejects.toBe(error);
    expect(work).toHaveBeenCalledTimes(runs);
  });

  test('are left to the outermost transaction', async () => {
    const work = jest.fn(() => Promise.reject(new DeadlockError('deadlock')));
    await failureOf(db.transaction(() => db.transaction(work, { retries: 5 }), { retries: 1 }));
    expect(work).toHaveBeenCalledTimes(2);
  });
});

describe('afterCommit', () => {
  test('runs in order after the outermost commit, outside the transaction, unless its savepoint rolled back', async () => {
    const seen: unknown[] = [];
    const sql = await statementsOf(() =>
      db.transaction(async () => {
        db.afterCommit(() => seen.push('outer'));
        await db.transaction(() => db.afterCommit(async () => seen.push(await noteIds())));
        await failureOf(db.transaction(() => (db.afterCommit(() => seen.push('undone')), addAndFail(2))));
        await addNote(1);
        expect(seen).toEqual([]);
      }),
    );
    expect(seen).toEqual(['outer', [1]]);
    expect(sql.at(-2)).toBe('commit');
  });

  test('a callback that throws stops no other, and the error says that the commit stands', async () => {
    const error = await failureOf(
      db.transaction(async () => {
        db.afterCommit(() => Promise.reject(boom));
        db.afterCommit(() => addNote(2));
        await addNote(1);
      }),
    );
    expect(error).toBeInstanceOf(AfterCommitError);
    expect(error.cause).toBe(boom);
    expect(await noteIds()).toEqual([1, 2]);
  });
});
