import { createRequire } from 'node:module';
import { arch, availableParallelism, cpus, totalmem, type } from 'node:os';
import { DRIVER_NAMES } from '../contenders/drivers.mjs';
import { CONTENDERS } from './contenders.mjs';
import { DATABASES } from './databases.mjs';
import { entriesOf, keysOf } from './keys.mjs';
import { growsTooFast, importsTooSlowly, keepsGrowing, misses, verdict, type Verdict } from './targets.mjs';
import type {
  Contender,
  DatabaseName,
  DatabaseResults,
  Options,
  Results,
  ShapeSample,
  WorkloadId,
} from './types.mjs';
import { workloadNamed } from './workloads.mjs';

type Describe<Text> = (database: DatabaseName, results: DatabaseResults) => Text;

const MARKS: Record<Verdict, string> = { met: '', noise: ' †', missed: ' ✗' };
const ABSENT = '–';

const markIf = (isMissed: boolean) => (isMissed ? MARKS.missed : '');
const megabytes = (bytes: number) => `${(bytes / 2 ** 20).toFixed(bytes < 2 ** 25 ? 1 : 0)} MB`;
const duration = (ms: number) =>
  ms < 0.9995 ? `${Number((ms * 1000).toPrecision(3))} µs` : `${Number(ms.toPrecision(3))} ms`;
export const ratioText = (ratio: number) => ratio.toFixed(ratio < 10 ? 2 : 1);

function table(header: string[], rows: string[][]) {
  if (rows.length === 0) return undefined;
  const widths = header.map((_, column) =>
    Math.max(3, ...[header, ...rows].map((row) => row[column]!.length)),
  );
  const line = (cells: string[]) =>
    `| ${cells.map((cell, column) => (column ? cell.padStart(widths[column]!) : cell.padEnd(widths[0]!))).join(' | ')} |`;
  const rule = widths.map((width, column) => '-'.repeat(width - 1) + (column ? ':' : '-'));
  return [header, rule, ...rows].map(line).join('\n');
}

function speedTable(database: DatabaseName, { speed }: DatabaseResults) {
  const workloads = keysOf(speed).sort((a, b) => a.localeCompare(b));
  if (workloads.length === 0) return undefined;
  if (workloads[0] === 'concurrent') workloads.push(workloads.shift()!);
  const row = (title: string, cell: (workload: WorkloadId) => string | undefined) => [
    title,
    ...workloads.map((workload) => cell(workload) ?? ABSENT),
  ];
  const ratios = ({ id, title }: Contender) =>
    row(id === 'stardust' ? `**${title}**` : title, (workload) => {
      const ratio = speed[workload]![id]?.ratio;
      if (ratio === undefined) return undefined;
      return ratioText(ratio) + (id === 'stardust' ? MARKS[verdict(database, workload, ratio)] : '');
    });
  return table(
    [DATABASES[database].title, ...workloads],
    [
      row('Floor, one call', (workload) => duration(speed[workload]!.floor!.ms)),
      row('Target', (workload) => workloadNamed(workload).targets?.[database].toFixed(2)),
      ...CONTENDERS.filter(
        ({ id }) => id !== 'floor' && workloads.some((workload) => speed[workload]![id]),
      ).map(ratios),
    ],
  );
}

function startupTable(database: DatabaseName, { startup = {} }: DatabaseResults) {
  const driver = DRIVER_NAMES[database];
  const rows = CONTENDERS.filter(({ id }) => startup[id]).map(({ id, title }) => {
    const { driverMs, importMs, importShare, firstQueryMs } = startup[id]!;
    if (id === 'floor') return [`${driver} alone`, duration(driverMs), ABSENT, duration(firstQueryMs)];
    const mark = markIf(id === 'stardust' && importsTooSlowly(database, startup[id]!));
    return [
      title,
      `+${duration(importMs)}`,
      `${Math.round(100 * importShare)}%${mark}`,
      duration(firstQueryMs),
    ];
  });
  // better-sqlite3 loads its native code on first use, so a share of its import would say nothing.
  const shown = (row: string[]) => (database === 'sqlite' ? row.toSpliced(2, 1) : row);
  return table(
    shown([DATABASES[database].title, 'Import', `Share of ${driver}`, 'First query']),
    rows.map(shown),
  );
}

function scaleTable(database: DatabaseName, { scale = {} }: DatabaseResults) {
  const rows = entriesOf(scale).flatMap(([workload, results]) =>
    CONTENDERS.filter(({ id }) => results[id]).map(({ id, title }) => {
      const { ms, ratio, growth, collectorShare, smallPeakBytes, peakBytes } = results[id]!;
      const mark = markIf(id === 'stardust' && growsTooFast(results[id]!));
      return [
        `${workload}, ${title}`,
        duration(ms),
        ratioText(ratio),
        growth.toFixed(1) + mark,
        `${Math.round(100 * collectorShare)}%`,
        megabytes(smallPeakBytes),
        megabytes(peakBytes),
      ];
    }),
  );
  return table(
    [
      DATABASES[database].title,
      'Time at 10×',
      'To the floor',
      'Growth',
      'Collector',
      'Peak at 1×',
      'Peak at 10×',
    ],
    rows,
  );
}

function shapesTable(database: DatabaseName, { shapes }: DatabaseResults) {
  if (!shapes) return undefined;
  const row = (title: string, figure: keyof ShapeSample, show: (value: number) => string) => [
    title + markIf(keepsGrowing(shapes, figure)),
    ...shapes.map((step) => show(step[figure])),
  ];
  return table(
    [`${DATABASES[database].title}, shapes run`, ...shapes.map(({ count }) => count.toLocaleString('en'))],
    [
      row('Heap', 'heapUsed', megabytes),
      row('Resident memory', 'rss', megabytes),
      ...(database === 'sqlite' ? [] : [row('Prepared on the server', 'prepared', String)]),
    ],
  );
}

function machine(results: Results, { rounds }: Options) {
  const require = createRequire(import.meta.url);
  const version = (name: string) =>
    `${name} ${(require(`${name}/package.json`) as { version: string }).version}`;
  const software = [
    `Node.js ${process.versions.node}`,
    ...entriesOf(results).map(([database, result]) => `${DATABASES[database].title} ${result.version}`),
    ...new Set(keysOf(results).map((database) => version(DRIVER_NAMES[database]))),
  ];
  const cores = `${availableParallelism()} of ${cpus().length} cores in use, ${cpus()[0]?.model.trim()}`;
  const hardware = `${cores}, ${Math.round(totalmem() / 2 ** 30)} GB, ${type()} ${arch()}`;
  return `- Machine: ${hardware}\n- Software: ${software.join(', ')}\n- Rounds: ${rounds}`;
}

/** Markdown for each marked section of docs/performance.md. A section that was not measured is empty. */
export function sections(results: Results, options: Options) {
  const each = <Text,>(make: Describe<Text>) =>
    entriesOf(results).map(([database, result]) => make(database, result));
  const tables = (make: Describe<string | undefined>) => each(make).filter(Boolean).join('\n\n');
  const missed = each((database, result) =>
    [...misses(database, result)].map((miss) => `- ${DATABASES[database].title}: ${miss}.`),
  ).flat();
  return {
    machine: machine(results, options),
    speed: tables(speedTable),
    startup: tables(startupTable),
    scale: tables(scaleTable),
    shapes: tables(shapesTable),
    misses: missed.join('\n') || 'No measured target was missed.',
  };
}
