import { sql } from 'stardust-orm';
import { dao } from '../..';
import { Author, Post, idsIn, useBlog } from './blog';

useBlog();

const posts = () => dao.newQuery(Post);
const [best, latest] = [
  () => posts().filterBy('score = ?', 2).asTable(),
  () => posts().orderBy('id desc').maxResults(3).asTable(),
];

test.each([
  ['CTEs', () => sql`with a as (${best()}), b as (${latest()}) select * from a union select * from b`],
  ['bare arms', () => sql`${best()} union ${latest()}`],
  ['arms in brackets', () => sql`(${latest()}) union (${best()})`],
  ['tables', () => sql`select * from ${best()} a union all select * from (${latest()}) b`],
])('builders can be %s, each with its own values and limit', async (_, own) => {
  const query = posts().backedBySql(own()).orderBy('id');
  expect(await query.list()).toEqual(await posts().filterBy('id <> 2').orderBy('id').list());
  expect(idsIn(await query.filterBy('author.name = ?', 'Ann').fetch('author').list())).toEqual([1, 3]);
});

test('the columns of joins and added values are named as backedBySql expects', async () => {
  for (const order of ['id', 'r.stars desc, id']) {
    const inner = posts().innerJoin('replies', 'r').withCount('topics as kinds').orderBy(order).maxResults(2);
    const outer = posts()
      .innerJoin('replies', 'r')
      .backedBySql(sql`select * from (${inner.asTable()}) t`)
      .alsoSelect('kinds');
    expect(await outer.orderBy(order).orderBy('r.id').list()).toEqual(await inner.orderBy('r.id').list());
  }
});

test("a select's columns have its result names", async () => {
  const totals = posts().select('author as writer', 'count(*) as total').groupBy('author').asTable();
  const query = dao
    .newQuery(Author)
    .backedBySql(sql`with t as (${totals}) select a.*, t.total from author a join t on t.writer = a.id`);
  expect(await query.alsoSelect('total').only('name').orderBy('total').list()).toEqual([
    { id: 2, name: 'Bo', total: 1 },
    { id: 1, name: 'Ann', total: 3 },
  ]);
});

test('a table leaves out what its query would not load', async () => {
  const around = (inner) =>
    dao
      .newQuery(Author)
      .backedBySql(sql`${inner.asTable()}`)
      .filterById(1);
  await expect(around(dao.newQuery(Author)).only('passwordHash').list()).rejects.toThrow(
    /no column 'password_hash'/,
  );
  expect(await around(dao.newQuery(Author).only('name')).list()).toEqual([{ id: 1, name: 'Ann' }]);
  await expect(around(dao.newQuery(Author).fetch('posts')).list()).rejects.toThrow(/no fetch/);
});
