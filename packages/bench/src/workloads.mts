import { SIZES } from './data.mjs';
import type { InputOf, NewSale, OperationName, Store, Workload, WorkloadId } from './types.mjs';

type Defaulted = 'input' | 'cycle' | 'callers' | 'checkedCalls';

/** A member for each operation ties `input` to its argument. Only an operation without one may leave it out. */
type Definition = {
  [Name in OperationName]: Omit<Workload<Name>, Defaulted> &
    Partial<Pick<Workload<Name>, Defaulted>> &
    (undefined extends InputOf<Name> ? unknown : Pick<Workload<Name>, 'input'>);
}[OperationName];

const SALES = 10_000;
const INVOICE_PAGES = 5;
const GENRES_READ = 5;

/** Steps through every track in a scattered order. */
const trackKey = (call: number) => ((call * 1009) % SIZES.tracks) + 1;

const salesByScale = new Map<number, NewSale[]>();

function sales(_call: number, scale: number) {
  if (!salesByScale.has(scale)) {
    const rows = Array.from({ length: SALES * scale }, (_, index) => ({
      trackId: trackKey(index),
      note: `Sale number ${index}`,
      unitPrice: index % 16 === 0 ? '1.99' : '0.99',
      quantity: (index % 3) + 1,
    }));
    salesByScale.set(scale, rows);
  }
  return salesByScale.get(scale)!;
}

const targets = (sqlite: number, postgres: number) => ({ sqlite, postgres, mysql: 1.1, mariadb: 1.1 });
const SAME_STATEMENT = targets(1.15, 1.15);

const byKey = { operation: 'trackByKey', input: trackKey, checkedCalls: 50 } as const;
const invoicePage = {
  input: (call: number) => (call % INVOICE_PAGES) * 90,
  cycle: INVOICE_PAGES,
  warmUp: 60,
  checkedCalls: INVOICE_PAGES,
};
const insert = {
  input: sales,
  warmUp: 3,
  callsPerRound: 1,
  reset: (store: Store) => store.emptySales(),
  stored: (store: Store) => store.rows('select * from sale order by sale_id'),
};

/** Writes come last, so that every read sees the data as it was seeded. */
const DEFINITIONS: Definition[] = [
  { id: 'W1', ...byKey, warmUp: 3000, targets: targets(1.2, 1.05) },
  {
    id: 'W2',
    operation: 'trackPage',
    input: (call) => ({ genreId: (call % GENRES_READ) + 1, longerThan: 120_000 }),
    cycle: GENRES_READ,
    warmUp: 400,
    checkedCalls: GENRES_READ,
    targets: targets(1.1, 1.05),
  },
  { id: 'W3', operation: 'allTracks', warmUp: 8, targets: targets(1.1, 1) },
  { id: 'W4', operation: 'catalogue', warmUp: 8, targets: targets(1.25, 1.2) },
  { id: 'W4-join', operation: 'catalogueByJoin', warmUp: 8, targets: SAME_STATEMENT },
  { id: 'W5', operation: 'invoicePage', ...invoicePage, targets: targets(1.15, 1.1) },
  { id: 'W5-join', operation: 'invoicePageByJoin', ...invoicePage, targets: SAME_STATEMENT },
  { id: 'W8', operation: 'catalogueByOwnSql', warmUp: 8, targets: SAME_STATEMENT },
  {
    id: 'concurrent',
    ...byKey,
    only: ['postgres', 'mysql', 'mariadb'],
    callers: 50,
    cycle: 250,
    warmUp: 2000,
    checkedCalls: 200,
  },
  { id: 'W6', operation: 'insertSales', ...insert, targets: targets(0.9, 1.1) },
  { id: 'W6-batch', operation: 'insertSalesInBatches', ...insert, only: ['sqlite'] },
  {
    id: 'W7',
    operation: 'updateTrack',
    input: (call) => ({ trackId: trackKey(call), milliseconds: call + 1 }),
    warmUp: 3000,
    checkedCalls: 50,
    // SQLite skips a write that changes nothing, so no contender may repeat another's values.
    needsNewInputs: true,
    resetForCheck: (store) => store.run('update track set milliseconds = 0'),
    reset: (store) => store.tidyTracks(),
    stored: (store) => store.rows('select track_id, milliseconds from track order by track_id'),
    ignoresResult: true,
    targets: targets(1.15, 1.05),
  },
];

export const WORKLOADS = DEFINITIONS.map((workload): Workload => ({
  input: () => undefined,
  cycle: 1,
  callers: 1,
  checkedCalls: 1,
  ...workload,
}));

export const workloadNamed = (id: WorkloadId) => WORKLOADS.find((workload) => workload.id === id)!;
