import { Column, Entity, Id, connect, type DaoManager } from 'stardust-orm';
import { collect, dao as primary, db, fixture, make, useDatabase } from '../..';
import { FaultyProxy } from '../../fixtures/proxy';
import { until } from '../../tooling/server.cjs';

@Entity()
class Note {
  @Id('integer', { generated: 'identity' }) id!: number;
  @Column('string') place!: string;
}

let proxy: FaultyProxy, dao: DaoManager, copy: string;

const notes = () => dao.newQuery(Note);
const place = async () => (await dao.get(Note, 1)).place;

afterEach(async () => {
  await dao.close();
  await proxy.close();
});
useDatabase();

// A second database stands in for a replica that lags for ever, and a proxy makes it fail.
beforeEach(async () => {
  copy = await fixture.createSchema();
  await primary.createTables([Note]);
  await primary.insert(make(Note, { place: 'primary' }));
  await db.execute(`create table ${copy}.note as select 1 as id, 'replica' as place`);
  proxy = await FaultyProxy.start(Object.assign(new URL(fixture.url), { pathname: copy }).href);
  dao = await connect(fixture.url, { replicas: [proxy.url], replicaRetryAfter: 100 });
});

test('entity reads go to the replica, and transactions, locks and writes to the primary', async () => {
  expect([await place(), (await collect(notes().stream()))[0].place]).toEqual(['replica', 'replica']);
  expect(await dao.transaction(place, { readOnly: true })).toBe('primary');
  expect((await dao.transaction(() => notes().forUpdate().first())).place).toBe('primary');
  await dao.executor.readFrom('replica', () => dao.insert(make(Note, { place: 'new' })));
  expect([await primary.newQuery(Note).count(), await notes().count()]).toEqual([2, 1]);
});

test('a caller reads its own writes', async () => {
  await dao.executor.readingOwnWrites(async () => {
    expect(await place()).toBe('replica');
    const { id } = await dao.insert(make(Note, { place: 'new' }));
    expect(await dao.get(Note, id)).toMatchObject({ place: 'new' });
  });
});

test('a dead replica is bypassed, and taken back later', async () => {
  await Promise.all([place(), place(), place()]);
  proxy.refusesNewConnections = true;
  proxy.cutAll();
  expect(await Promise.all(Array.from({ length: 20 }, place))).toEqual(Array(20).fill('primary'));
  expect(await collect(notes().stream())).toMatchObject([{ place: 'primary' }]);
  proxy.refusesNewConnections = false;
  await until('the replica is read again', async () => (await place()) === 'replica');
});

test.each([
  ['a read', place],
  ['a stream', async () => (await collect(notes().stream()))[0].place],
])('%s whose replica is lost before it answers goes to the primary', async (_, read) => {
  const losing = proxy.loseReplyTo(/from `?note/, 'cut');
  expect(await read()).toBe('primary');
  await losing;
});

test("a replica's own errors reach the caller", async () => {
  await db.execute(`alter table ${copy}.note drop place`);
  await expect(place()).rejects.toThrow('Unknown column');
});
