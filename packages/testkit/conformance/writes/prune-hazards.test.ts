import { setTimeout as sleep } from 'node:timers/promises';
import { Column, Entity, Id, ManyToMany, ManyToOne, OneToMany, TenantId } from 'stardust-orm';
import { dao, make, statementsOf, useDatabase } from '../..';

useDatabase();

@Entity()
class Topic {
  @Id('integer') id;
  @Column('string', { nullable: true, select: false }) notes;
  @ManyToOne(() => Topic, { joinColumn: 'parent_id', onDelete: 'cascade' }) parent;
  @OneToMany(() => Topic, { mappedBy: 'parent' }) children;
  @ManyToMany(() => Topic, { joinTable: 'see_also', joinColumn: 'from_id', inverseJoinColumn: 'to_id' })
  related;
}

const PRUNING = { cascade: ['children'], prune: ['children'] };
const topic = (id, more = {}) => make(Topic, { id, ...more });
const stored = () => dao.newQuery(Topic).select('id', 'parent', 'notes').orderBy('id').list();
const rows = (...pairs) => pairs.map(([id, parent]) => ({ id, parent, notes: 'kept' }));

// Topic 1 has the children 2 and 3, and below 2 there is a chain of 4, 5 and 6.
beforeEach(async () => {
  await dao.createTables([Topic]);
  for (const row of rows([1, null], [2, 1], [3, 1], [4, 2], [5, 4], [6, 5])) await dao.insert(Topic, row);
});

test.each([
  [4, rows([1, null], [3, 1], [4, 1], [5, 4], [6, 5])],
  [5, rows([1, null], [3, 1], [5, 1], [6, 5])],
])('the descendant %i moves out of a lost member before that is deleted', async (id, expected) => {
  await dao.save(topic(1, { children: [topic(3), topic(id)] }), PRUNING);
  expect(await stored()).toEqual(expected);
});

test('a member that a hook puts back is not deleted', async () => {
  const root = topic(1, { children: [topic(3)] });
  const stop = dao.onWrite(Topic, {
    before: ({ entities }) => void (entities.includes(root) && root.children.push(topic(2))),
  });
  await dao.save(root, PRUNING).finally(stop);
  expect(await stored()).toEqual(rows([1, null], [2, 1], [3, 1], [4, 2], [5, 4], [6, 5]));
});

test('a member that another transaction is moving to another owner is not deleted', async () => {
  let pruning;
  await dao.transaction(async () => {
    await dao.patch(Topic, 3, { parent: 6 });
    pruning = dao.executor.outsideTransaction(() => dao.save(topic(1, { children: [topic(2)] }), PRUNING));
    await sleep(200);
  });
  await pruning;
  expect(await stored()).toEqual(rows([1, null], [2, 1], [3, 6], [4, 2], [5, 4], [6, 5]));
});

test.each([
  ['an inner join', (query) => query.innerJoin('related', 'r', 'r.id = c.id')],
  ['a filtered to-one', (query) => query.outerJoin('parent', 'p', 'c.id = 2').filterBy('p.id is null')],
])('a collection is loaded in part where the condition of %s reads it', async (_, narrow) => {
  await dao.link(topic(1), 'related', 2);
  const root = await narrow(dao.newQuery(Topic).filterById(1).outerJoin('children', 'c')).first();
  await expect(dao.save(root, PRUNING)).rejects.toThrow('Topic.children was loaded in part');
});

test('a link stays where the scope has yet to complete the key of its target', async () => {
  @Entity()
  class Badge {
    @Id('integer') @TenantId('integer') orgId;
    @Id('integer') code;
  }
  @Entity()
  class Wearer {
    @Id('integer') id;
    @ManyToMany(() => Badge) badges;
  }
  await dao.createTables([Badge, Wearer]);
  const save = () =>
    dao.withTenant(1, () =>
      dao.save(make(Wearer, { id: 1, badges: [make(Badge, { code: 7 })] }), {
        cascade: ['badges'],
        prune: ['badges'],
      }),
    );
  await save();
  expect((await statementsOf(save)).filter((text) => text.startsWith('delete'))).toEqual([]);
});

test('a create function gets all the values of the members that are compared', async () => {
  @Entity({ create: (values: Word) => Object.assign(new Word(), values, { text: values.text.trim() }) })
  class Word {
    @Id('integer') id;
    @Column('string') text;
    @Column('integer') phraseId;
  }
  @Entity()
  class Phrase {
    @Id('integer') id;
    @OneToMany(() => Word, { mappedBy: 'phraseId' }) words;
    @ManyToMany(() => Word, { joinColumn: 'phrase_id', inverseJoinColumn: 'word_id' }) keywords;
  }
  await dao.createTables([Word, Phrase]);
  const phrase = await dao.insert(Phrase, { id: 1, words: [{ id: 1, text: 'a' }] }, { cascade: ['words'] });
  await dao.link(phrase, 'keywords', 1);
  expect(await dao.setLinks(phrase, 'keywords', [])).toEqual({ added: 0, removed: 1 });
  await dao.save(Object.assign(phrase, { words: [] }), { cascade: ['words'], prune: ['words'] });
  expect(await dao.newQuery(Word).count()).toBe(0);
});
