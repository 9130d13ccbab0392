// Measures what tenantSetting adds to a statement: tsx packages/bench/tenant-setting.mts <PostgreSQL URL>
import { createRequire } from 'node:module';
import type * as Orm from 'stardust-orm';

const { connect } = createRequire(new URL('../../package.json', import.meta.url))(
  'stardust-orm',
) as typeof Orm;

const CALLS = 1000;
const ROUNDS = 15;

const url = process.argv[2]!;
await using plain = await connect(url, { poolSize: 1 });
await using withSetting = await connect(url, { poolSize: 1, tenantSetting: 'app.org_id' });

async function microsecondsPerCall({ executor }: Orm.DaoManager): Promise<number> {
  const start = performance.now();
  for (let id = 1; id <= CALLS; id++) await executor.query('select * from note where id = ?', [id]);
  return ((performance.now() - start) * 1000) / CALLS;
}

const cases = [plain, withSetting].flatMap((dao) =>
  [false, true].map((inTransaction) => ({ dao, inTransaction, times: [] as number[] })),
);
for (const { executor } of [plain, withSetting]) {
  await executor.execute(`create temporary table note (id integer primary key, body text);
    insert into note select n, 'Note ' || n from generate_series(1, ${CALLS}) n`);
}
// The cases take turns, so that a busy spell of the machine affects them alike.
for (let round = 0; round < ROUNDS; round++) {
  for (const { dao, inTransaction, times } of cases) {
    const measure = (): Promise<number> => microsecondsPerCall(dao);
    times.push(await dao.withTenant(7, inTransaction ? () => dao.transaction(measure) : measure));
  }
}
console.table(
  cases.map(({ dao, inTransaction, times }) => ({
    tenantSetting: dao === withSetting,
    inTransaction,
    'fastest µs': Math.round(Math.min(...times)),
    'median µs': Math.round(times.sort((a, b) => a - b)[ROUNDS >> 1]!),
  })),
);
