// Times restricted queries against the same conditions written by hand. Arguments choose the databases.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { CHILD_ENV } from './src/contender-process.mjs';
import { DATABASES, withDatabase } from './src/databases.mjs';
import { firstDifference } from './src/equality.mjs';
import { keysOf } from './src/keys.mjs';
import { median, medianRatio, shuffled } from './src/rounds.mjs';
import type { Store } from './src/types.mjs';
import { fillTickets } from './scopes/data.mjs';
import type { Batch, Outcome, Style } from './scopes/types.mjs';

const ROUNDS = 41;
const ROUND_MS = 40;
const WARM_UP_CALLS = 4000;
const CHECKED_CALLS = 300;
const STYLES: Style[] = ['by hand', 'by hand in a context', 'restricted'];
const WORKLOADS: Pick<Batch, 'query' | 'perRequest'>[] = [
  { query: 'by key', perRequest: 1 },
  { query: 'by key', perRequest: 10 },
  { query: 'list with a join', perRequest: 1 },
];

interface Worker {
  run(batch: Batch): Promise<Outcome>;
  stop(): Promise<unknown>;
}

/** Each style has a process of its own, since on some versions of Node one async context slows every promise. */
async function startWorker(style: Style, { database, location }: Store): Promise<Worker> {
  const child = fork(new URL('scopes/worker.mjs', import.meta.url), [style, database, location], {
    env: CHILD_ENV,
    serialization: 'advanced',
  });
  const ended = once(child, 'exit');
  const answer = async () => {
    const [outcome] = (await Promise.race([once(child, 'message'), ended.then(() => [])])) as [Outcome?];
    if (!outcome) throw new Error(`The process for '${style}' has ended.`);
    return outcome;
  };
  await answer();
  return { run: (batch) => (child.send(batch), answer()), stop: () => (child.kill(), ended) };
}

/** Gives each worker's milliseconds for a query in every round, once their results are known to be equal. */
async function measure(workers: Worker[], workload: (typeof WORKLOADS)[number]) {
  const check = { ...workload, first: 0, calls: CHECKED_CALLS, keepsResults: true };
  const [expected, ...others] = await Promise.all(
    workers.map(async (each) => (await each.run(check)).results),
  );
  if (expected!.flat().filter(Boolean).length === 0) throw new Error(`Nothing is found ${workload.query}.`);
  const difference = others.map((results) => firstDifference(results, expected)).find(Boolean);
  if (difference) throw new Error(`The styles differ in '${workload.query}': ${difference}.`);
  let calls = 0;
  for (const worker of workers)
    calls = Math.ceil(ROUND_MS / (await worker.run({ ...workload, first: 0, calls: WARM_UP_CALLS })).ms);
  const times = new Map(workers.map((worker): [Worker, number[]] => [worker, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const worker of shuffled(workers))
      times.get(worker)!.push((await worker.run({ ...workload, first: round * calls, calls })).ms);
  }
  return [...times.values()] as [number[], number[], number[]];
}

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

const named = process.argv.slice(2);
const unknown = named.find((name) => !(name in DATABASES));
if (unknown)
  throw new Error(`There is no database '${unknown}'. Choose from ${keysOf(DATABASES).join(', ')}.`);

console.log('| Database | Query | Queries in a scope | By hand | Ratio | Ratio in a context |');
for (const database of keysOf(DATABASES).filter((name) => named.length === 0 || named.includes(name))) {
  await withDatabase(database, async (seed) => {
    const store = await seed(1);
    await fillTickets(store);
    const workers = await Promise.all(STYLES.map((style) => startWorker(style, store)));
    try {
      for (const workload of WORKLOADS) {
        const [byHand, inContext, restricted] = await measure(workers, workload);
        const ratios = [byHand, inContext].map((baseline) => medianRatio(restricted, baseline).toFixed(2));
        const time = `${(median(byHand) * 1000).toFixed(1)} µs`;
        console.log(
          `| ${[DATABASES[database].title, workload.query, workload.perRequest, time, ...ratios].join(' | ')} |`,
        );
      }
    } finally {
      await Promise.all(workers.map((worker) => worker.stop()));
    }
  });
}
