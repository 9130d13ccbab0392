// A line after `// error:` must fail with that text, and all others must compile.
import { expectTypeOf } from 'expect-type';
import { Column, type Generated } from 'stardust-orm';
import { dao } from './model';
import { Task } from './tasks';

declare const task: Task;
export const read: [number, boolean, Date | null, 'open' | 'shut'] = [
  task.taskId,
  task.done,
  task.due,
  task.status,
];
[task.taskId, task.done, task.due, task.status, task.flags] = [
  task.taskId + 1,
  true,
  null,
  'shut',
  { a: true },
];
export const marked = <Type>(value: Type): Generated<Type> => value;
export const unmarked = <Type>(value: Generated<Type>): Type => value;

export class Unfitting {
  // error: 'count' must be declared as number
  @Column('integer') count!: Generated<string>;
}

const tasks = dao.newQuery(Task);
tasks
  .filterBy('taskId = ? and status in (?) and due < ?', '1', ['open'], new Date())
  .filterBy({ done: true });
// error: The value for 'status' must be one of the values
tasks.filterBy('status = ?', 'ajar');
// error: The value for 'taskId' must be a number.
tasks.filterBy('taskId = ?', 'first');

expectTypeOf(tasks.select('taskId, status, done, due, max(version) as latest').list()).resolves.toEqualTypeOf<
  { taskId: number; status: 'open' | 'shut'; done: boolean; due: Date | null; latest: number | null }[]
>();

const status: 'open' | 'shut' = task.status;
export const rank: number = { open: 1, shut: 2 }[status];
