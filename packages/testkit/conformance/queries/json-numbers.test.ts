import { Column, Entity, Id, sql } from 'stardust-orm';
import { dao, make, profile, testWith, useDatabase } from '../..';

useDatabase();

@Entity()
class Product {
  @Id('integer') productId;
  @Column('json') meta;
}

const SIZE = profile.sql.jsonMember('meta', 'size');
const MEMBERS = [5, 10, '100', 9.5, 'large', null];

for (const [filter, wanted] of [
  [
    [`${SIZE} > ?`, 9],
    [1, 2, 3],
  ],
  [
    [`${SIZE} > ?`, 9.7],
    [1, 2],
  ],
  [
    [`? <= (${SIZE})`, 10n],
    [1, 2],
  ],
  [[`${SIZE} < 10`], [0, 3]],
  [[`nullif(trim(${SIZE}), '') < 10`], [0, 3]],
  [[`case when productId >= 0 then ${SIZE} end < 10`], [0, 3]],
  [[`${SIZE} > -1`], [0, 1, 2, 3]],
  [
    [`${SIZE} between ? and ?`, 6, 50],
    [1, 3],
  ],
  [[`${SIZE} not between 6 and 50`], [0, 2]],
  [
    [`${SIZE} > :least`, { least: 9 }],
    [1, 2, 3],
  ],
  [[`${SIZE} > :least`, { least: 'k' }], [4]],
  [[`${SIZE} > productId * 5`], [0, 1, 2]],
  [[sql`${sql.raw(SIZE)} > ${sql.value('decimal', '9.5')}`], [1, 2]],
]) {
  testWith('jsonOperators')(`the filter ${filter[0]} with ${filter.slice(1)} keeps ${wanted}`, async () => {
    await dao.createTables([Product]);
    await dao.insert(MEMBERS.map((size, productId) => make(Product, { productId, meta: { size } })));
    const query = dao
      .newQuery(Product)
      .filterBy(filter[0] as string, ...filter.slice(1))
      .orderBy('productId');
    expect(await query.select('productId').listOf('integer')).toEqual(wanted);
  });
}
