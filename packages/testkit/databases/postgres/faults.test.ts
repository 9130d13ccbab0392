import pg from 'pg';
import { PostgresDialect } from 'stardust-orm/postgres';
import { FAULT_ROUNDS } from '../../fixtures/models/bank';
import { testWithPostgresPrograms } from '../../fixtures/server-programs';
import { checkBooksUnderFaults } from '../../fixtures/suites/bank-under-faults';
import { startPostgres } from '../../tooling/postgres-server.cjs';

testWithPostgresPrograms(
  'the books balance while connections are ended and the server crashes',
  async () => {
    const server = await startPostgres(['deadlock_timeout=50ms']);
    await checkBooksUnderFaults(server, {
      dialect: new PostgresDialect(),
      openPool(url) {
        const pool = new pg.Pool({ connectionString: url.href, max: 10 });
        return {
          source: pool,
          busyAndWaiting: () => [pool.totalCount - pool.idleCount, pool.waitingCount],
          end: () => pool.end(),
        };
      },
      endConnections: () =>
        server.query(
          "select pg_terminate_backend(pid) from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid()",
        ),
      openTransactions: "select 1 from pg_stat_activity where state like 'idle in transaction%'",
    }).finally(() => server.destroy());
  },
  120_000 * FAULT_ROUNDS,
);
