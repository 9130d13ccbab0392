import { join } from 'node:path';
import {
  Column,
  Embeddable,
  Embedded,
  Entity,
  EntityDao,
  Id,
  ManyToOne,
  MappedSuperclass,
  OneToMany,
  Version,
  defineEmbeddable,
  defineEntity,
} from 'stardust-orm';
import { dao, db, fixture, make, newDao, profile, quoted, supports, useDatabase } from '../..';

useDatabase();

/** The names in a table that has a row. */
const columnsOf = async (table: string) =>
  Object.keys((await db.query(`select * from ${table}`))[0]).map((name) => name.toLowerCase());

describe('names', () => {
  @Entity()
  class HTTPLogEntry {
    @Id('integer', { generated: 'identity' }) entryID!: number;
    @Column('string', { nullable: true }) addressLine1!: string;
  }

  test.each([
    [undefined, 'http_log_entry', ['entry_id', 'address_line_1']],
    [
      { table: { prefix: 'app_', suffix: '_t' }, column: { case: 'UPPER_SNAKE_CASE', prefix: 'C_' } },
      'app_http_log_entry_t',
      ['c_entry_id', 'c_address_line_1'],
    ],
    [
      { case: 'PascalCase', table: (name) => `${name}s` },
      profile.sql.quote('HTTPLogEntrys'),
      ['entryid', 'addressline1'],
    ],
  ] as const)('follow the strategy %j', async (naming, table, columns) => {
    const named = newDao({ naming });
    await named.createTables([HTTPLogEntry]);
    await named.insert(new HTTPLogEntry());
    expect(await columnsOf(table)).toEqual(columns);
    expect(await named.newQuery(HTTPLogEntry).list()).toEqual([{ entryID: 1, addressLine1: null }]);
  });

  test('in one case follow the database, and mixed or quoted ones are kept', async () => {
    @Entity({ table: 'GROUPS' })
    class Group {
      @Id('integer', { name: 'ID' }) id!: number;
      @Column('string', { name: 'FullName' }) name!: string;
      @Column('string', { name: '"CODE"' }) code!: string;
      @Column('string', { name: '__proto__' }) odd!: string;
    }
    await db.execute(
      `create table ${supports('caseBlindTables') ? 'groups' : profile.sql.quote('GROUPS')} (id integer primary key,
        ${profile.sql.quote('FullName')} varchar(9), ${profile.sql.quote('CODE')} varchar(9), ${quoted('__proto__')} varchar(9))`,
    );
    const group = await dao.insert(make(Group, { id: 1, name: 'a', code: 'b', odd: 'c' }));
    expect(await dao.get(Group, 1)).toStrictEqual(group);
  });

  test('of two classes may be the same', async () => {
    const [first, second] = ['one', 'two'].map((table) =>
      defineEntity(class A {}, { table, properties: { [`${table}Id`]: Id('integer') } }),
    );
    await dao.createTables([first, second]);
    await dao.insert([make(first, { oneId: 1 }), make(second, { twoId: 2 })]);
    expect([await dao.newQuery(first).list(), await dao.newQuery(second).list()]).toEqual([
      [{ oneId: 1 }],
      [{ twoId: 2 }],
    ]);
  });
});

test('a schema comes from the query, the entity or the manager, in that order', async () => {
  const schema = await fixture.createSchema();
  @Entity()
  class Tenant {
    @Id('integer', { generated: { sequence: 'tenant_seq' } }) id!: number;
    @Column('string', { index: true }) name!: string;
    @ManyToOne(() => Tenant, { joinColumn: 'parent_id' }) parent?: Tenant;
    @OneToMany(() => Tenant, { mappedBy: 'parent' }) children?: Tenant[];
  }
  const elsewhere = newDao({ schema, entities: [Tenant] });
  await dao.createTables([Tenant]);
  await elsewhere.createTables();
  await elsewhere.insert(make(Tenant, { name: 'a', children: [make(Tenant, { name: 'b' })] }), {
    cascade: ['children'],
  });
  expect(await dao.newQuery(Tenant).count()).toBe(0);
  expect(await dao.newQuery(Tenant).schema(schema).fetch('children').orderBy('id').first()).toMatchObject({
    children: [{ name: 'b' }],
  });
  expect(await dao.newDelete(Tenant).schema(schema).filterBy('parent.name = ?', 'a').execute()).toBe(1);

  const Pinned = defineEntity(class {}, { table: 'tenant', schema, properties: { id: Id('integer') } });
  expect(await newDao({ schema: 'missing' }).newQuery(Pinned).count()).toBe(1);
});

describe('embedded values', () => {
  @Embeddable({ immutable: true })
  class Point {
    @Column('double') lat!: number;
    @Column('double') lon!: number;
  }

  @Embeddable()
  class Address {
    @Column('string', { nullable: true }) city!: string | null;
    @Embedded(() => Point, { prefix: 'geo_', nullable: true }) point!: Point | null;
  }

  @MappedSuperclass()
  abstract class Numbered {
    @Id('integer', { generated: 'identity' }) id!: number;
  }

  @Entity()
  class Parcel extends Numbered {
    @Embedded(() => Address, { prefix: 'from_' }) from!: Address | null;
    @Embedded(() => Address, {
      prefix: 'to_',
      columns: { city: 'destination', 'point.lat': { name: 'north' } },
    })
    to!: Address | null;
  }

  const oslo = () => make(Address, { city: 'Oslo', point: make(Point, { lat: 59.9, lon: 10.7 }) });
  beforeEach(() => dao.createTables([Parcel]));

  test('nest and repeat, with prefixes and overrides', async () => {
    await dao.insert(new Parcel());
    expect(await columnsOf('parcel')).toEqual([
      'id',
      'from_city',
      'from_geo_lat',
      'from_geo_lon',
      'destination',
      'north',
      'to_geo_lon',
    ]);
    const parcel = await dao.insert(make(Parcel, { from: make(Address, { city: 'Rome' }), to: oslo() }));
    expect(parcel.from.point).toBeNull();
    const found = await dao
      .newQuery(Parcel)
      .filterBy('to.point.lat > ? and from.city = ?', 50, 'Rome')
      .uniqueValue();
    expect(found).toStrictEqual(parcel);
    expect(Object.isFrozen(found.to.point)).toBe(true);
  });

  test('can be set to null, singly or in bulk', async () => {
    const parcel = await dao.insert(make(Parcel, { from: oslo(), to: oslo() }));
    await dao.save(Object.assign(parcel, { from: null }));
    await dao.newUpdate(Parcel).set({ to: null }).all().execute();
    expect(await dao.get(Parcel, parcel.id)).toEqual({ id: parcel.id, from: null, to: null });
  });

  test('whose only loaded column is NULL do not wipe the others when saved', async () => {
    await dao.insert(make(Parcel, { from: Object.assign(oslo(), { city: null }) }));
    const partial = await dao.newQuery(Parcel).backedBySql('select id, from_city from parcel').uniqueValue();
    await dao.save(partial);
    expect((await dao.get(Parcel, 1)).from.point).toEqual({ lat: 59.9, lon: 10.7 });
  });
});

describe('immutable entities and private state', () => {
  class Money {
    readonly #cents: number;
    constructor(cents: number) {
      this.#cents = cents;
    }
    get cents() {
      return this.#cents;
    }
  }
  defineEmbeddable(Money, {
    create: ({ cents }) => new Money(cents),
    properties: { cents: Column('integer') },
  });

  @Entity({ create: (values: Account) => new Account(values) })
  class Account {
    readonly #state: Partial<Account>;
    constructor({ id, balance, entries }: Partial<Account>) {
      this.#state = { id, balance, entries };
    }
    @Id('integer', { generated: 'identity' }) get id(): number {
      return this.#state.id;
    }
    @Embedded(() => Money) get balance(): Money {
      return this.#state.balance;
    }
    @OneToMany(() => Entry, { mappedBy: 'account' }) get entries(): Entry[] {
      return this.#state.entries;
    }
  }

  @Entity({ immutable: true })
  class Entry {
    @Id('integer', { generated: 'identity' }) readonly entryId!: number;
    @ManyToOne(() => Account, { joinColumn: 'account_id' }) readonly account?: Account;
    @Version() readonly version!: number;
  }

  beforeEach(() => dao.createTables([Account, Entry]));

  test('come back from a write as copies', async () => {
    const [account, entry] = [
      new Account({ balance: new Money(5), entries: [Object.freeze(new Entry())] }),
      Object.freeze(new Entry()),
    ];
    const saved = await dao.save(account, { cascade: ['entries'] });
    expect([account.id, saved.id, saved.balance.cents, saved.entries[0].entryId]).toEqual([
      undefined,
      1,
      5,
      1,
    ]);
    const inserted = await dao.insert(entry);
    const updated = await dao.update(inserted);
    expect([entry.version, inserted.version, updated.version, Object.isFrozen(updated)]).toEqual([
      undefined,
      1,
      2,
      true,
    ]);
  });

  test('are built once their relations are loaded', async () => {
    await dao.save(new Account({ balance: new Money(5), entries: [new Entry()] }), { cascade: ['entries'] });
    const accounts = dao.newQuery(Account);
    for (const account of [
      await accounts.outerJoin('entries', 'e').first(),
      await accounts.fetch('entries').first(),
      await dao.load(await accounts.first(), 'entries'),
    ]) {
      expect([account.balance.cents, account.entries, Object.isFrozen(account.entries[0])]).toEqual([
        5,
        [{ entryId: 1, version: 1 }],
        true,
      ]);
    }
    expect((await dao.newQuery(Entry).fetch('account.entries').first()).account.entries).toHaveLength(1);
  });
});

test('a DAO for one entity can be extended', async () => {
  @Entity()
  class Book {
    @Id('integer') id!: number;
    @Column('string') title!: string;
  }
  class BookDao extends EntityDao<Book, [id: number]> {
    titled = (title: string) => this.newQuery().filterBy({ title }).uniqueValue();
  }
  const books = new BookDao(dao, Book);
  await dao.createTables([Book]);
  await books.insert([make(Book, { id: 1, title: 'Emma' }), make(Book, { id: 2, title: 'Kim' })]);
  await books.update(Object.assign(await books.get(1), { title: 'Heidi' }));
  expect([await books.deleteById(2), await books.count(), await books.titled('Heidi')]).toEqual([
    1,
    1,
    { id: 1, title: 'Heidi' },
  ]);
});

describe('scan', () => {
  const cwd = join(__dirname, 'scanned');

  test('registers what the matching files export, and no others', async () => {
    const found = await dao.scan('**/*.ts', { cwd, exclude: ['drafts/**'] });
    expect(found.map((entity) => entity.name)).toEqual(['Author', 'Novel']);
    await dao.createTables();
    expect(await dao.newQuery(found[0]).outerJoin('novels', 'n').list()).toEqual([]);
  });

  test('says when it finds nothing, and names a file that does not load', async () => {
    await expect(dao.scan('*.entity.ts', { cwd })).rejects.toThrow(/0 file\(s\)/);
    await expect(dao.scan('drafts/*.ts', { cwd })).rejects.toThrow(/cannot load .*unfinished\.ts/);
  });
});
