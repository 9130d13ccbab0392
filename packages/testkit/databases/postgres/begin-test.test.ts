import { DaoManager, ForeignKeyViolationError } from 'stardust-orm';
import { beginTest } from 'stardust-orm/testing';
import { collect, db, failureOf, fixture, source, useDatabase } from '../..';

useDatabase();

test("tenantSetting holds for each statement and for a commit's triggers, and for no other", async () => {
  const setting = "select current_setting('app.org_id') as org";
  await db.execute(`
    create table seen (id serial, org text);
    create function see() returns trigger language plpgsql as
      $$ begin insert into seen (org) ${setting}; return null; end $$;
    create table watched (id integer);
    create constraint trigger at_commit after insert on watched initially deferred for each row execute function see()`);
  const dao = new DaoManager(source, fixture.dialect, { tenantSetting: 'app.org_id' });
  const { executor } = dao;
  const watch = () => executor.update('insert into watched values (1)');
  const sandbox = await beginTest(dao);
  await dao.withTenant(7, watch);
  await dao.withTenant(8, () => dao.transaction(watch));
  await dao.withTenant(9, () => failureOf(executor.query('select 1 / 0')));
  expect(await dao.withTenant(6, () => collect(executor.stream(setting)))).toEqual([{ org: '6' }]);
  expect(await db.query(setting)).toEqual([{ org: '' }]);
  expect(await db.queryForListOf('string', 'select org from seen order by id')).toEqual(['7', '8']);
  await sandbox.rollback();
});

test('SET CONSTRAINTS ends with its transaction', async () => {
  await db.execute(`create table note (id integer primary key);
                    create table pin (note_id integer references note deferrable)`);
  const pin = (id: number) => db.execute(`insert into pin values (${id}); insert into note values (${id})`);
  const sandbox = await beginTest(db);
  await db.transaction(() => db.execute('set constraints all deferred').then(() => pin(1)));
  await expect(db.transaction(() => pin(2))).rejects.toThrow(ForeignKeyViolationError);
  await sandbox.rollback();
});

test('rollback stops a statement that does not finish', async () => {
  const sandbox = await beginTest(db);
  const sleeping = failureOf(db.query('select pg_sleep(60)'));
  await sandbox.rollback();
  expect((await sleeping).message).toMatch("test's rollback()");
});

test('a lost connection fails the rest of the test, and not its rollback', async () => {
  const sandbox = await beginTest(db);
  await failureOf(db.query('select pg_terminate_backend(pg_backend_pid())'));
  await expect(db.query('select 1')).rejects.toThrow("ended the test's transaction");
  await sandbox.rollback();
  expect(await db.queryFor('integer', 'select 1')).toBe(1);
});
