import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { CONTENDERS } from './contenders.mjs';
import { DATABASES } from './databases.mjs';
import { keysOf } from './keys.mjs';
import { inRepository } from './paths.mjs';
import { PAIRS } from './record.mjs';
import type { ContenderId, DatabaseName, Extra, Options, WorkloadId } from './types.mjs';
import { WORKLOADS } from './workloads.mjs';

interface Flags extends Pick<Options, 'rounds' | 'shapes' | 'build' | 'profile' | 'write'> {
  database?: DatabaseName[];
  workload?: (WorkloadId | Extra)[];
  contender?: ContenderId[];
  check?: boolean;
}

const EXTRAS: Extra[] = ['startup', 'scale', 'shapes'];
const idsOf = (items: { id: string }[]) => items.map(({ id }) => id);

function listOption(flags: string, known: string[]) {
  const parse = (text: string, earlier: string[] = []) => [
    ...earlier,
    ...text.split(',').map((name) => {
      const found = known.find((id) => id.toLowerCase() === name.trim().toLowerCase());
      if (!found) throw new InvalidArgumentError(`Choose from ${known.join(', ')}.`);
      return found;
    }),
  ];
  return new Option(flags, `any of ${known.join(', ')}`).argParser(parse);
}

function count(text: string) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}

export function parseOptions(): Options {
  const command = new Command('npm run bench --')
    .addOption(listOption('-d, --database <names>', keysOf(DATABASES)))
    .addOption(listOption('-w, --workload <names>', [...idsOf(WORKLOADS), ...EXTRAS]))
    .addOption(listOption('-c, --contender <names>', idsOf(CONTENDERS)))
    .option('-r, --rounds <count>', 'timed rounds', count, 25)
    .option('--shapes <count>', 'query shapes to run', count, 100_000)
    .addOption(
      new Option('--check', 'check that results are equal, and time nothing').conflicts([
        'rounds',
        'profile',
      ]),
    )
    .option('--profile', 'write a CPU profile of stardust for each workload')
    .addOption(
      new Option('--build <folder>', 'the built library, inside this repository')
        .env('BENCH_BUILD')
        .default(inRepository('dist'), 'dist'),
    )
    .addOption(
      new Option('--write', 'record a whole run in docs/performance.md and its charts').conflicts([
        'workload',
        'contender',
        'check',
        'profile',
      ]),
    );
  const { database, workload, contender, check, ...flags } = command.parse().opts<Flags>();
  const build = resolve(flags.build);
  if (!existsSync(join(build, 'orm/index.js')))
    command.error(`error: ${build} holds no build of the library.`);
  const split = PAIRS.find(
    ({ databases }) => new Set(databases.map((name) => database?.includes(name))).size > 1,
  );
  if (flags.write && split)
    command.error(`error: --write records ${split.databases.join(' and ')} together.`);
  const needed = ['floor', ...(flags.profile ? ['stardust'] : [])];
  return {
    ...flags,
    build,
    rounds: check ? 0 : flags.rounds,
    databases: keysOf(DATABASES).filter((name) => database?.includes(name) ?? true),
    workloads: WORKLOADS.filter(({ id }) => workload?.includes(id) ?? true),
    extras: EXTRAS.filter((name) => workload?.includes(name) ?? true),
    contenders: CONTENDERS.filter(({ id }) => needed.includes(id) || (contender?.includes(id) ?? true)),
  };
}
