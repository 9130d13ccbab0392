// A line after `// error:` must fail with that text, and all others must compile.
import { expectTypeOf } from 'expect-type';
import {
  CreatedAt,
  DeletedAt,
  Entity,
  Id,
  TenantId,
  UpdatedAt,
  defineEntity,
  types,
  type WriteEvent,
} from 'stardust-orm';
import { dao } from './model';

@Entity({ filters: { own: 'noteId = :viewer' } })
export class Note {
  @Id('integer') noteId!: number;
  @Id('uuid') @TenantId('uuid') orgId!: string & { brand: 'org' };
  @CreatedAt({ name: 'created' }) readonly createdAt!: Date;
  @UpdatedAt(types.epochMillis, { index: true }) updatedAt?: Date;
  @DeletedAt() deletedAt!: Date | null;
}

export class Wrong {
  // error: 'orgId' must be declared as number
  @TenantId('integer') orgId!: string;
  // error: 'createdAt' must be declared as Date
  @CreatedAt() createdAt!: string;
  // error: 'deletedAt' must be declared as Date
  @DeletedAt() deletedAt!: boolean;
}

class Plain {
  orgId!: number;
}
defineEntity(Plain, { properties: { orgId: [Id('integer'), TenantId('integer')] } });
// error: 'orgId' must be declared as string
defineEntity(Plain, { properties: { orgId: TenantId('uuid') } });

declare const note: Note;
const notes = dao.newQuery(Note);

expectTypeOf(dao.withTenant(7, () => dao.withDeleted(() => notes.list()))).resolves.toEqualTypeOf<Note[]>();
expectTypeOf(dao.acrossTenants(() => dao.unfiltered(['own'], () => 1))).resolves.toEqualTypeOf<number>();
expectTypeOf(dao.withFilterParams({ viewer: 1 }, () => dao.restore(note))).resolves.toEqualTypeOf<number>();
expectTypeOf(notes.select('noteId').withDeleted().unfiltered('own').first()).resolves.toEqualTypeOf<{
  noteId: number;
} | null>();
void dao.newDelete(Note).withDeleted().filterBy('deletedAt < ?', new Date()).execute({ hard: true });
// error: Expected at least 1 arguments
notes.unfiltered();
// error: 'hard' does not exist
void dao.newUpdate(Note).all().execute({ hard: true });

dao.onWrite(Note, {
  before: (event) => expectTypeOf(event).toEqualTypeOf<WriteEvent<Note>>(),
  after: async ({ entities, keys }) =>
    expectTypeOf([entities[0]!.noteId, keys.length]).toEqualTypeOf<number[]>(),
});
// error: 'keys' does not exist
dao.onWrite(Note, { before: ({ keys }) => keys });
