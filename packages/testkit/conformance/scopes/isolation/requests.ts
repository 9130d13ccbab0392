import { AsyncLocalStorage } from 'node:async_hooks';
import { DaoManager, DeadlockError } from 'stardust-orm';
import { Random } from '../../../fixtures/differential/random';
import { NAMES } from './data';
import { Generator } from './generator';
import { KINDS, defineModel } from './model';
import { READS } from './reads';
import { SHORT_READS, SHORT_WRITES } from './short-forms';
import { COLLISIONS, TRESPASSES } from './trespasses';
import { WRITES } from './writes';

/** Makes an operation that gives the result, or the class of the error, of each of several writes. */
const attempting = (attemptsOf) => async (draw) => {
  const outcomes = [];
  for (const attempt of attemptsOf(draw)) {
    try {
      // Without a savepoint, a failure could end the transaction that the request is in.
      outcomes.push(await draw.dao.transaction(attempt));
    } catch (error) {
      if (error instanceof DeadlockError) throw error;
      outcomes.push(error.constructor.name);
    }
  }
  return outcomes;
};

export const OPERATIONS = {
  ...READS,
  ...SHORT_READS,
  ...WRITES,
  ...SHORT_WRITES,
  ...Object.fromEntries(
    Object.entries({ ...TRESPASSES, ...COLLISIONS }).map(([name, each]) => [name, attempting(each)]),
  ),
};

const heard = new AsyncLocalStorage<string[]>();

/** Makes the tables in an empty database, and gives the managers that all its tenants share. */
export async function prepareDatabase(executor, strategy) {
  const [model, plainModel] = [defineModel(strategy), defineModel(strategy, true)];
  const [dao, hookedDao, plainDao] = [model, model, plainModel].map(
    (entities) => new DaoManager(executor, { entities: Object.values(entities) }),
  );
  await plainDao.createTables();
  // A hook sends a write down another path, and must not hear of another tenant's rows either.
  for (const name of Object.keys(KINDS))
    hookedDao.onWrite(model[name], {
      after: ({ kind, keys }) =>
        void heard.getStore().push(...keys.map((key) => `${kind} ${name} ${JSON.stringify(key)}`)),
    });
  return { strategy, model, plainModel, dao, hookedDao, plainDao };
}

/** Each operation `rounds` times, in a random order. */
export function drawRequests(seed, rounds) {
  const random = new Random(seed);
  return Object.keys(OPERATIONS)
    .flatMap((name) => Array.from({ length: rounds }, () => ({ name, seed: random.below(2 ** 31) })))
    .sort((a, b) => a.seed - b.seed);
}

/** Runs a request as a tenant, and gives its result or the class of its error. */
export async function outcomeOf(database, tenant, { name, seed }) {
  const random = new Random(~seed);
  const dao = random.chance(0.3) ? database.hookedDao : database.dao;
  const scopes = [
    (work) => dao.withTenant(tenant, work),
    (work) => dao.withFilterParams({ secret: NAMES[tenant % NAMES.length] }, work),
    ...(random.chance(0.2) ? [(work) => dao.withDeleted(work)] : []),
    ...(random.chance(0.4) ? [(work) => dao.unfiltered(['readable'], work)] : []),
    ...(random.chance(0.2) ? [(work) => dao.transaction(work)] : []),
  ];
  const run = scopes.reduceRight(
    (work, scope) => () => scope(work),
    () => OPERATIONS[name](new Generator(seed, dao, database.model, tenant)),
  );
  for (;;) {
    const events = [];
    try {
      return { result: spell(await heard.run(events, run)), events: events.sort() };
    } catch (error) {
      // A database may lock rows that it only scans, so tenants can deadlock without sharing one.
      if (!(error instanceof DeadlockError)) return { error: error.constructor.name, cause: error };
    }
  }
}

/** A result as plain data, without its times or the order within its collections. */
function spell(value, owners = []) {
  if (value instanceof Date) return 'a time';
  if (typeof value !== 'object' || value === null) return value;
  if (owners.includes(value)) return `the owner ${value.id}`;
  if (Array.isArray(value)) {
    const items = value.map((item) => spell(item, owners));
    return owners.length > 0
      ? items.sort((a, b) => a.id - b.id || JSON.stringify(a).localeCompare(JSON.stringify(b)))
      : items;
  }
  const within = 'id' in value ? [...owners, value] : owners;
  const entries = Object.entries(value).map(([name, each]) => [name, spell(each, within)]);
  return { class: value.constructor.name, ...Object.fromEntries(entries) };
}
