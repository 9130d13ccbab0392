import { ConfigurationError, type Dialect } from '../../orm';
import { DIALECT_IDS } from '../../orm/src/dialects';
import * as tools from '../../schema';
import { dialectNamed, dialectOf, isAmbiguous } from './dialects';
import { counted, print, tell } from './output';
import type { Project } from './project';

/** Gives false where it found the database out of step. */
export type Action<Flags> = (project: Project, flags: Flags) => Promise<boolean | void>;

export const pull: Action<{ out: string; overwrite?: boolean; include?: string[] }> = async (
  project,
  flags,
) => {
  const { out, overwrite, include } = flags;
  const options = {
    out,
    overwrite,
    include,
    exclude: project.exclude,
    naming: project.mapping.naming,
    onProgress: tell,
  };
  const { files, warnings } = await project.withDatabase({}, (dao) => tools.pullEntities(dao, options));
  for (const warning of warnings) tell(`warning: ${warning}`);
  print(`Wrote ${counted(files.length, 'file')} to ${out}.`);
};

export const check: Action<{ strict?: boolean; exact?: boolean }> = async (project, { strict, exact }) => {
  const { ok, problems } = await project.withDatabase({ entities: await project.entities() }, (dao) =>
    tools.checkSchema(dao, { strict, exact, exclude: project.exclude }),
  );
  for (const { severity, message } of problems) print(`${severity}: ${message}`);
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  print(
    problems.length === 0
      ? 'The database fits the entities.'
      : `${counted(errors, 'error')}, ${counted(problems.length - errors, 'warning')}.`,
  );
  return ok;
};

export const ddl: Action<{ dialect?: string }> = async (project, flags) => {
  const { url } = project;
  const dialect = flags.dialect ? dialectNamed(flags.dialect) : url && (await dialectAt(project, url));
  if (!dialect) throw new ConfigurationError(`Pass --dialect with one of: ${DIALECT_IDS.join(', ')}.`);
  print(tools.createScript(await project.entities(), dialect, project.mapping));
};

async function dialectAt(project: Project, url: string): Promise<Dialect> {
  if (!isAmbiguous(url)) return dialectOf(url);
  tell('Asking the server which database it is. Pass --dialect to do without a connection.');
  return await project.withDatabase({}, (dao) => Promise.resolve(dao.executor.dialect));
}

export const diagram: Action<{ from?: string; include?: string[]; exclude?: string[] }> = async (
  project,
  flags,
) => {
  const { include, exclude, from = project.hasEntities ? 'entities' : 'database' } = flags;
  if (from === 'database') {
    const filter = { include, exclude: project.exclude };
    return print(await project.withDatabase({}, (dao) => tools.databaseDiagram(dao, filter)));
  }
  if (include || exclude) throw new ConfigurationError('--include and --exclude need --from database.');
  print(tools.entityDiagram(await project.entities(), project.mapping));
};

export const migrateNew: Action<{ words: string[]; empty?: boolean }> = async (project, { words, empty }) => {
  const options = { dir: project.migrationsFolder, name: words.join(' ') };
  const migration = empty
    ? tools.emptyMigration(options)
    : await project.withDatabase({ entities: await project.entities(), mayCreate: true }, (dao) =>
        tools.newMigration(dao, { ...options, exclude: project.exclude }),
      );
  if (!migration) return print('The database fits the entities, so no migration was written.');
  print(`Wrote ${migration.path}.`);
  if (migration.heldBack.length > 0) tell('Review it before migrate up. These steps are commented out:');
  for (const reason of migration.heldBack) tell(`- ${reason}`);
  if (migration.sql.startsWith(tools.UNANSWERED_MARKER))
    tell('It has no other steps, so migrate up refuses it until you delete its first line.');
};

export const migrateUp: Action<{ lockTimeout: number }> = async (project, flags) => {
  const lockTimeout = flags.lockTimeout * 1000;
  const applied = await project.withDatabase({ mayCreate: true, patience: lockTimeout }, (dao) =>
    tools.migrateUp(dao, { dir: project.migrationsFolder, lockTimeout, onProgress: tell }),
  );
  print(applied.length === 0 ? 'Nothing to apply.' : `Applied ${counted(applied.length, 'migration')}.`);
};

export const migrateStatus: Action<object> = async (project) => {
  const states = await project.withDatabase({}, (dao) =>
    tools.migrationStatus(dao, { dir: project.migrationsFolder }),
  );
  for (const { name, state, appliedAt } of states)
    print(`${state.padEnd(8)} ${(appliedAt?.toISOString().replace(/\.\d+/, '') ?? '').padEnd(20)}  ${name}`);
  if (states.length === 0) print(`There are no migrations in ${project.migrationsFolder}.`);
  return states.every(({ state }) => state === 'applied' || state === 'missing');
};
