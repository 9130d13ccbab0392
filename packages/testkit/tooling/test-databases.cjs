const { chooseDatabases } = require('./choose-databases.cjs');
const { dockerAnswers, startContainer } = require('./containers.cjs');
const { mysqlFolder, pgBouncerProgram, postgresFolder } = require('./programs.cjs');

const FINDERS = {
  postgres: postgresFolder,
  pgbouncer: () => pgBouncerProgram,
  mysql: mysqlFolder,
  mariadb: mysqlFolder,
};

const isInstalled = (name) => Boolean(FINDERS[name]?.(name));

/** This run's databases. Jest's config, set-up and teardown run in one process, and share the one choice. */
exports.testDatabases = function testDatabases() {
  globalThis.testDatabases ??= chooseDatabases(process.env, { isInstalled, dockerAnswers, startContainer });
  return globalThis.testDatabases;
};
