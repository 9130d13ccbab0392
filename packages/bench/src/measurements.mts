import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { chunksOf } from '../contenders/drivers.mjs';
import { CHILD_ENV, withProcesses, type ContenderProcess, type Placement } from './contender-process.mjs';
import { contenderNamed } from './contenders.mjs';
import { withDatabase } from './databases.mjs';
import { writeProfile } from './profile.mjs';
import { checkEqual, median, medianRatio, shuffled, timeGrowth, timeRounds, type Pair } from './rounds.mjs';
import type {
  ByContender,
  ByWorkload,
  Contender,
  DatabaseName,
  Extra,
  Measurement,
  Options,
  ProbeInput,
  Results,
  ScaleMeasurement,
  ShapeMeasurement,
  StartupMeasurement,
  StartupSample,
  Store,
  Workload,
  WorkloadId,
} from './types.mjs';
import { workloadNamed } from './workloads.mjs';

const SCALED_WORKLOADS: WorkloadId[] = ['W3', 'W4', 'W4-join', 'W6'];
const SCALED_FOR_PEERS: WorkloadId[] = ['W3'];
const MOST_STARTUP_ROUNDS = 9;
/** A cache fills and empties, so a few samples could all miss its peak. */
const SAMPLES_PER_QUARTER = 15;

const progress = (store: Store, step: string) => console.error(`${store.database}: ${step}`);
const canRun = (workload: Workload) => (child: ContenderProcess) =>
  child.operations.includes(workload.operation);

function measureSpeed(store: Store, { contenders, workloads, rounds, build, profile }: Options) {
  const pairs = contenders.map((contender): Placement => [contender, store]);
  return withProcesses(pairs, build, async (processes) => {
    const speed: ByWorkload<Measurement> = {};
    for (const workload of workloads) {
      progress(store, workload.id);
      const runners = processes.filter(canRun(workload));
      await checkEqual(workload, runners);
      if (rounds === 0) continue;
      const times = await timeRounds(workload, runners, rounds);
      speed[workload.id] = Object.fromEntries(
        runners.map(({ contender }, index) => [
          contender.id,
          { ms: median(times[index]!), ratio: medianRatio(times[index]!, times[0]!) } satisfies Measurement,
        ]),
      );
      const ours = runners.find(({ contender }) => contender.id === 'stardust');
      if (profile) await writeProfile(workload, ours!, speed[workload.id]!.stardust!.ms);
    }
    return speed;
  });
}

async function measureStartup(
  store: Store,
  { contenders, rounds, build }: Options,
): Promise<ByContender<StartupMeasurement>> {
  progress(store, 'startup');
  const { database, location } = store;
  const probe = fileURLToPath(new URL('startup-probe.mjs', import.meta.url));
  const samples = new Map<Contender, StartupSample[]>(
    contenders.filter(({ id }) => id !== 'floor-again').map((contender) => [contender, []]),
  );
  for (let round = 0; round < Math.min(rounds, MOST_STARTUP_ROUNDS); round++) {
    for (const [{ file }, taken] of shuffled([...samples])) {
      const input = JSON.stringify({ file, database, location, build } satisfies ProbeInput);
      const { stdout } = await promisify(execFile)(process.execPath, [probe, input], { env: CHILD_ENV });
      taken.push(JSON.parse(stdout) as StartupSample);
    }
  }
  return Object.fromEntries(
    [...samples].map(([{ id }, taken]) => {
      const of = (name: keyof StartupSample) => taken.map((sample) => sample[name]);
      return [
        id,
        {
          driverMs: median(of('driverMs')),
          importMs: median(of('importMs')),
          firstQueryMs: median(of('firstQueryMs')),
          importShare: medianRatio(of('importMs'), of('driverMs')),
        } satisfies StartupMeasurement,
      ];
    }),
  );
}

async function measureScale(small: Store, large: Store, { contenders, rounds, build }: Options) {
  const scale: ByWorkload<ScaleMeasurement> = {};
  for (const workload of SCALED_WORKLOADS.map(workloadNamed)) {
    progress(large, `${workload.id} at ten times the data`);
    const runners = contenders.filter(
      ({ id, isPeer }) => id !== 'floor-again' && (!isPeer || SCALED_FOR_PEERS.includes(workload.id)),
    );
    // The check holds copies of the results, so it gets processes of its own and stays out of the peak.
    await withProcesses(
      runners.map((contender) => [contender, large]),
      build,
      (all) => checkEqual(workload, all),
    );
    const placed = runners.flatMap((contender) =>
      [small, large].map((store): Placement => [contender, store]),
    );
    scale[workload.id] = await withProcesses(placed, build, async (processes) => {
      const pairs = chunksOf(processes, 2) as Pair<ContenderProcess>[];
      const times = await timeGrowth(workload, pairs, rounds);
      const figures: ByContender<ScaleMeasurement> = {};
      for (const [index, [onSmall, onLarge]] of pairs.entries()) {
        const [before, after] = times[index]!;
        figures[onLarge.contender.id] = {
          ms: median(after),
          ratio: medianRatio(after, times[0]![1]),
          growth: medianRatio(after, before),
          collectorShare: await onLarge.ask('collectorShare'),
          smallPeakBytes: await onSmall.ask('peakBytes'),
          peakBytes: await onLarge.ask('peakBytes'),
        };
      }
      return figures;
    });
  }
  return scale;
}

function measureShapes(store: Store, { shapes, build }: Options): Promise<ShapeMeasurement[]> {
  progress(store, 'query shapes');
  return withProcesses([[contenderNamed('stardust'), store]], build, async ([child]) => {
    const samples: ShapeMeasurement[] = [];
    for (let sample = 1, from = 0; sample <= 4 * SAMPLES_PER_QUARTER; sample++) {
      const to = Math.round((shapes * sample) / (4 * SAMPLES_PER_QUARTER));
      samples.push({ count: to, ...(await child!.ask('shapes', { from, to })) });
      from = to;
    }
    return chunksOf(samples, SAMPLES_PER_QUARTER).map((quarter) => {
      const most = (figure: keyof ShapeMeasurement) => Math.max(...quarter.map((sample) => sample[figure]));
      return {
        count: most('count'),
        heapUsed: most('heapUsed'),
        rss: most('rss'),
        prepared: most('prepared'),
      };
    });
  });
}

export async function measure(options: Options) {
  const wants = (extra: Extra) => options.extras.includes(extra) && options.rounds > 0;
  const results: Results = {};
  for (const database of options.databases) {
    const workloads = options.workloads.filter(({ only }) => only?.includes(database) ?? true);
    results[database] = await withDatabase(database, async (seed) => {
      const store = await seed(1);
      return {
        version: store.version,
        startup: wants('startup') ? await measureStartup(store, options) : undefined,
        speed: workloads.length > 0 ? await measureSpeed(store, { ...options, workloads }) : {},
        scale: wants('scale') ? await measureScale(await seed(1), await seed(10), options) : undefined,
      };
    });
  }
  if (wants('shapes')) {
    // Nothing is timed here, so the databases can go at once.
    const addShapes = async (database: DatabaseName) => {
      results[database]!.shapes = await withDatabase(database, async (seed) =>
        measureShapes(await seed(1), options),
      );
    };
    const outcomes = await Promise.allSettled(options.databases.map(addShapes));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
  return results;
}
