import {
  CommitUnknownError,
  ConnectionError,
  DeadlockError,
  LockTimeoutError,
  SqlExecutor,
  TransactionError,
  UniqueViolationError,
  connect,
} from 'stardust-orm';
import { db, failureOf, fixture, newExecutor, source, useDatabase } from '../..';
import { addNote, createNotes, latch, noteIds } from '../../conformance/executor/support';
import { SERVER, backendOf, endBackend, stateOf, usePools } from '../../fixtures/mysql-sessions';
import { COMMIT, FaultyProxy } from '../../fixtures/proxy';
import { cross, lock, testServerTransactions } from '../../fixtures/suites/server-transactions';
import { until } from '../../tooling/server.cjs';

const poolWith = usePools();
useDatabase();
beforeEach(async () => {
  await createNotes();
  // An interrupted sleep() only returns early. The statement after it in a routine fails, as real work does.
  await db.execute(`
    create function slowly(id integer, seconds double) returns integer no sql begin do sleep(seconds); return id; end;
    create procedure pause(seconds integer) select slowly(1, seconds)`);
});

testServerTransactions({
  backendOf,
  endBackend,
  isSleeping: async (id) => (await stateOf(id)) === 'User sleep',
  insertAfter: (id, seconds) => `insert into note values (slowly(${id}, ${seconds}))`,
  sleepFunction: 'sleep',
  sleepRoutine: 'pause',
});

test('a failed statement that is caught takes back only itself', async () => {
  await db.transaction(async () => {
    await addNote(1);
    await expect(db.update('insert into note values (2), (1)')).rejects.toThrow(UniqueViolationError);
    await addNote(3);
  });
  expect(await noteIds()).toEqual([1, 3]);
});

test('an isolation level reaches the server, and the default is read committed', async () => {
  const one = newExecutor({ poolSize: 1 });
  let id = 0;
  const seesNewRow = (isolation?) =>
    one.transaction(
      async () => {
        await noteIds(one);
        await addNote(++id);
        return (await noteIds(one)).includes(id);
      },
      { isolation },
    );
  expect([
    await seesNewRow('read committed'),
    await seesNewRow('repeatable read'),
    await seesNewRow(),
  ]).toEqual([true, false, true]);
});

describe('a statement outside a transaction', () => {
  const LEVEL = `select @@session.${SERVER === 'mysql' ? 'transaction' : 'tx'}_isolation`;

  test('locks no gaps on a pool that connect has opened', async () => {
    await db.execute('insert into note values (10), (20)');
    await using own = await connect(fixture.url, { poolSize: 1 });
    const id = await backendOf(own.executor);
    const controller = new AbortController();
    const { signal } = controller;
    const change = 'update note set id = slowly(id, if(id = 20, 600, 0)) where id > ?';
    const changing = failureOf(own.executor.update(change, [0], { signal }));
    try {
      await until('it has passed the gap', async () => (await stateOf(id)) === 'User sleep');
      expect(await db.update('insert into note values (15)', [], { timeout: 5000 })).toBe(1);
    } finally {
      controller.abort();
      await changing;
    }
  });

  test('is read committed again after the executor has changed the level', async () => {
    await using own = await connect(fixture.url, { poolSize: 1 });
    await own.executor.execute('set session transaction isolation level serializable');
    expect(await own.executor.queryFor('string', LEVEL)).toBe('READ-COMMITTED');
  });

  test("leaves the level of the user's own pool as it is, as does a transaction", async () => {
    const { pool, executor } = poolWith();
    await pool.query('set session transaction isolation level repeatable read');
    await addNote(1, executor);
    await executor.transaction(() => addNote(2, executor));
    expect((await pool.query({ sql: LEVEL, rowsAsArray: true }))[0]).toEqual([['REPEATABLE-READ']]);
  });
});

test.each([
  [0, [expect.any(DeadlockError)], 1],
  [5, [], 2],
])('write skew under serializable, with %i retries', async (retries, failures, rows) => {
  expect(await cross(() => noteIds(), addNote, { isolation: 'serializable', retries })).toEqual(failures);
  expect(await noteIds()).toHaveLength(rows);
});

describe('a deadlock', () => {
  beforeEach(() => db.execute('insert into note values (1), (2); create table ballast (n integer)'));

  /** Makes the current transaction lose a deadlock. The server picks the one that has changed fewer rows. */
  async function loseDeadlock() {
    await lock(1);
    const holds = latch();
    const winner = db.transaction(
      async () => {
        await db.update(`insert into ballast values ${Array(100).fill('(0)')}`);
        await lock(2);
        holds.open();
        await lock(1);
      },
      { independent: true },
    );
    await holds.passed;
    await lock(2).finally(() => winner);
  }

  test.each([
    ['directly', loseDeadlock],
    ['in a savepoint', () => db.transaction(() => addNote(4).then(loseDeadlock))],
  ])('that is caught %s ends the whole transaction, and nothing later commits', async (_, lose) => {
    const failures = [];
    const error = await failureOf(
      db.transaction(async () => {
        await addNote(3);
        failures.push(await failureOf(lose), await failureOf(addNote(5)));
        failures.push(await failureOf(db.transaction(() => addNote(6))));
      }),
    );
    expect(failures.map(({ name }) => name)).toEqual([
      'DeadlockError',
      'TransactionError',
      'TransactionError',
    ]);
    expect(error).toMatchObject({ name: 'TransactionError', cause: expect.any(DeadlockError) });
    expect(await noteIds()).toEqual([1, 2]);
  });

  test('stops a statement that was queued behind it', async () => {
    const work = async () => {
      await lock(1);
      const holds = latch();
      const winner = db.transaction(
        async () => {
          await db.update(`insert into ballast values ${Array(100).fill('(0)')}`);
          await lock(2).then(holds.open);
          await lock(1);
        },
        { independent: true },
      );
      await holds.passed;
      await Promise.allSettled([lock(2), addNote(3), winner]);
    };
    await expect(db.transaction(work)).rejects.toThrow(TransactionError);
    expect(await noteIds()).toEqual([1, 2]);
  });

  test('that the callback swallows is still retried', async () => {
    let runs = 0;
    await db.transaction(
      async () => {
        await addNote(10 + ++runs);
        if (runs === 1) await failureOf(loseDeadlock);
      },
      { retries: 1 },
    );
    expect(await noteIds()).toEqual([1, 2, 12]);
  });

  test.each(['begin', 'set autocommit = 0'])(
    'in a transaction that other code began with %s refuses later work',
    async (begin) => {
      const own = await fixture.borrow(fixture.open());
      await own.run(begin);
      const outcome = db.withConnection(own.native, async () => {
        await addNote(3);
        expect(await failureOf(loseDeadlock)).toBeInstanceOf(DeadlockError);
        await addNote(4);
      });
      await expect(outcome.finally(() => own.run('commit')).finally(own.release)).rejects.toThrow(
        TransactionError,
      );
      expect(await noteIds()).toEqual([1, 2]);
    },
  );
});

test('a wait for a lock that runs out is a LockTimeoutError', async () => {
  await addNote(1);
  const one = newExecutor({ poolSize: 1 });
  await one.execute('set innodb_lock_wait_timeout = 1');
  await db.transaction(async () => {
    await lock(1);
    await expect(one.update('delete from note')).rejects.toThrow(LockTimeoutError);
  });
});

describe('a statement that would commit', () => {
  test.each([
    'create table other (id integer)',
    '/* why */ ALTER TABLE note ADD body text',
    '/*!50000 drop table note */',
    'truncate note',
    'drop table missing',
    'lock tables note write',
  ])('is refused in a transaction: %s', async (sql) => {
    await expect(db.transaction(() => addNote(1).then(() => db.execute(sql)))).rejects.toThrow(
      TransactionError,
    );
    expect(await noteIds()).toEqual([]);
  });

  test('is not the making of a temporary table', async () => {
    const work = async () => {
      await addNote(1);
      await db.execute('create temporary table scratch (id integer); drop temporary table scratch');
      throw new Error('Changed my mind.');
    };
    await expect(db.transaction(work)).rejects.toThrow('Changed my mind.');
    expect(await noteIds()).toEqual([]);
  });

  test('within a procedure is reported, and nothing later commits', async () => {
    await db.execute('create procedure build() create table other (id integer)');
    const work = async () => {
      await expect(db.call('build', [])).rejects.toThrow('has ended the transaction');
      await addNote(1);
    };
    await expect(db.transaction(work)).rejects.toThrow(TransactionError);
    expect(await noteIds()).toEqual([]);
  });
});

test('a lost reply to COMMIT says that the outcome is unknown, and is not retried', async () => {
  const proxy = await FaultyProxy.start(fixture.url);
  try {
    await using own = await connect(proxy.url);
    void proxy.loseReplyTo(COMMIT, 'cut');
    const work = jest.fn(() => addNote(1, own.executor));
    await expect(own.transaction(work, { retries: 3 })).rejects.toThrow(CommitUnknownError);
    expect(work).toHaveBeenCalledTimes(1);
    expect(await noteIds(own.executor)).toEqual([1]);
  } finally {
    await proxy.close();
  }
});

describe('a connection that the server ends', () => {
  test('while it is idle harms nobody', async () => {
    const { pool, executor } = poolWith();
    const id = await backendOf(executor);
    await endBackend(id);
    await until('the pool has noticed', async () => pool.pool._allConnections.length === 0);
    expect(await addNote(1, executor)).toBe(1);
  });

  test('goes back to a data source as broken', async () => {
    const release = jest.fn((connection) => connection.destroy());
    const executor = new SqlExecutor({ acquire: () => source.getConnection(), release }, fixture.dialect);
    const work = async () => {
      await endBackend(await backendOf(executor));
      await addNote(1, executor);
    };
    await expect(executor.unitOfWork(work)).rejects.toThrow(ConnectionError);
    expect(release.mock.calls.map(([, state]) => state)).toEqual([{ broken: true }]);
  });
});

test('a timeout ends a wait for a lock, and the write never happens', async () => {
  await addNote(1);
  const one = newExecutor({ poolSize: 1 });
  await db.transaction(async () => {
    await lock(1);
    await expect(one.update('update note set id = 2', [], { timeout: 100 })).rejects.toThrow(
      'timeout of 100 ms',
    );
  });
  expect(await one.queryForListOf('integer', 'select id from note for update')).toEqual([1]);
});

test.each(['select sleep(600)', "select benchmark(1e12, md5('a'))", 'do sleep(600)'])(
  'a timeout fails %s, which the server reports as a success',
  async (sql) => {
    await expect(db.execute(sql, { timeout: 100 })).rejects.toThrow('timeout of 100 ms');
  },
);
