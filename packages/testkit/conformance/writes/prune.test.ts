import { Column, Entity, Id, ManyToMany, ManyToOne, OneToMany } from 'stardust-orm';
import { dao, make, statementsOf, useDatabase } from '../..';

useDatabase();

@Entity()
class Basket {
  @Id('integer') id;
  @OneToMany(() => Line, { mappedBy: 'basket' }) lines;
  @OneToMany(() => Step, { mappedBy: 'basketId' }) steps;
  @ManyToMany(() => Coupon) coupons;
}

@Entity({ indexes: [{ on: ['basket', 'product'], unique: true }] })
class Line {
  @Id('integer', { generated: 'identity' }) id;
  @Column('string') product;
  @ManyToOne(() => Basket, { joinColumn: 'basket_id' }) basket;
}

@Entity()
class Step {
  @Id('integer') basketId;
  @Id('integer') position;
  @Column('string', { nullable: true }) note;
}

@Entity()
class Coupon {
  @Id('string') code;
}

const ALL = ['lines', 'steps', 'coupons'];
const pruning = (...paths) => ({ cascade: paths, prune: paths });
const baskets = () => dao.newQuery(Basket).orderBy('id');
const products = async () =>
  (await baskets().fetch('lines').list()).map(({ lines }) =>
    lines.map(({ id, product }) => product + id).join(),
  );

beforeEach(async () => {
  await dao.createTables([Basket, Line, Step, Coupon]);
  const [steps, coupons] = [
    [1, 2].map((position) => ({ position, note: 'kept' })),
    [{ code: 'x' }, { code: 'y' }],
  ];
  await dao.insert(
    Basket,
    [
      { id: 1, lines: [{ product: 'a' }, { product: 'b' }], steps, coupons },
      { id: 2, lines: [{ product: 'c' }] },
    ],
    { cascade: ALL },
  );
});

test('removes what was left out before it adds, so that a unique value can be used again', async () => {
  const basket = await baskets().fetch('lines').first();
  basket.lines = [basket.lines[0], make(Line, { product: 'b' })];
  await dao.save(basket, pruning('lines'));
  expect(await products()).toEqual(['a1,b4', 'c3']);
});

test('spares a child that has moved to another owner', async () => {
  const [first, second] = await baskets().fetch('lines').list();
  second.lines = first.lines.splice(1);
  await dao.update([first, second], pruning('lines'));
  expect(await products()).toEqual(['a1', 'b2']);
});

test('knows a child by the key that its parent completes', async () => {
  await dao.save(make(Basket, { id: 1, steps: [make(Step, { position: '2' })] }), pruning('steps'));
  expect(await dao.newQuery(Step).list()).toEqual([{ basketId: 1, position: 2, note: 'kept' }]);
});

test('removes only the links of a many-to-many', async () => {
  await dao.upsert(
    make(Basket, { id: 1, coupons: ['y', 'z'].map((code) => make(Coupon, { code })) }),
    pruning('coupons'),
  );
  expect((await baskets().fetch('coupons').first()).coupons).toEqual([{ code: 'y' }, { code: 'z' }]);
  expect(await dao.newQuery(Coupon).count()).toBe(3);
});

test.each([
  [
    'a sorted fetch',
    () =>
      baskets()
        .fetch('lines', (each) => each.orderBy('product desc'))
        .first(),
  ],
  ['a sorted join', () => baskets().outerJoin('lines', 'l').orderBy('l.product desc').first()],
  [
    'a whole load after a filtered one',
    async () =>
      dao.load(
        await baskets()
          .fetch('lines', (each) => each.maxResults(1))
          .first(),
        'lines',
        (each) => each.orderBy('id desc'),
      ),
  ],
])('takes the collection of %s', async (_, load) => {
  const basket = await load();
  basket.lines.pop();
  await dao.save(basket, pruning('lines'));
  expect(await products()).toEqual(['b2', 'c3']);
});

test.each([
  ['is absent', () => baskets().first()],
  [
    'was loaded in part',
    () =>
      baskets()
        .fetch('lines', (each) => each.filterBy({ product: 'a' }))
        .first(),
  ],
  [
    'was loaded in part',
    () =>
      baskets()
        .fetch('lines', (each) => each.orderBy('id').maxResults(1))
        .first(),
  ],
  ['was loaded in part', () => baskets().outerJoin('lines', 'l').filterBy("l.product = 'a'").first()],
  ['was loaded in part', () => baskets().outerJoin('lines', 'l', "l.product = 'a'").first()],
  [
    'was loaded in part',
    async () => dao.load(await baskets().first(), 'lines', (each) => each.filterBy({ product: 'a' })),
  ],
  [
    'was loaded in part',
    () =>
      baskets()
        .outerJoin('lines', 'l')
        .backedBySql('select basket_id as id, id as l_id from line where id = 1')
        .first(),
  ],
])('refuses a collection that %s, even once its array is replaced: %#', async (reason, load) => {
  const basket = await load();
  basket.lines &&= [...basket.lines];
  expect(
    await statementsOf(() =>
      expect(dao.save(basket, pruning('lines'))).rejects.toThrow(`Basket.lines ${reason}`),
    ),
  ).toEqual([]);
});

test('needs a collection that is cascaded', async () => {
  await expect(dao.save(make(Basket, { id: 1, lines: [] }), { prune: ['lines'] })).rejects.toThrow(
    /not among the paths of cascade/,
  );
  await expect(dao.save(make(Line, { id: 1, basket: null }), pruning('basket'))).rejects.toThrow(
    /is a to-one/,
  );
});
