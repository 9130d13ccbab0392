import { Column, Entity, Id, Inheritance, ManyToOne, OneToMany, UpdatedAt } from 'stardust-orm';
import { dao, make, statementsOf, useDatabase } from '../..';

useDatabase();

@Entity()
@Inheritance('single-table')
class Cart {
  @Id('integer', { generated: 'identity' }) id;
  @Column('string', { nullable: true }) title;
  @UpdatedAt() updatedAt;
  @OneToMany(() => Item, { mappedBy: 'cart' }) items;
}

@Entity()
class GiftCart extends Cart {
  @Column('string', { nullable: true }) greeting;
}

@Entity()
class Item {
  @Id('integer', { generated: 'identity' }) id;
  @Column('string') product;
  @Column('integer', { default: '9' }) price;
  @ManyToOne(() => Cart, { joinColumn: 'cart_id' }) cart;
}

beforeEach(async () => {
  await dao.createTables([Cart, Item]);
  await dao.insert(Cart, { title: 'theirs', items: [{ product: 'tea' }] }, { cascade: ['items'] });
});

const withItems = (items, only = ['items.product']) =>
  dao.insert(Cart, { items }, { only, cascade: ['items'] });

test.each([
  ['a key in a collection', () => withItems([1]), 'Item.id is not among'],
  [
    'an instance in a collection',
    () => withItems([make(Item, { product: 'a', price: 0 })]),
    'Item.price is not among',
  ],
  [
    'a key for a to-one',
    () => dao.insert(Item, { product: 'a', cart: 1 }, { only: ['product', 'cart.title'], cascade: ['cart'] }),
    'Cart.id is not among',
  ],
  [
    'an object with a key',
    () => dao.patch(Item, 1, { cart: { id: 1 } }, { only: ['cart.title'] }),
    'Cart.id is not among',
  ],
  [
    'a name that a related entity lacks',
    () => dao.patch(Item, 1, { cart: { id: 1, titel: 'a' } }),
    "Cart has no property 'titel'",
  ],
  ['a promise', () => dao.patch(Cart, 1, Promise.resolve({ title: 'a' })), 'takes an object of values'],
  [
    'the parameters of a URL',
    () => dao.insert(Cart, new URLSearchParams('title=a')),
    'takes an object of values',
  ],
  [
    "a subclass's value",
    () => dao.insert(Cart, make(GiftCart, { greeting: 'a' })),
    "Cart has no property 'greeting'",
  ],
  [
    'a time of update',
    () => dao.insert(Cart, { updatedAt: new Date(0) }),
    'insert cannot write Cart.updatedAt',
  ],
])('%s is refused before any SQL runs', async (_, write, message) => {
  expect(await statementsOf(() => expect(write()).rejects.toThrow(message))).toEqual([]);
});

test('only lets through the keys and instances that its paths cover', async () => {
  const cart = await withItems([1, make(Item, { product: 'jam' })], ['items.id', 'items.product']);
  await dao.patch(Item, 1, { cart: 1 }, { only: ['cart.id'] });
  expect(await dao.newQuery(Item).select('product', 'cart').orderBy('id').list()).toEqual([
    { product: 'tea', cart: 1 },
    { product: 'jam', cart: cart.id },
  ]);
});

test('values may come from getters', async () => {
  class Request {
    get title() {
      return 'mine';
    }
  }
  expect((await dao.patch(Cart, 1, new Request())).title).toBe('mine');
});

test('patch stores what a hook gives to a property that has a setter', async () => {
  @Entity()
  class Article {
    @Id('integer') id;
    @Column('string') title;
    @Column('string')
    get slug() {
      return this.storedSlug;
    }
    set slug(slug) {
      this.storedSlug = slug;
    }
  }
  await dao.createTables([Article]);
  await dao.insert(Article, { id: 1, title: 'Old', slug: 'old' });
  const stop = dao.onWrite(Article, {
    before: ({ entities: [article] }) => void (article.slug = article.title.toLowerCase()),
  });
  expect((await dao.patch(Article, 1, { title: 'New' }).finally(stop)).slug).toBe('new');
});

test('insert refuses a value that a create function drops', async () => {
  @Entity({ create: ({ id }: Account) => Object.assign(new Account(), { id }) })
  class Account {
    @Id('integer') id;
    @Column('string', { nullable: true, select: false }) pin;
  }
  await dao.createTables([Account]);
  await expect(dao.insert(Account, { id: 1, pin: '1234' })).rejects.toThrow('does not keep pin');
});
