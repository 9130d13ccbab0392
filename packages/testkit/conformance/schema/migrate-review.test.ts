import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Column, Id, ManyToOne } from 'stardust-orm';
import { migrateUp, migrationStatus } from 'stardust-orm/schema';
import { dao, db, supports, useDatabase } from '../..';
import {
  accept,
  doubleQuoted,
  entity,
  expectInStep,
  folder,
  inAnyCase,
  migrateTo,
  propose,
  useFolder,
  write,
} from './support';

useDatabase();
useFolder();

const id = Id('integer');
const Port = entity('Port', { id });
const ship = (properties = {}, options = {}) =>
  entity('Ship', { id, name: Column('string', { length: 20 }), ...properties }, options);
const running = (sql: string) => sql.replace(/^--.*\n/gm, '').trim();
const up = () => migrateUp(dao, { dir: folder });
const states = async () => (await migrationStatus(dao, { dir: folder })).map(({ state }) => state);

describe.each([
  ['missing', 'is missing', (path: string) => rmSync(path)],
  ['edited', 'has changed since', (path: string) => appendFileSync(path, '\n-- Edited')],
])('where an applied file is %s, migrate new', (_, fate, spoil) => {
  const name = (options: object) => ({ name: Column('string', { length: 20, ...options }) });
  const port = (onDelete) => ({ port: ManyToOne(() => Port, { joinColumn: 'port_id', onDelete }) });
  const named = (on: string[]) => ship({}, { indexes: [{ name: 'lookup', on }] });

  test.each([
    ['dropping an index', ship(name({ unique: true })), ship(), /drops the index ship_name_uq/],
    ['redefining an index', named(['name']), named(['name', 'id']), /drops the index lookup/],
    ['a new onDelete', ship(port('set null')), ship(port('cascade')), /replaces the foreign key on ship/],
    [
      'a new default',
      ship(name({ default: "'a'" })),
      ship(name({ default: "'b'" })),
      /the default of ship.name/,
    ],
    ['dropping NOT NULL', ship(), ship(name({ nullable: true })), /drops the NOT NULL of ship.name/],
  ])('holds back %s', async (_, Theirs, Ours, reason) => {
    const theirs = await migrateTo([Theirs]);
    spoil(theirs.path);
    const { path, sql, heldBack } = (await propose([Ours]))!;
    expect(running(sql)).toBe('');
    expect(heldBack).toEqual([expect.stringMatching(inAnyCase(reason))]);
    expect(heldBack[0]).toContain(`_migration, which was applied and whose file ${fate}`);

    writeFileSync(theirs.path, theirs.sql);
    accept(path, /REVIEW/);
    await up();
    await expectInStep([Ours]);
  });

  test('still writes what only adds, and what is held back can follow it', async () => {
    const theirs = await migrateTo([ship(name({ unique: true }))]);
    await db.update("insert into ship (id, name) values (1, 'Fram')");
    spoil(theirs.path);
    const Ship = ship({
      ...name({ length: 40 }),
      flag: Column('string', { length: 2, nullable: true, index: true }),
      seen: Column('timestamp', { default: 'current_timestamp', index: true }),
    });
    const { path, sql } = (await propose([Ship, Port]))!;
    expect(doubleQuoted(running(sql))).toMatch(
      inAnyCase(/create table "port"[^]*add .*"flag"[^]*create index "ship_flag/),
    );
    expect(running(sql)).not.toMatch(/\bdrop\b/);

    writeFileSync(theirs.path, theirs.sql);
    accept(path, /REVIEW/);
    await up();
    // Where that column takes a rebuild, its index comes one migration later.
    if (!supports('alterInPlace')) await migrateTo([Ship, Port]);
    await expectInStep([Ship, Port]);
    expect(await db.query('select id, name from ship')).toEqual([{ id: 1, name: 'Fram' }]);
  });
});

test('a folder that is gone is incomplete history, until the rows are deleted', async () => {
  await migrateTo([ship()]);
  await migrateTo([ship({ name: Column('string', { length: 20, unique: true }) })]);
  rmSync(folder, { recursive: true });
  const { path, sql } = (await propose([ship()]))!;
  expect(running(sql)).toBe('');
  expect(sql).toContain('is missing, or 1 more');

  rmSync(path);
  await db.update('delete from stardust_migrations');
  expect(running((await propose([ship()]))!.sql)).toMatch(/^drop index/);
});

test('a new migration does not take the number of one whose file is missing', async () => {
  const theirs = write('29990101000000_migration.sql', 'create table theirs (id integer)');
  await up();
  rmSync(theirs);
  expect((await propose([Port], { exclude: ['theirs'] }))!.path).toMatch(/29990101000001_migration.sql$/);
  expect(await states()).toEqual(['missing', 'pending']);
});

describe('a new migration with only REVIEW steps', () => {
  const Renamed = entity('Ship', { id, title: Column('string', { length: 20 }) });
  beforeEach(() => dao.createTables([ship()]));

  test('is refused until its marker is deleted', async () => {
    const { path, sql } = (await propose([Renamed]))!;
    write('0_first.sql', 'create table earlier (id integer)');
    await expect(up()).rejects.toThrow(`${path} has REVIEW steps that wait for an answer`);
    writeFileSync(path, sql.replace(/^-- (?=alter.*rename)/m, ''));
    await expect(up()).rejects.toThrow("delete line 1, '-- stardust: unanswered'");
    expect(await states()).toEqual(['pending', 'pending']);

    writeFileSync(path, readFileSync(path, 'utf8').replace(/.*\n/, ''));
    await up();
    expect(await states()).toEqual(['applied', 'applied']);
    expect(await db.query('select title from ship')).toEqual([]);
  });

  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  test.each<[string, (sql: string) => string | Buffer]>([
    ['with a byte-order mark', (sql) => `\uFEFF${sql}`],
    ['as UTF-16LE with CRLF', (sql) => utf16(`\uFEFF${sql.replaceAll('\n', '\r\n')}`)],
    ['as UTF-16BE with no mark', (sql) => utf16(sql).swap16()],
    ['with CR', (sql) => sql.replaceAll('\n', '\r')],
    ['in upper case', (sql) => sql.toUpperCase()],
    ['with other spacing', (sql) => sql.replace('-- stardust: ', '\n\t--stardust :\u00A0')],
    ['below a statement', (sql) => `delete from ship;\n${sql}`],
    ['below a statement with no semicolon', (sql) => `delete from ship\n${sql}where id = 1`],
  ])('is refused when saved %s', async (_, save) => {
    const { path, sql } = (await propose([Renamed]))!;
    writeFileSync(path, save(sql));
    await expect(up()).rejects.toThrow('wait for an answer');
    expect(await states()).toEqual(['pending']);
  });

  test('is the only kind that is refused', async () => {
    const { sql } = (await propose([entity('Ship', { id }), Port]))!;
    expect(sql).toContain('-- REVIEW');
    write('1_old.sql', '-- REVIEW: No entity maps ship.\n-- drop table ship;\n');
    write('2_text.sql', "delete from ship where name = '\n-- stardust: unanswered\n'");
    expect(await up()).toHaveLength(3);
  });
});
