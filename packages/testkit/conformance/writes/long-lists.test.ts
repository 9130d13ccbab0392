import { Column, Id, UniqueViolationError, Version, defineEntity } from 'stardust-orm';
import { dao, db, make, profile, statementsOf, supports, useDatabase } from '../..';

useDatabase();

const inserts = (statements: string[]) => statements.filter((sql) => sql.includes('insert into'));

describe('7,000 rows of 10 columns', () => {
  const numbers = Object.fromEntries([...'abcdefgh'].map((name) => [name, 1]));
  const Wide = defineEntity(class Wide {}, {
    properties: {
      id: Id('integer', { generated: 'identity' }),
      serial: Column('integer', { unique: true }),
      state: Column('string', { default: "'new'" }),
      ...Object.fromEntries(Object.keys(numbers).map((name) => [name, Column('integer')])),
    },
  });
  const rows = () =>
    Array.from({ length: 7000 }, (_, serial) =>
      make(Wide, { ...numbers, serial, state: serial % 3 === 0 ? undefined : 'old' }),
    );
  const mostStatements = profile.expected.mostInserts;
  const stored = () => dao.newQuery(Wide).orderBy('id').list();
  beforeEach(() => dao.createTables([Wide]));

  test('go in as few statements, each with its own key and defaults', async () => {
    const given = rows();
    expect(inserts(await statementsOf(() => dao.insert(given))).length).toBeLessThanOrEqual(mostStatements);
    expect(given).toEqual(await stored());
    expect(given.slice(-2)).toMatchObject([
      { serial: 6998, state: 'old' },
      { serial: 6999, state: 'new' },
    ]);
  });

  test.each(supports('triggersWriteOwnTable') ? [false, true] : [false])(
    'that leave only the key unset each get their own, with a trigger that adds rows: %p',
    async (hasTrigger) => {
      const echo = `insert into wide (serial, ${Object.keys(numbers)}) values (-new.serial, ${Object.values(numbers)})`;
      if (hasTrigger) await db.execute(profile.samples.echoTrigger(echo));
      const given = await dao.insert(rows().map((row) => Object.assign(row, { state: 'old' })));
      expect(given).toEqual((await stored()).filter((row) => row['serial'] >= 0));
    },
  );

  test('go in all or not at all', async () => {
    const given = [...rows(), make(Wide, { ...numbers, serial: 0 })];
    await expect(dao.insert(given)).rejects.toThrow(UniqueViolationError);
    expect([await stored(), given[0]]).toEqual([[], rows()[0]]);
  });

  test('keep their own keys where conflicts skip some', async () => {
    await dao.insert([5, 999, 1000, 6999].map((serial) => make(Wide, { ...numbers, serial })));
    let inserted;
    expect(
      inserts(await statementsOf(async () => (inserted = await dao.insertIfAbsent(rows())))).length,
    ).toBeLessThanOrEqual(mostStatements);
    expect(inserted).toHaveLength(6996);
    expect(inserted).toEqual((await stored()).slice(4));
  });
});

test('a long list keeps every kind of value, beside a sequence key', async () => {
  const samples = {
    string: 'a,"b\\\\{}',
    text: 'NULL',
    uuid: '00000000-0000-0000-0000-00000000000a',
    bigint: 2n ** 60n,
    double: 0.1,
    decimal: '1.5',
    boolean: true,
    date: '1975-05-11',
    time: '09:30:00',
    timestamp: new Date(5),
    timestamptz: new Date(6),
    json: [{ a: '"' }],
    bytes: Buffer.from([0, 92]),
  };
  const columns = Object.keys(samples).map((type) => [`a${type}`, Column(type as never, { nullable: true })]);
  const Sample = defineEntity(class Sample {}, {
    properties: {
      id: Id('integer', { generated: { sequence: 'sample_seq' } }),
      ...Object.fromEntries(columns),
    },
  });
  await dao.createTables([Sample]);
  const valuesOf = (isNull: boolean) =>
    Object.fromEntries(Object.entries(samples).map(([type, value]) => [`a${type}`, isNull ? null : value]));
  const given = await dao.insert(Array.from({ length: 50 }, (_, at) => make(Sample, valuesOf(at % 3 === 0))));
  expect(await dao.newQuery(Sample).orderBy('id').list()).toEqual(given);
});

describe('a long list with generated UUIDs and versions', () => {
  const Ticket = defineEntity(class Ticket {}, {
    properties: {
      id: Id('uuid', { generated: 'uuid' }),
      serial: Column('integer', { unique: true }),
      version: Version(),
    },
  });
  const tickets = () => Array.from({ length: 9000 }, (_, serial) => make(Ticket, { serial }));
  const stored = () => dao.newQuery(Ticket).orderBy('serial').list();
  beforeEach(() => dao.createTables([Ticket]));

  test('is written as it was given, though the caller empties the array', async () => {
    const given = tickets();
    const inserting = dao.insert(given);
    given.length = 0;
    const inserted = await inserting;
    expect([inserted.length, inserted]).toEqual([9000, await stored()]);
  });

  test('comes back as copies where it is frozen', async () => {
    const given = tickets().map(Object.freeze);
    expect([await dao.insert(given), given]).toEqual([await stored(), tickets()]);
  });

  test('keeps them only in the entities that no conflict skips', async () => {
    const isTaken = ({ serial }) => serial % 3 !== 0;
    await dao.insert(tickets().filter(isTaken));
    const given = tickets();
    await dao.insertIfAbsent(given, { on: ['serial'] });
    const [rows, blank] = [await stored(), tickets()];
    expect(given).toEqual(rows.map((row, at) => (isTaken(row) ? blank[at] : row)));
  });

  test('loses them again when the transaction around it rolls back', async () => {
    const given = tickets();
    const failing = dao.transaction(async () => {
      await dao.insert(given);
      throw new Error('Changed my mind.');
    });
    await expect(failing).rejects.toThrow('Changed my mind.');
    expect(given).toStrictEqual(tickets());
  });
});
