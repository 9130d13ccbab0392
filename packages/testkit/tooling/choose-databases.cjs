/** The databases that the behaviour suite runs on. One without a `variable` needs no server. */
const DATABASES = {
  sqlite: { title: 'SQLite' },
  postgres: {
    title: 'PostgreSQL',
    variable: 'TEST_POSTGRES_URL',
    folderVariable: 'POSTGRES_BIN',
    cure: 'install its server (such as with `apt install postgresql`), start Docker, or set TEST_POSTGRES_URL',
  },
  mysql: {
    title: 'MySQL',
    variable: 'TEST_MYSQL_URL',
    folderVariable: 'MYSQL_BIN',
    cure: "install its server (such as conda-forge's mysql-server) and set MYSQL_BIN, start Docker, or set TEST_MYSQL_URL",
  },
  mariadb: {
    title: 'MariaDB',
    variable: 'TEST_MARIADB_URL',
    folderVariable: 'MARIADB_BIN',
    cure: 'install its server (such as with `apt install mariadb-server`), start Docker, or set TEST_MARIADB_URL',
  },
  oracle: {
    title: 'Oracle',
    variable: 'TEST_ORACLE_URL',
    // The suite has never been run on Oracle, and its image is large, so having Docker is not reason enough.
    startsOnlyWhenNamed: true,
    cure: 'set TEST_ORACLE_URL, or run `npm run test:containers` where Docker is running',
  },
};

function namedDialects({ TEST_DIALECTS = '' }) {
  const names = [...new Set(TEST_DIALECTS.split(/[\s,]+/).filter(Boolean))];
  const unknown = names.find((name) => !Object.hasOwn(DATABASES, name));
  if (unknown === undefined) return names;
  throw new Error(
    `TEST_DIALECTS names ${unknown}, which is not one of ${Object.keys(DATABASES).join(', ')}.`,
  );
}

/** Gives where a database comes from, or as `missing` the reason that there is none. */
async function findDatabase(dialect, isNamed, env, machine) {
  const { variable, folderVariable, startsOnlyWhenNamed } = DATABASES[dialect];
  if (!variable) return { dialect, source: 'driver' };
  if (env[variable]) return { dialect, source: 'url' };
  if (machine.isInstalled(dialect)) return { dialect, source: 'programs', variable };
  if (startsOnlyWhenNamed && !isNamed) return { missing: 'its container starts only on request' };
  if (!(await machine.dockerAnswers())) {
    const place = folderVariable && env[folderVariable] ? ` in ${folderVariable}` : '';
    return { missing: `no server was found${place}, and Docker does not answer` };
  }
  try {
    return { dialect, source: 'container', variable, server: await machine.startContainer(dialect) };
  } catch (error) {
    return { missing: `its container did not start (${error.message.trim().split('\n')[0]})` };
  }
}

function missingPostgresPrograms(machine) {
  if (!machine.isInstalled('postgres')) {
    return [
      "PostgreSQL's replica, crash and PgBouncer tests were skipped: they start servers of their own.\n" +
        '  To run them, install its server (such as with `apt install postgresql`), or set POSTGRES_BIN.',
    ];
  }
  if (machine.isInstalled('pgbouncer')) return [];
  return [
    'The PgBouncer tests were skipped.\n  To run them, install it (such as with `apt install pgbouncer`).',
  ];
}

/** Some tests start servers of their own, so a URL or a container is of no use to them. */
function missingPrograms(dialect, machine) {
  if (dialect === 'postgres') return missingPostgresPrograms(machine);
  const { title, folderVariable } = DATABASES[dialect];
  if (!folderVariable || machine.isInstalled(dialect)) return [];
  return [
    `${title}'s crash test was skipped: it starts a server of its own.\n` +
      `  To run it, install its server, or set ${folderVariable}.`,
  ];
}

/**
 * Decides which databases a test run uses, and gives a notice for each one that it skips. Those that
 * TEST_DIALECTS names must all be there. A container is started here already, since only that shows
 * whether its image can be had.
 */
exports.chooseDatabases = async function chooseDatabases(env, machine) {
  const named = namedDialects(env);
  const areNamed = named.length > 0;
  const used = [];
  const notices = [];
  for (const dialect of areNamed ? named : Object.keys(DATABASES)) {
    const { title, cure } = DATABASES[dialect];
    const found = await findDatabase(dialect, areNamed, env, machine);
    if (!found.missing) used.push(found);
    else if (!areNamed) notices.push(`${title} was skipped: ${found.missing}.\n  To test on it, ${cure}.`);
    else {
      await Promise.all(used.map(({ server }) => server?.destroy()));
      throw new Error(`TEST_DIALECTS names ${dialect}, but ${found.missing}. To test on ${title}, ${cure}.`);
    }
  }
  notices.unshift(...used.flatMap(({ dialect }) => missingPrograms(dialect, machine)));
  return { used, notices };
};
