import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { COMPILERS, ROOT, Workspace } from '../../types/test/workspace';
import { examplesIn, undocumented } from '../fixtures/tsdoc';

/** What every example can use without declaring it. Anything from the library it must import itself. */
const PRELUDE = `
import * as orm from 'stardust-orm';

declare global {
  const dao: orm.DaoManager;
  const db: orm.SqlExecutor;

  class Store {
    storeId: number;
    name: string;
    city: string;
    version: number;
    cars?: Car[];
    brands?: Brand[];
  }

  class Car {
    carId: number;
    model: string;
    mileage: number;
    store?: Store | null;
  }

  class Brand {
    code: string;
  }
}
`;

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');

const workspace = new Workspace();
const entryPoints = Object.entries<{ types?: string }>(JSON.parse(read('package.json')).exports).flatMap(
  ([path, { types }]) =>
    types
      ? {
          name: `stardust-orm${path.slice(1)}`,
          source: types.replace('./dist', 'packages').replace('.d.ts', '.ts'),
          declarations: join(workspace.folder, 'node_modules/stardust-orm', types),
        }
      : [],
);

beforeAll(() => workspace.build(entryPoints.map(({ source }) => source)));
afterAll(() => workspace.remove());

/** Compiles each example as a module of one program, and names each error by the place of its `@example`. */
async function errorsInExamples(sources: Record<string, string>): Promise<string[]> {
  const places = new Map<string, string>();
  for (const [path, source] of Object.entries(sources)) {
    for (const { line, code } of examplesIn(source))
      places.set(workspace.write(`example-${places.size}.mts`, code), `${path}:${line}`);
  }
  expect(places.size).toBeGreaterThan(0);
  const files = [workspace.write('prelude.mts', PRELUDE), ...places.keys()];
  const { errors } = await workspace.compile(COMPILERS[7], files, {
    paths: {
      ...Object.fromEntries(entryPoints.map(({ name, declarations }) => [name, [declarations]])),
      pg: [join(ROOT, 'node_modules/@types/pg/index.d.ts')],
      'mysql2/promise': [join(ROOT, 'node_modules/mysql2/promise.d.ts')],
      'better-sqlite3': [join(ROOT, 'node_modules/@types/better-sqlite3/index.d.ts')],
    },
  });
  return errors.map(({ file, message }) => `${places.get(file) ?? file} ${message}`);
}

describe('the examples in TSDoc', () => {
  test('compile against the public entry points', async () => {
    const paths = globSync('packages/*/src/**/*.ts', { cwd: ROOT });
    expect(await errorsInExamples(Object.fromEntries(paths.map((path) => [path, read(path)])))).toEqual([]);
  });

  test('are reported by file and line when they do not compile', async () => {
    const comment = (code: string) => `/**\n * @example\n * \`\`\`ts\n * ${code}\n * \`\`\`\n */\n`;
    const source = [
      "await dao.newQuery(Car).orderBy('mileage').list();",
      "await dao.newQuery(Car).orderBy('milage').list();",
      "import { Registry } from 'stardust-orm';",
    ];
    expect(await errorsInExamples({ 'sample.ts': source.map(comment).join('') })).toEqual([
      expect.stringMatching(/^sample\.ts:8 .*milage/),
      expect.stringMatching(/^sample\.ts:14 .*Registry/),
    ]);
  });

  test('must be fenced, so that none goes unchecked', () => {
    expect(() => examplesIn('/** @example dao.close() */')).toThrow('has no ```ts block');
  });
});

describe('the public API', () => {
  test('has TSDoc on every export, member and option', () => {
    expect(undocumented(entryPoints.map(({ declarations }) => declarations))).toEqual([]);
  });

  test('is reported where an export, an overload, an inherited member or an option has none', () => {
    const sample = workspace.write(
      'sample.d.ts',
      `interface Options {
         /** Documented. */
         size: number;
         after?: string;
       }
       declare class Base { inherited(): void; private hidden; }
       /** Documented. */
       export declare class Reader extends Base {
         /** Documented. */
         read(options: Options): { rows: number };
         read(name: string, options: { eager: boolean }): void;
       }
       /** @throws A tag alone is no description. */
       export declare function open(): void;
       export {};`,
    );
    expect(undocumented([sample])).toEqual([
      'sample: Base.inherited',
      'sample: Options.after',
      'sample: Reader.read',
      'sample: Reader.read.options.eager',
      'sample: open',
    ]);
  });
});
