import { Column, Entity, Id, QueryError, TenantId, declareDao, sql } from 'stardust-orm';
import { collect, dao, db, statementsOf, supports, useDatabase } from '../..';

useDatabase({ shared: true });

@Entity()
class Memo {
  @Id('integer') memoId!: number;
  @TenantId('integer') orgId!: number;
}

/** It has no tenant and no table, and gets its rows from `backedBySql`. */
@Entity()
class AnyMemo {
  @Id('integer') memoId!: number;
  @Column('integer') orgId!: number;
}

const OWN = 'select memo_id from memo where org_id = :tenant';
const ids = (memos) => memos.map(({ memoId }) => memoId);
const idOf = (row) => row.get(0, 'integer');
const testAsTenant = (name, body) => test(name, () => dao.withTenant(1, body));

async function expectRefused(calls, message) {
  const run = async () => {
    for (const call of calls) {
      const failure = (async () => await call())();
      await expect(failure).rejects.toThrow(QueryError);
      await expect(failure).rejects.toThrow(message);
    }
  };
  expect(await statementsOf(run)).toEqual([]);
}

beforeAll(() => dao.createTables([Memo]));
beforeEach(() =>
  db.execute('delete from memo; insert into memo values (11, 1); insert into memo values (21, 2)'),
);

describe(':tenant in the SQL of the executor', () => {
  const add = 'insert into memo (memo_id, org_id) values (?, :tenant)';

  testAsTenant('is bound from the scope by every method', async () => {
    expect(await db.query(OWN, idOf)).toEqual([11]);
    expect(await db.queryFor('integer', `${OWN} and memo_id > ?`, [0])).toBe(11);
    expect(await db.queryFor('integer', `${OWN} and memo_id > :low`, { low: 0 })).toBe(11);
    expect(await db.queryForListOf('integer', sql`${sql.raw(OWN)} and memo_id > ${0}`)).toEqual([11]);
    expect(
      await db.queryForMap(
        'integer',
        'integer',
        'select memo_id, org_id from memo where org_id in (:tenant)',
      ),
    ).toEqual(new Map([[11, 1]]));
    expect(await collect(db.stream(OWN, idOf))).toEqual([11]);
    expect(db.debugSql(OWN)).toBe(db.debugSql(OWN, { tenant: 1 }));
    await db.explain(OWN);
    await db.update(add, [12]);
    await db.batchUpdate(add, [[13], [14]]);
    if (supports('insertGivesAnyColumn')) await db.insert(add, [15], { memo_id: 'integer' });
    else await db.update(add, [15]);
    await db.execute(`insert into memo values (16, :tenant); delete from memo where ':tenant' = ''`);
    expect(await db.query(`${OWN} order by 1`, idOf)).toEqual([11, 12, 13, 14, 15, 16]);
  });

  test('gives way to a parameter of that name, in a scope or not', async () => {
    const given = () => db.query(OWN, { tenant: 2 }, idOf);
    expect([await given(), await dao.withTenant(1, given)]).toEqual([[21], [21]]);
    await expect(dao.withTenant(1, () => db.query(OWN, { tenant: undefined }))).rejects.toThrow('undefined');
  });

  test('is an error outside withTenant', async () => {
    const calls = [() => db.query(OWN), () => db.update(add, [1]), () => collect(db.stream(OWN))];
    await expectRefused([...calls, ...calls.map((call) => () => dao.acrossTenants(call))], 'withTenant');
    await expect(db.execute(OWN)).rejects.toThrow();
  });

  testAsTenant('lets options take the place of parameters', async () => {
    await expect(db.query(OWN, { signal: AbortSignal.abort() })).rejects.toThrow('aborted');
  });

  test('stays as it was when a stream began', async () => {
    const stream = await dao.withTenant(1, () => db.stream(OWN, idOf));
    expect(await dao.withTenant(2, () => collect(stream))).toEqual([11]);
  });
});

describe('a template', () => {
  const text = 'select $C{m.*} from $T{Memo m} where $m.orgId = :tenant';

  test('binds :tenant from the scope in which it runs, unless it was given one', async () => {
    const template = dao.template(text).use('Memo', Memo);
    for (const org of [1, 2])
      expect(ids(await dao.withTenant(org, () => template.list()))).toEqual([org * 10 + 1]);
    const given = dao.template(text, { tenant: 2 }).use('Memo', Memo);
    expect(ids(await dao.withTenant(1, () => given.list()))).toEqual([21]);
    await expectRefused([() => dao.acrossTenants(() => template.list())], ':tenant');
  });

  test.each([
    text,
    'select $C{m.*} from $T{Memo m} where $m.orgId in (:tenant)',
    'select * from memo where org_id = :tenant',
  ])('under backedBySql, takes the scope in which the query runs: %s', async (own) => {
    const build = () => dao.newQuery(AnyMemo, 'm').backedBySql(dao.template(own).use('Memo', Memo));
    for (const query of [build(), await dao.withTenant(1, build)]) {
      expect(ids(await dao.withTenant(2, () => query.list()))).toEqual([21]);
      expect(ids(await dao.withTenant(1, () => collect(query.stream())))).toEqual([11]);
      await expectRefused([() => query.list()], 'withTenant');
    }
  });

  test('under backedBySql, needs a scope when it runs and not when it is built', async () => {
    const build = () => dao.newQuery(AnyMemo).backedBySql(dao.template('select * from $T{Memo m}'));
    const [outside, inside] = [build(), await dao.acrossTenants(build)];
    expect(await dao.acrossTenants(() => outside.list())).toHaveLength(2);
    await expectRefused([() => inside.list(), () => inside.count()], 'Memo has a tenant');
  });

  test('that names an entity with a tenant needs a scope', async () => {
    const calls = [
      () => dao.template('select $C{m.*} from $T{Memo m}').list(),
      () => dao.template('select $C{it.*} from $T{it}').use('it', Memo).list(),
      () => dao.template('select * from memo').as(Memo).list(),
      () => dao.newQuery(Memo).backedBySql(dao.template('select $C{m.*} from $T{Memo m}')).list(),
      () => dao.newQuery(AnyMemo).backedBySql(dao.template('select * from $T{Memo m}')).list(),
    ];
    for (const call of calls) expect(await dao.acrossTenants(call)).toHaveLength(2);
    await expectRefused(
      [...calls, () => dao.template('delete from $T{Memo -}').update()],
      'Memo has a tenant',
    );
  });
});

describe('a declared DAO', () => {
  const Memos = declareDao(({ query, update }) => ({
    own: query<[given?: unknown]>(OWN).column('integer').example({}),
    ofArgument: query<[given: object]>('select memo_id from memo where org_id = $1.tenant').column('integer'),
    all: query('select * from memo').entities(Memo),
    first: query('select * from memo where memo_id = 11').entity(Memo),
    count: query('select count(*) from memo').scalar('integer').cache('memos'),
    add: update<[id: number]>('insert into memo values ($1, :tenant)').flush('memos'),
  }));

  testAsTenant('binds :tenant from the scope, unless its first argument has one', async () => {
    const memos = new Memos(dao);
    for (const args of [[], [5], [null], [{ other: 2 }]]) expect(await memos.own(...args)).toEqual([11]);
    expect(await memos.own({ tenant: 2 })).toEqual([21]);
    await expect(memos.ofArgument({})).rejects.toThrow('has no value');
  });

  test('needs a scope for :tenant and for an entity with a tenant, but not to be validated', async () => {
    const memos = new Memos(dao);
    await expectRefused(
      [() => memos.own(), () => memos.add(1), () => memos.all(), () => memos.first()],
      'withTenant',
    );
    expect(await dao.acrossTenants(() => memos.all())).toHaveLength(2);
    expect(await memos.validate()).toEqual({ unchecked: [] });
  });

  test('caches for each tenant apart, and flushes for all of them', async () => {
    const memos = new Memos(dao);
    const count = () => memos.count();
    const tenants = [7, '7', 7n, '7n', 'all', 'none', Buffer.from('7')];
    const calls = [
      count,
      () => dao.acrossTenants(count),
      ...tenants.map((tenant) => () => dao.withTenant(tenant, count)),
    ];
    const expectRuns = async (runs, result) => {
      const run = async () => {
        for (const call of calls) expect(await call()).toBe(result);
      };
      expect(await statementsOf(run)).toHaveLength(runs);
    };
    await expectRuns(calls.length, 2);
    await expectRuns(0, 2);
    await dao.withTenant(1, () => memos.add(12));
    await expectRuns(calls.length, 3);
  });

  test('caches nothing for a tenant that is an object', async () => {
    const count = () => dao.withTenant({ id: 1 }, () => new Memos(dao).count());
    expect(await statementsOf(async () => [await count(), await count()])).toHaveLength(2);
  });
});
