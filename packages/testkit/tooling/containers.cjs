const { execFile } = require('node:child_process');
const { MYSQL_SETTINGS, MYSQL_URL_OPTIONS } = require('./mysql-server.cjs');

const ORACLE_IMAGE = 'gvenzl/oracle-free:23-slim-faststart';
const POSTGRES_IMAGE = 'postgres:18';
const MYSQL_IMAGES = { mysql: 'mysql:8.4', mariadb: 'mariadb:10.11' };
const MYSQL_START_MS = 180_000;
const ORACLE_START_MS = 600_000;
const DOCKER_ANSWER_MS = 10_000;

/**
 * Whether Testcontainers finds a Docker engine. It is asked in a process of its own, because an engine that
 * accepts the connection and never answers would otherwise keep this process from ending.
 */
exports.dockerAnswers = function dockerAnswers(env = process.env, timeout = DOCKER_ANSWER_MS) {
  const probe = "require('testcontainers').getContainerRuntimeClient().then(() => process.exit(0))";
  return new Promise((resolve) => {
    execFile(process.execPath, ['-e', probe], { cwd: module.path, env, timeout }, (error) => resolve(!error));
  });
};

async function startMysqlImage(dialect) {
  const { GenericContainer, Wait } = require('testcontainers');
  const container = await new GenericContainer(MYSQL_IMAGES[dialect])
    .withEnvironment({ MYSQL_ROOT_PASSWORD: 'stardust' })
    .withCommand(MYSQL_SETTINGS)
    .withExposedPorts(3306)
    // Each image first runs a server with no port, to fill its data folder.
    .withWaitStrategy(Wait.forLogMessage(/port: 3306\b/))
    .withStartupTimeout(MYSQL_START_MS)
    .start();
  return {
    url: `${dialect}://root:stardust@${container.getHost()}:${container.getMappedPort(3306)}/${MYSQL_URL_OPTIONS}`,
    destroy: () => container.stop(),
  };
}

const STARTERS = {
  mysql: startMysqlImage,
  mariadb: startMysqlImage,
  async oracle() {
    const { OracleDbContainer } = require('@testcontainers/oraclefree');
    const oracle = await new OracleDbContainer(ORACLE_IMAGE).withStartupTimeout(ORACLE_START_MS).start();
    // SYS has the same password as the image's own user, and only it can grant the lock that migrations take.
    return { url: `oracle://sys:${oracle.getPassword()}@${oracle.getUrl()}`, destroy: () => oracle.stop() };
  },
  async postgres() {
    const { PostgreSqlContainer } = require('@testcontainers/postgresql');
    const postgres = await new PostgreSqlContainer(POSTGRES_IMAGE)
      .withEnvironment({ POSTGRES_INITDB_ARGS: '--encoding=UTF8 --locale=C' })
      .withCommand(['postgres', '-c', 'fsync=off', '-c', 'max_connections=200'])
      .start();
    return { url: postgres.getConnectionUri(), destroy: () => postgres.stop() };
  },
};

/** Starts a database's server, and gives its `url` and a way to `destroy` it. */
exports.startContainer = function startContainer(dialect) {
  console.error(`Starting ${dialect} in a container. The first run downloads its image.`);
  return STARTERS[dialect](dialect);
};
