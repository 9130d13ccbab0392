import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { errorsInQueries, languageService } from './language-service';
import { largeProgram, longFragments } from './large-program';
import { COMPILERS, ROOT, Workspace, type CompileError } from './workspace';

const CASES = join(__dirname, 'cases');
const cases = (...names: string[]) => names.map((name) => join(CASES, `${name}.ts`));

jest.setTimeout(600_000);

const workspace = new Workspace();
beforeAll(() => workspace.build());
afterAll(() => workspace.remove());

/** A line after `// error: text` must fail with that text, and every other line must compile. */
function surprises(files: string[], errors: CompileError[]): string[] {
  const expected = files.flatMap((file) =>
    readFileSync(file, 'utf8')
      .split('\n')
      .flatMap((text, at) => {
        const message = /^\s*\/\/ error: (.+)/.exec(text)?.[1];
        return message ? [{ file, line: at + 2, message }] : [];
      }),
  );
  const isMet = (wanted: CompileError, error: CompileError) =>
    wanted.file === error.file && wanted.line === error.line && error.message.includes(wanted.message);
  const shown = (label: string) => (error: CompileError) =>
    `${basename(error.file)}:${error.line} ${label} ${error.message}`;
  return [
    ...expected.filter((wanted) => !errors.some((error) => isMet(wanted, error))).map(shown('lacks')),
    ...errors.filter((error) => !expected.some((wanted) => isMet(wanted, error))).map(shown('has')),
  ];
}

async function expectAsMarked(compiler: string, files: string[], options = {}) {
  expect(surprises(files, (await workspace.compile(compiler, files, options)).errors)).toEqual([]);
}

const QUERIES = cases(
  'valid-sql',
  'generic-code',
  'mistakes',
  'undeclared-names',
  'results',
  'generated',
  'chosen-results',
);
const WRITES = cases('given-values', 'write-options', 'released-writes');

describe.each(Object.entries(COMPILERS))('TypeScript %s', (version, compiler) => {
  test('refuses mistakes and nothing else, with standard decorators', async () => {
    expect(require(`${compiler}/package.json`).version).toMatch(new RegExp(`^${version}\\.`));
    const long = workspace.write('long-fragments.ts', longFragments(CASES));
    await expectAsMarked(compiler, [
      ...QUERIES,
      ...WRITES,
      ...cases('decorators', 'scopes', 'bare-words'),
      long,
    ]);
  });

  test('does so with experimentalDecorators and exactNames', async () => {
    // Only the quickest compiler goes through all of the queries again.
    const again = version === '7' ? QUERIES : [];
    await expectAsMarked(compiler, [...again, ...cases('decorators', 'scopes', 'exact-names')], {
      experimentalDecorators: true,
    });
  });

  test('checks nulls with exactNulls', async () => {
    await expectAsMarked(compiler, cases('exact-nulls'));
    if (version === '7')
      await expectAsMarked(compiler, cases('exact-nulls'), { experimentalDecorators: true });
  });

  test('refuses only misspellings with exactNames off', async () => {
    const again = version === '7' ? cases('valid-sql', 'generic-code', 'mistakes', 'results') : [];
    await expectAsMarked(compiler, [...again, ...cases('bare-words', 'loose-names')]);
  });
});

test('the tsc command is the version that builds the package', () => {
  expect(execSync('npx tsc --version', { cwd: ROOT }).toString()).toMatch(/^Version 6\./);
});

test('200 queries over 50 entities take under a million instantiations', async () => {
  const program = workspace.write('large.ts', largeProgram());
  const { errors, instantiations } = await workspace.compile(COMPILERS[6], [program]);
  if (process.env.SHOW_TYPE_COST) console.log(`${instantiations} instantiations`);
  expect(errors).toEqual([]);
  expect(instantiations).toBeLessThan(1_000_000);
});

test('a library can emit declarations for its builders and results', async () => {
  const [library] = cases('library', 'model', 'tasks').map((file) =>
    workspace.write(basename(file), readFileSync(file, 'utf8')),
  );
  await expectAsMarked(COMPILERS[7], [library], {
    paths: {},
    declaration: true,
    skipLibCheck: false,
    exactOptionalPropertyTypes: true,
  });
});

test('the docs page compiles, apart from the mistakes that it shows', async () => {
  const page = join(ROOT, 'docs/type-checks.md');
  const blocks = [...readFileSync(page, 'utf8').matchAll(/^```ts(?: no-run)?\n([^]*?)^```$/gm)];
  const program = workspace.write(
    'page.mts',
    ["declare const dao: import('stardust-orm').DaoManager;", ...blocks.map(([, code]) => code)].join('\n'),
  );
  await expectAsMarked(COMPILERS[7], [program]);
});

test("the behaviour suite's queries and mappings compile, apart from its deliberate mistakes", () => {
  const files = globSync(
    [
      'packages/testkit/conformance/{queries,model,writes}/*.ts',
      'packages/testkit/conformance/{stardust-examples,chinook}.test.ts',
      'packages/testkit/fixtures/models/*.ts',
      'examples/*.ts',
    ],
    { cwd: ROOT, absolute: true },
  );
  const service = languageService(workspace, files, { strict: false, types: ['node', 'jest'] });
  expect(files.length).toBeGreaterThan(8);
  expect(files.flatMap((file) => errorsInQueries(service, file))).toEqual([]);
});

test('an editor offers relations, and the keys of an example', () => {
  const offers = {
    "outerJoin('‸')": ['brands', 'cars', 'manager'],
    "fetch('cars.‸')": ['cars.maker', 'cars.parts', 'cars.store'],
    "outerJoin('cars', 'c').innerJoin('c.ma‸')": ['c.maker'],
    "outerJoin('ca‸')": ['cars'],
    'filterBy({ ‸ })': ['name', 'address'],
  };
  const marked = [
    `import { Store, dao } from ${JSON.stringify(join(CASES, 'model'))};`,
    ...Object.keys(offers).map((call) => `dao.newQuery(Store).${call};`),
  ].join('\n');
  const file = workspace.write('editing.ts', marked.replaceAll('‸', ''));
  const service = languageService(workspace, [file]);
  const offered = [...marked.matchAll(/‸/g)].map(({ index }, before) =>
    service.getCompletionsAtPosition(file, index - before, {})?.entries.map(({ name }) => name),
  );
  expect(offered).toEqual(Object.values(offers).map((names) => expect.arrayContaining(names)));
});
