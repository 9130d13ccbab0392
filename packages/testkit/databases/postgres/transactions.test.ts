import {
  CommitUnknownError,
  ConnectionError,
  SerializationError,
  SqlExecutor,
  TransactionError,
  UniqueViolationError,
} from 'stardust-orm';
import { collect, db, failureOf, fixture, newExecutor, useDatabase } from '../..';
import { addNote, createNotes, noteIds, numbers } from '../../conformance/executor/support';
import { cross, testServerTransactions } from '../../fixtures/suites/server-transactions';

useDatabase();
beforeEach(createNotes);

const backendOf = (executor) => executor.queryFor('integer', 'select pg_backend_pid()');
const endBackend = (pid) => newExecutor().query('select pg_terminate_backend(?, 10000)', [pid]);

testServerTransactions({
  backendOf,
  endBackend,
  isSleeping: (pid) =>
    db.queryFor('boolean', "select wait_event = 'PgSleep' from pg_stat_activity where pid = ?", [pid]),
  insertAfter: (id, seconds) => `insert into note select ${id} from pg_sleep(${seconds})`,
  sleepFunction: 'pg_sleep',
  sleepRoutine: 'pg_sleep',
});

describe('a failed statement that is caught', () => {
  test('makes the transaction reject, with that failure as the cause', async () => {
    const error = await failureOf(db.transaction(() => addNote(1).then(() => failureOf(addNote(1)))));
    expect(error).toBeInstanceOf(TransactionError);
    expect(error.cause).toBeInstanceOf(UniqueViolationError);
    expect(await noteIds()).toEqual([]);
  });

  test('makes the next statement say what to do', async () => {
    const work = () =>
      addNote(1)
        .then(() => failureOf(addNote(1)))
        .then(() => addNote(2));
    await expect(db.transaction(work)).rejects.toThrow('run that statement in a nested transaction');
  });

  test('in a nested transaction makes that one alone reject', async () => {
    await db.transaction(async () => {
      await addNote(1);
      await expect(db.transaction(() => addNote(2).then(() => failureOf(addNote(1))))).rejects.toThrow(
        TransactionError,
      );
    });
    expect(await noteIds()).toEqual([1]);
  });
});

test.each(['read committed', 'repeatable read', 'serializable'] as const)(
  'the level %s reaches the server',
  async (isolation) => {
    expect(
      await db.transaction(() => db.queryFor('string', 'show transaction_isolation'), { isolation }),
    ).toBe(isolation);
  },
);

describe('conflicts', () => {
  test.each([
    [0, [expect.any(SerializationError)], 1],
    [5, [], 2],
  ])('write skew with %i retries', async (retries, failures, rows) => {
    expect(await cross(() => noteIds(), addNote, { isolation: 'serializable', retries })).toEqual(failures);
    expect(await noteIds()).toHaveLength(rows);
  });

  test('a conflict that the callback swallows is still retried', async () => {
    await addNote(1);
    let runs = 0;
    const work = async () => {
      await noteIds();
      if (++runs === 1) await db.outsideTransaction(() => db.update('update note set id = 2'));
      await db.update('update note set id = id + 10').catch(() => {});
    };
    await db.transaction(work, { isolation: 'repeatable read', retries: 1 });
    expect(await noteIds()).toEqual([12]);
  });
});

describe('a connection that the server ends', () => {
  test('during COMMIT says that the outcome is unknown, and is not retried', async () => {
    await db.execute(`
      create function quit() returns trigger language plpgsql as
        $$ begin perform pg_terminate_backend(pg_backend_pid()); perform pg_sleep(10); return null; end $$;
      create constraint trigger quit after insert on note initially deferred for each row execute function quit()`);
    const work = jest.fn(() => addNote(1));
    await expect(db.transaction(work, { retries: 3 })).rejects.toThrow(CommitUnknownError);
    expect(work).toHaveBeenCalledTimes(1);
  });

  test('while it is idle harms nobody', async () => {
    const pool = fixture.open(1) as import('pg').Pool;
    const small = new SqlExecutor(pool, fixture.dialect);
    const removed = new Promise((resolve) => pool.once('remove', resolve));
    await endBackend(await backendOf(small));
    await removed;
    expect(await addNote(1, small)).toBe(1);
  });

  test('under a stream fails the loop', async () => {
    const stream = db.stream(`select pg_backend_pid() as pid from (${numbers(3000)}) s`);
    await endBackend((await stream.next()).value!.pid);
    await expect(collect(stream)).rejects.toThrow(ConnectionError);
  });

  test('goes back to a data source as broken', async () => {
    const pool = fixture.open() as import('pg').Pool;
    const release = jest.fn((client, { broken }) => client.release(broken));
    const executor = new SqlExecutor({ acquire: () => pool.connect(), release }, fixture.dialect);
    await expect(
      executor.query('select pg_terminate_backend(pg_backend_pid()), pg_sleep(10)'),
    ).rejects.toThrow(ConnectionError);
    expect(release.mock.calls.map(([, state]) => state)).toEqual([{ broken: true }]);
  });
});
