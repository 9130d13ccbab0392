import { Column, Entity, Id, connect, type DaoManager } from 'stardust-orm';
import { collect, make } from '../..';
import { startPostgres, startReplica } from '../../tooling/postgres-server.cjs';
import { until } from '../../tooling/server.cjs';
import { testWithPostgresPrograms as test } from '../../fixtures/server-programs';

@Entity()
class Note {
  @Id('integer', { generated: 'identity' }) id!: number;
  @Column('boolean', { formula: 'pg_is_in_recovery()' }) isFromReplica!: boolean;
}

let primary, replica, dao: DaoManager;

const notes = () => dao.newQuery(Note);
const readsReplica = async () => (await dao.get(Note, 1)).isFromReplica;
const writtenOutSqlReadsReplica = () => dao.executor.queryFor('boolean', 'select pg_is_in_recovery()');
const ownSql = () => notes().backedBySql('select id, pg_is_in_recovery() as is_from_replica from note');

beforeAll(async () => {
  primary = await startPostgres();
  replica = await startReplica(primary);
  dao = await connect(primary.url, { replicas: [replica.url], replicaRetryAfter: 100, entities: [Note] });
  await dao.createTables();
  await dao.insert(make(Note));
  await until('the replica has the first note', readsReplica);
});

afterAll(async () => {
  await dao?.close();
  await replica?.destroy();
  await primary?.destroy();
});

test('entity reads go to the replica', async () => {
  const first = notes().filterById(1);
  const found = [
    await first.first(),
    ...(await collect(first.stream())),
    ...(await first.page({ size: 1 })).list,
  ];
  expect(found.map((note) => note.isFromReplica)).toEqual([true, true, true]);
  expect(await first.filterBy('isFromReplica').count()).toBe(1);
});

test('transactions, locks and units of work go to the primary', async () => {
  expect(await dao.transaction(readsReplica, { readOnly: true })).toBe(false);
  expect((await dao.transaction(() => notes().forUpdate().first())).isFromReplica).toBe(false);
  expect(await dao.executor.unitOfWork(readsReplica)).toBe(false);
});

test('written-out SQL goes to the primary unless it is marked, and writes always do', async () => {
  const bothKinds = async () => [await writtenOutSqlReadsReplica(), (await ownSql().first()).isFromReplica];
  expect(await bothKinds()).toEqual([false, false]);
  await dao.executor.readFrom('replica', async () => {
    expect(await bothKinds()).toEqual([true, true]);
    expect(await dao.executor.update('insert into note default values')).toBe(1);
    expect(await dao.newDelete(Note).filterBy('id > 1').execute()).toBe(1);
  });
  expect(await dao.executor.readFrom('primary', readsReplica)).toBe(false);
});

test('a caller reads its own writes while the replica lags', async () => {
  await replica.query('select pg_wal_replay_pause()');
  try {
    await until(
      'replay has paused',
      async () =>
        (await replica.query('select pg_get_wal_replay_pause_state() as state'))[0].state === 'paused',
    );
    const { id } = await dao.executor.readingOwnWrites(async () => {
      expect(await readsReplica()).toBe(true);
      const note = await dao.insert(make(Note));
      expect(await dao.get(Note, note.id)).toMatchObject({ isFromReplica: false });
      return note;
    });
    expect(await dao.get(Note, id)).toBeNull();
  } finally {
    await replica.query('select pg_wal_replay_resume()');
  }
});

test('a dead replica is bypassed, and taken back later', async () => {
  await Promise.all([readsReplica(), readsReplica(), readsReplica()]);
  await replica.stop('crash');
  expect(await Promise.all(Array.from({ length: 20 }, readsReplica))).toEqual(Array(20).fill(false));
  expect(await collect(notes().filterById(1).stream())).toMatchObject([{ isFromReplica: false }]);
  await replica.start();
  await until('the replica is read again', readsReplica);
});

test("a replica's own errors reach the caller", async () => {
  await expect(
    notes().filterBy('1 / (case when isFromReplica then 0 else 1 end) = 1').list(),
  ).rejects.toThrow(/division by zero/);
  expect(await readsReplica()).toBe(true);
});
