import mysql from 'mysql2/promise';
import { MariadbDialect, MysqlDialect } from 'stardust-orm/mysql';
import { FAULT_ROUNDS } from '../../fixtures/models/bank';
import { SERVER, busyAndWaiting } from '../../fixtures/mysql-sessions';
import { testWithMysqlPrograms } from '../../fixtures/server-programs';
import { checkBooksUnderFaults } from '../../fixtures/suites/bank-under-faults';
import { startMysql } from '../../tooling/mysql-server.cjs';

const UNKNOWN_THREAD = 1094;

testWithMysqlPrograms(SERVER)(
  'the books balance while connections are ended and the server crashes',
  async () => {
    const server = await startMysql(SERVER);
    try {
      await server.query('create database bank');
      await checkBooksUnderFaults(server, {
        dialect: SERVER === 'mysql' ? new MysqlDialect() : new MariadbDialect(),
        openPool(url) {
          const pool = mysql.createPool({ uri: url.href, database: 'bank', connectionLimit: 10 });
          return { source: pool, busyAndWaiting: () => busyAndWaiting(pool), end: () => pool.end() };
        },
        async endConnections() {
          for (const { id } of await server.query(
            "select id from information_schema.processlist where db = 'bank'",
          ))
            await server.query(`kill ${id}`).catch((error) => expect(error.errno).toBe(UNKNOWN_THREAD));
        },
        openTransactions: 'select 1 from information_schema.innodb_trx where trx_mysql_thread_id > 0',
      });
    } finally {
      await server.destroy();
    }
  },
  120_000 * FAULT_ROUNDS,
);
