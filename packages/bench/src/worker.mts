// One contender's process. It does nothing but answer the commands of contender-process.mts.
import { readFileSync, writeFileSync } from 'node:fs';
import { PerformanceObserver, performance, type PerformanceEntry } from 'node:perf_hooks';
import { contenderNamed } from './contenders.mjs';
import { firstDifference, peerSnapshot, snapshot } from './equality.mjs';
import type {
  Answer,
  Batch,
  Commands,
  ContenderModule,
  OperationName,
  WorkerInput,
  WorkloadId,
} from './types.mjs';
import { workloadNamed } from './workloads.mjs';

/** Each workload's input is checked against its operation where the workload is defined. */
type Call = (input: unknown) => unknown;

interface Request {
  command: keyof Commands;
  input: unknown;
}

const { id, database, location, scale, build } = JSON.parse(process.argv[2]!) as WorkerInput;
const contender = contenderNamed(id);
const { load, readProperty } = (await import(contender.file)) as ContenderModule;
const operations = await (await load({ database, build }))(location);

/** The stretches of time that have been timed. */
const timed: [start: number, end: number][] = [];
const collections: PerformanceEntry[] = [];

/** Makes the calls and gives the milliseconds for each. */
async function time({ workload, first, calls, dropsResults }: Batch, results?: unknown[]) {
  const { operation, input, callers } = workloadNamed(workload);
  // A suspended function holds what it last awaited, so without this each call would run with the last one's result alive.
  const run = dropsResults
    ? async (input: unknown) => void (await (operations[operation] as Call)(input))
    : (operations[operation] as Call);
  const inputs = Array.from({ length: calls }, (_, index) => input(first + index, scale));
  let next = 0;
  const caller = async () => {
    while (next < calls) {
      const index = next++;
      const result = await run(inputs[index]);
      if (results) results[index] = result;
    }
  };
  const start = performance.now();
  await Promise.all(Array.from({ length: callers }, caller));
  const end = performance.now();
  timed.push([start, end]);
  return (end - start) / calls;
}

async function resultsOf(workload: WorkloadId) {
  const { checkedCalls, ignoresResult } = workloadNamed(workload);
  const results: unknown[] = [];
  await time({ workload, first: 0, calls: checkedCalls }, results);
  return ignoresResult ? [] : results;
}

const commands: Commands = {
  operations: () => Object.keys(operations) as OperationName[],
  time,
  snapshot: async ({ workload }) => snapshot(await resultsOf(workload)) as unknown[],
  async difference({ workload, expected }) {
    const results = await resultsOf(workload);
    return firstDifference(
      contender.isPeer ? peerSnapshot(results, expected, readProperty) : snapshot(results),
      expected,
    );
  },
  watchCollector() {
    timed.length = 0;
    new PerformanceObserver((list) => collections.push(...list.getEntries())).observe({ entryTypes: ['gc'] });
  },
  /** The share of the timed calls since `watchCollector` for which the garbage collector paused them. */
  collectorShare() {
    const wasTimed = ({ startTime }: PerformanceEntry) =>
      timed.some(([start, end]) => startTime >= start && startTime < end);
    const paused = collections.filter(wasTimed).reduce((sum, { duration }) => sum + duration, 0);
    return paused / timed.reduce((sum, [start, end]) => sum + end - start, 0);
  },
  async profile({ file, ...batch }) {
    const { Session } = await import('node:inspector/promises');
    const session = new Session();
    session.connect();
    await session.post('Profiler.enable');
    await session.post('Profiler.setSamplingInterval', { interval: 200 });
    await session.post('Profiler.start');
    await time(batch);
    writeFileSync(file, JSON.stringify((await session.post('Profiler.stop')).profile));
    session.disconnect();
  },
  /** On Linux, maxRSS starts at the size of the parent process. */
  peakBytes: () =>
    1024 *
    (process.platform === 'linux'
      ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1])
      : process.resourceUsage().maxRSS),
  async shapes({ from, to }) {
    for (let number = from; number < to; number++) {
      // A statement is prepared on the server only when it comes again.
      const runs = number % 10 === 0 ? 2 : 1;
      for (let run = 0; run < runs; run++)
        if ((await operations.trackByShape!(number))?.trackId !== 1)
          throw new Error(`Shape ${number} lost its row.`);
    }
    globalThis.gc!();
    const { heapUsed, rss } = process.memoryUsage();
    return {
      heapUsed,
      rss,
      prepared: database === 'sqlite' ? 0 : (await operations.preparedOnServer!())!,
    };
  },
};

process.on('message', async ({ command, input }: Request) => {
  try {
    process.send!({ value: await (commands[command] as Call)(input) } satisfies Answer);
  } catch (error) {
    process.send!({ failure: (error as Error).stack } satisfies Answer);
  }
});
process.on('disconnect', () => process.exit());
process.send!({});
