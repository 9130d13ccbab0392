import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { dao, db, fixture, profile, supports, testWith, useDatabase } from '..';
import { examplesOf, runExamples } from '../fixtures/doc-examples';
import type { Capability } from '../fixtures/profile';

useDatabase();

const root = join(__dirname, '../../..');
const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith('.md') && examplesOf(join(root, page)).length > 0,
);

const NEEDS: Record<string, Capability[]> = {
  'docs/cli.md': ['lowerCaseNames'],
  'docs/templates.md': ['columnOrigins'],
  'docs/transactions.md': ['temporaryTables'],
};

/** Rewrites the few lines whose answers differ by database, so that the rest of their pages still run. */
function adapt(program: string): string {
  let adapted = program.replace(/"(Code|tblBrand)"/g, (_, name: string) => profile.sql.quote(name));
  if (!supports('insertGivesAnyColumn'))
    adapted = adapted.replace(
      /(?<=^await db\.insert\(("insert into car values .*?").*\/\/ → ).*/m,
      'throws UnsupportedError\nawait db.update($1);',
    );
  if (!supports('uniqueErrorsNameColumns'))
    adapted = adapted.replace(
      /^\[error\.name, error\.table, error\.column\].*/m,
      "error.name; // → 'UniqueViolationError'",
    );
  return adapted;
}

for (const page of pages) {
  testWith(...(NEEDS[page] ?? []))(`the examples in ${page} run and give what they say`, async () => {
    await runExamples(
      join(root, page),
      { dao, db, url: fixture.url, console: { log() {}, warn() {} } },
      adapt,
    );
  });
}
