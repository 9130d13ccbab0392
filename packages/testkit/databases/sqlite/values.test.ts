import fc from 'fast-check';
import { sql, types } from 'stardust-orm';
import { db, useDatabase } from '../..';
import { columnTypeOf, valueWriter, type TypeSizes } from '../../../sql';
import { columnFor } from '../../conformance/executor/support';

useDatabase();

// These are a stored format: files written by any release must read the same in every later one.
test.each([
  ['timestamp', new Date('2024-07-01T09:30:00Z'), "'2024-07-01 09:30:00'"],
  ['timestamptz', new Date('2024-07-01T09:30:00.120+02:00'), "'2024-07-01 07:30:00.120'"],
  ['timestamp', new Date('0001-01-01T00:00:00Z'), "'0001-01-01 00:00:00'"],
  ['date', '1975-05-11', "'1975-05-11'"],
  ['time', '09:30', "'09:30:00'"],
  ['time', '09:30:00.250', "'09:30:00.25'"],
  ['boolean', true, '1'],
  ['boolean', false, '0'],
  ['integer', 42, '42'],
  ['bigint', 9007199254740993n, '9007199254740993'],
  ['double', 2, '2.0'],
  ['decimal', '38.50', '38.5'],
  ['string', '007', "'007'"],
  ['uuid', 'ABCDEF00-0000-4000-8000-000000000001', "'abcdef00-0000-4000-8000-000000000001'"],
  ['json', { a: [1, null] }, `'{"a":[1,null]}'`],
  ['json', 12, "'12'"],
  ['bytes', Buffer.from([0, 255]), "X'00FF'"],
  [types.arrayOf('integer'), [1, null], "'[1,null]'"],
  [types.arrayOf('boolean'), [true], "'[1]'"],
  [types.arrayOf('bigint'), [1n], `'["1"]'`],
  [types.arrayOf('decimal'), ['1.50'], `'["1.5"]'`],
  [types.arrayOf('double'), [1.5, -Infinity], `'[1.5,"-Infinity"]'`],
  [types.arrayOf('timestamp'), [new Date(0)], `'["1970-01-01 00:00:00"]'`],
  [types.arrayOf('json'), [{ a: 1 }], String.raw`'["{\"a\":1}"]'`],
  [types.arrayOf('bytes'), [Buffer.from([255])], String.raw`'["\\xff"]'`],
] as const)('a %j is stored in its fixed form (%#)', async (type, value, literal) => {
  await db.execute(`create table cell (v ${columnFor(type)})`);
  await db.update('insert into cell values (?)', [sql.value(type, value as never)]);
  expect(await db.queryFor('string', 'select quote(v) from cell')).toBe(literal);
});

test.each([
  ['2024-07-01 09:30:00', '2024-07-01T09:30:00.000Z'],
  ['2024-07-01T09:30:00', '2024-07-01T09:30:00.000Z'],
  ['2024-07-01T09:30:00.5Z', '2024-07-01T09:30:00.500Z'],
  ['2024-07-01 09:30:00.123456+05:45', '2024-07-01T03:45:00.123Z'],
  ['2024-07-01 09:30:00.000 +00:00', '2024-07-01T09:30:00.000Z'],
  ['2024-07-01T09:30-0700', '2024-07-01T16:30:00.000Z'],
  ['2024-07-01', '2024-07-01T00:00:00.000Z'],
])('the timestamp %s from another program reads right', async (text, instant) => {
  expect(await db.queryFor('timestamp', 'select ?', [text])).toEqual(new Date(instant));
});

test('a Julian day where a timestamp belongs is ambiguous', async () => {
  await expect(db.queryFor('timestamp', "select julianday('2024-07-01')")).rejects.toThrow(
    /ambiguous.*epochSeconds/,
  );
});

test('rows with no types named are raw', async () => {
  await db.execute('create table cell (ok boolean, seen timestamp, doc json, price numeric)');
  await db.update(
    sql`insert into cell values (${true}, ${new Date(0)}, ${sql.value('json', [1])}, ${sql.value('decimal', '1.50')})`,
  );
  expect(await db.query('select * from cell')).toEqual([
    { ok: 1, seen: '1970-01-01 00:00:00', doc: '[1]', price: 1.5 },
  ]);
});

test('text in an integer column is an error that names the column', async () => {
  await db.execute("create table car (mileage integer); insert into car values ('n/a')");
  await expect(db.queryFor('integer', 'select mileage from car')).rejects.toThrow('column mileage');
});

test('a JSON number survives a column with numeric affinity', async () => {
  await db.execute('create table cell (doc json)');
  await db.batchUpdate(
    'insert into cell values (?)',
    [12, 1.5, 2 ** 60].map((doc) => [sql.value('json', doc)]),
  );
  expect(await db.queryForListOf('json', 'select doc from cell')).toEqual([12, 1.5, 2 ** 60]);
});

test('text with a NUL is kept, found and rendered', async () => {
  await db.execute('create table cell (v text)');
  await db.execute(db.debugSql('insert into cell values (?)', ['a\0b']));
  expect(await db.query('select v from cell where v in (?)', [['a\0b']])).toEqual([{ v: 'a\0b' }]);
});

describe('decimals', () => {
  const store = async (sizes: TypeSizes, value) => {
    const column = { table: 'cell', name: 'v', nullable: true };
    const write = valueWriter(db.dialect.syntax, {
      label: 'price',
      type: columnTypeOf('decimal', sizes),
      column,
    });
    await db.sessions.session().run({ sql: 'insert into cell values (?)' }, [write(value)]);
  };

  test('a value that its column would round is refused', async () => {
    await db.execute('create table cell (v decimal(30, 5))');
    await expect(store({ precision: 30, scale: 5 }, '12345678901234567890.12345')).rejects.toThrow(
      'would round',
    );
    await expect(store({ precision: 10, scale: 2 }, '1.005')).rejects.toThrow('would round');
    await expect(store({ precision: 4, scale: 2 }, '100')).rejects.toThrow('2 digits before the point');
    expect(await db.query('select * from cell')).toEqual([]);
  });

  test.each(['text', 'numeric'])(
    'one of 14 digits is exact in a %s column, however it gets there',
    async (declared) => {
      const price = '-3124754131.1598';
      await db.execute(`create table cell (v ${declared} unique)`);
      const writes = [
        () => store({}, price),
        () => db.update(sql`insert into cell values (${sql.value('decimal', price)})`),
        () =>
          db.update(
            sql`insert into cell values (0), (0) on conflict do update set v = ${sql.value('decimal', price)} returning v`,
          ),
      ];
      for (const write of writes) {
        await write();
        expect(await db.queryFor('decimal', 'delete from cell returning v')).toBe(price);
      }
    },
  );

  test('one of 14 digits compares with an expression as a number', async () => {
    expect(
      await db.queryFor('boolean', sql`select 2 * 9999999999 > ${sql.value('decimal', '3124754131.1598')}`),
    ).toBe(true);
  });

  test('wide ones sort as numbers through their key', async () => {
    const key = db.dialect.syntax.comparable('value', columnTypeOf('decimal'));
    const units = fc
      .integer({ min: 1, max: 30 })
      .chain((digits) => fc.bigInt(-(10n ** BigInt(digits)), 10n ** BigInt(digits)));
    await fc.assert(
      fc.asyncProperty(fc.uniqueArray(units), async (all) => {
        const texts = (list) => list.map((unit) => `${unit}e-12`);
        const sorted = await db.queryForListOf('string', `select value from json_each(?) order by ${key}`, [
          JSON.stringify(texts(all)),
        ]);
        expect(sorted).toEqual(texts(all.toSorted((a, b) => (a < b ? -1 : 1))));
      }),
      { seed: 1 },
    );
  });
});

test.each([
  ['timestamp', '0000-00-00 00:00:00'],
  ['date', '2024-00-10'],
])('a %s with a part of zero is no date', async (type, text) => {
  await expect(db.queryForListOf(type, 'select ?', [text])).rejects.toThrow(/not a day and time that exist/);
});
