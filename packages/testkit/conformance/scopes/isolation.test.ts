import { SqlExecutor } from 'stardust-orm';
import { newExecutor, newFixture, useDatabase } from '../..';
import { BUSY, TENANTS, WATCHED, fill, storedRows } from './isolation/data';
import { OPERATIONS, drawRequests, outcomeOf, prepareDatabase } from './isolation/requests';
import { COLLISIONS, TRESPASSES } from './isolation/trespasses';
import { STRATEGIES } from './models';

const DEFAULT_CASES = 6;
const CASES = Number(process.env.ISOLATION_CASES ?? DEFAULT_CASES);
const ONLY_SEED = process.env.ISOLATION_SEED;
const ROUNDS = 2;

/** Any other error is a fault in the library or the generator, even where both databases give it. */
const REFUSALS = [
  'NotNullViolationError',
  'ForeignKeyViolationError',
  'OptimisticLockError',
  'UniqueViolationError',
  'ValueError',
];
const isRefusal = (error) =>
  REFUSALS.includes(error.constructor.name) || /no write moves a row/.test(error.message);

const seedsFor = (index) =>
  (ONLY_SEED ? [Number(ONLY_SEED)] : Array.from({ length: CASES }, (_, seed) => seed)).filter(
    (seed) => seed % STRATEGIES.length === index,
  );

useDatabase();

const succeeded = new Set();
let casesRun = 0;
let second;
beforeEach(async () => void (second = await newFixture()));
afterEach(() => second.destroy());

/** Keeps the other tenants' requests going for as long as `work` takes. */
async function amongOtherTenants(database, seed, work) {
  let isOver = false;
  const others = BUSY.map(async (tenant) => {
    const requests = drawRequests(seed + tenant * 1e6, ROUNDS);
    for (let at = 0; !isOver; at++) await outcomeOf(database, tenant, requests[at % requests.length]);
  });
  try {
    await work();
  } finally {
    isOver = true;
    await Promise.all(others);
  }
}

/** Runs one seed's requests in both databases, and adds the operations that gave a result to `succeeded`. */
async function checkCase(shared, alone, seed) {
  await Promise.all([fill(shared, seed, TENANTS), fill(alone, seed, [WATCHED])]);
  const before = await storedRows(shared);
  const requests = drawRequests(seed, ROUNDS);
  const expected = new Map();
  for (const request of requests.filter(({ name }) => !(name in COLLISIONS))) {
    const { cause, ...outcome } = await outcomeOf(alone, WATCHED, request);
    if (cause && !isRefusal(cause))
      throw new Error(`ISOLATION_SEED=${seed}: '${request.name}' failed.`, { cause });
    expected.set(request, outcome);
  }
  await amongOtherTenants(shared, seed, async () => {
    for (const [step, request] of requests.entries()) {
      const { cause, ...outcome } = await outcomeOf(shared, WATCHED, request);
      const { name } = request;
      const about = `request ${step}, '${name}'${cause ? `, which failed with: ${cause.message}` : ''}`;
      if (name in COLLISIONS)
        expectSame(seed, about, new Set(outcome.result), new Set(['UniqueViolationError']));
      else expectSame(seed, about, outcome, expected.get(request));
      if (name in TRESPASSES)
        expectSame(
          seed,
          about,
          outcome.result?.filter((each) => each !== 0 && !REFUSALS.includes(each)),
          [],
        );
      if (outcome.result && outcome.result.length !== 0) succeeded.add(name);
    }
  });
  const after = await storedRows(shared);
  expectSame(seed, "the idle tenant's rows", after.idle, before.idle);
  expectSame(seed, "the watched tenant's rows", after.watched, (await storedRows(alone)).watched);
}

function expectSame(seed, about, actual, expected) {
  try {
    expect(actual).toEqual(expected);
  } catch (error) {
    throw new Error(`Isolation is broken with ISOLATION_SEED=${seed}, in ${about}\n${error.message}`, {
      cause: error,
    });
  }
}

test.each(
  STRATEGIES.map((strategy, index) => [strategy, seedsFor(index)]).filter(([, seeds]) => seeds.length > 0),
)(
  "under %s, a tenant gets what it would get alone, and changes no other's rows",
  async (strategy, seeds) => {
    const [shared, alone] = await Promise.all([
      prepareDatabase(newExecutor(), strategy),
      prepareDatabase(new SqlExecutor(second.open(), second.dialect), strategy),
    ]);
    for (const seed of seeds) await checkCase(shared, alone, seed);
    casesRun += seeds.length;
    // An operation that is always refused, or finds nothing, would agree for the wrong reason.
    if (casesRun === Math.max(CASES, DEFAULT_CASES))
      expect(Object.keys(OPERATIONS).filter((name) => !succeeded.has(name))).toEqual([]);
  },
  120_000 + CASES * 10_000,
);
