const { startContainer } = require('./containers.cjs');
const { startMysql } = require('./mysql-server.cjs');
const { startPostgres } = require('./postgres-server.cjs');
const { testDatabases } = require('./test-databases.cjs');

const startInstalled = (dialect) => (dialect === 'postgres' ? startPostgres() : startMysql(dialect));

module.exports = async function () {
  for (const database of (await testDatabases()).used) {
    if (database.source === 'programs') database.server = await startInstalled(database.dialect);
    // Under --watch, each run ends by stopping its servers.
    if (database.source === 'container') database.server ??= await startContainer(database.dialect);
    if (database.server) process.env[database.variable] = database.server.url;
  }
};
