import { once } from 'node:events';
import { connect as dial, createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { CommitUnknownError, DaoManager, StardustError } from 'stardust-orm';
import { PostgresDialect } from 'stardust-orm/postgres';
import { startPostgres } from '../../tooling/postgres-server.cjs';
import { until } from '../../tooling/server.cjs';
import { Random } from '../../fixtures/differential/random';
import { FAULT_ROUNDS, audit, openBank, transfer } from '../../fixtures/models/bank';
import { testWithPostgresPrograms } from '../../fixtures/server-programs';

/** Passes traffic on, and when told to, cuts a connection just as its COMMIT goes by. */
async function commitCutter(port: number) {
  const state = { cutsLeft: 0 };
  const proxy = createServer((client) => {
    const server = dial(port, '127.0.0.1');
    for (const [socket, other] of [
      [client, server],
      [server, client],
    ])
      socket
        .setNoDelay()
        .on('error', () => {})
        .on('close', () => other.end());
    server.pipe(client);
    client.on('data', (data) => {
      const isCut = state.cutsLeft > 0 && data.includes('commit\0');
      if (!isCut || state.cutsLeft % 2 === 0) server.write(data);
      if (!isCut) return;
      state.cutsLeft--;
      client.destroy();
    });
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  return { state, port: (proxy.address() as AddressInfo).port, close: () => proxy.close() };
}

testWithPostgresPrograms(
  'the books balance while connections are ended and the server crashes',
  async () => {
    const server = await startPostgres(['deadlock_timeout=50ms']);
    const cutter = await commitCutter(server.port);
    const pool = new pg.Pool({
      host: '127.0.0.1',
      port: cutter.port,
      user: 'stardust',
      password: 'stardust',
      database: 'postgres',
      max: 10,
    });
    const dao = new DaoManager(pool, new PostgresDialect());
    const [acknowledged, unknown, refused, surprises] = [[], [], [], []];
    let isRunning = true;
    try {
      await openBank(dao);
      const callers = Array.from({ length: 50 }, async (_, caller) => {
        const random = new Random(caller);
        for (let number = 0; isRunning; number++) {
          const ticket = `${caller}-${number}`;
          await transfer(dao, ticket, random).then(
            () => acknowledged.push(ticket),
            (error) => {
              (error instanceof CommitUnknownError
                ? unknown
                : error instanceof StardustError
                  ? refused
                  : surprises
              ).push(error instanceof StardustError ? ticket : error);
              return sleep(50);
            },
          );
        }
      });
      const someMoreCommit = (target = acknowledged.length + 60) =>
        until('transfers commit', async () => acknowledged.length >= target);
      for (let round = 0; round < FAULT_ROUNDS; round++) {
        await someMoreCommit();
        await server.query(
          "select pg_terminate_backend(pid) from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid()",
        );
        cutter.state.cutsLeft = 10;
        await until('ten commits are cut', async () => cutter.state.cutsLeft === 0);
        await someMoreCommit();
        await server.stop(round % 2 === 0 ? 'crash' : 'stop');
        await server.start();
      }
      await someMoreCommit();
      isRunning = false;
      await Promise.all(callers);

      const { tickets, wrongAccounts } = await audit(dao);
      const recorded = new Set(tickets);
      expect({ wrongAccounts, surprises, repeats: tickets.length - recorded.size }).toEqual({
        wrongAccounts: [],
        surprises: [],
        repeats: 0,
      });
      expect(acknowledged.filter((ticket) => !recorded.has(ticket))).toEqual([]);
      expect(refused.filter((ticket) => recorded.has(ticket))).toEqual([]);
      // Half of the cut commits reached the server, and nothing but the error's class told the caller to look.
      expect(new Set(unknown.map((ticket) => recorded.has(ticket)))).toEqual(new Set([true, false]));
      expect(refused.length).toBeGreaterThan(0);
      expect([pool.totalCount - pool.idleCount, pool.waitingCount]).toEqual([0, 0]);
      expect(
        await server.query("select 1 from pg_stat_activity where state like 'idle in transaction%'"),
      ).toEqual([]);
      if (FAULT_ROUNDS > 1)
        console.log({ acknowledged: acknowledged.length, unknown: unknown.length, refused: refused.length });
    } finally {
      isRunning = false;
      await pool.end();
      cutter.close();
      await server.destroy();
    }
  },
  120_000 * FAULT_ROUNDS,
);
