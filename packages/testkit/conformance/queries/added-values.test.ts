import { QueryError, sql } from 'stardust-orm';
import { collect, dao, statementsOf } from '../..';
import { Author, Post, Topic, idsIn, useBlog } from './blog';

useBlog();

const posts = () => dao.newQuery(Post, 'p');
const valuesOf = async (query, name) => (await query.list()).map((each) => each[name]);

describe('withCount', () => {
  test('counts a collection in the same statement, and loads none of it', async () => {
    const query = posts().withCount('replies').withCount('topics').orderBy('id');
    expect(await statementsOf(() => query.list())).toHaveLength(1);
    expect(await valuesOf(query, 'repliesCount')).toEqual([3, 0, 1, 2, 0]);
    expect(await valuesOf(query, 'topicsCount')).toEqual([2, 0, 1, 0, 0]);
    expect(await query.first()).not.toHaveProperty('replies');
  });

  test('takes a name and a filter, which can use the query around it', async () => {
    const query = posts()
      .withCount('replies as good', (each) => each.filterBy('stars > p.score + ?', 1))
      .orderBy('id');
    expect(await valuesOf(query, 'good')).toEqual([2, 0, 0, 2, 0]);
  });

  test('counts each member once, whatever is joined to either side', async () => {
    const query = dao
      .newQuery(Author)
      .outerJoin('posts', 'p')
      .withCount('posts as starred', (each) => each.innerJoin('replies', 'r').filterBy('r.stars > 1'));
    expect(await valuesOf(query.orderBy('starred desc').maxResults(2), 'starred')).toEqual([2, 1]);
  });

  test('can be filtered, ordered, paged, selected and streamed', async () => {
    const query = posts().withCount('replies as size');
    expect(await query.filterBy('size between ? and 2', 1).count()).toBe(2);
    expect(await query.filterBy({ size: 0 }).count()).toBe(2);
    const { list, next } = await query.orderBy('size desc').page({ size: 4 });
    expect([
      idsIn(list),
      idsIn((await query.orderBy('size desc').page({ size: 4, after: next })).list),
    ]).toEqual([[1, 4, 3, 2], [5]]);
    expect(await query.filterById(1).select('title', 'size').list()).toEqual([{ title: 'Post 1', size: 3 }]);
    expect(await collect(query.filterById(4).stream())).toMatchObject([{ size: 2 }]);
  });

  test('works within a fetch, and on an entity that is made by a function and frozen', async () => {
    const [ann] = await dao
      .newQuery(Author)
      .filterById(1)
      .fetch('posts', (each) => each.withCount('replies as size').orderBy('size desc').maxResults(2))
      .list();
    expect(ann.posts).toMatchObject([
      { id: 1, size: 3 },
      { id: 3, size: 1 },
    ]);
    const topic = await dao.newQuery(Topic).withCount('posts').filterById('db').first();
    expect([topic, Object.isFrozen(topic)]).toEqual([{ code: 'db', postsCount: 2 }, true]);
  });
});

describe('alsoSelect', () => {
  test('adds expressions, typed as select types them', async () => {
    const items = [
      'length(body) as letters',
      'author.name',
      'score > 1 as isGood',
      'upper(title) as loud',
      sql`id + ${10} as later`,
    ];
    const [post] = await posts()
      .alsoSelect(...items)
      .filterById(1)
      .list();
    expect(post).toBeInstanceOf(Post);
    expect(post).toMatchObject(
      await posts()
        .select(...items)
        .filterById(1)
        .first(),
    );
    expect(post).toMatchObject({ letters: 5, name: 'Ann', isGood: true, loud: 'POST 1', later: 11 });
  });

  test('adds a column of own SQL', async () => {
    const ranked = posts()
      .backedBySql('select post.*, rank() over (order by id desc) as place from post')
      .alsoSelect('place');
    expect((await ranked.filterBy('place < 3').orderBy('place').page({ size: 5 })).list).toMatchObject([
      { id: 5, place: 1 },
      { id: 4, place: 2 },
    ]);
  });

  test('takes a window over the roots', async () => {
    expect(await valuesOf(posts().alsoSelect('count(*) over () as total').maxResults(2), 'total')).toEqual([
      5, 5,
    ]);
  });

  test('adds what no write stores', async () => {
    const post = await posts()
      .alsoSelect('length(body) as letters')
      .withCount('replies')
      .filterById(1)
      .first();
    const undone = dao.transaction(async () => {
      expect((await statementsOf(() => dao.update(post))).join()).not.toMatch(/letters|count/i);
      throw new Error('Undo.');
    });
    await expect(undone).rejects.toThrow('Undo.');
  });
});

test.each([
  ['a property', () => posts().withCount('replies as title').list(), /'title' is the name of a member/],
  ['an ordinary property', () => posts().alsoSelect('title').list(), /'title' is the name of a member/],
  ['an alias', () => posts().alsoSelect('1 as a').outerJoin('author', 'a').list(), /name of an alias/],
  ['a column', () => posts().alsoSelect('1 as author_id').list(), /name of a column/],
  [
    'a name twice',
    () => posts().withCount('replies as n').alsoSelect('1 as n').list(),
    /another added value/,
  ],
  ['a count of a to-one', () => posts().withCount('author').list(), /is a to-one/],
  [
    'a limited count',
    () =>
      posts()
        .withCount('replies', (each) => each.maxResults(1))
        .list(),
    /no select, limit/,
  ],
  ['an aggregate', () => posts().alsoSelect('max(score) as best').list(), /max is of many rows/],
  ['a rarer aggregate', () => posts().alsoSelect('stddev(score) as spread').list(), /stddev is of many rows/],
  [
    'a value of a collection',
    () => posts().outerJoin('replies', 'r').alsoSelect('r.stars').list(),
    /no single value/,
  ],
  [
    'a window in a page',
    () => posts().alsoSelect('count(*) over () as total').page({ size: 1 }),
    /window function/,
  ],
  ['a count after select', () => posts().select('id').withCount('replies').list(), /before select/],
])('%s is refused', async (_, run, message) => {
  await expect(run()).rejects.toThrow(QueryError);
  await expect(run()).rejects.toThrow(message);
});
