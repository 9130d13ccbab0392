import { chooseDatabases } from '../tooling/choose-databases.cjs';

function machineWith({
  programs = false,
  bouncer = true,
  docker = false,
  images = ['postgres', 'mysql', 'mariadb', 'oracle'],
} = {}) {
  const running = new Set<string>();
  return {
    running,
    isInstalled: (name: string) => (name === 'pgbouncer' ? bouncer : programs && name !== 'oracle'),
    dockerAnswers: jest.fn(async () => docker),
    async startContainer(dialect: string) {
      if (!images.includes(dialect)) throw new Error('no such image\nand more');
      running.add(dialect);
      return { url: `${dialect}://container`, destroy: async () => running.delete(dialect) };
    },
  };
}

async function choose(env: Record<string, string>, machine: ReturnType<typeof machineWith>) {
  const { used, notices } = await chooseDatabases(env, machine);
  return { sources: Object.fromEntries(used.map(({ dialect, source }) => [dialect, source])), notices };
}

const ORACLE_SKIPPED = expect.stringMatching(/^Oracle was skipped.*TEST_ORACLE_URL.*test:containers/s);
const MYSQL_SKIPPED = expect.stringMatching(/^MySQL was skipped.*MYSQL_BIN.*Docker.*TEST_MYSQL_URL/s);
const MARIADB_SKIPPED = expect.stringMatching(
  /^MariaDB was skipped.*apt install mariadb-server.*TEST_MARIADB_URL/s,
);
const PROGRAMS_MISSED = expect.stringMatching(/replica, crash and PgBouncer tests were skipped.*install/s);

describe('without TEST_DIALECTS', () => {
  test.each([{}, { TEST_DIALECTS: '' }])(
    'a bare machine runs SQLite and says what it lacks: %j',
    async (env) => {
      expect(await choose(env, machineWith())).toEqual({
        sources: { sqlite: 'driver' },
        notices: [
          expect.stringMatching(
            /^PostgreSQL was skipped.*apt install postgresql.*Docker.*TEST_POSTGRES_URL/s,
          ),
          MYSQL_SKIPPED,
          MARIADB_SKIPPED,
          ORACLE_SKIPPED,
        ],
      });
    },
  );

  test.each(['POSTGRES_BIN', 'MYSQL_BIN', 'MARIADB_BIN'])(
    'a %s that holds no server is named',
    async (variable) => {
      const { notices } = await choose({ [variable]: 'empty' }, machineWith());
      expect(notices).toContainEqual(expect.stringContaining(`no server was found in ${variable}`));
    },
  );

  test('a missing PgBouncer is spoken of', async () => {
    const { notices } = await choose({}, machineWith({ programs: true, bouncer: false }));
    expect(notices).toEqual([expect.stringContaining('apt install pgbouncer'), ORACLE_SKIPPED]);
  });

  test('URLs come before installed programs', async () => {
    const env = {
      TEST_POSTGRES_URL: 'postgres://given',
      TEST_MYSQL_URL: 'mysql://given',
      TEST_ORACLE_URL: 'oracle://given',
    };
    expect(await choose(env, machineWith({ programs: true, docker: true }))).toEqual({
      sources: { sqlite: 'driver', postgres: 'url', mysql: 'url', mariadb: 'programs', oracle: 'url' },
      notices: [],
    });
  });

  test('installed programs come before Docker, which is then not asked', async () => {
    const machine = machineWith({ programs: true, docker: true });
    expect(await choose({}, machine)).toEqual({
      sources: { sqlite: 'driver', postgres: 'programs', mysql: 'programs', mariadb: 'programs' },
      notices: [ORACLE_SKIPPED],
    });
    expect(machine.dockerAnswers).not.toHaveBeenCalled();
  });

  test('Docker gives a container to each server but Oracle', async () => {
    const machine = machineWith({ docker: true });
    expect(await choose({}, machine)).toEqual({
      sources: { sqlite: 'driver', postgres: 'container', mysql: 'container', mariadb: 'container' },
      notices: [
        PROGRAMS_MISSED,
        expect.stringMatching(/^MySQL's crash test was skipped.*MYSQL_BIN/s),
        expect.stringMatching(/^MariaDB's crash test was skipped.*MARIADB_BIN/s),
        ORACLE_SKIPPED,
      ],
    });
    expect([...machine.running]).toEqual(['postgres', 'mysql', 'mariadb']);
  });

  test('a container that does not start is skipped, with its error', async () => {
    expect(await choose({}, machineWith({ docker: true, images: [] }))).toEqual({
      sources: { sqlite: 'driver' },
      notices: [
        expect.stringContaining('its container did not start (no such image).'),
        MYSQL_SKIPPED,
        MARIADB_SKIPPED,
        ORACLE_SKIPPED,
      ],
    });
  });
});

describe('with TEST_DIALECTS', () => {
  test('only the named databases run, and no other is spoken of', async () => {
    const env = { TEST_DIALECTS: 'sqlite', TEST_ORACLE_URL: 'oracle://given' };
    expect(await choose(env, machineWith({ programs: true }))).toEqual({
      sources: { sqlite: 'driver' },
      notices: [],
    });
  });

  test('Oracle gets a container', async () => {
    const machine = machineWith({ programs: true, docker: true });
    const { sources } = await choose({ TEST_DIALECTS: 'oracle, postgres' }, machine);
    expect(sources).toEqual({ oracle: 'container', postgres: 'programs' });
  });

  test.each([
    ['sqlite,postgres', /names postgres, but no server was found.*apt install postgresql/],
    ['mysql', /names mysql, but no server was found.*MYSQL_BIN/],
    ['mariadb', /names mariadb, but no server was found.*apt install mariadb-server/],
    ['oracle', /names oracle, but no server was found.*TEST_ORACLE_URL/],
    ['postgress', /names postgress, which is not one of sqlite, postgres, mysql, mariadb, oracle/],
  ])('%s fails on a bare machine', async (TEST_DIALECTS, message) => {
    await expect(choose({ TEST_DIALECTS }, machineWith())).rejects.toThrow(message);
  });

  test('a container that does not start fails the run, and the others are stopped', async () => {
    const machine = machineWith({ docker: true, images: ['postgres'] });
    await expect(choose({ TEST_DIALECTS: 'postgres,oracle' }, machine)).rejects.toThrow('no such image');
    expect([...machine.running]).toEqual([]);
  });
});
