import { ForeignKeyViolationError } from 'stardust-orm';
import { beginTest } from 'stardust-orm/testing';
import { db, failureOf, source, useDatabase } from '../..';

useDatabase();

beforeEach(() =>
  db.execute(`create table note (id integer primary key);
              create table pin (note_id integer references note);
              create table tag (note_id integer references note deferrable initially deferred)`),
);

test('nothing commits after a statement has rolled the transaction back', async () => {
  const sandbox = await beginTest(db);
  await db.withConnection(source, () => db.update('insert into note values (1)'));
  await failureOf(db.update('insert or rollback into note values (1)'));
  await expect(db.update('insert into note values (2)')).rejects.toThrow("ended the test's transaction");
  await expect(sandbox.rollback()).rejects.toThrow('before rollback()');
  expect(await db.query('select * from note')).toEqual([]);
});

test('a row that was broken before the test fails nothing', async () => {
  await db.execute('pragma foreign_keys = off; insert into tag values (9); pragma foreign_keys = on');
  const sandbox = await beginTest(db);
  await db.update('insert into note values (1)');
  await expect(db.update('insert into tag values (9)')).rejects.toThrow(ForeignKeyViolationError);
  await expect(db.execute('pragma foreign_keys = off')).rejects.toThrow('beginTest');
  await sandbox.rollback();
});

test('defer_foreign_keys is checked and ends with its transaction', async () => {
  const run = (script: string) => db.transaction(() => db.execute(script));
  const pin = (id: number) => `insert into pin values (${id}); insert into note values (${id})`;
  const sandbox = await beginTest(db);
  await run(`pragma defer_foreign_keys = on; ${pin(1)}`);
  await expect(run(pin(2))).rejects.toThrow(ForeignKeyViolationError);
  await expect(run('pragma defer_foreign_keys = on; insert into pin values (3)')).rejects.toThrow(
    ForeignKeyViolationError,
  );
  await sandbox.rollback();
});
