import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { migrationStatus } from 'stardust-orm/schema';
import { dao, db, fixture, newExecutor, profile, supports, useDatabase } from '../..';
import { BEGIN } from '../executor/support';
import { log, logged, status, until, up, writeFirstMigration } from './migration-log';
import { folder, outcomeOfFailure, useCommand, useFolder, write } from './support';

useDatabase();
useFolder();

beforeEach(writeFirstMigration);

test('applies each file once, in the order of their numbers', async () => {
  for (const name of ['10_ten.SQL', '9_nine.sql', '9_nine.down.sql', '._9_nine.sql', 'notes.txt'])
    write(name, log(name));
  expect(await status()).toEqual(['1_log pending', '9_nine pending', '10_ten pending']);
  expect(await up()).toEqual(['1_log', '9_nine', '10_ten']);
  write('2_merged_late.sql', log('late'));
  expect(await up()).toEqual(['2_merged_late']);
  expect(await up()).toEqual([]);
  expect(await logged()).toEqual(['9_nine.sql', '10_ten.SQL', 'late']);
});

test('rolls a failed file back where DDL allows it, names its line, and applies it once mended', async () => {
  write('2_bad.sql', `create table half (n integer);\n${log('a')}\nselect * from nowhere;`);
  await expect(up()).rejects.toThrow(`2_bad.sql: Statement 3, on line 4, failed, and ${outcomeOfFailure()}`);
  expect(await status()).toEqual([
    '1_log applied',
    `2_bad ${supports('transactionalDdl') ? 'pending' : 'partial'}`,
  ]);
  write('2_bad.sql', `create table half (n integer);\n${log('a')}`);
  await up();
  expect(await logged()).toEqual(['a']);
});

test("takes a file's own BEGIN and COMMIT, and refuses a ROLLBACK before anything runs", async () => {
  write('2_own.sql', `${BEGIN};\n${log('a')}rollback;`);
  await expect(up()).rejects.toThrow('2_own.sql: Line 3 ends the transaction without committing it.');
  expect(await status()).toEqual(['1_log pending', '2_own pending']);
  write('2_own.sql', `${BEGIN};\n${log('a')}commit;`);
  await up();
  expect(await logged()).toEqual(['a']);
});

test('notices a file that changed, was renamed or is gone', async () => {
  const path = write('2_a.sql', log('a'));
  await up();
  write('3_b.sql', log('b'));
  write('2_a.sql', log('A'));
  expect(await status()).toEqual(['1_log applied', '2_a changed', '3_b pending']);
  await expect(up()).rejects.toThrow('2_a.sql has changed since it was applied');
  write('2_a.sql', log('a'));
  renameSync(path, join(folder, '2_renamed.sql'));
  await expect(up()).rejects.toThrow('2_renamed.sql was applied under the name 2_a');
  rmSync(join(folder, '2_renamed.sql'));
  expect(await up()).toEqual(['3_b']);
  expect(await status()).toEqual(['1_log applied', '2_a missing', '3_b applied']);
});

describe('a file as editors save it', () => {
  const text = `-- Añadir\n${log('Zoë\nÅngström 杏')}`;
  const utf16 = (content: string) => Buffer.from(`\uFEFF${content}`, 'utf16le');
  const crlf = text.replaceAll('\n', '\r\n');

  test.each([
    ['with a BOM', `\uFEFF${text}`],
    ['with CRLF', crlf],
    ['with CR', text.replaceAll('\n', '\r')],
    ['with no last line end', text.trimEnd()],
    ['in UTF-16', utf16(crlf)],
    ['in big-endian UTF-16', utf16(text).swap16()],
  ])('%s has the effect and the checksum of a clean one', async (_, content) => {
    write('2_é.sql'.normalize('NFD'), content);
    await up();
    expect(await logged()).toEqual(['Zoë\nÅngström 杏']);
    rmSync(join(folder, '2_é.sql'.normalize('NFD')));
    write('2_é.sql', text);
    expect(await status()).toEqual(['1_log applied', '2_é applied']);
  });

  test('in a legacy code page is refused by name and line', async () => {
    write('2_old.sql', Buffer.from(`\n${log('Zoë')}`, 'latin1'));
    await expect(up()).rejects.toThrow('2_old.sql: Line 2 is not valid utf-8. Save the file as UTF-8.');
  });
});

describe('the history', () => {
  // The checksum is what sha256sum gives for this text.
  beforeEach(() => void write('1_log.sql', 'create table log (n integer, word text);'));
  const FORMAT_1 = `create table stardust_migrations (name varchar(255) not null primary key, checksum varchar(64) not null,
      state varchar(16) not null, statements integer not null, applied_at varchar(32) not null, format integer not null);
    insert into stardust_migrations values ('1_log',
      '813b2cf6da333254c6322a94d6149d2b52d27d67ff696f2b068a467f665c638d', 'applied', 1, '2026-01-31T09:30:00.000Z', 1)`;

  test('in format 1 still reads', async () => {
    await db.execute(FORMAT_1);
    expect(await migrationStatus(dao, { dir: folder })).toEqual([
      { name: '1_log', state: 'applied', appliedAt: new Date('2026-01-31T09:30Z') },
    ]);
    write('2_next.sql', 'select * from stardust_migrations');
    expect(await up()).toEqual(['2_next']);
  });

  test('in a later format is refused', async () => {
    await db.execute(`${FORMAT_1}; update stardust_migrations set format = 2`);
    await expect(up()).rejects.toThrow('has a row in format 2');
  });

  test('is not created by asking for the status', async () => {
    await status();
    await expect(db.query('select * from stardust_migrations')).rejects.toThrow();
  });
});

test('refuses a wrong folder, a wrong directive and an open transaction', async () => {
  await expect(up({ dir: join(folder, 'typo') })).rejects.toThrow('There is no folder of migrations');
  await expect(dao.transaction(up)).rejects.toThrow('call it outside any');
  write('2_x.sql', '-- stardust: no transaction\nselect 1');
  await expect(up()).rejects.toThrow('the only directive is');
});

test('cascades deletes as the application would', async () => {
  write(
    '2_data.sql',
    profile.sql
      .fromStandard(`create table a (id integer primary key); create table b (id integer references a on delete cascade);
    insert into a values (1); insert into b values (1); delete from a;`),
  );
  await up();
  expect(await db.query('select * from b')).toEqual([]);
});

describe('in several processes', () => {
  const stardust = useCommand();
  const start = (...args: string[]) =>
    stardust(['migrate', 'up', '--url', fixture.url, '--dir', '.', ...args]);
  const slow = profile.sql.pause;

  test('three runs at once apply each file once', async () => {
    for (const word of ['2', '3', '4']) write(`${word}.sql`, slow + log(word));
    const runs = await Promise.all([start(), start(), start()]);
    expect(runs.map(({ code }) => code)).toEqual([0, 0, 0]);
    expect(runs.flatMap(({ stderr }) => stderr.match(/Applying .*/g) ?? []).sort()).toEqual(
      ['1_log', '2', '3', '4'].map((name) => `Applying ${name}`),
    );
    expect(await logged()).toEqual(['2', '3', '4']);
  });

  test('the run after a killed one finishes the work', async () => {
    write('2_long.sql', `create table half (n integer);\n${log('before')}${slow.repeat(4)}${log('after')}`);
    const killed = start();
    await until(() => killed.output.stderr.includes('Applying 2_long'));
    await sleep(100);
    killed.child.kill('SIGKILL');
    expect((await killed).code).toBeNull();
    expect(await start()).toMatchObject({ code: 0, stdout: 'Applied 1 migration.\n' });
    expect(await logged()).toEqual(['before', 'after']);
  });

  test('a run gives up on a lock that is held too long', async () => {
    const other = newExecutor();
    await up();
    // Where only rows can be locked, the file must wait for one.
    await db.execute(log('locked'));
    write('2_held.sql', 'delete from log');
    await other.transaction(async () => {
      await other.update(profile.sql.lockTable('log'));
      // Where only one connection can write, this transaction already holds the lock on migrations.
      const holder = supports('secondConnection') ? start() : undefined;
      await until(() => !holder || holder.output.stderr.includes('Applying'));
      expect(await start('--lock-timeout', '0.2')).toMatchObject({
        code: 2,
        stderr: expect.stringContaining('held the lock on migrations for over 0.2 s'),
      });
      holder?.child.kill('SIGKILL');
    });
  });
});
