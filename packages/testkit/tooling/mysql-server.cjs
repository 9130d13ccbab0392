const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const mysql = require('mysql2/promise');
const { mysqlProgram } = require('./programs.cjs');
const { Server } = require('./server.cjs');

/** The time zone is not UTC, and MariaDB keeps its latin1, so that a test fails if the library relies on either. */
const SETTINGS = [
  '--default-time-zone=+05:30',
  '--innodb-flush-log-at-trx-commit=2',
  '--innodb-doublewrite=0',
  '--skip-log-bin',
  '--performance-schema=OFF',
  '--max-connections=500',
];

/** Without TLS, MySQL takes a password only under its public key, which the driver fetches only when allowed to. */
const URL_OPTIONS = '?allowPublicKeyRetrieval=true';

exports.MYSQL_SETTINGS = SETTINGS;
exports.MYSQL_URL_OPTIONS = URL_OPTIONS;

const LOGIN = `create user if not exists stardust@'127.0.0.1' identified by 'stardust';
grant all on *.* to stardust@'127.0.0.1' with grant option;
`;

/** Both servers must be told that running as root is meant. */
const AS_ROOT = process.getuid?.() === 0 ? ['--user=root'] : [];

const FLAVOURS = {
  mysql: {
    program: 'mysqld',
    flags: ['--mysqlx=OFF'],
    install: ['mysqld', '--initialize-insecure', '--innodb-doublewrite=0'],
  },
  mariadb: {
    program: 'mariadbd',
    flags: [],
    install: ['mariadb-install-db', '--skip-test-db', '--skip-name-resolve'],
  },
};

const protocolOf = (dialect) => ({
  user: {},
  signals: { stop: 'SIGTERM', crash: 'SIGKILL' },
  url: (port) => `${dialect}://stardust:stardust@127.0.0.1:${port}/${URL_OPTIONS}`,
  async query(url, sql) {
    const connection = (await mysql.createConnection(url)).on('error', () => {});
    try {
      return (await connection.query(sql))[0];
    } finally {
      connection.destroy();
    }
  },
});

/** Starts the installed server of `mysql` or `mariadb` in a new folder. Its URL names no database. */
exports.startMysql = async function startMysql(dialect, settings = []) {
  const { program, flags, install } = FLAVOURS[dialect];
  const [installer, ...installFlags] = install;
  const common = (folder) => ['--no-defaults', `--datadir=${join(folder, 'data')}`, ...AS_ROOT];
  const path = mysqlProgram(dialect, program);
  const server = await Server.create(protocolOf(dialect), ({ folder, port }) => [
    ...[path, ...common(folder), ...flags],
    ...['--bind-address=127.0.0.1', `--port=${port}`, '--skip-name-resolve'],
    ...['socket', 'pid-file', 'init-file'].map((name) => `--${name}=${join(folder, name)}`),
    ...[`--tmpdir=${folder}`, ...SETTINGS, ...settings],
  ]);
  writeFileSync(join(server.folder, 'init-file'), LOGIN);
  server.run(mysqlProgram(dialect, installer), [...common(server.folder), ...installFlags]);
  return server.start();
};
