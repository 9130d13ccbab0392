import fc from 'fast-check';
import { ValueError, sql, types, type ValueType } from 'stardust-orm';
import { FROM_NOTHING, db, failureOf, profile, supports, useDatabase } from '../..';
import type { TypeSizes } from '../../../sql';
import { columnFor, runScript } from './support';

useDatabase();

/** Makes a column of a type, and gives the function that writes a value to it and reads that back. */
async function columnOf(type: ValueType, sizes?: TypeSizes) {
  await db.execute(`create table cell (v ${columnFor(type, sizes)})`);
  await db.update('insert into cell values (null)');
  return async (value) => {
    await db.update(sql`update cell set v = ${sql.value(type, value)}`);
    return await db.queryFor(type, 'select v from cell');
  };
}

const stored = (type) => db.queryFor(type, 'select v from cell');

enum Fuel {
  Petrol = 10,
  Diesel = 5,
  Electric = 7,
}
enum Size {
  Small = 's',
  Large = 'l',
}

const text = fc.oneof(
  fc.string({ unit: 'binary' }).map((value) => value.replaceAll('\0', '')),
  fc.string({ unit: fc.constantFrom(...'\'"\\{},? \n$10.e-') }),
  fc.constantFrom('', 'NULL', 'null', '007', '1e3', '\uFEFFa', '\\x00'),
);
const instant = fc.date({
  min: new Date(`${profile.expected.firstYear}-01-01T00:00:00Z`),
  max: new Date('9999-12-31T23:59:59.999Z'),
  noInvalidDate: true,
});
const double = fc
  .oneof(fc.double({ noNaN: true }), fc.double({ noNaN: true, min: 2 ** 53, max: 2 ** 63 }))
  .filter((value) => Number.isFinite(value) || supports('infinity'))
  .map((value) => value + 0);
const decimal = (precision, scale) =>
  fc.bigInt(1n - 10n ** BigInt(precision), 10n ** BigInt(precision) - 1n).map((units) => {
    const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
    const point = digits.length - scale;
    return `${units < 0n ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, '');
  });
const withoutPadding = (value) => (value.includes('.') ? value.replace(/\.?0*$/, '') : value);
const json = fc.jsonValue({ maxDepth: 3 }).map((value) => JSON.parse(JSON.stringify(value)));

const GENERATED: [string, ValueType, fc.Arbitrary<unknown>][] = [
  ['string', 'string', text],
  ['text', 'text', text],
  ['uuid', 'uuid', fc.uuid()],
  ['integer', 'integer', fc.maxSafeInteger()],
  ['bigint', 'bigint', fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
  ['double', 'double', double],
  ['decimal', 'decimal', decimal(15, 6)],
  ['boolean', 'boolean', fc.boolean()],
  ['date', 'date', instant.map((date) => date.toISOString().slice(0, 10))],
  [
    'time',
    'time',
    instant.map((date) =>
      date
        .toISOString()
        .slice(11, 23)
        .replace(/\.?0*$/, ''),
    ),
  ],
  ['timestamp', 'timestamp', instant],
  ['timestamptz', 'timestamptz', instant],
  ['json', 'json', json],
  ['bytes', 'bytes', fc.uint8Array().map((bytes) => Buffer.from(bytes))],
  ['an enum by name', types.enumByName(Fuel), fc.constantFrom(Fuel.Petrol, Fuel.Diesel, Fuel.Electric)],
  ['an enum by position', types.enumByPosition(Size), fc.constantFrom(Size.Small, Size.Large)],
  ['Y/N', types.yesNo, fc.boolean()],
  ['T/F', types.trueFalse, fc.boolean()],
  ['1/0', types.oneZero, fc.boolean()],
  [
    'epoch seconds',
    types.epochSeconds,
    instant.map((date) => new Date(Math.floor(date.getTime() / 1000) * 1000)),
  ],
  ['epoch milliseconds', types.epochMillis, instant],
];

const holds = (arbitrary, check, numRuns = 100) =>
  fc.assert(fc.asyncProperty(arbitrary, check), { seed: 20_240_131, numRuns });

describe.each(GENERATED)('generated values of %s', (name, type, arbitrary) => {
  test('come back as they were, and are found by = and by a list', async () => {
    // Bytes with a length are no LOB, so every database compares them.
    const roundTrip = await columnOf(
      type,
      !supports('comparableLobs') && name === 'bytes' ? { length: 100 } : undefined,
    );
    const isEmpty = (value) => name !== 'json' && value.length === 0;
    await holds(arbitrary, async (value) => {
      if (!supports('emptyStrings') && isEmpty(value))
        return await expect(roundTrip(value)).rejects.toThrow('is empty');
      expect(await roundTrip(value)).toEqual(value);
      if (name === 'json' || (!supports('comparableLobs') && name === 'text')) return;
      const bound = sql.value(type, value as never);
      expect(
        await db.queryFor('integer', sql`select count(*) from cell where v = ${bound} and v in (${[bound]})`),
      ).toBe(1);
    });
    expect(await roundTrip(null)).toBeNull();
  });

  test('come back as they were in an array', async () => {
    const roundTrip = await columnOf(types.arrayOf(type as never));
    await holds(
      fc.array(fc.option(arbitrary)),
      async (items) => expect(await roundTrip(items)).toEqual(items),
      30,
    );
  });
});

test.each([[15, 2], [15, 15], [25, 5], [38, 0], [...profile.expected.wideDecimal]])(
  'generated decimals of precision %i and scale %i are exact',
  async (precision, scale) => {
    const roundTrip = await columnOf('decimal', { precision, scale });
    const anyLength = fc.integer({ min: 1, max: precision }).chain((digits) => decimal(digits, scale));
    await holds(anyLength, async (value) => expect(withoutPadding(await roundTrip(value))).toBe(value), 200);
  },
);

describe('numbers', () => {
  test('an integer past 2^53 is exact as a bigint, and an error as an integer', async () => {
    expect(await (await columnOf('bigint'))(9007199254740993n)).toBe(9007199254740993n);
    expect(await db.query('select v from cell')).toEqual([{ v: 9007199254740993n }]);
    await expect(stored('integer')).rejects.toThrow(/column v.*Use the type 'bigint'/);
  });

  test('a decimal takes text, numbers and bigints', async () => {
    const roundTrip = await columnOf('decimal', { precision: 25, scale: 2 });
    expect([await roundTrip('38.73'), await roundTrip(38.73), await roundTrip('+3873e-2')]).toEqual([
      '38.73',
      '38.73',
      '38.73',
    ]);
    expect(await roundTrip('12345678901234567890123.45')).toBe('12345678901234567890123.45');
    expect(withoutPadding(await roundTrip(10n ** 22n))).toBe(`1${'0'.repeat(22)}`);
  });

  test('decimals sort as numbers', async () => {
    await db.execute(`create table price (v ${columnFor('decimal', { precision: 10, scale: 2 })})`);
    await db.batchUpdate(
      'insert into price values (?)',
      ['10', '9.5', '-1'].map((value) => [sql.value('decimal', value)]),
    );
    expect(await db.queryForListOf('double', 'select v from price order by v')).toEqual([-1, 9.5, 10]);
  });

  test('a number bound to a text column reads as its digits, and a boolean needs no type', async () => {
    await db.execute(`create table loose (label varchar(9), ok ${columnFor('boolean')})`);
    await db.update('insert into loose values (?, ?)', [123, true]);
    expect(
      await db.query('select * from loose', (row) => [row.get('label'), row.get('ok', 'boolean')]),
    ).toEqual([['123', true]]);
    expect(
      await db.queryForListOf('boolean', `select 0 ${FROM_NOTHING} union all select 1 ${FROM_NOTHING}`),
    ).toEqual([false, true]);
  });
});

test.each([[[]], [[1, 2]], ['text'], ['123'], [null], [{}], [{ a: [null, 1.5] }], [false], [0]])(
  'the JSON %j comes back as it was',
  async (value) => {
    expect(await (await columnOf('json'))(value)).toEqual(value);
  },
);

test.each([
  ['America/Los_Angeles', 480],
  ['Europe/Berlin', -60],
  ['Asia/Kathmandu', -345],
])('dates and timestamps are unchanged in %s, and an equality finds them', async (TZ, januaryOffset) => {
  await db.execute(
    `create table moment (on_day ${columnFor('date')}, clock ${columnFor('time')}, ` +
      `plain ${columnFor('timestamp')}, zoned ${columnFor('timestamptz')})`,
  );
  // The two in March are wall-clock times that Los Angeles and Berlin skip.
  const instants = [
    '2024-01-15T00:00:00.000Z',
    '2024-03-10T02:30:00.000Z',
    '2024-03-31T02:30:00.000Z',
    '2024-07-15T23:59:59.123Z',
  ];
  expect(await runScript('dates-in-zone.ts', { env: { TZ }, args: instants })).toEqual({
    januaryOffset,
    found: [1, 1, 1, 1],
    rows: instants.map((text) => [text.slice(0, 10), text.slice(11, 19), text, text]),
  });
  for (const column of ['plain', 'zoned']) {
    expect(await db.queryForListOf('timestamp', `select ${column} from moment order by 1`)).toEqual(
      instants.map((text) => new Date(text)),
    );
  }
});

// These are a stored format: rows written by any release must read the same in every later one.
test.each([
  [types.enumByName(Fuel), Fuel.Diesel, 'Diesel'],
  [types.enumByName(Size), Size.Large, 'Large'],
  [types.enumByName(['new', 'used']), 'used', 'used'],
  [types.enumByPosition(Fuel), Fuel.Diesel, '1'],
  [types.enumByPosition(['new', 'used']), 'new', '0'],
  [types.yesNo, true, 'Y'],
  [types.yesNo, false, 'N'],
  [types.trueFalse, true, 'T'],
  [types.trueFalse, false, 'F'],
  [types.oneZero, true, '1'],
  [types.epochSeconds, new Date(1_700_000_000_999), '1700000000'],
  [types.epochMillis, new Date(-5), '-5'],
])('converter %# stores its fixed form', async (type, value, form) => {
  await (
    await columnOf(type)
  )(value);
  expect(await stored('string')).toBe(form);
});

test('a converter of your own runs both ways, never on null, and its failure is the cause', async () => {
  const link = types.converter({
    storedAs: 'string',
    toDatabase: (url: URL) => url.href,
    fromDatabase: (href) => new URL(href),
  });
  const roundTrip = await columnOf(link);
  expect(await roundTrip(new URL('urn:car:1'))).toEqual(new URL('urn:car:1'));
  expect(await roundTrip(null)).toBeNull();
  const error = await failureOf(db.queryFor(link, `select 'nonsense' as link ${FROM_NOTHING}`));
  expect(error).toMatchObject({
    message: 'Cannot read column link: its converter threw.',
    cause: { code: 'ERR_INVALID_URL' },
  });
});

test('a value that does not fit its type is refused, with the reason', async () => {
  const circular = { self: {} };
  circular.self = circular;
  const unfit = [
    ['integer', 1.5, 'not a whole number'],
    ['integer', 2 ** 53, 'past 2^53'],
    ['bigint', 2 ** 60, 'may have lost digits'],
    ['bigint', 2n ** (supports('unsignedIntegers') ? 64n : 63n), '64 bits'],
    ['double', NaN, 'NaN'],
    ['decimal', '1,5', 'not a decimal'],
    ['decimal', Infinity, 'not a decimal'],
    ['decimal', '1e999999999', 'more than 1000 digits'],
    ['decimal', `${'9'.repeat(900)}e900`, 'more than 1000 digits'],
    ['string', '\ud800', 'surrogate'],
    ['boolean', 'false', 'not a boolean'],
    ['uuid', '123', 'not a UUID'],
    ['date', '2023-02-29', 'that exist'],
    ['date', new Date(), 'a date as text'],
    ['time', '25:00', 'not a time'],
    ['timestamp', new Date('+010000-01-01'), 'years 1 to 9999'],
    ['timestamp', '2024-01-01 10:00+99', 'offset'],
    ['json', { big: 1n }, 'JSON lacks'],
    ['json', [NaN], 'JSON lacks'],
    ['json', [undefined], 'JSON lacks'],
    ['json', { at: new Date(NaN) }, 'not valid'],
    ['json', new Map(), 'JSON lacks'],
    ['json', circular, 'circular'],
    ['bytes', 'ab', 'not a Buffer'],
    [types.enumByName(['new', 'used']), 'old', 'not one of new, used'],
    [types.arrayOf('integer'), 1, 'not an array'],
    [types.arrayOf('integer'), [undefined], 'undefined'],
  ] as const;
  for (const [type, value, reason] of unfit) {
    const error = await failureOf(db.query('select ?', [sql.value(type, value as never)]));
    expect(error).toBeInstanceOf(ValueError);
    expect(error.message).toContain(reason);
  }
});

test.each([
  ['integer', "'abc'", 'is text, not a whole number'],
  ['integer', supports('emptyStrings') ? "''" : "' '", 'is text, not a whole number'],
  ['integer', '1.5', 'not a whole number'],
  ['double', "'abc'", 'not a number'],
  ['boolean', '2', 'not a boolean'],
  ['timestamp', '1700000000', 'ambiguous'],
  ['date', "'2024-01-31 09:30:00'", "use 'timestamp'"],
  ['json', "'{'", 'not valid JSON'],
  [types.yesNo, "'X'", 'not one of Y, N'],
  [types.arrayOf('string'), "'abc'", 'array'],
] as const)('reading as %p the value %s is an error that names the column', async (type, literal, reason) => {
  const { message } = await failureOf(db.queryFor(type, `select ${literal} as amount ${FROM_NOTHING}`));
  expect(message).toMatch(/^Cannot read column amount: /);
  expect(message).toContain(reason);
});
