const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const pg = require('pg');
const { pgBouncerProgram, postgresProgram, serverUser } = require('./programs.cjs');
const { Server } = require('./server.cjs');

const SETTINGS = [
  'listen_addresses=127.0.0.1',
  'unix_socket_directories=',
  'fsync=off',
  'max_connections=200',
];

const PROTOCOL = {
  user: serverUser,
  signals: { stop: 'SIGINT', crash: 'SIGQUIT' },
  url: (port) => `postgres://stardust:stardust@127.0.0.1:${port}/postgres`,
  async query(url, sql) {
    const client = new pg.Client(url).on('error', () => {});
    await client.connect();
    try {
      return (await client.query(sql)).rows;
    } finally {
      await client.end();
    }
  },
};

function emptyPostgres(settings) {
  const program = postgresProgram('postgres');
  const flags = [...SETTINGS, ...settings].flatMap((setting) => ['-c', setting]);
  return Server.create(PROTOCOL, ({ port }) => [program, '-D', 'data', '-p', String(port), ...flags]);
}

/** Starts the installed PostgreSQL in a new folder. Its C locale sorts text as SQLite does. */
exports.startPostgres = async function startPostgres(settings = []) {
  const server = await emptyPostgres(settings);
  writeFileSync(join(server.folder, 'password'), 'stardust');
  server.run(postgresProgram('initdb'), [
    ...['--pgdata=data', '--username=stardust', '--auth=password', '--pwfile=password'],
    ...['--encoding=UTF8', '--locale=C', '--no-sync'],
  ]);
  return server.start();
};

exports.startReplica = async function startReplica(primary) {
  const replica = await emptyPostgres([]);
  replica.run(postgresProgram('pg_basebackup'), [
    ...[`--dbname=${primary.url}`, '--pgdata=data', '--write-recovery-conf'],
    ...['--checkpoint=fast', '--no-sync'],
  ]);
  return replica.start();
};

exports.startPgBouncer = async function startPgBouncer(target) {
  const bouncer = await Server.create(PROTOCOL, () => [pgBouncerProgram, 'pgbouncer.ini']);
  const settings = `[databases]
postgres = host=127.0.0.1 port=${target.port} user=stardust password=stardust
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${bouncer.port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
`;
  writeFileSync(join(bouncer.folder, 'pgbouncer.ini'), settings);
  return bouncer.start();
};
