// A line after `// error:` must fail with that text, and all others must compile.
import { expectTypeOf } from 'expect-type';
import type { Class, ValuesOptions } from 'stardust-orm';
import { Car, Fuel, Store, dao } from './model';
import { Label, Project, Shelf, Task } from './tasks';

declare const [task, project, label, shelf, car]: [Task, Project, Label, Shelf, Car];
declare const [body, parsed, record]: [unknown, ReturnType<typeof JSON.parse>, Record<string, unknown>];
declare const options: ValuesOptions;

// What an insert takes and gives
expectTypeOf(dao.insert(Task, { title: 'a', project: 3 })).toEqualTypeOf<Promise<Task>>();
expectTypeOf(dao.insert(Task, [{ title: 'a', project }])).toEqualTypeOf<Promise<Task[]>>();
expectTypeOf(dao.insert(Task, [])).toEqualTypeOf<Promise<Task[]>>();
expectTypeOf(dao.insert(Task, task)).toEqualTypeOf<Promise<Task>>();
dao.insert(Task, { title: 'a', project: { projectId: 1 }, shelf: ['A', 1], status: 'shut', due: null });
dao.insert(Task, { title: 'a', project: project.projectId, shelf, body: undefined, flags: { a: true } });
dao.insert(
  Task,
  ['a', 'b'].map((title) => ({ title, project: 1, status: 'shut' })),
);
dao.insert(Task, { title: 'a', project: 1, labels: [1, label], spares: [['A', 1]] }, { cascade: ['labels'] });
dao.insert(Project, { name: 'a', site: { city: 'Oslo' }, tasks: [{ title: 'a' }] }, { cascade: ['tasks'] });
dao.insert(Car, { fuel: Fuel.Diesel, tags: ['a'], notes: 1, maker: 1, extras: { roof: true } });
dao.insert(Project, { name: 'a', tasks: ['a'].map((title) => ({ title, status: 'open' })) });
dao.insert(Car, {});

// error: 'title' is missing
dao.insert(Task, { project: 1 });
// error: 'project' is missing
dao.insert(Task, [{ title: 'a' }], { timeout: 1 });
// error: is missing the following properties
dao.insert(Task, {});
// error: The entity has no property 'titel'. Did you mean 'title'?
dao.insert(Task, { titel: 'a', project: 1 });
const painted = [1, 2].map((year) => ({ year, colour: 'red' }));
// error: The entity has no property 'colour'.
dao.insert(Car, painted);
// error: The entity has no property 'cascade'.
dao.insert(Car, { cascade: ['parts'] });
// error: 'visit' is a method, and takes no value.
dao.insert(Store, { visit: () => 1 });
// error: Type 'string' is not assignable to type 'number'
dao.insert(Car, { mileage: 'high' });
// error: Type 'null' is not assignable
dao.insert(Task, { title: null, project: 1 });
// error: Type '"ajar"' is not assignable
dao.insert(Task, { title: 'a', project: 1, status: 'ajar' });
// error: is not assignable to type
dao.insert(Task, { title: 'a', project: true });
// error: 'height' is missing
dao.insert(Task, { title: 'a', project: 1, size: { width: 1 } });
// error: 'town' does not exist
dao.insert(Project, { name: 'a', site: { town: 'Oslo' } });
// error: 'caption' does not exist
dao.insert(Project, { name: 'a', tasks: [{ caption: 'a' }] }, { cascade: ['tasks'] });
// error: The entity has no property 'chores'.
dao.insert(Project, { name: 'a' }, { cascade: ['chores'] });

// A request's body
expectTypeOf(dao.insert(Task, body, { only: ['title'] })).toEqualTypeOf<Promise<Task>>();
expectTypeOf(dao.insert(Task, parsed, { only: ['title'] })).toEqualTypeOf<Promise<Task>>();
expectTypeOf(dao.insert(Task, parsed, options)).toEqualTypeOf<Promise<Task>>();
expectTypeOf(dao.insert(Task, record, { only: ['title'] })).toEqualTypeOf<Promise<Task>>();
expectTypeOf(dao.insert(Task, [body], { only: ['title'] })).toEqualTypeOf<Promise<Task[]>>();
dao.insert(Task, { ...parsed, project: 1 }, { only: ['title', 'project'] });
for (const each of [body, parsed, record]) dao.patch(Task, 1, each, { only: ['title'] });
dao.patch(Project, 1, record, { only: ['name', 'site.city'] });
dao.patch(Task, 1, body, options);
// error: need the option only.
dao.insert(Task, body);
// error: need the option only.
dao.patch(Task, 1, record, { timeout: 1 });
// error: 'site' has no property 'town'.
dao.patch(Project, 1, body, { only: ['name', 'site.town'] });
// error: The entity has no property 'titel'.
dao.insert(Task, body, { only: ['titel'] });

// patch
expectTypeOf(dao.patch(Task, 1, { done: true, version: 1 })).toEqualTypeOf<Promise<Task | null>>();
dao.patch(Task, 1, { shelf: null, project: 2, status: 'open', title: undefined });
dao.patch(Shelf, ['A', 1], {});
// error: The entity has no property 'titel'.
dao.patch(Task, 1, { titel: 'a' });
// error: Type 'string' is not assignable
dao.patch(Task, 1, { done: 'yes' }, { only: ['done'] });

// Links
dao.link(task, 'labels', 1);
dao.link(task, 'labels', [1, label]);
dao.unlink(task, 'spares', [['A', 1], shelf]);
dao.setLinks(task, 'labels', []);
dao.setLinks(task, 'labels', parsed);
expectTypeOf(dao.setLinks(task, 'labels', [1, 4])).resolves.toHaveProperty('added');
// error: The targets must be entities of 'labels', or their keys.
dao.link(task, 'labels', ['red']);
// error: The targets must be entities of 'labels', or their keys.
dao.unlink(task, 'labels', car);
// error: Argument of type 'number' is not assignable
dao.setLinks(task, 'labels', 1);

// Generic code
export async function create<Entity extends object>(entity: Class<Entity>, values: Partial<Entity>) {
  const made: Entity = await dao.insert(entity, values);
  const list: Entity[] = await dao.insert(entity, [values, { name: 'a' }], { only: ['name'] });
  const changed: Entity | null = await dao.patch(entity, 1, values);
  await dao.patch(entity, 1, { name: 'a' });
  return { made, list, changed };
}
export const rename = <Values extends { title: string }>(values: Values) => dao.patch(Task, 1, values);
