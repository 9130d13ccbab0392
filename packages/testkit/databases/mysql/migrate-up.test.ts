import { DaoManager, LockTimeoutError, UnsupportedError } from 'stardust-orm';
import { migrateUp } from 'stardust-orm/schema';
import { db, fixture, newDao, newExecutor, useDatabase } from '../..';
import { log, logged, status, until, up, writeFirstMigration } from '../../conformance/schema/migration-log';
import { folder, useFolder, write } from '../../conformance/schema/support';

useDatabase();
useFolder();

beforeEach(writeFirstMigration);

const FAILURE = 'select * from nowhere;\n';

/** Runs a file that fails between two parts, and then the same file without the failure, on another connection. */
async function resume(before: string, after: string) {
  write('2_file.sql', `${before}\n${FAILURE}${after}`);
  await expect(up()).rejects.toThrow("doesn't exist");
  write('2_file.sql', `${before}\n${after}`);
  return await migrateUp(new DaoManager(newExecutor()), { dir: folder });
}

test('the lock keeps out another run on the same database, and none on another', async () => {
  await up();
  await db.execute(log('locked'));
  const schema = await fixture.createSchema();
  write('2_held.sql', 'delete from log');
  write('other/1_first.sql', 'select 1');
  const [blocker, progress] = [newExecutor(), []];
  let holder: Promise<string[]>;
  await blocker.transaction(async () => {
    await blocker.query('select * from log for update');
    holder = up({ onProgress: (message) => progress.push(message) });
    await until(() => progress.length > 0);
    await expect(up({ lockTimeout: 0 })).rejects.toThrow(LockTimeoutError);
    expect(await migrateUp(newDao({ schema }), { dir: `${folder}/other`, lockTimeout: 0 })).toEqual([
      '1_first',
    ]);
  });
  expect(await holder).toEqual(['2_held']);
});

test('the history tells names apart, whatever the defaults of its database', async () => {
  await db.execute('alter database character set latin1');
  for (const name of ['2_e', '2_é', '2_杏']) write(`${name}.sql`, 'select 1');
  await up();
  expect(await status()).toEqual(['1_log applied', '2_e applied', '2_é applied', '2_杏 applied']);
});

test('a file with DELIMITER makes a procedure, and calls one that runs DDL', async () => {
  const procedure = `DELIMITER $$
    create procedure grow() begin create table grown (n int); ${log('called')} end$$
    DELIMITER ;`;
  await resume(procedure, 'call grow(); select * from grown;');
  expect(await logged()).toEqual(['called']);
});

describe("a file's own transaction", () => {
  test.each([
    ['begin;', 'commit;', 2],
    ['set autocommit = 0;', 'commit; set autocommit = 1;', 3],
  ])('from %s is rolled back whole, and runs again from its start', async (begin, commit, first) => {
    const file = (middle: string) =>
      write('2_own.sql', `${log('before')}${begin}\n${log('a')}${middle}${commit}\n${log('after')}`);
    file(FAILURE);
    await expect(up()).rejects.toThrow(
      `the next run starts from statement ${first}, where its transaction began`,
    );
    expect(await logged()).toEqual(['before']);
    file(log('b'));
    await up();
    expect(await logged()).toEqual(['before', 'a', 'b', 'after']);
  });

  test('may hold DDL and savepoints', async () => {
    await resume(
      `begin; ${log('a')} savepoint s; ${log('undone')} rollback to s; create table t (n int);`,
      `${log('b')} commit;`,
    );
    expect(await logged()).toEqual(['a', 'b']);
  });
});

describe('a resumed file', () => {
  test('has the settings and the constant variables that it made', async () => {
    await resume(
      `/*!40014 SET @old = @@foreign_key_checks, FOREIGN_KEY_CHECKS = 0 */; set @word = concat('a', 'b');`,
      `insert into log values (0, concat(@word, @@foreign_key_checks + 0)); set foreign_key_checks = @old;`,
    );
    expect(await logged()).toEqual(['ab0']);
  });

  test('is in the database that it chose', async () => {
    const schema = await fixture.createSchema();
    await resume(`use ${schema};`, 'create table there (n int);');
    expect(await db.query(`select * from ${schema}.there`)).toEqual([]);
  });

  test.each([
    ['@n', 'set @n = (select count(*) from log);', 'insert into log values (@n, null);'],
    ['@m', 'select 1, 2 into @n, @m; set @o = 1;', 'insert into log values (@m, null);'],
    ['@m', 'set @n = rand(); set @m = @n;', 'insert into log values (@m, null);'],
    ['last_insert_id()', log('a'), 'insert into log values (last_insert_id(), null);'],
    [
      'the temporary table kept',
      'create temporary table kept (n int);',
      'insert into log select n, null from kept;',
    ],
    ['the prepared statement s', "prepare s from 'select 1';", 'execute s;'],
  ])('is refused where it needs %s, until that is given again', async (name, before, after) => {
    await expect(resume(before, after)).rejects.toThrow(
      `needs ${name}, which was lost with the last run's connection`,
    );
    expect(await status()).toEqual(['1_log applied', '2_file partial']);
    write('2_file.sql', `${before}\n${before}\n${after}`);
    expect(await up()).toEqual(['2_file']);
  });
});

test.each([
  ['create table t (n int)'],
  ['alter table log add extra int'],
  ['create index by_n on log (n)'],
  ['alter table log drop column word'],
  ['alter table log rename column n to m'],
  ['rename table log to journal'],
  ['drop table log'],
])('after a kill, %s is passed over if it had run', async (sql) => {
  write('2_file.sql', FAILURE);
  await expect(up()).rejects.toThrow("doesn't exist");
  await db.execute(sql);
  write('2_file.sql', sql);
  await expect(up()).rejects.toThrow('Statement 1');
  await db.update("update stardust_migrations set state = 'running' where name = '2_file'");
  expect(await up()).toEqual(['2_file']);
});

test("a file's settings end with it", async () => {
  const schema = await fixture.createSchema();
  const state =
    'select database(), @@sql_mode, @@foreign_key_checks, @@time_zone, @@character_set_client, @@collation_connection, @@autocommit, @word';
  write(
    '2_dump.sql',
    `set names utf8mb3; set sql_mode = '', @@session.foreign_key_checks = 0, time_zone = '+05:00', autocommit = 0, @word = 1;
    create temporary table log (n int); use ${schema};`,
  );
  write('3_next.sql', log('😀'));
  const single = newExecutor();
  await single.unitOfWork(async () => {
    const before = await single.query(state);
    await migrateUp(new DaoManager(single), { dir: folder });
    expect(await single.query(state)).toEqual(before);
  });
  expect(await logged()).toEqual(['😀']);
});

test.each([
  ['lock tables log write', '--skip-add-locks'],
  ['set transaction isolation level serializable', 'FOR UPDATE'],
  ['set @n = row_count()', 'count(*)'],
])('%s is refused before anything runs', async (sql, advice) => {
  write('2_file.sql', `select 1;\n${sql};`);
  await expect(up()).rejects.toThrow(UnsupportedError);
  await expect(up()).rejects.toThrow(new RegExp(`2_file.sql: Line 2: .*${advice.replace(/[(*)]/g, '\\$&')}`));
  expect(await status()).toEqual(['1_log pending', '2_file pending']);
});
