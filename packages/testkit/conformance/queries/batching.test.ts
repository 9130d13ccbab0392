import { Column, Entity, Id, ValueError } from 'stardust-orm';
import { dao, make, statementsOf } from '../..';
import { Author, Post, Topic, useBlog } from './blog';

useBlog();

const selectsOf = async (work) =>
  (await statementsOf(() => dao.batching(work))).filter((sql) => sql.startsWith('select')).length;

test('fifty calls of get are one statement, and each has an instance of its own', async () => {
  const ids = Array.from({ length: 50 }, (_, at) => at % 7);
  let found;
  expect(await selectsOf(async () => (found = await Promise.all(ids.map((id) => dao.get(Post, id)))))).toBe(
    1,
  );
  expect(found).toEqual(await Promise.all(ids.map((id) => dao.get(Post, id))));
  expect(new Set(found.filter(Boolean)).size).toBe(found.filter(Boolean).length);
});

test('resolvers that each load their own field need a statement for each level', async () => {
  const resolvers = {
    author: async (post) => (await dao.load(post, 'author')).author,
    replies: async (post) =>
      (
        await dao.load(post, 'replies', (each) =>
          each.filterBy('stars > ?', 1).orderBy('stars').maxResults(1),
        )
      ).replies,
    posts: async (author) => author && (await dao.load(author, 'posts.topics')).posts,
  };
  const resolve = async (id) => {
    const post = await dao.get(Post, id);
    const [author, replies] = await Promise.all([resolvers.author(post), resolvers.replies(post)]);
    return { author, replies, siblings: await resolvers.posts(author) };
  };
  const ids = [1, 2, 3, 4, 1, 2];
  let batched;
  expect(await selectsOf(async () => (batched = await Promise.all(ids.map(resolve))))).toBeLessThanOrEqual(5);
  expect(batched).toEqual(await Promise.all(ids.map(resolve)));
  expect(batched[0].author).not.toBe(batched[1].author);
  expect(batched[0].siblings[0]).not.toBe(batched[1].siblings[0]);
});

test('loads with other values are not merged', async () => {
  const starsAbove = async (least) =>
    (await dao.load(make(Post, { id: 1 }), 'replies', (each) => each.filterBy('stars > ?', least))).replies
      .length;
  expect(await dao.batching(() => Promise.all([0, 4].map(starsAbove)))).toEqual([3, 1]);
});

test('a wrong key fails only its own caller', async () => {
  const outcomes = await dao.batching(() =>
    Promise.allSettled([1, 'one', '2', null].map((id) => dao.get(Author, id))),
  );
  expect(outcomes).toMatchObject([
    { value: { name: 'Ann' } },
    { reason: expect.any(ValueError) },
    { value: { name: 'Bo' } },
    { value: null },
  ]);
});

test('keys that look alike get what they would alone', async () => {
  const codes = ['db', 'DB', 'd b', 'js', 'none'];
  const all = () => Promise.all(codes.map((code) => dao.get(Topic, code)));
  expect(await dao.batching(all)).toEqual(await all());
});

test('calls in different scopes or transactions are not merged', async () => {
  const get = () => dao.get(Post, 1);
  expect(
    await selectsOf(() =>
      Promise.all([get(), get(), dao.withDeleted(get), dao.withTenant(1, get), dao.withTenant(2, get)]),
    ),
  ).toBe(4);
  await dao.batching(() =>
    dao.transaction(async () => {
      const nested = dao.transaction(async () => {
        await dao.patch(Post, 1, { title: 'Changed' });
        expect(await get()).toMatchObject({ title: 'Changed' });
        throw new Error('Undo.');
      });
      const [outer] = await Promise.all([get(), expect(nested).rejects.toThrow('Undo.')]);
      expect(outer.title).toBe('Post 1');
    }),
  );
});

test('two callers share neither bytes nor documents', async () => {
  @Entity()
  class Upload {
    @Id('uuid') id;
    @Column('bytes') content;
    @Column('json') meta;
  }
  await dao.createTables([Upload]);
  const id = '0b0e6d5c-4c5a-4c0e-9d3b-1a2b3c4d5e6f';
  await dao.insert(Upload, { id, content: Buffer.from('ab'), meta: { tags: [] } });
  const [a, b] = await dao.batching(() =>
    Promise.all([dao.get(Upload, id), dao.get(Upload, id.toUpperCase())]),
  );
  a.content[0] = 0;
  a.meta.tags.push('x');
  expect(b).toEqual({ id, content: Buffer.from('ab'), meta: { tags: [] } });
});
