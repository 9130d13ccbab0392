export type Awaitable<Value> = Value | PromiseLike<Value>;

export type MysqlName = 'mysql' | 'mariadb';

export type DatabaseName = 'sqlite' | 'postgres' | MysqlName;

/** A seeded database. The parent process reaches it through these methods, and a contender by `location`. */
export interface Store {
  database: DatabaseName;
  scale: number;
  location: string;
  version: string;
  placeholder(position: number): string;
  run(sql: string, values?: unknown[]): Awaitable<unknown>;
  rows(sql: string): Awaitable<unknown[]>;
  settle(): Awaitable<unknown>;
  emptySales(): Awaitable<unknown>;
  tidyTracks(): Awaitable<unknown>;
  close(): Awaitable<unknown>;
}

export type ContenderId =
  | 'floor'
  | 'floor-again'
  | 'stardust'
  | 'drizzle-prepared'
  | 'drizzle-next'
  | 'drizzle'
  | 'kysely'
  | 'typeorm'
  | 'mikro-orm';

export interface Contender {
  id: ContenderId;
  title: string;
  /** The compiled `ContenderModule`, relative to this folder. */
  file: string;
  isPeer?: boolean;
  isPrepared?: boolean;
}

export interface ContenderModule {
  /** Importing the library is kept apart from connecting, since the start-up probe times each. */
  load(options: LoadOptions): Awaitable<Open>;
  readProperty?: ReadProperty;
}

export interface LoadOptions {
  database: DatabaseName;
  build: string;
}

export type Open = (location: string) => Awaitable<Operations>;

export type ReadProperty = (entity: Record<string, unknown>, property: string) => unknown;

export type TrackFilter<Value = number> = {
  genreId: Value;
  longerThan: Value;
};

export type TrackChange<Value = number> = {
  trackId: Value;
  milliseconds: Value;
};

export interface NewSale {
  trackId: number;
  note: string;
  unitPrice: string;
  quantity: number;
}

type FoundTrack = Awaitable<{ trackId: number } | null | undefined>;
type Entities = Awaitable<object[]>;
type Keys = Awaitable<(number | bigint)[]>;

/** A contender is left out of a workload whose operation it lacks. */
export interface Operations {
  trackByKey: (id: number) => FoundTrack;
  trackPage: (filter: TrackFilter) => Entities;
  allTracks: () => Entities;
  catalogue?: () => Entities;
  catalogueByJoin?: () => Entities;
  catalogueByOwnSql?: () => Entities;
  invoicePage?: (offset: number) => Entities;
  invoicePageByJoin?: (offset: number) => Entities;
  insertSales?: (sales: NewSale[]) => Keys;
  insertSalesInBatches?: (sales: NewSale[]) => Keys;
  updateTrack: (change: TrackChange) => Awaitable<unknown>;
  trackByShape?: (number: number) => FoundTrack;
  preparedOnServer?: () => Awaitable<number | null>;
}

export type OperationName = keyof Operations;

export type InputOf<Name extends OperationName> = Parameters<Required<Operations>[Name]>[0];

export type WorkloadId =
  'W1' | 'W2' | 'W3' | 'W4' | 'W4-join' | 'W5' | 'W5-join' | 'W6' | 'W6-batch' | 'W7' | 'W8' | 'concurrent';

export interface Workload<Name extends OperationName = OperationName> {
  id: WorkloadId;
  operation: Name;
  input: (call: number, scale: number) => InputOf<Name>;
  /** A round holds whole cycles of this many calls, so that all contenders do equal work. */
  cycle: number;
  callers: number;
  /** A number of calls. */
  warmUp: number;
  checkedCalls: number;
  callsPerRound?: number;
  only?: DatabaseName[];
  targets?: Record<DatabaseName, number>;
  needsNewInputs?: boolean;
  ignoresResult?: boolean;
  dropsResults?: boolean;
  /** Runs before each round and check, outside the timing. */
  reset?: (store: Store) => Awaitable<unknown>;
  resetForCheck?: (store: Store) => Awaitable<unknown>;
  /** Reads back what a write has done. */
  stored?: (store: Store) => Awaitable<unknown[]>;
}

export interface Batch {
  workload: WorkloadId;
  first: number;
  calls: number;
  dropsResults?: boolean;
}

export interface WorkerInput extends LoadOptions {
  id: ContenderId;
  location: string;
  scale: number;
}

export interface ProbeInput extends LoadOptions {
  file: string;
  location: string;
}

/** What a contender's process can be asked. */
export interface Commands {
  operations(): OperationName[];
  time(batch: Batch): Promise<number>;
  snapshot(input: { workload: WorkloadId }): Promise<unknown[]>;
  difference(input: { workload: WorkloadId; expected: unknown[] }): Promise<string | undefined>;
  watchCollector(): void;
  collectorShare(): number;
  profile(input: Batch & { file: string }): Promise<void>;
  peakBytes(): number;
  shapes(range: { from: number; to: number }): Promise<ShapeSample>;
}

export interface Answer<Value = unknown> {
  value?: Value;
  failure?: string;
}

/** The time for one call, and its ratio to the floor's. */
export interface Measurement {
  ms: number;
  ratio: number;
}

export interface ScaleMeasurement extends Measurement {
  growth: number;
  collectorShare: number;
  smallPeakBytes: number;
  peakBytes: number;
}

export interface StartupSample {
  driverMs: number;
  importMs: number;
  firstQueryMs: number;
}

export interface StartupMeasurement extends StartupSample {
  importShare: number;
}

export interface ShapeSample {
  heapUsed: number;
  rss: number;
  prepared: number;
}

/** The highest of each figure in a quarter of the shapes, with the `count` at its end. */
export interface ShapeMeasurement extends ShapeSample {
  count: number;
}

export type ByContender<Value> = Partial<Record<ContenderId, Value>>;

export type ByWorkload<Value> = Partial<Record<WorkloadId, ByContender<Value>>>;

export interface DatabaseResults {
  version: string;
  speed: ByWorkload<Measurement>;
  startup?: ByContender<StartupMeasurement>;
  scale?: ByWorkload<ScaleMeasurement>;
  shapes?: ShapeMeasurement[];
}

export type Results = Partial<Record<DatabaseName, DatabaseResults>>;

export type Extra = 'startup' | 'scale' | 'shapes';

export interface Options {
  databases: DatabaseName[];
  workloads: Workload[];
  extras: Extra[];
  contenders: Contender[];
  /** With 0, results are checked and nothing is timed. */
  rounds: number;
  shapes: number;
  build: string;
  profile?: boolean;
  write?: boolean;
}
