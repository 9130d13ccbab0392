const { execFileSync, spawnSync } = require('node:child_process');
const { existsSync, readdirSync, realpathSync } = require('node:fs');
const { delimiter, dirname, join, resolve } = require('node:path');

/** Debian and Ubuntu keep each version's server here, off the PATH. */
const DEBIAN_POSTGRES = '/usr/lib/postgresql';

const pathFolders = (process.env.PATH ?? '').split(delimiter);
const findIn = (folders, name) => folders.map((folder) => join(folder, name)).find(existsSync);

function debianFolders() {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  return versions.sort((a, b) => b - a).map((version) => join(DEBIAN_POSTGRES, version, 'bin'));
}

/** All of PostgreSQL's programs come from one folder, so that they are of one version. There may be none. */
function postgresFolder() {
  const chosen = process.env.POSTGRES_BIN;
  const server = findIn(chosen ? [chosen] : [...pathFolders, ...debianFolders()], 'postgres');
  return server && dirname(realpathSync(server));
}

exports.postgresFolder = postgresFolder;

exports.postgresProgram = function postgresProgram(name) {
  const folder = postgresFolder();
  if (folder) return join(folder, name);
  const chosen = process.env.POSTGRES_BIN;
  throw new Error(
    chosen
      ? `POSTGRES_BIN is ${chosen}, which holds no program named postgres.`
      : "PostgreSQL's server is not installed. Install it, or set POSTGRES_BIN to the folder of its programs.",
  );
};

exports.pgBouncerProgram = findIn([...pathFolders, '/usr/sbin'], 'pgbouncer');

const MYSQL_SERVERS = {
  mysql: { title: 'MySQL', variable: 'MYSQL_BIN', program: 'mysqld' },
  mariadb: { title: 'MariaDB', variable: 'MARIADB_BIN', program: 'mariadbd' },
};

/** MariaDB also installs itself under the name mysqld, so a program is asked which it is. */
function dialectOf(program) {
  const { status, stdout } = spawnSync(program, ['--no-defaults', '--version'], { encoding: 'utf8' });
  if (status !== 0) return undefined;
  return /Ver \S*MariaDB/.test(stdout) ? 'mariadb' : 'mysql';
}

/** The folder of the server of `mysql` or `mariadb`. There may be none. */
function mysqlFolder(dialect) {
  const { variable, program } = MYSQL_SERVERS[dialect];
  const chosen = process.env[variable];
  const folders = chosen ? [resolve(chosen)] : [...pathFolders, '/usr/sbin'];
  return folders.find((folder) => findIn([folder], program) && dialectOf(join(folder, program)) === dialect);
}

exports.mysqlFolder = mysqlFolder;

exports.mysqlProgram = function mysqlProgram(dialect, name) {
  const { title, variable } = MYSQL_SERVERS[dialect];
  const folder = mysqlFolder(dialect);
  // Debian keeps the server in sbin, and the program that makes its data folder in bin.
  const found = folder && findIn([folder, join(folder, '../bin'), join(folder, '../scripts')], name);
  if (found) return found;
  throw new Error(
    `${title}'s ${name} was not found. Install it, or set ${variable} to the folder of its server.`,
  );
};

const idOfNobody = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));

/** Neither PostgreSQL nor PgBouncer will run as root. */
exports.serverUser = process.getuid?.() === 0 ? { uid: idOfNobody('-u'), gid: idOfNobody('-g') } : {};
