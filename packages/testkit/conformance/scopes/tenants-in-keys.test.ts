import {
  Column,
  Entity,
  ForeignKeyViolationError,
  Id,
  ManyToMany,
  ManyToOne,
  OneToMany,
  TenantId,
  ValueError,
  defineEntity,
} from 'stardust-orm';
import { connectElsewhere, dao, make, newDao, statementsOf, useDatabase } from '../..';
import { idsOf } from './models';

useDatabase();

@Entity()
class Folder {
  @Id('string', { length: 9 }) @TenantId('string') org;
  @Id('integer') id;
  @Column('string') name;
  @OneToMany(() => Paper, { mappedBy: 'folder' }) papers;
}

class Paper {}
defineEntity(Paper, {
  properties: {
    org: [TenantId('string', { length: 9 }), Id('string')],
    id: Id('integer'),
    folder: ManyToOne(() => Folder, { joinColumn: ['org', 'folder_id'] }),
    copies: ManyToMany(() => Folder, {
      joinColumn: ['org', 'paper_id'],
      inverseJoinColumn: ['org', 'folder_id'],
    }),
  },
});

beforeEach(async () => {
  await dao.createTables([Folder, Paper]);
  for (const org of ['a', 'b']) {
    const folder = make(Folder, {
      id: 1,
      name: org,
      papers: [make(Paper, { id: 1 }), make(Paper, { id: 2 })],
    });
    await dao.withTenant(org, () =>
      dao.insert([folder, make(Folder, { id: 2, name: org })], { cascade: ['papers'] }),
    );
  }
});

const everything = (org) =>
  dao.withTenant(org, () => dao.newQuery(Folder).fetch('papers').orderBy('id').list());

test('the same keys mean other rows in each tenant', async () => {
  const before = await everything('b');
  await dao.withTenant('a', async () => {
    expect(await dao.get(Folder, 'b', 1)).toBeNull();
    await dao.update(make(Folder, { id: 1, name: 'changed' }));
    await dao.upsert(make(Folder, { id: 2, name: 'changed' }));
    expect(await dao.delete([1, 2].map((id) => make(Paper, { id })))).toBe(2);
  });
  expect(await everything('a')).toMatchObject([{ name: 'changed', papers: [] }, { name: 'changed' }]);
  expect(await everything('b')).toEqual(before);
});

test("a to-one that shares the tenant needs no check, and cannot lead to another tenant's row", async () => {
  const [own, other] = [(await everything('a'))[1], (await everything('b'))[1]];
  await dao.withTenant('a', async () => {
    expect(await statementsOf(() => dao.update(make(Paper, { id: 1, folder: own })))).toHaveLength(1);
    await expect(dao.update(make(Paper, { id: 2, folder: other }))).rejects.toThrow(ValueError);
    await expect(dao.newUpdate(Paper).set({ folder: other }).all().execute()).rejects.toThrow(
      /another tenant/,
    );
    await expect(dao.link(make(Paper, { org: 'b', id: 1 }), 'copies', other)).rejects.toThrow(
      ForeignKeyViolationError,
    );
    expect(await idsOf(dao.newQuery(Paper).filterBy('folder = ?', own))).toEqual([1]);
    expect(await dao.newUpdate(Paper).set({ folder: own }).all().execute()).toBe(2);
    expect(await dao.newUpdate(Paper).set({ folder: null }).filterBy('folder = ?', own).execute()).toBe(2);
  });
  await expect(
    dao.acrossTenants(() => dao.newUpdate(Paper).set({ folder: own }).all().execute()),
  ).rejects.toThrow(/another tenant/);
});

test('a tenant of the wrong type is refused', async () => {
  await expect(dao.withTenant({ id: 'a' }, () => dao.newQuery(Folder).list())).rejects.toThrow(
    /tenant for Folder.org/,
  );
});

test('all tenants share one compiled query, and managers on one database share a scope', async () => {
  const query = dao.newQuery(Folder).filterBy('id = ?', 1);
  const [a, b] = await Promise.all(['a', 'b'].map((org) => dao.withTenant(org, () => query.toSql())));
  expect([a.sql, a.params, b.params]).toEqual([b.sql, ['a', expect.anything()], ['b', expect.anything()]]);
  expect(await dao.withTenant('a', () => newDao().newQuery(Folder).count())).toBe(2);
});

test('each database has a scope of its own', async () => {
  const elsewhere = await connectElsewhere();
  const tenants = () =>
    Promise.all([dao, elsewhere].map(async (each) => each.newQuery(Folder).toSql().params[0]));
  await dao.withTenant('a', async () => {
    await expect(tenants()).rejects.toThrow(/only within withTenant/);
    expect(await elsewhere.withTenant('b', tenants)).toEqual(['a', 'b']);
    expect(await elsewhere.withTenant('b', () => dao.withTenant('c', tenants))).toEqual(['c', 'b']);
  });
  await elsewhere.close();
});
