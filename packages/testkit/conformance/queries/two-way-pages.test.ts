import { QueryError } from 'stardust-orm';
import { dao } from '../..';
import { Post, idsIn, useBlog } from './blog';

useBlog();

const posts = () => dao.newQuery(Post);
const WITH_REPLIES = 'select p.*, r.stars from post p left join reply r on r.post_id = p.id';

test.each([
  ['the key', () => posts().orderBy('id')],
  ['ties and NULLs', () => posts().orderBy('score desc')],
  [
    'placed NULLs and mixed directions',
    () => posts().orderBy('score nulls last, author.name desc nulls first'),
  ],
  ['a count', () => posts().withCount('replies').orderBy('repliesCount')],
  ['a sorted collection', () => posts().outerJoin('replies', 'r').orderBy('score, id, r.stars desc, r.id')],
  ['own SQL that repeats its roots', () => posts().backedBySql(WITH_REPLIES).orderBy('title desc')],
  [
    'a column that differs between the rows of a root',
    () => posts().backedBySql(WITH_REPLIES).orderBy('stars'),
  ],
])('the pages backwards are the pages forwards, by %s', async (_, query) => {
  const forwards = [await query().page({ size: 2, twoWay: true })];
  while (forwards.at(-1).next)
    forwards.push(await query().page({ size: 2, twoWay: true, after: forwards.at(-1).next }));
  const backwards = [forwards.at(-1)];
  while (backwards[0].previous)
    backwards.unshift(await query().page({ size: 2, before: backwards[0].previous }));
  expect(backwards).toEqual(forwards);
  expect(forwards.flatMap(({ list }) => list)).toEqual(await query().maxResults(9).list());
  expect(forwards).toHaveLength(3);
});

test('an empty page leads back to all that came before it', async () => {
  const query = posts().orderBy('id');
  const { next } = await query.page({ size: 3 });
  const fewer = query.filterBy('id <= 3');
  const empty = await fewer.page({ size: 2, twoWay: true, after: next });
  expect(empty).toMatchObject({ list: [], next: null });
  expect(idsIn((await fewer.page({ size: 2, before: empty.previous })).list)).toEqual([2, 3]);

  const later = query.filterBy('id >= 3');
  const none = await later.page({ size: 2, before: next });
  expect(none).toMatchObject({ list: [], previous: null });
  expect(idsIn((await later.page({ size: 2, after: none.next })).list)).toEqual([3, 4]);
});

test('a page has previous only where it is asked for, and one direction', async () => {
  const page = await posts().page({ size: 1 });
  expect(Object.keys(page)).toEqual(['list', 'next']);
  expect(await posts().page({ size: 1, before: null })).toEqual({ ...page, previous: null });
  await expect(posts().page({ size: 1, after: page.next, before: page.next })).rejects.toThrow(QueryError);
});
