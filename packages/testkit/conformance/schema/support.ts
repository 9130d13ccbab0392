import { transformFileSync } from '@swc/core';
import { spawn } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { defineEntity, type Class } from 'stardust-orm';
import { checkSchema, migrateUp, newMigration } from 'stardust-orm/schema';
import { db, newDao, profile, supports } from '../..';

export const root = join(__dirname, '../../../..');

/** What a migration's error says of the statements before the one that failed. */
export const outcomeOfFailure = () =>
  supports('transactionalDdl') ? 'the file was rolled back' : 'the next run starts from it';

/** The tools show names and types as the database stores them, which may be in upper case. */
export const inAnyCase = (pattern: RegExp) =>
  supports('lowerCaseNames') ? pattern : new RegExp(pattern, `${pattern.flags}i`);

/** Runs a script that has names in double quotes, or references on its columns. */
export const executeStandard = (script: string) => db.execute(profile.sql.fromStandard(script));

/** Statements with their names in double quotes, however the database quotes them. */
export const doubleQuoted = (sql: string) => sql.replaceAll('`', '"');

/** The test's own folder, set anew before each test. */
export let folder: string;

export function useFolder() {
  beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'stardust-schema-'))));
  afterEach(() => rmSync(folder, { recursive: true }));
}

/** Writes a file in the test's folder, and gives its path. */
export function write(name: string, content: string | Uint8Array) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** An entity class by this name, so that one test can map a table in two ways. */
export function entity(name: string, properties: object, options: object = {}) {
  const Class = Object.defineProperty(class {}, 'name', { value: name });
  return defineEntity(Class, { properties, ...options } as never) as new () => Record<string, unknown>;
}

export const propose = (entities: Class[], options = {}) =>
  newMigration(newDao({ entities }), { dir: folder, ...options });

/** Uncomments the steps whose reasons match and deletes the marker, as a reviewer would. */
export function accept(path: string, reason?: RegExp) {
  const steps = readFileSync(path, 'utf8')
    .replace(/^-- stardust: unanswered.*\n/, '')
    .split('\n\n');
  const uncommented = (step: string) => step.replace(/^-- (?!REVIEW|NOTE)/gm, '');
  writeFileSync(path, steps.map((step) => (reason?.test(step) ? uncommented(step) : step)).join('\n\n'));
}

/** Writes a migration, accepts the steps that match, applies it, and gives what it wrote. */
export async function migrateTo(entities: Class[], reason?: RegExp) {
  const migration = (await propose(entities))!;
  accept(migration.path, reason);
  await migrateUp(newDao(), { dir: folder });
  return migration;
}

export async function expectInStep(entities: Class[]) {
  expect((await checkSchema(newDao({ entities }), { strict: true })).problems).toEqual([]);
  expect((await propose(entities))?.sql).toBeUndefined();
}

/** The text of each file in a folder, by name. */
export function filesIn(path: string) {
  return Object.fromEntries(readdirSync(path).map((name) => [name, readFileSync(join(path, name), 'utf8')]));
}

/** Runs a program to its end. */
export function launch(args: string[], options: { cwd: string; env?: object }) {
  const child = spawn(process.execPath, args, {
    cwd: options.cwd,
    env: { ...process.env, DATABASE_URL: undefined, ...options.env },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const ended = new Promise<typeof output & { code: number | null }>((resolve) =>
    child.on('close', (code) => resolve({ ...output, code })),
  );
  return Object.assign(ended, { child, output });
}

/** Builds the package once for a file of tests, and gives a function that runs its command in the test's folder. */
export function useCommand() {
  let built: string;
  beforeAll(() => {
    built = mkdtempSync(join(tmpdir(), 'stardust-built-'));
    cpSync(join(root, 'package.json'), join(built, 'package.json'));
    symlinkSync(join(root, 'node_modules'), join(built, 'node_modules'));
    const cwd = join(root, 'packages');
    for (const file of globSync(['*/index.ts', '*/src/**/*.ts'], { cwd, ignore: ['testkit', 'bench'] })) {
      const { code } = transformFileSync(join(cwd, file), {
        jsc: { target: 'es2022', parser: { syntax: 'typescript' } },
        module: { type: 'commonjs' },
      });
      const path = join(built, 'dist', file.replace(/ts$/, 'js'));
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, code);
    }
  });
  afterAll(() => rmSync(built, { recursive: true }));
  const stardust = (args: string | string[], env?: object) =>
    launch([join(built, 'dist/cli/src/main.js'), ...(typeof args === 'string' ? args.split(' ') : args)], {
      cwd: folder,
      env,
    });
  return Object.assign(stardust, { packageFolder: () => built });
}
