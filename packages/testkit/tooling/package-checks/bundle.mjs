// The README's example, bundled and minified by esbuild in a project that has one driver, and run away from it.
import { buildSync } from 'esbuild';
import { join } from 'node:path';
import { startMysql } from '../mysql-server.cjs';
import { startPostgres } from '../postgres-server.cjs';
import { install, lend, run, step, write } from './project.mjs';
import { assertResult, commonJsExample, moduleExample } from './readme-example.mjs';

/** esbuild gives CommonJS code in an ES module no `require` for Node's own modules. */
const REQUIRE =
  "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";

const FORMATS = [
  { format: 'cjs', file: 'example.cjs', source: commonJsExample },
  { format: 'esm', file: 'example.mjs', source: moduleExample, banner: { js: REQUIRE } },
];

function checkDriver(scratch, tarball, { driver, url, native }) {
  const [project, deployed] = [join(scratch, `bundle-${driver}`), join(scratch, `deployed-${driver}`)];
  install(project, tarball);
  lend(project, driver);
  if (native) lend(deployed, driver);
  for (const experimentalDecorators of [false, true]) {
    for (const { format, file, source, banner } of FORMATS) {
      const example = source
        .replace('sqlite::memory:', url)
        .replace('await dao.close', "await dao.executor.execute('drop table car; drop table store');\n$&");
      write(project, { 'example.ts': example });
      buildSync({
        entryPoints: [join(project, 'example.ts')],
        outfile: join(deployed, file),
        tsconfigRaw: { compilerOptions: { experimentalDecorators } },
        bundle: true,
        minify: true,
        keepNames: true,
        platform: 'node',
        target: 'node20',
        external: native ? [driver] : [],
        format,
        banner,
      });
      assertResult(run(deployed, 'node', file));
    }
  }
}

export async function checkBundles(scratch, tarball) {
  const check = (options) =>
    step(`esbuild with only ${options.driver}`, () => checkDriver(scratch, tarball, options));
  check({ driver: 'better-sqlite3', url: 'sqlite::memory:', native: true });
  const postgres = await startPostgres();
  try {
    check({ driver: 'pg', url: postgres.url });
  } finally {
    await postgres.destroy();
  }
  const mariadb = await startMysql('mariadb');
  try {
    await mariadb.query('create database shop');
    check({ driver: 'mysql2', url: new URL('shop', mariadb.url).href });
  } finally {
    await mariadb.destroy();
  }
}
