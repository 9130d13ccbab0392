import {
  Column,
  CreatedAt,
  DeletedAt,
  Embeddable,
  Embedded,
  Entity,
  ForeignKeyViolationError,
  Id,
  Inheritance,
  ManyToOne,
  MappingError,
  OneToOne,
  TenantId,
  UpdatedAt,
  Version,
  DaoManager,
  defineEntity,
} from 'stardust-orm';
import { checkSchema } from 'stardust-orm/schema';
import { dao, db, fixture, make, newDao, statementsOf, useDatabase } from '../..';
import { STRATEGIES, idsOf, testAsTenant, trackerOf } from './models';

useDatabase();

testAsTenant(
  'a frozen entity, and one with create, come back as copies with their tenant and stamps',
  async () => {
    const marks = () => ({
      id: Id('integer'),
      orgId: TenantId('integer'),
      createdAt: CreatedAt(),
      updatedAt: UpdatedAt(),
      deletedAt: DeletedAt(),
      version: Version(),
    });
    class Frozen {}
    class Sealed {
      #values;
      constructor(values) {
        this.#values = values;
      }
      static {
        for (const name of Object.keys(marks()))
          Object.defineProperty(this.prototype, name, {
            get() {
              return this.#values[name];
            },
          });
      }
    }
    defineEntity(Frozen, { immutable: true, properties: marks() });
    defineEntity(Sealed, { create: (values) => new Sealed(values), properties: marks() });
    await dao.createTables([Frozen, Sealed]);
    for (const given of [Object.freeze(make(Frozen, { id: 1 })), new Sealed({ id: 1 })]) {
      const Class = given.constructor;
      const inserted = await dao.save(given);
      expect([given.orgId, inserted.orgId, inserted.createdAt]).toEqual([undefined, 1, expect.any(Date)]);
      const updated = await dao.upsert(await dao.update(inserted));
      expect(await dao.delete(updated)).toBe(1);
      expect(await dao.get(Class, 1)).toBeNull();
      expect(await dao.restore(await dao.withDeleted(() => dao.get(Class, 1)))).toBe(1);
      const { version, createdAt } = await dao.get(Class, 1);
      expect([version, createdAt]).toEqual([5, inserted.createdAt]);
    }
  },
);

testAsTenant('an entity with no key is restricted, and softly deleted by filter', async () => {
  @Entity({ filters: { loud: 'volume > 0' } })
  class Beep {
    @TenantId('integer') orgId;
    @Column('integer') volume;
    @DeletedAt() deletedAt;
  }
  await dao.createTables([Beep]);
  for (const org of [1, 2])
    await dao.withTenant(org, () => dao.insert([0, 1, 2].map((volume) => make(Beep, { volume }))));
  expect(await dao.newUpdate(Beep).set('volume = volume + 1').all().execute()).toBe(2);
  expect(await dao.newDelete(Beep).filterBy('volume = 2').execute()).toBe(1);
  expect(await dao.newQuery(Beep).list()).toEqual([{ orgId: 1, volume: 3, deletedAt: null }]);
  expect(await dao.withTenant(2, () => dao.newQuery(Beep).count())).toBe(2);
});

testAsTenant('each side of a one-to-one reads as null where it is hidden', async () => {
  @Entity()
  class Owner {
    @Id('integer') id;
    @TenantId('integer') orgId;
    @DeletedAt() deletedAt;
    @OneToOne(() => Badge, { mappedBy: 'owner' }) badge;
  }
  @Entity()
  class Badge {
    @Id('integer') id;
    @TenantId('integer') orgId;
    @DeletedAt() deletedAt;
    @OneToOne(() => Owner, { joinColumn: 'owner_id' }) owner;
  }
  await dao.createTables([Owner, Badge]);
  await dao.insert(
    [1, 2].map((id) => make(Owner, { id, badge: make(Badge, { id }) })),
    { cascade: ['badge'] },
  );
  await dao.delete([make(Badge, { id: 1 }), make(Owner, { id: 2 })]);
  expect(await dao.newQuery(Owner).fetch('badge').list()).toMatchObject([{ id: 1, badge: null }]);
  expect(await idsOf(dao.newQuery(Owner).filterBy('badge is null'))).toEqual([1]);
  expect(await dao.load(await dao.get(Owner, 1), 'badge')).toMatchObject({ badge: null });
  await dao.update(await dao.newQuery(Badge).fetch('owner').uniqueValue());
  expect(await db.queryForListOf('integer', 'select owner_id from badge order by id')).toEqual([1, 2]);
});

testAsTenant('a to-one on the tenant column cannot move a row', async () => {
  @Entity()
  class Org {
    @Id('integer') @TenantId('integer') id;
  }
  @Entity()
  class Seat {
    @Id('integer') id;
    @TenantId('integer') orgId;
    @ManyToOne(() => Org, { joinColumn: 'org_id' }) org;
  }
  await dao.createTables([Org, Seat]);
  const [, other] = await dao.acrossTenants(() => dao.insert([1, 2].map((id) => make(Org, { id }))));
  await dao.insert(make(Seat, { id: 1 }));
  const moves = [
    () => dao.update(make(Seat, { id: 1, org: other })),
    () => dao.update(make(Seat, { id: 1, org: other }), { only: ['org'] }),
    () => dao.upsert(make(Seat, { id: 1, org: other })),
    () => dao.newUpdate(Seat).set({ org: other }).all().execute(),
  ];
  for (const move of moves) {
    await expect(move()).rejects.toThrow();
    await expect(dao.acrossTenants(move)).rejects.toThrow();
  }
  expect(await dao.newQuery(Seat).fetch('org').list()).toMatchObject([{ orgId: 1, org: { id: 1 } }]);
});

test.each([
  ['integer', 'identity'],
  ['uuid', 'uuid'],
])('across tenants, a new tenant can get its %s key as it is inserted', async (type, generated) => {
  @Entity()
  class Org {
    @Id(type, { generated }) @TenantId(type) id;
    @Column('string') name;
  }
  await dao.createTables([Org]);
  const [, { id }] = await dao.acrossTenants(() => dao.save(['a', 'b'].map((name) => make(Org, { name }))));
  expect(await dao.withTenant(id, () => dao.newQuery(Org).list())).toEqual([{ id, name: 'b' }]);
});

describe.each(STRATEGIES)('under %s', (strategy) => {
  testAsTenant("a subclass's to-one that shares the key's tenant cannot refer to a deleted row", async () => {
    @Entity()
    class Room {
      @Id('integer') @TenantId('integer') orgId;
      @Id('integer') id;
      @DeletedAt() deletedAt;
    }
    @Entity()
    @Inheritance(strategy)
    class Visit {
      @Id('integer') @TenantId('integer') orgId;
      @Id('integer') id;
      @ManyToOne(() => Room, { joinColumn: ['org_id', 'lobby_id'] }) lobby;
    }
    @Entity()
    class Stay extends Visit {
      @ManyToOne(() => Room, { joinColumn: ['org_id', 'room_id'] }) room;
    }
    await dao.createTables([Room, Visit, Stay]);
    const room = await dao.insert(make(Room, { id: 1 }));
    await dao.delete(room);
    await dao.insert(make(Stay, { id: 1 }));
    for (const name of ['lobby', 'room']) {
      await expect(dao.insert(make(Stay, { id: 2, [name]: room }))).rejects.toThrow(ForeignKeyViolationError);
      await expect(dao.update(make(Stay, { id: 1, [name]: room }))).rejects.toThrow(ForeignKeyViolationError);
      await expect(
        dao
          .newUpdate(Stay)
          .set({ [name]: room })
          .all()
          .execute(),
      ).rejects.toThrow(ForeignKeyViolationError);
    }
  });

  testAsTenant(
    "a subclass's to-one that names a tenant column outside the key cannot lead to another tenant",
    async () => {
      @Entity()
      class Room {
        @Id('integer') @TenantId('integer') orgId;
        @Id('integer') id;
      }
      @Entity()
      @Inheritance(strategy)
      class Visit {
        @Id('integer') id;
        @TenantId('integer') orgId;
      }
      @Entity()
      class Stay extends Visit {
        @ManyToOne(() => Room, { joinColumn: ['org_id', 'room_id'] }) room;
      }
      await dao.createTables([Room, Visit, Stay]);
      const [own, other] = await dao.acrossTenants(() =>
        dao.insert([1, 2].map((orgId) => make(Room, { orgId, id: orgId }))),
      );
      await dao.insert(make(Stay, { id: 1, room: own }));
      await expect(dao.insert(make(Stay, { id: 2, room: other }))).rejects.toThrow();
      await expect(dao.update(make(Stay, { id: 1, room: other }))).rejects.toThrow();
      await expect(dao.newUpdate(Stay).set({ room: other }).all().execute()).rejects.toThrow();
      expect(await dao.newQuery(Stay).fetch('room').list()).toMatchObject([{ room: { id: 1 } }]);
    },
  );

  test('the schema tools need no scope, and find the tables as they were made', async () => {
    const { Project, Task, Label, Remark } = trackerOf(strategy);
    const manager = newDao({ entities: [Project, Task, Label, Remark] });
    await manager.createTables();
    expect((await checkSchema(manager)).problems).toEqual([]);
  });
});

testAsTenant('a builder checks references in the schema that it names', async () => {
  const { Project, Task, Label, Remark } = trackerOf('joined');
  const schema = await fixture.createSchema();
  const elsewhere = new DaoManager(db, { schema });
  for (const [manager, org] of [
    [dao, 1],
    [elsewhere, 2],
  ]) {
    await manager.createTables([Project, Task, Label, Remark]);
    await dao.withTenant(org, () => manager.insert(make(Project, { id: 1, name: 'P' })));
    await manager.insert(make(Task, { id: 1, title: 'x' }));
  }
  const update = dao.newUpdate(Task).set({ project: 1 }).all();
  expect(await dao.newQuery(Project).schema(schema).count()).toBe(0);
  await expect(update.schema(schema).execute()).rejects.toThrow(ForeignKeyViolationError);
  await expect(
    elsewhere.insert(make(Task, { id: 2, title: 'x', project: make(Project, { id: 1 }) })),
  ).rejects.toThrow(ForeignKeyViolationError);
  expect(await update.execute()).toBe(1);
});

testAsTenant('lists of 10,000 are checked in a few statements', async () => {
  const { Project, Task, Label, Remark } = trackerOf('single-table');
  await dao.createTables([Project, Task, Label, Remark]);
  const many = (Class, more) => Array.from({ length: 10_000 }, (_, id) => make(Class, { id, ...more(id) }));
  const projects = await dao.insert(many(Project, (id) => ({ name: `P${id}` })));
  const labels = await dao.insert(many(Label, () => ({ name: 'x' })));
  const tasks = many(Task, (id) => ({ title: 'x', project: projects[id] }));
  const selectsOf = async (work) =>
    (await statementsOf(work)).filter((sql) => sql.startsWith('select')).length;
  expect(await selectsOf(() => dao.insert(tasks))).toBeLessThan(200);
  expect(await selectsOf(() => dao.link(tasks[0], 'labels', labels))).toBeLessThan(10);
  expect((await dao.load(projects, 'tasks')).every((project) => project.tasks.length === 1)).toBe(true);
  expect(await dao.newUpdate(Task).set({ project: 0 }).all().execute()).toBe(10_000);
  const half = many(Label, (id) => ({ id: id + 5000 }));
  expect(await selectsOf(() => dao.unlink(tasks[0], 'labels', half))).toBeLessThan(10);
  expect(await dao.delete(labels)).toBe(10_000);
});

testAsTenant('a filter takes lists and paths as parameters, and may end in a comment', async () => {
  @Entity({ filters: { member: 'teamId in (:user.teams) or id = :user.id -- The user or a colleague.' } })
  class Person {
    @Id('integer') id;
    @Column('integer') teamId;
  }
  await dao.createTables([Person]);
  await dao.insert([1, 2, 3].map((id) => make(Person, { id, teamId: id })));
  const seenBy = (teams) =>
    dao.withFilterParams({ user: { id: 1, teams } }, () => idsOf(dao.newQuery(Person).filterBy('id < 9')));
  expect([await seenBy([]), await seenBy([2]), await seenBy([2, 3])]).toEqual([[1], [1, 2], [1, 2, 3]]);
});

test('a callback after the commit runs in the scope that added it', async () => {
  const { Label } = trackerOf('single-table');
  await dao.createTables([Label]);
  const log = (id) => db.afterCommit(() => dao.insert(make(Label, { id, name: 'x' })));
  await dao.withTenant(1, () => dao.transaction(() => dao.withTenant(2, () => log(2))));
  await dao.transaction(() => dao.withTenant(3, () => log(3)));
  expect(
    await dao.acrossTenants(() => dao.newQuery(Label).orderBy('id').select('orgId').listOf('integer')),
  ).toEqual([2, 3]);
});

test('a write that is rolled back takes back the tenant and the stamps', async () => {
  const { Project, Task, Label } = trackerOf('joined');
  await dao.createTables([Project, Task, Label]);
  const task = make(Task, { id: 1, title: 'x' });
  const failing = dao.withTenant(1, () =>
    dao.transaction(async () => {
      await dao.delete(await dao.insert(task));
      throw new Error('Try again.');
    }),
  );
  await expect(failing).rejects.toThrow('Try again.');
  expect(task).toEqual({ id: 1, title: 'x' });
});

describe('a mapping is refused with', () => {
  const entityWith = (properties, options = {}, Base = Object) =>
    defineEntity(class Wrong extends Base {}, { ...options, properties });
  const id = Id('integer');
  @Embeddable()
  class Ownership {
    @TenantId('integer') orgId;
  }
  const subclassWith = (properties) =>
    entityWith(properties, {}, entityWith({ id }, { inheritance: { strategy: 'single-table' } }));

  test.each([
    [
      'two tenants',
      () => entityWith({ id, a: TenantId('integer'), b: TenantId('integer') }),
      /both a @TenantId/,
    ],
    [
      'a tenant that can change',
      () => entityWith({ id, a: TenantId('integer', { updatable: true }) }),
      /updatable/,
    ],
    ['a tenant in JSON', () => entityWith({ id, a: TenantId('json') }), /cannot be JSON/],
    [
      'a tenant in an embedded value',
      () => entityWith({ id, a: Embedded(() => Ownership) }),
      /holds only columns/,
    ],
    ['a tenant in a subclass', () => subclassWith({ a: TenantId('integer') }), /belongs on its root/],
    ['a stamp that is no time', () => entityWith({ id, a: UpdatedAt('integer') }), /whose values are Dates/],
    ['a required deletion', () => entityWith({ id, a: DeletedAt({ nullable: false }) }), /nullable/],
    ['two roles for one property', () => entityWith({ id, a: [CreatedAt(), UpdatedAt()] }), /a/],
    ['an empty filter', () => entityWith({ id }, { filters: { open: ' ' } }), /must be a condition/],
  ])('%s', (_, define, message) => {
    expect(() => newDao({ entities: [define()] })).toThrow(MappingError);
    expect(() => newDao({ entities: [define()] })).toThrow(message);
  });
});
