import fc from 'fast-check';
import { dao, fixture, useDatabase } from '../..';
import { checkRoundTrips, texts } from '../../fixtures/round-trip';

useDatabase();

const or = (usual, ...special) =>
  fc.oneof({ arbitrary: usual, weight: 3 }, { arbitrary: fc.constantFrom(...special), weight: 1 });
const moments = fc.tuple(texts.day, texts.time).map((parts) => parts.join(' '));
const zeroOr = (values) => or(values, '0000-00-00 00:00:00');
const list = (items) => fc.array(items, { maxLength: 3 }).map((each) => JSON.stringify(each, null, 1));

test('random rows of every type that the bare driver wrote survive a load and a write unchanged', async () => {
  const other = await fixture.open().getConnection();
  await other.query("set sql_mode = '', time_zone = '+05:30'");
  const caseBlind = 'varchar(9) collate utf8mb4_general_ci';
  await other.query(`create table all_makers (code ${caseBlind} primary key, is_shown boolean)`);
  await other.query("insert into all_makers values ('acme', true), ('gone', false)");
  await other.query('create view maker as select code from all_makers where is_shown');
  const driver = {
    run: async (sql, values) => (await other.query(sql, values))[0],
    placeholder: () => '?',
    exactly: (column) => `hex(concat(${column}))`,
  };
  const documents = texts.json.filter((text) => !text.includes('E+400'));
  try {
    await checkRoundTrips(dao, driver, {
      a_string: ['varchar(20)', texts.string],
      a_text: ['text', texts.string],
      a_uuid: [
        'char(36)',
        fc.oneof(
          fc.uuid(),
          fc.uuid().map((text) => text.toUpperCase()),
        ),
      ],
      an_integer: ['int unsigned', fc.nat({ max: 2 ** 32 - 1 })],
      a_bigint: ['bigint unsigned', fc.bigInt({ min: 0n, max: 2n ** 64n - 1n }).map(String)],
      a_double: ['float', fc.float({ noNaN: true, min: -(2 ** 100), max: 2 ** 100 })],
      a_decimal: ['decimal(40, 6)', texts.decimal],
      a_price: ['decimal(10, 2)', fc.integer().map((cents) => cents / 100)],
      a_boolean: ['bit(1)', fc.constantFrom(0, 1)],
      a_date: ['date', or(texts.day, '0000-00-00', '2024-00-00', '2024-05-00')],
      a_time: ['time(6)', or(texts.time, '24:00:00')],
      a_timestamp: ['datetime(6)', zeroOr(moments)],
      an_instant: ['timestamp(6) null', zeroOr(texts.time.map((time) => `2024-10-27 ${time}`))],
      a_document: ['json', documents],
      a_json_text: ['longtext', texts.json],
      some_bytes: ['blob', fc.uint8Array().map((bytes) => Buffer.from(bytes))],
      some_integers: ['json', list(fc.integer())],
      some_instants: ['text', list(moments)],
      a_flag: ["enum('Y', 'N')", fc.constantFrom('Y', 'N')],
      an_epoch: ['int', fc.integer()],
      stamp_at: ['datetime', zeroOr(moments)],
      stamp_detail: ['json', documents],
      maker_code: [caseBlind, fc.constantFrom('acme', 'ACME', 'gone')],
    });
  } finally {
    other.release();
  }
});
