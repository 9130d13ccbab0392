import { randomBytes } from 'node:crypto';
import pg from 'pg';
import oldestPg from 'pg-oldest';
import {
  Column,
  ConfigurationError,
  DaoManager,
  Entity,
  Id,
  SqlExecutor,
  connect,
  declareDao,
  out,
} from 'stardust-orm';
import { PostgresDialect } from 'stardust-orm/postgres';
import { collect, db as owner, fixture, make, useDatabase } from '../..';
import { describeWithPgBouncer } from '../../fixtures/server-programs';
import { startPgBouncer, startPostgres } from '../../tooling/postgres-server.cjs';

useDatabase({ shared: true });

/** It has no `@TenantId`, so only the policy restricts its rows. */
@Entity()
class Note {
  @Id('integer') id!: number;
  @Column('integer') orgId!: number;
}

const tenantSetting = 'app.org_id';
const role = `app_${randomBytes(6).toString('hex')}`;
const SETTING = "select current_setting('app.org_id')";
const ORGS = 'select distinct org_id from note';
const SPEND_TIME = 'select pg_sleep(60)';

/** Tenants 1 and 2 have more rows than one batch of a stream holds, and tenants 3 to 12 have three each. */
const SCHEMA = `
  create table note (id integer primary key, org_id integer not null);
  insert into note select n, 1 + n % 2 from generate_series(1, 2400) n;
  insert into note select 3000 + n, 3 + n % 10 from generate_series(1, 30) n;
  alter table note enable row level security;
  create policy own on note using (org_id = nullif(current_setting('app.org_id', true), '')::integer);
  create table seen (setting text);
  create function see() returns trigger language plpgsql as
    $$ begin insert into seen values (current_setting('app.org_id')); return null; end $$;
  create table watched (id integer);
  create constraint trigger at_commit after insert on watched initially deferred for each row execute function see();
  create procedure count_notes(out total integer) language plpgsql as $$ begin select count(*) into total from note; end $$;
  create procedure commit_midway() language plpgsql as $$ begin commit; end $$;
  create function open_notes() returns refcursor language plpgsql as
    $$ declare notes refcursor; begin open notes for ${ORGS}; return notes; end $$;
  create role ${role};
  grant all on note, seen, watched to ${role};`;

class CopyingClient extends pg.Client {
  query(config, callback) {
    return super.query(typeof config === 'string' ? config : { ...config }, callback);
  }
}

class ClientWithOtherQueries extends pg.Client {
  static Query = class {};
}

/** Ten tenants work at once, and fail in several ways. It gives the outcomes that were not as expected. */
async function crowd(dao, { losesConnections }) {
  const db = dao.executor;
  const wrong = [];
  const orgs = () => db.queryForListOf('integer', ORGS);
  const failing = (promise) =>
    promise
      .then(
        () => wrong.push('no failure'),
        () => undefined,
      )
      .then(orgs);
  const steps = [
    orgs,
    () => dao.transaction(orgs),
    () => failing(db.query('select 1 / 0')),
    () => failing(dao.transaction(() => db.query('select 1 / 0'))),
    () => failing(db.query(SPEND_TIME, [], { timeout: 30 })),
    () => failing(dao.transaction(() => db.query(SPEND_TIME, [], { timeout: 30 }))),
    () => collect(db.stream(ORGS, (row) => row.get(0))),
    () => db.unitOfWork(orgs),
    ...(losesConnections ? [() => failing(db.query('select hang_up()'))] : []),
  ];
  await Promise.all(
    Array.from({ length: 10 }, async (_, at) => {
      for (let round = 0; round < steps.length; round++) {
        const step = (at + round) % steps.length;
        const inside = await dao.withTenant(3 + at, steps[step]);
        const outside = await db.queryFor('string', SETTING);
        if (inside.join() !== String(3 + at) || outside !== '') wrong.push({ at, step, inside, outside });
      }
    }),
  );
  return wrong;
}

let url: string;

beforeAll(async () => {
  const schema = await owner.queryFor('string', 'select current_schema()');
  await owner.execute(`${SCHEMA} grant usage, create on schema ${schema} to ${role};
    create function hang_up() returns boolean language sql security definer as 'select pg_terminate_backend(pg_backend_pid())'`);
  const asRole = new URL(fixture.url);
  asRole.searchParams.set('options', `${asRole.searchParams.get('options')} -c role=${role}`);
  url = asRole.href;
});

describe('tenantSetting', () => {
  afterAll(() => owner.execute(`drop owned by ${role}; drop role ${role}`));

  test.each(['role', 'app.', "app.x'", '', 5])('is not %p', (name) => {
    expect(() => new SqlExecutor(fixture.open(), fixture.dialect, { tenantSetting: name })).toThrow(
      ConfigurationError,
    );
  });

  test('is passed on by connect, and reaches replicas', async () => {
    const replica = `${url}&application_name=replica`;
    await using dao = await connect(url, { tenantSetting, replicas: [replica] });
    const read = () =>
      dao.executor.query("select distinct org_id, current_setting('application_name') at from note");
    expect(await dao.withTenant(3, () => dao.executor.readFrom('replica', read))).toEqual([
      { org_id: 3, at: 'replica' },
    ]);
    expect(await dao.withTenant(4, () => collect(dao.newQuery(Note).stream()))).toHaveLength(3);
  });

  test('adds no round trip', async () => {
    const pool = new pg.Pool({ connectionString: url, max: 1 });
    let trips = 0;
    pool.on('connect', (client) => client.connection.on('readyForQuery', () => trips++));
    const dao = new DaoManager(pool, fixture.dialect, { tenantSetting });
    await dao.get(Note, 1);
    trips = 0;
    await dao.withTenant(1, async () => [
      await dao.get(Note, 2),
      await dao.transaction(() => dao.get(Note, 2)),
    ]);
    await pool.end();
    expect(trips).toBe(4);
  });

  describe.each([
    ['the installed pg', pg, {}],
    ['the oldest pg that is supported', oldestPg, {}],
    ['a client in pipeline mode', pg, { pipeline: true }],
    ['a client whose queries are copied', pg, { Client: CopyingClient }],
    ['a client with another class of query', pg, { Client: ClientWithOtherQueries }],
  ])('with %s', (_, driver, options) => {
    let pool, dao, db;
    beforeEach(() => {
      pool = new driver.Pool({ connectionString: url, max: 2, ...options });
      dao = new DaoManager(pool, fixture.dialect, { tenantSetting });
      db = dao.executor;
    });
    afterEach(() => pool.end());
    const orgs = () => db.queryForListOf('integer', ORGS);
    const setting = () => db.queryFor('string', SETTING);

    test('every kind of statement sees its tenant alone', async () => {
      const Notes = declareDao(({ query }) => ({ orgs: query(ORGS).column('integer').cache('notes') }));
      for (const org of [3, 4, 3]) {
        await dao.withTenant(org, async () => {
          expect(await orgs()).toEqual([org]);
          expect(await new Notes(dao).orgs()).toEqual([org]);
          expect(await dao.newQuery(Note).backedBySql('select * from note').list()).toHaveLength(3);
          expect(await dao.template('select * from note').as(Note).list()).toHaveLength(3);
          expect(await db.batchUpdate('update note set id = id + ?', [[0], [0]])).toEqual([3, 3]);
          expect((await db.call('count_notes', [out('integer')])).out).toEqual([3]);
          expect((await db.call('open_notes', [], { returns: 'cursor' })).value).toEqual([{ org_id: org }]);
          expect(await db.unitOfWork(() => collect(db.stream(ORGS)))).toEqual([{ org_id: org }]);
          await expect(dao.insert(make(Note, { id: 0, orgId: 9 }))).rejects.toThrow('row-level security');
          await db.execute(
            `delete from seen; insert into seen ${ORGS}; begin; insert into seen ${ORGS}; commit; insert into seen ${ORGS}`,
          );
          expect(await db.queryForListOf('string', 'table seen')).toEqual(Array(3).fill(String(org)));
        });
      }
    });

    test('it is empty outside withTenant, on a new connection too', async () => {
      expect([await setting(), await dao.transaction(setting), await orgs()]).toEqual(['', '', []]);
      expect(await dao.withTenant(1, () => dao.acrossTenants(orgs))).toEqual([]);
    });

    test('a tenant is bound as it is, or refused', async () => {
      for (const tenant of ["'; select '\\é😀", 2n ** 70n, 0])
        expect(await dao.withTenant(tenant, setting)).toBe(String(tenant));
      for (const tenant of ['', {}, 2 ** 53, '\ud800', 'a\0']) {
        await expect(dao.withTenant(tenant, setting)).rejects.toThrow('With tenantSetting');
        await expect(dao.withTenant(tenant, () => dao.transaction(setting))).rejects.toThrow(
          'With tenantSetting',
        );
      }
    });

    test('a transaction may switch tenants, leave them, roll back to savepoints and serve several at once', () =>
      dao.transaction(async () => {
        expect([await dao.withTenant(3, orgs), await setting()]).toEqual([[3], '']);
        await dao.withTenant(4, async () => {
          await orgs();
          const failing = () => dao.withTenant(5, () => orgs().then(() => db.query('select 1 / 0')));
          await expect(dao.transaction(failing)).rejects.toThrow('division');
          expect(await orgs()).toEqual([4]);
        });
        await expect(dao.transaction(() => db.query(SPEND_TIME, [], { timeout: 20 }))).rejects.toThrow(
          'timeout',
        );
        expect(await Promise.all([3, 4, 5].map((org) => dao.withTenant(org, orgs)).concat(orgs()))).toEqual([
          [3],
          [4],
          [5],
          [],
        ]);
      }));

    test.each(['transaction', 'unitOfWork', 'outsideTransaction'])(
      'streams of two tenants keep apart in %s',
      (method) =>
        db[method](async () => {
          const streams = [
            await dao.withTenant(1, () =>
              db.stream('select org_id from note', (row) => ({ orgId: row.get(0) })),
            ),
            await dao.withTenant(2, () => dao.newQuery(Note).stream()),
          ];
          await dao.withTenant(3, async () => {
            const first = [await streams[0].next(), await streams[1].next()];
            for (const [at, stream] of streams.entries()) {
              const notes = [first[at].value, ...(await collect(stream))];
              expect(notes.map(({ orgId }) => orgId)).toEqual(Array(1200).fill(at + 1));
              expect(await orgs()).toEqual([3]);
            }
          });
        }),
    );

    test("other code's statements on the same connection never see a tenant", async () => {
      const client = new driver.Client({ connectionString: url });
      await client.connect();
      const seen = async () => (await client.query(SETTING)).rows[0].current_setting;
      for (const sql of ['begin', 'commit']) {
        await client.query(sql);
        expect(await dao.withTenant(3, () => db.withConnection(client, orgs))).toEqual([3]);
        expect(await seen()).toBe('');
      }
      await client.end();
    });

    test('a deferred trigger sees the tenant in whose scope the transaction commits', async () => {
      const insert = () => db.update('insert into watched values (1)');
      await db.update('delete from seen');
      await dao.withTenant(3, insert);
      await dao.withTenant(4, () => dao.transaction(insert));
      await dao.transaction(() => dao.withTenant(5, insert));
      expect(await db.queryForListOf('string', 'table seen order by 1')).toEqual(['', '3', '4']);
    });

    test('statements that need a transaction to themselves, or its start, still run', async () => {
      await db.execute(
        'create table own (id integer); create index concurrently on own (id); call commit_midway()',
      );
      await dao.withTenant(3, async () => {
        await expect(db.execute('create index concurrently on own (id)')).rejects.toThrow('CONCURRENTLY');
        await db.execute('vacuum own; drop table own');
        await dao.transaction(() => db.execute('set transaction isolation level serializable; table note'));
        await expect(db.call('commit_midway')).rejects.toThrow('invalid transaction termination');
        await expect(dao.transaction(() => db.update('copy seen from stdin'))).rejects.toThrow('COPY');
        expect(await orgs()).toEqual([3]);
      });
    });

    test('a failure is reported as it is without the option', () =>
      dao.withTenant(3, async () => {
        const swallowing = () => db.query('select 1 / 0').catch(() => undefined);
        await expect(dao.transaction(swallowing)).rejects.toMatchObject({
          name: 'TransactionError',
          cause: { code: '22012' },
        });
        // The second run is the first under a name, which a failed parse must not leave as known.
        await db.unitOfWork(async () => {
          for (let run = 0; run < 3; run++)
            await expect(dao.transaction(() => db.query('table missing'))).rejects.toThrow(
              '"missing" does not exist',
            );
        });
      }));

    test('a pool of two serves many tenants, with failures, timeouts and lost connections', async () => {
      expect(await crowd(dao, { losesConnections: true })).toEqual([]);
    });
  });
});

describeWithPgBouncer('tenantSetting behind PgBouncer in transaction mode', () => {
  let postgres, bouncer;

  beforeAll(async () => {
    postgres = await startPostgres();
    await postgres.query(`${SCHEMA} alter role stardust set role = ${role}`);
    bouncer = await startPgBouncer(postgres);
  });

  afterAll(async () => {
    await bouncer?.destroy();
    await postgres?.destroy();
  });

  test('each tenant sees its own rows, and no setting stays on a server connection', async () => {
    await using dao = await connect(bouncer.url, { tenantSetting, prepare: false });
    const pool = new pg.Pool({ connectionString: bouncer.url });
    const stranger = new SqlExecutor(pool, new PostgresDialect({ prepare: false }));
    let isBusy = true;
    const working = crowd(dao, { losesConnections: false }).finally(() => (isBusy = false));
    const seen = [];
    while (isBusy) seen.push(...(await stranger.query(ORGS)));
    await pool.end();
    expect([await working, seen]).toEqual([[], []]);
  });

  test('a prepared statement that is lost runs again with its tenant', async () => {
    await using dao = await connect(bouncer.url, { tenantSetting });
    const orgs = Array.from({ length: 100 }, (_, at) => 3 + (at % 10));
    const read = (org) => dao.withTenant(org, () => dao.executor.queryFor('integer', ORGS));
    expect(await Promise.all(orgs.map(read))).toEqual(orgs);
  });
});
