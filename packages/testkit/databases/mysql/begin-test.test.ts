import { beginTest } from 'stardust-orm/testing';
import { db, failureOf, useDatabase } from '../..';

useDatabase();

test.each(['commit', 'start transaction'])('rollback reports a procedure that ran %s', async (statement) => {
  await db.execute(`create table note (id integer); create procedure leak() ${statement}`);
  const sandbox = await beginTest(db);
  await db.update('insert into note values (1)');
  await db.call('leak').catch(() => undefined);
  await expect(sandbox.rollback()).rejects.toThrow('may be committed');
});

test('a change of autocommit is refused', async () => {
  const sandbox = await beginTest(db);
  expect((await failureOf(db.execute('set autocommit = 0'))).message).toMatch('beginTest');
  await sandbox.rollback();
});
