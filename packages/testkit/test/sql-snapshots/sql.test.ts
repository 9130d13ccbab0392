import { MariadbDialect, MysqlDialect } from 'stardust-orm/mysql';
import { OracleDialect } from 'stardust-orm/oracle';
import { PostgresDialect } from 'stardust-orm/postgres';
import { SqliteDialect } from 'stardust-orm/sqlite';
import { recordingManager } from './recording';
import { SCENARIOS } from './scenarios';

// After a change that is meant to alter the SQL, run `npx jest sql-snapshots -u` and review the difference.

expect.addSnapshotSerializer({ test: (value) => typeof value === 'string', print: String });

describe.each(
  [SqliteDialect, PostgresDialect, MysqlDialect, MariadbDialect, OracleDialect].map(
    (Dialect) => new Dialect(),
  ),
)('$name', (dialect) => {
  // An Inserter's statements depend on the server's answers, so only the tests on real servers cover them.
  const names = Object.keys(SCENARIOS).filter(
    (name) => !dialect.inserter || !['writes', 'conflicts', 'inserts in a scope'].includes(name),
  );

  test.each(names)('%s', async (name) => {
    const recording = recordingManager(dialect);
    await SCENARIOS[name](recording);
    expect(recording.log.join('\n')).toMatchSnapshot();
  });
});
