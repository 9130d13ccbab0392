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
} from 'stardust-orm';

/**
 * What the generator knows of each entity. All have an `id` and a `name`, and their `keys` are of one of these sorts:
 *
 * - `shared`: it has no tenant, so each database holds all of its rows.
 * - `global`: no two tenants have the same id.
 * - `composite`: the tenant is part of the key.
 * - `local`: the tenant is part of the table's key, and not of the mapping's.
 */
export const KINDS = {
  Region: { keys: 'shared', toMany: { projects: 'Project' } },
  Remark: { keys: 'shared', toOne: { task: 'Task' } },
  Project: {
    keys: 'global',
    isSoft: true,
    toOne: { region: 'Region', parent: 'Project' },
    toMany: { tasks: 'Task', offshoots: 'Task', counters: 'Counter' },
  },
  Task: {
    keys: 'global',
    classes: ['Task', 'Bug', 'Chore'],
    isSoft: true,
    hasVersion: true,
    toOne: { project: 'Project', origin: 'Project' },
    toMany: { remarks: 'Remark' },
    links: { labels: 'Label' },
  },
  Label: { keys: 'global', links: { tasks: 'Task' } },
  Counter: { keys: 'local', toOne: { project: 'Project' } },
  Folder: { keys: 'composite', toMany: { papers: 'Paper' } },
  Paper: {
    keys: 'composite',
    classes: ['Paper', 'Memo'],
    isSoft: true,
    toOne: { folder: 'Folder' },
    links: { copies: 'Folder' },
  },
};

export const classesOf = (kind) => KINDS[kind].classes ?? [kind];

/** An id decides its row's class, so that the generator can name a row that it has not read. */
export const classOf = (kind, id) => classesOf(kind)[id % classesOf(kind).length];

/**
 * Defines the entities. With `isPlain`, they have no tenants or filters, and serve to make and fill the tables. Some
 * to-ones are then bare columns with no constraint, so that a row can point at one that its database does not hold.
 */
export function defineModel(strategy, isPlain = false) {
  const model = {};
  const define = (name, { base, ...options }, properties) => {
    const Base = model[base] ?? Object;
    model[name] = { [name]: class extends Base {} }[name];
    defineEntity(model[name], {
      ...(base && strategy === 'single-table' ? {} : { table: name.toLowerCase() }),
      ...options,
      properties: base ? properties : { name: Column('string', { length: 20 }), ...properties },
    });
  };
  const tenant = () => (isPlain ? Column('integer') : TenantId('integer'));
  const globalKey = () => ({ id: Id('integer'), orgId: tenant() });
  const compositeKey = () => ({
    orgId: isPlain ? Id('integer') : [Id('integer'), tenant()],
    id: Id('integer'),
  });
  const optional = (name) => Column('integer', { name, nullable: true });
  const toOne = (target, joinColumn) => ManyToOne(() => model[target], { joinColumn });
  const toMany = (target, mappedBy) => OneToMany(() => model[target], { mappedBy });
  const unconstrained = (target, column) => (isPlain ? optional(column) : toOne(target, column));
  const unlessPlain = (members) => (isPlain ? {} : members);
  const uniqueName = { indexes: [{ on: ['orgId', 'name'], unique: true }] };

  define('Region', {}, { id: Id('integer'), projects: toMany('Project', 'region') });
  define('Remark', {}, { id: Id('integer'), task: unconstrained('Task', 'task_id') });
  define(
    'Project',
    {},
    {
      ...globalKey(),
      deletedAt: DeletedAt(),
      region: toOne('Region', 'region_id'),
      parent: toOne('Project', 'parent_id'),
      tasks: toMany('Task', 'project'),
      ...unlessPlain({ offshoots: toMany('Task', 'origin'), counters: toMany('Counter', 'project') }),
    },
  );
  define(
    'Task',
    {
      inheritance: { strategy },
      ...unlessPlain({ filters: { readable: 'name <> :secret or origin.name is not null' } }),
    },
    {
      ...globalKey(),
      version: Version(),
      createdAt: CreatedAt(),
      updatedAt: UpdatedAt(),
      deletedAt: DeletedAt(),
      project: toOne('Project', 'project_id'),
      origin: unconstrained('Project', 'origin_id'),
      labels: ManyToMany(() => model.Label, {
        joinTable: 'task_label',
        joinColumn: 'task_id',
        inverseJoinColumn: 'label_id',
      }),
      ...unlessPlain({ remarks: toMany('Remark', 'task') }),
    },
  );
  define('Bug', { base: 'Task' }, { amount: optional('amount') });
  define('Chore', { base: 'Task' }, { minutes: optional('minutes') });
  define('Label', {}, { ...globalKey(), tasks: ManyToMany(() => model.Task, { mappedBy: 'labels' }) });
  define(
    'Counter',
    {},
    { ...(isPlain ? compositeKey() : globalKey()), project: unconstrained('Project', 'project_id') },
  );
  define('Folder', {}, { ...compositeKey(), papers: toMany('Paper', 'folder') });
  define(
    'Paper',
    { inheritance: { strategy } },
    {
      ...compositeKey(),
      deletedAt: DeletedAt(),
      folder: toOne('Folder', ['org_id', 'folder_id']),
      copies: ManyToMany(() => model.Folder, {
        joinTable: 'paper_copy',
        joinColumn: ['org_id', 'paper_id'],
        inverseJoinColumn: ['org_id', 'folder_id'],
      }),
    },
  );
  define('Memo', { base: 'Paper' }, { amount: optional('amount') });
  define('Entry', uniqueName, {
    id: Id('integer', { generated: 'identity' }),
    orgId: tenant(),
    amount: optional('amount'),
  });
  return model;
}

/** The tables, each before those that it refers to. */
export function tablesOf(strategy) {
  const ofSubclasses = strategy === 'single-table' ? [] : ['bug', 'chore', 'memo'];
  return [
    ...['task_label', 'paper_copy', ...ofSubclasses, 'task', 'paper', 'folder', 'label'],
    ...['counter', 'entry', 'remark', 'project', 'region'],
  ];
}
