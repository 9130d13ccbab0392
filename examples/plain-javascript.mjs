// Entities with no decorators and no compiler.
import { Column, Id, connect, defineEntity } from 'stardust-orm';

class Note {
  get shout() {
    return this.text.toUpperCase();
  }
}
defineEntity(Note, { properties: { noteId: Id('uuid', { generated: 'uuid' }), text: Column('text') } });

const dao = await connect(process.env.DATABASE_URL || 'sqlite::memory:', { entities: [Note] });
await dao.createTables();
const { noteId } = await dao.insert(Note, { text: 'hello' });
console.log((await dao.get(Note, noteId)).shout);
await dao.close();
