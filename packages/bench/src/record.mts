import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { drawChart } from './chart.mjs';
import { inRepository } from './paths.mjs';
import { sections } from './report.mjs';
import type { DatabaseName, Options, Results } from './types.mjs';

const PAGE = inRepository('docs/performance.md');

/** The databases that share a chart, and are therefore recorded together. The suffix names their sections and their chart. */
export const PAIRS: { suffix: string; databases: DatabaseName[] }[] = [
  { suffix: '', databases: ['sqlite', 'postgres'] },
  { suffix: '-mysql', databases: ['mysql', 'mariadb'] },
];

function replaceSection(page: string, name: string, content: string) {
  const [open, close] = [`<!-- bench:${name} -->`, `<!-- /bench:${name} -->`];
  const [start, end] = [page.indexOf(open), page.indexOf(close)];
  if (start < 0 || end < start) throw new Error(`${PAGE} needs ${open} and then ${close}.`);
  return `${page.slice(0, start)}${open}\n\n${content}\n\n${page.slice(end)}`;
}

/** Rewrites the marked sections of each pair that was measured, and draws its chart beside the page. */
export async function record(results: Results, options: Options) {
  let page = readFileSync(PAGE, 'utf8');
  for (const { suffix, databases } of PAIRS) {
    if (!databases.every((database) => results[database])) continue;
    const ofPair: Results = Object.fromEntries(databases.map((database) => [database, results[database]]));
    const file = `performance${suffix}.svg`;
    const chart = `![The time of each library as a multiple of hand-written code](${file})`;
    for (const [name, content] of Object.entries({ ...sections(ofPair, options), chart }))
      page = replaceSection(page, name + suffix, content);
    writeFileSync(inRepository(`docs/${file}`), drawChart(ofPair));
  }
  writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
}
