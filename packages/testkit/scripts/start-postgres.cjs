const { startPostgres } = require('./postgres-server.cjs');

module.exports = async function () {
  const isWanted = (process.env.TEST_DIALECTS ?? 'postgres').includes('postgres');
  if (process.env.TEST_POSTGRES_URL || !isWanted) return;
  globalThis.postgresServer = await startPostgres();
  process.env.TEST_POSTGRES_URL = globalThis.postgresServer.url;
};
