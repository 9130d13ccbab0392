import { Column, Id, ManyToOne, OneToMany, TenantId, defineEntity, types } from 'stardust-orm';
import {
  ForeignKeyViolationError,
  OptimisticLockError,
  UniqueViolationError,
  ValueError,
} from 'stardust-orm';
import { dao, make, useDatabase } from '../..';
import { idsOf } from './models';

useDatabase({ shared: true });

class Slug {
  constructor(readonly text) {}
}
const slugs = types.converter({
  storedAs: 'string',
  toDatabase: ({ text }) => text,
  fromDatabase: (text) => new Slug(text),
});
const UUID = '0f8fad5b-d9cb-469f-a165-70867728950';

// `same` is another way to write `own`, and `near` is a tenant that a careless comparison would take for it.
describe.each([
  {
    name: 'uuid',
    type: 'uuid',
    own: `${UUID}e`,
    same: `${UUID}e`.toUpperCase(),
    near: `${UUID}f`,
    wrong: 'acme',
  },
  {
    name: 'bigint',
    type: 'bigint',
    own: 2n ** 53n,
    same: String(2n ** 53n),
    near: 2n ** 53n + 1n,
    wrong: 1.5,
  },
  { name: 'zero', type: 'integer', own: 0, same: 0n, near: 1, wrong: 'acme' },
  { name: 'cased', type: 'string', own: 'acme', same: 'acme', near: 'ACME', wrong: { name: 'acme' } },
  { name: 'padded', type: 'string', own: 'acme', same: 'acme', near: 'acme ', wrong: ['acme'] },
  {
    name: 'converted',
    type: slugs,
    own: new Slug('a'),
    same: new Slug('a'),
    near: new Slug('b'),
    wrong: 'a',
  },
])('a $name tenant', ({ name, type, own, same, near, wrong }) => {
  class Shelf {}
  class Box {}
  const common = () => ({
    id: Id('integer'),
    org: TenantId(type),
    label: Column('string', { nullable: true }),
  });
  defineEntity(Shelf, {
    table: `${name}_shelf`,
    properties: { ...common(), boxes: OneToMany(() => Box, { mappedBy: 'shelf' }) },
  });
  defineEntity(Box, {
    table: `${name}_box`,
    properties: { ...common(), shelf: ManyToOne(() => Shelf, { joinColumn: 'shelf_id' }) },
  });

  beforeAll(async () => {
    await dao.createTables([Shelf, Box]);
    await dao.withTenant(own, () => dao.insert(make(Shelf, { id: 1 })));
    await dao.withTenant(near, () => dao.insert(make(Shelf, { id: 2 })));
  });

  test('reaches its own rows in any spelling, and no others', () =>
    dao.withTenant(same, async () => {
      expect(await dao.newQuery(Shelf).list()).toEqual([{ id: 1, org: own, label: null }]);
      await dao.upsert(await dao.update(make(Shelf, { id: 1, org: own, label: 'x' })));
      await dao.insert(make(Box, { id: 1, shelf: make(Shelf, { id: 1 }) }));
      expect(await idsOf(dao.newQuery(Box).innerJoin('shelf'))).toEqual([1]);
      await expect(dao.update(make(Shelf, { id: 2, label: 'x' }))).rejects.toThrow(OptimisticLockError);
      await expect(dao.upsert(make(Shelf, { id: 2, label: 'x' }))).rejects.toThrow(UniqueViolationError);
      await expect(dao.insert(make(Shelf, { id: 3, org: near }))).rejects.toThrow(ValueError);
      expect(await dao.delete([2, 3].map((id) => make(Shelf, { id })))).toBe(0);
    }));

  test('is told from its neighbour across tenants', () =>
    dao.acrossTenants(async () => {
      const box = (id) => make(Box, { id: 2, org: same, shelf: make(Shelf, { id }) });
      await expect(dao.insert(box(2))).rejects.toThrow(ForeignKeyViolationError);
      await dao.insert(box(1));
      await expect(dao.newUpdate(Box).set({ shelf: 2 }).all().execute()).rejects.toThrow(
        ForeignKeyViolationError,
      );
    }));

  // A database that compares a text with a number may take any word for 0.
  if (type === 'string')
    test('is not reached by a number', async () => {
      expect(await dao.withTenant(0, () => dao.newQuery(Shelf).count())).toBe(0);
      expect(await dao.withTenant(0, () => dao.delete(make(Shelf, { id: 2 })))).toBe(0);
    });

  test('of another type is refused', () =>
    dao.withTenant(wrong, async () => {
      await expect(dao.newQuery(Shelf).count()).rejects.toThrow(ValueError);
      await expect(dao.insert(make(Shelf, { id: 9 }))).rejects.toThrow(ValueError);
    }));
});
