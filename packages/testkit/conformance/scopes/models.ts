import {
  Column,
  CreatedAt,
  DeletedAt,
  Id,
  ManyToMany,
  ManyToOne,
  OneToMany,
  TenantId,
  UpdatedAt,
  Version,
  defineEntity,
  defineMappedSuperclass,
} from 'stardust-orm';
import { dao, db, make } from '../..';

export const STRATEGIES = ['single-table', 'joined', 'table-per-class'] as const;

const named = (name, Base = Object) => ({ [name]: class extends Base {} })[name];

/** An issue tracker whose tasks are stored in the given way. Each call has tables of its own. */
export function trackerOf(strategy, prefix = strategy[0]) {
  const Owned = defineMappedSuperclass(named('Owned'), {
    properties: { id: Id('integer'), orgId: TenantId('integer') },
  });
  const [Project, Task, Label] = ['Project', 'Task', 'Label'].map((name) => named(name, Owned));
  const [Bug, Chore] = ['Bug', 'Chore'].map((name) => named(name, Task));
  const Remark = named('Remark');
  const table = (name) => ({ table: `${prefix}_${name}` });
  const ownTable = (name) => (strategy === 'single-table' ? {} : table(name));
  defineEntity(Project, {
    ...table('project'),
    indexes: [{ on: ['orgId', 'name'], unique: true }],
    properties: {
      name: Column('string', { length: 20 }),
      deletedAt: DeletedAt(),
      tasks: OneToMany(() => Task, { mappedBy: 'project' }),
    },
  });
  defineEntity(Task, {
    ...table('task'),
    inheritance: { strategy },
    properties: {
      title: Column('string'),
      version: Version(),
      createdAt: CreatedAt(),
      updatedAt: UpdatedAt(),
      deletedAt: DeletedAt(),
      project: ManyToOne(() => Project, { joinColumn: 'project_id' }),
      labels: ManyToMany(() => Label, {
        joinTable: `${prefix}_task_label`,
        joinColumn: 'task_id',
        inverseJoinColumn: 'label_id',
      }),
      remarks: OneToMany(() => Remark, { mappedBy: 'taskId' }),
    },
  });
  defineEntity(Bug, { ...ownTable('bug'), properties: { severity: Column('integer', { nullable: true }) } });
  defineEntity(Chore, {
    ...ownTable('chore'),
    properties: { minutes: Column('integer', { nullable: true }) },
  });
  defineEntity(Label, { ...table('label'), properties: { name: Column('string') } });
  defineEntity(Remark, { ...table('remark'), properties: { id: Id('integer'), taskId: Column('integer') } });
  return { Project, Task, Bug, Chore, Label, Remark, prefix };
}

/**
 * Gives each test the same rows for the tenants 1 and 2, whose keys start with the tenant's number. Tenant 1 has the
 * projects 11 and 12. The first has bug 11, with label 11 and remark 11, and the second has chore 12. Task 13 has no project.
 */
export function useTracker(tracker): void {
  const { Project, Task, Bug, Chore, Label, Remark, prefix } = tracker;
  beforeAll(() => dao.createTables([Project, Task, Label, Remark]));
  beforeEach(async () => {
    await db.execute(`delete from ${prefix}_task_label`);
    for (const entity of [Remark, Task, Project, Label])
      await dao.acrossTenants(() => dao.newDelete(entity).withDeleted().all().execute({ hard: true }));
    for (const org of [1, 2]) {
      await dao.withTenant(org, async () => {
        const id = (number) => org * 10 + number;
        const [first, second] = await dao.insert(
          [1, 2].map((number) => make(Project, { id: id(number), name: `P${number}` })),
        );
        const [bug] = await dao.insert([
          make(Bug, { id: id(1), title: 'bug', severity: 1, project: first }),
          make(Chore, { id: id(2), title: 'chore', project: second }),
          make(Task, { id: id(3), title: 'task', project: null }),
        ]);
        await dao.link(bug, 'labels', await dao.insert(make(Label, { id: id(1), name: 'red' })));
        await dao.insert(make(Remark, { id: id(1), taskId: id(1) }));
      });
    }
  });
}

export const idsOf = async (query) => (await query.list()).map(({ id }) => id).sort((a, b) => a - b);

/** Declares a test that runs as tenant 1. */
export function testAsTenant(name, body): void {
  test(name, () => dao.withTenant(1, body));
}
