import { collect, dao, useDatabase } from '..';
import { ADDED, ROOT, buildQuery, generateCase, withLimits } from '../fixtures/differential/cases';
import { generateData, replaceData } from '../fixtures/differential/data';
import { evaluate, graphsOf, spell } from '../fixtures/differential/evaluate';
import { KINDS, STORAGES, defineModel } from '../fixtures/differential/model';
import { ownSqlOf } from '../fixtures/differential/own-sql';
import { generateCaseWithValues, generateLoad, overCte, unionOf } from '../fixtures/differential/short-forms';

const CASES = Number(process.env.DIFFERENTIAL_CASES ?? 400);
const CASES_PER_DATA_SET = 25;

useDatabase();

/** Declares a test for each storage, which checks its part of `total` seeds. `check` says whether its case had results. */
function testSeeds(name, total, check) {
  test.each(STORAGES.map((storage, index) => [storage, index] as const))(
    `under %s, ${name}`,
    async (storage, index) => {
      const model = defineModel(storage);
      await dao.createTables(Object.values(model));
      let [data, casesWithResults] = [generateData(model, 0), 0];
      const count = Math.ceil(total / STORAGES.length);
      for (let number = 0; number < count; number++) {
        const seed = number * STORAGES.length + index;
        if (number % CASES_PER_DATA_SET === 0)
          await replaceData(dao, model, (data = generateData(model, seed)));
        if (await check({ seed, storage, model, data })) casesWithResults++;
      }
      expect(casesWithResults).toBeGreaterThan(count / 3);
    },
    Math.max(120_000, CASES * 200),
  );
}

/** Compares each way to run a query with the rows that its case has in memory. */
async function checkQuery(seed, drawn, rows, query) {
  const [all, page] = [graphsOf(drawn, rows), graphsOf(drawn, rows, drawn)];
  const limited = withLimits(query, drawn);
  const about = { seed, ...limited.toSql() };
  const found = await limited.countAndList();
  expect({ about, count: found.count, list: spell(found.list, drawn) }).toEqual({
    about,
    count: all.length,
    list: spell(page, drawn),
  });

  // A stream and a keyset page build each batch or page by itself, so they are compared root by root.
  const alone = (offset: number, limit = 1) => spell(graphsOf(drawn, rows, { offset, limit }), drawn);
  if (seed % 5 === 0 && !drawn.joins.some(({ parent }) => parent !== ROOT)) {
    expect({ about, list: spell(await collect(query.stream()), drawn).sort() }).toEqual({
      about,
      list: spell(all, drawn).sort(),
    });
  }
  if (
    seed % 3 === 0 &&
    !drawn.isTotal &&
    drawn.order.every(({ path }) => [ROOT, ADDED].includes(path.alias))
  ) {
    let [after, last] = [null, null];
    for (let offset = 0; offset < all.length; offset++) {
      const { list, next } = await query.page({ size: 1, after });
      expect({ about, list: spell(list, drawn), isLast: next === null }).toEqual({
        about,
        list: alone(offset),
        isLast: offset === all.length - 1,
      });
      [last, after] = [after, next];
    }
    let before = last && (await query.page({ size: 1, after: last, twoWay: true })).previous;
    for (let end = all.length - 1; end > 0; end -= 2) {
      const { list, previous } = await query.page({ size: 2, before });
      expect({ about, list: spell(list, drawn), isFirst: previous === null }).toEqual({
        about,
        list: alone(Math.max(end - 2, 0), Math.min(end, 2)),
        isFirst: end <= 2,
      });
      before = previous;
    }
  }
}

testSeeds('generated SQL, own SQL and plain objects agree', CASES, async ({ seed, storage, model, data }) => {
  const drawn = generateCase(seed);
  const rows = evaluate(drawn, data);
  for (const ownSql of [undefined, ownSqlOf(drawn, storage)])
    await checkQuery(seed, drawn, rows, buildQuery(dao, model, drawn, ownSql));
  return graphsOf(drawn, rows, drawn).length > 0;
});

testSeeds(
  'added values, chosen properties and tables agree with plain objects',
  CASES / 2,
  async ({ seed, storage, model, data }) => {
    const drawn = generateCaseWithValues(seed);
    const rows = evaluate(drawn, data);
    for (const ownSql of [undefined, ownSqlOf(drawn, storage), [unionOf(dao, model, drawn)]])
      await checkQuery(seed, drawn, rows, buildQuery(dao, model, drawn, ownSql));
    const page = graphsOf(drawn, rows, drawn);
    expect({ seed, list: spell(await overCte(dao, model, drawn).list(), drawn) }).toEqual({
      seed,
      list: spell(page, drawn),
    });
    return page.length > 0;
  },
);

testSeeds(
  'get and load agree with plain objects, in a batch and outside one',
  CASES / 8,
  async ({ seed, model, data }) => {
    const drawn = generateLoad(seed);
    const rows = evaluate(drawn, data);
    const { key } = KINDS[drawn.kind];
    const expected = graphsOf(drawn, rows).map((_, offset) => graphsOf(drawn, rows, { offset, limit: 1 })[0]);
    const keys = expected.map((root) => key.map((name) => root[name]));
    const read = async (parts) => {
      const found = await dao.get(model[drawn.kind], ...parts);
      return found && (await dao.load(found, drawn.joins.map(({ relation }) => relation).join('.')));
    };
    const readAll = () => Promise.all([...keys, ...keys.slice(0, 1), [...key.slice(1), 99]].map(read));
    for (const found of [await readAll(), await dao.batching(readAll)])
      expect({ seed, list: spell(found, drawn) }).toEqual({
        seed,
        list: spell([...expected, ...expected.slice(0, 1), null], drawn),
      });
    return expected.length > 0;
  },
);

// One server drops the WHERE clause of a plain subquery over this UNION, and the pages then end early.
test('pages over a UNION can be ordered by a count', async () => {
  const model = defineModel('joined');
  const [drawn, data] = [generateCaseWithValues(1437), generateData(model, 1401)];
  await dao.createTables(Object.values(model));
  await replaceData(dao, model, data);
  await checkQuery(
    1437,
    drawn,
    evaluate(drawn, data),
    buildQuery(dao, model, drawn, [unionOf(dao, model, drawn)]),
  );
});
