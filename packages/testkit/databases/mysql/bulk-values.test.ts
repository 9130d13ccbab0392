import { Column, Entity, Id } from 'stardust-orm';
import { dao, db, make, useDatabase } from '../..';

useDatabase();

const OPTIONAL = { nullable: true };
const WIDEST = `${'9'.repeat(35)}.${'1'.repeat(30)}`;

@Entity()
class Sample {
  @Id('integer') id;
  @Column('integer', OPTIONAL) large;
  @Column('integer', OPTIONAL) flags;
  @Column('integer', OPTIONAL) built;
  @Column('integer', OPTIONAL) code;
  @Column('decimal', OPTIONAL) amount;
  @Column('double', OPTIONAL) weight;
}

const many = (values) => Array.from({ length: 30 }, (_, id) => make(Sample, { id, ...values(id) }));

beforeEach(() =>
  db.execute(`create table sample (id integer primary key, large bigint, flags bit(8) default 3, built year,
    code varchar(3), amount decimal(65, 30), weight double)`),
);

test.each([
  ['insert', (rows) => dao.insert(rows)],
  ['upsert', (rows) => dao.upsert(rows)],
])('an %s of many rows stores their numbers as that of one row does', async (_, write) => {
  const values = (id) => ({
    large: [Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER, null][id % 3],
    flags: id % 2 === 0 ? 1 : undefined,
    built: id % 2 === 0 ? 0 : 2024,
    code: 7,
    amount: id % 2 === 0 ? WIDEST : null,
    weight: id % 2 === 0 ? 2 : 0.1,
  });
  const stored = () => db.query('select * from sample order by id');
  for (const row of many(values)) await write(row);
  const expected = await stored();
  await db.execute('delete from sample');
  await write(many(values));
  expect(await stored()).toEqual(expected);
  expect(expected[0]).toMatchObject({ large: Number.MAX_SAFE_INTEGER, flags: 1, built: 0, amount: WIDEST });
});

test.each([{ code: 12_345 }, { flags: 256 }])(
  'many rows are refused where %p does not fit',
  async (values) => {
    await expect(dao.insert(many(() => values))).rejects.toThrow(/too long|out of range/i);
    expect(await dao.newQuery(Sample).count()).toBe(0);
  },
);
