import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = join(__dirname, '../../..');
let built: string;

beforeAll(() => {
  built = realpathSync(mkdtempSync(join(tmpdir(), 'stardust-shipped-')));
  cpSync(join(root, 'package.json'), join(built, 'package.json'));
  symlinkSync(join(root, 'node_modules'), join(built, 'node_modules'));
  execFileSync(process.execPath, [join(root, 'packages/orm/build.mjs'), join(built, 'dist'), '--no-types']);
});
afterAll(() => rmSync(built, { recursive: true }));

/** Which of the schema tools and their dependencies a new process has loaded after these imports. */
function toolsLoadedBy(...entryPoints: string[]) {
  const script = `${JSON.stringify(entryPoints)}.forEach(require); Object.keys(require.cache).join('\\n')`;
  const files = execFileSync(process.execPath, ['-p', script], { cwd: built, encoding: 'utf8' });
  const tools = ['dist/schema', 'dist/cli', 'pluralize', 'jiti', 'commander'];
  return tools.filter((tool) => files.replaceAll('\\', '/').includes(`/${tool}/`));
}

test('the core and the dialects load no schema tool', () => {
  const dialects = ['stardust-orm/sqlite', 'stardust-orm/postgres', 'stardust-orm/oracle'];
  expect(toolsLoadedBy('stardust-orm', ...dialects)).toEqual([]);
});

test('only its own entry holds the code of beginTest', () => {
  const holds = (file: string) => readFileSync(join(built, 'dist', file), 'utf8').includes('TestConnection');
  expect(['orm/index.js', 'executor/index.js', 'orm/src/entries/testing.js'].map(holds)).toEqual([
    false,
    false,
    true,
  ]);
});

test('the schema tools load nothing of the command', () => {
  expect(toolsLoadedBy('stardust-orm/schema')).toEqual(['dist/schema', 'pluralize']);
});
