import { Column, Embeddable, Embedded, Entity, Id, ManyToOne, OneToMany, Version, sql } from 'stardust-orm';
import { dao, useDatabase } from '../..';

useDatabase();

@Embeddable({ create: (values) => Object.assign(new Access(), values) })
class Access {
  @Column('string', { nullable: true }) email;
  @Column('string', { nullable: true, select: false, default: "'issued'" }) token = null;
}

@Entity<Host>({
  immutable: true,
  create: ({ id, version, bio = '', hash = '', access, guests }) =>
    Object.assign(new Host(), { id, version, bio, hash, access, guests }),
})
class Host {
  @Id('integer') id;
  @Version() version;
  @Column('string') bio;
  @Column('string', { select: false }) hash;
  @Embedded(() => Access) access;
  @OneToMany(() => Guest, { mappedBy: 'host' }) guests;
}

@Entity()
class Guest {
  @Id('integer') id;
  @ManyToOne(() => Host, { joinColumn: 'host_id' }) host;
}

const hosts = () => dao.newQuery(Host);
const stored = () => hosts().select('bio', 'hash', 'access.token').first();
const STORED = { bio: 'long', hash: 'secret', token: 'issued' };

let inserted;
beforeEach(async () => {
  await dao.createTables([Host, Guest]);
  inserted = await dao.insert(Host, { id: 1, bio: 'long', hash: 'secret' });
});

test('an update after an insert keeps the part of an embedded value that was not read back', async () => {
  await dao.update(inserted);
  expect(await stored()).toEqual(STORED);
});

test('the defaults of a create function are not written over what was not loaded, from a copy either', async () => {
  await dao.update(await dao.update(await hosts().omit('bio').first()));
  expect(await stored()).toEqual(STORED);
});

test('a default that cannot be taken back is an error', async () => {
  @Entity<Sealed>({
    create: ({ id, bio = '' }) => Object.freeze(Object.assign(new Sealed(), { id, bio })),
  })
  class Sealed {
    @Id('integer') id;
    @Column('string') bio;
  }
  await dao.createTables([Sealed]);
  await dao.insert(Sealed, { id: 1, bio: 'long' });
  await expect(dao.newQuery(Sealed).omit('bio').first()).rejects.toThrow('Sealed.bio was not loaded');
});

test('a copy keeps its added values', async () => {
  const host = await hosts().withCount('guests').first();
  expect((await dao.load(host, 'guests')).guestsCount).toBe(0);
});

describe('a property with select: false', () => {
  const joined = () =>
    dao
      .newQuery(Guest)
      .backedBySql('select g.*, h.id as h_id, h.hash as h_hash from guest g join host h on h.id = g.host_id')
      .innerJoin('host', 'h');

  test.each([
    ['its path', () => hosts().orderBy(sql`hash`)],
    ['a path through a to-one', () => dao.newQuery(Guest).orderBy(sql`host.access.token desc`)],
    ['its column in own SQL', () => joined().orderBy(sql`h_hash`)],
  ])('gets into no cursor by %s', async (_, query) => {
    await expect(query().page({ size: 1 })).rejects.toThrow(/page\(\) cannot order by .*select: false/);
  });

  test('can order a page as an added value', async () => {
    expect((await hosts().alsoSelect('hash as shown').orderBy('shown').page({ size: 1 })).list[0].shown).toBe(
      'secret',
    );
  });

  test.each(['h_hash', 'H_Hash'])('cannot order the own SQL of a subquery as %s', async (order) => {
    const first = joined().orderBy(order).maxResults(1);
    await expect(dao.newQuery(Guest).filterBy('id in (?)', first).list()).rejects.toThrow(
      'Host.hash has select: false',
    );
  });
});
