// Removes each tenant restriction in turn from a copy of the source, and requires the isolation test to notice.
// Arguments choose the restrictions whose names contain one of them.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RESTRICTIONS } from './tenant-restrictions.mjs';

const project = fileURLToPath(new URL('../../..', import.meta.url));
const copy = mkdtempSync(join(tmpdir(), 'stardust-isolation-'));
const words = process.argv.slice(2);
const chosen = RESTRICTIONS.filter(
  ({ name }) => words.length === 0 || words.some((word) => name.includes(word)),
);

function runTest(dialect) {
  const jest = join(project, 'node_modules/jest/bin/jest.js');
  const args = [jest, '--selectProjects', dialect, '--testPathPatterns', 'scopes/isolation.test'];
  const env = { ...process.env, TEST_DIALECTS: dialect };
  return spawnSync(process.execPath, args, { cwd: copy, env, encoding: 'utf8', maxBuffer: 2 ** 28 });
}

/** Gives the test's account of the broken isolation. A copy that only crashes has shown nothing, and gives none. */
function failureWithout({ name, file, code, instead, dialect = 'sqlite' }) {
  const path = join(copy, 'packages', file);
  const source = readFileSync(path, 'utf8');
  const parts = source.split(code);
  if (parts.length !== 2)
    throw new Error(`The code of '${name}' is in ${file} ${parts.length - 1} times, not once.`);
  writeFileSync(path, parts.join(instead));
  const { stderr } = runTest(dialect);
  writeFileSync(path, source);
  return /Isolation is broken with (ISOLATION_SEED=\d+, in .{0,70})/.exec(stderr)?.[1];
}

try {
  for (const name of ['packages', 'jest.config.ts', 'package.json', 'tsconfig.json'])
    cpSync(join(project, name), join(copy, name), {
      recursive: true,
      filter: (path) => !path.endsWith('node_modules'),
    });
  symlinkSync(join(project, 'node_modules'), join(copy, 'node_modules'));
  for (const dialect of new Set(chosen.map(({ dialect = 'sqlite' }) => dialect))) {
    const { status, stderr } = runTest(dialect);
    if (status !== 0)
      throw new Error(`The test fails on ${dialect} with every restriction in place.\n${stderr}`);
  }
  let caught = 0;
  for (const restriction of chosen) {
    const failure = failureWithout(restriction);
    if (failure) caught++;
    console.log(failure ? `caught  ${restriction.name}: ${failure}` : `MISSED  ${restriction.name}`);
  }
  console.log(`${caught} of ${chosen.length} removals were caught.`);
  process.exitCode = caught > 0 && caught === chosen.length ? 0 : 1;
} finally {
  rmSync(copy, { recursive: true });
}
