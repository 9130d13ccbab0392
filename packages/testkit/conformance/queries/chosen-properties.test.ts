import { sql } from 'stardust-orm';
import { dao, db, statementsOf } from '../..';
import { Author, Post, idsIn, useBlog } from './blog';

useBlog();

const first = () => dao.newQuery(Post).filterById(1);
const ann = () => dao.newQuery(Author).filterById(1);
const USUAL_ANN = { id: 1, name: 'Ann', login: { email: 'ann@example.com' } };

describe('only and omit', () => {
  test('choose the columns that are read, and keep keys and versions', async () => {
    expect(await first().only('title').first()).toEqual({ id: 1, title: 'Post 1', version: 1 });
    expect(await first().omit('body', 'score').first()).toEqual({ id: 1, title: 'Post 1', version: 1 });
    expect((await statementsOf(() => first().omit('body').list())).join()).not.toMatch(/body/i);
    expect(await ann().only('login').first()).toEqual({ id: 1, login: USUAL_ANN.login });
  });

  test('reach into what is joined or fetched, and leave whole what they do not name', async () => {
    const post = { id: 1, title: 'Post 1', version: 1 };
    expect(await first().fetch('author').only('title', 'author.name').first()).toEqual({
      ...post,
      author: { id: 1, name: 'Ann' },
    });
    expect(await first().innerJoin('author', 'a').only('title').only('a.name').first()).toEqual({
      ...post,
      author: { id: 1, name: 'Ann' },
    });
    expect(await first().fetch('author').only('title').first()).toEqual({ ...post, author: USUAL_ANN });
    const [{ posts }] = await ann()
      .fetch('posts.replies')
      .only('posts.title', 'posts.replies')
      .omit('posts.replies.body')
      .list();
    expect(posts[2]).toEqual({ id: 3, title: 'Post 3', version: 1, replies: [{ id: 30, stars: 2 }] });
  });

  test('leave other properties to filter, order and page by, in own SQL too', async () => {
    const query = dao
      .newQuery(Post)
      .backedBySql('select * from post')
      .only('title')
      .filterBy('score > 0')
      .orderBy('score');
    expect((await query.page({ size: 1 })).list).toEqual([{ id: 4, title: 'Post 4', version: 1 }]);
    await expect(first().backedBySql('select id from post').only('title').list()).rejects.toThrow(
      /no column 'title'/,
    );
  });

  test.each([
    [() => first().only('titel'), /no property.*'title'/],
    [() => first().fetch('author').only('author.nam'), /no property.*'name'/],
    [() => first().only('author.name'), /does not load/],
    [() => first().omit('version'), /cannot be omitted/],
    [() => first().omit('author'), /is a relation/],
    [() => first().only('title').select('id'), /one or the other/],
  ])('refuse what they cannot do: %#', async (query, message) => {
    await expect(query().list()).rejects.toThrow(message);
  });
});

describe('a property with select: false', () => {
  test('is loaded by no query that does not name it', async () => {
    const rows = await db.query('select * from author where id = 1');
    const found = [
      await dao.get(Author, 1),
      (await first().fetch('author').first()).author,
      (await dao.load(await first().first(), 'author')).author,
      await ann().backedBySql('select * from author').first(),
      dao.newQuery(Author).map(rows)[0],
      (await dao.template('select $C{a.*} from $T{Author a} where $a.id = 1').list())[0],
    ];
    expect(found).toEqual(found.map(() => USUAL_ANN));
  });

  test('is loaded where only or alsoSelect names it', async () => {
    expect(await ann().only('passwordHash').first()).toEqual({ id: 1, passwordHash: 'a' });
    expect(await ann().alsoSelect('passwordHash', 'login.token').first()).toEqual({
      ...USUAL_ANN,
      passwordHash: 'a',
      login: { ...USUAL_ANN.login, token: 't' },
    });
    expect((await first().fetch('author').alsoSelect('author.passwordHash').first()).author).toEqual({
      ...USUAL_ANN,
      passwordHash: 'a',
    });
  });

  test.each([
    () => ann().orderBy('passwordHash'),
    () => ann().orderBy('PASSWORD_HASH desc'),
    () => ann().alsoSelect('passwordHash').orderBy('"passwordHash"'),
    () => ann().orderBy('login.token'),
    () => ann().filterBy({ passwordHash: 'a' }),
    // @ts-expect-error The compiler refuses a column's name that looks like a property's.
    () => ann().filterBy({ token: null }),
    () => ann().filterBy({ login: null }),
    () => first().filterBy({ author: { passwordHash: 'a' } }),
    () => first().outerJoin('author', 'a').orderBy('a.password_hash'),
    () =>
      first()
        .outerJoin('author', 'a')
        .backedBySql('select p.*, a.id as a_id, a.password_hash as a_password_hash from post p, author a')
        .orderBy('a_password_hash'),
  ])('is refused where a request could name it: %#', async (query) => {
    await expect(query().list()).rejects.toThrow(/has select: false/);
  });

  test("can be named in the program's own SQL", async () => {
    expect(
      idsIn(
        await dao
          .newQuery(Author)
          .filterBy('passwordHash > ?', 'A')
          .orderBy(sql`passwordHash desc`)
          .list(),
      ),
    ).toEqual([2, 1]);
  });

  test('is not read back by a write, and survives an update', async () => {
    const undone = dao.transaction(async () => {
      const written = [
        await dao.insert(Author, { id: 3, name: 'Cy' }),
        await dao.upsert(await dao.update(await dao.get(Author, 1))),
        await dao.patch(Author, 1, { name: 'Anna' }),
        ...(await dao.newUpdate(Author).set({ name: 'A' }).filterById(1).returning()),
        ...(await dao.newDelete(Author).filterById(3).returning()),
      ];
      expect(JSON.stringify(written)).not.toMatch(/passwordHash|token/);
      expect(await ann().only('passwordHash', 'login.token').first()).toEqual({
        id: 1,
        passwordHash: 'a',
        login: { token: 't' },
      });
      throw new Error('Undo.');
    });
    await expect(undone).rejects.toThrow('Undo.');
  });
});
