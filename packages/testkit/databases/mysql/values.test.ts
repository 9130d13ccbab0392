import { Column, Entity, Id, ValueError, sql, types } from 'stardust-orm';
import { dao, db, make, useDatabase } from '../..';

useDatabase();

describe('numbers', () => {
  @Entity()
  class Account {
    @Id('bigint', { generated: 'identity' }) id;
    @Column('decimal', { precision: 30, scale: 2 }) balance;
  }
  const LARGE = '1234567890123456789012.34';

  test('an unsigned key past 2^63 is generated, found and written exactly', async () => {
    await db.execute(`create table account (id bigint unsigned auto_increment primary key, balance decimal(30, 2))
      auto_increment = 18446744073709551000`);
    const [first, second] = await dao.insert(['1', '2'].map((balance) => make(Account, { balance })));
    expect([first.id, second.id]).toEqual([18446744073709551000n, 18446744073709551001n]);
    await dao.update(Object.assign(second, { balance: '3' }));
    expect(await dao.newQuery(Account).filterBy('id in (?)', [second.id]).list()).toEqual([
      { id: second.id, balance: '3.00' },
    ]);
    expect(await db.query('select max(id) as id from account')).toEqual([{ id: second.id }]);
  });

  test.each([[0.01], ['0.01'], [sql.value('decimal', '0.01')]])(
    'a decimal plus %p stays exact',
    async (cent) => {
      await dao.createTables([Account]);
      const { id } = await dao.insert(make(Account, { balance: LARGE }));
      await dao.newUpdate(Account).set('balance = balance + ? + ?', cent, 1).all().execute();
      await db.update('update account set balance = balance + ? + ?', [cent, 1]);
      expect((await dao.get(Account, id)).balance).toBe('1234567890123456789014.36');
    },
  );

  test('a list of decimals tells apart those that are one double', async () => {
    await dao.createTables([Account]);
    await dao.insert([LARGE, '1234567890123456789012.35'].map((balance) => make(Account, { balance })));
    expect(await dao.newQuery(Account).filterBy('balance in (?)', [LARGE, '1']).count()).toBe(1);
  });

  test('a decimal with no sizes is refused where its column would round it', async () => {
    @Entity()
    class Rate {
      @Id('integer') id;
      @Column('decimal') amount;
    }
    await dao.createTables([Rate]);
    await dao.insert(make(Rate, { id: 1, amount: '0.125' }));
    expect((await dao.get(Rate, 1)).amount).toBe('0.125');
    await expect(dao.insert(make(Rate, { id: 2, amount: `0.${'1'.repeat(31)}` }))).rejects.toThrow(
      /30 decimal places/,
    );
  });

  test('infinity is refused', async () => {
    await expect(db.query('select ?', [Infinity])).rejects.toThrow(ValueError);
  });

  test('the doubles of a JSON document keep their last digits', async () => {
    @Entity()
    class Place {
      @Id('integer') id;
      @Column('json') shape;
    }
    await dao.createTables([Place]);
    await dao.insert(make(Place, { id: 1, shape: [9088544342.689999, 0.9999999999999999] }));
    expect((await dao.get(Place, 1)).shape).toEqual([9088544342.689999, 0.9999999999999999]);
  });
});

describe('a text column that is compared with 0', () => {
  @Entity()
  class Login {
    @Id('string') token;
  }
  beforeEach(async () => {
    await dao.createTables([Login]);
    await dao.insert(['secret', '0'].map((token) => make(Login, { token })));
  });

  test.each([
    ['token = ?', 0],
    ['? = token', 0n],
    ['token = ?', false],
    ['token in (?)', [0, 1]],
    ['token in (?, ?)', 0, 1],
    ['lower(token) = ?', 0],
  ])('matches no word in own SQL with %s', async (condition, ...values) => {
    expect(await db.query(`select token from login where ${condition}`, values)).toEqual([{ token: '0' }]);
  });

  test.each([
    ['token = ?', 0],
    ['token = 0'],
    ['token in (0, 1)'],
    ['token <=> ?', 0],
    ['lower(token) = ?', 0],
  ])('matches no word in the filter %s', async (filter: string, ...values) => {
    expect(
      await dao
        .newQuery(Login)
        .filterBy(filter, ...values)
        .list(),
    ).toEqual([{ token: '0' }]);
  });
});

describe('the types of existing schemas', () => {
  @Entity()
  class Legacy {
    @Id('integer') id;
    @Column('boolean') isOpen;
    @Column('boolean') isPaid;
    @Column('bigint') flags;
    @Column(types.enumByName(['1', '0', 'many'])) size;
    @Column('integer') built;
    @Column('bytes', { nullable: true }) place;
  }

  test('tinyint(1), bit, enum, year and geometry are read, found and written', async () => {
    await db.execute(`create table legacy (id int primary key, is_open tinyint(1), is_paid bit(1), flags bit(64),
      size enum('1', '0', 'many'), built year, place geometry);
      insert into legacy values (1, 1, 0, 18446744073709551615, '0', 1999, st_geomfromtext('point(1 2)', 4326))`);
    const row = await dao.get(Legacy, 1);
    expect(row).toMatchObject({ isOpen: true, isPaid: false, flags: 2n ** 64n - 1n, size: '0', built: 1999 });
    const changes = { isOpen: false, isPaid: true, flags: 5n, size: '1' };
    await dao.update(Object.assign(row, changes));
    expect(await dao.newQuery(Legacy).filterBy(changes).list()).toEqual([row]);
    expect(await db.queryFor('integer', 'select st_srid(place) from legacy')).toBe(4326);
    await db.update('update legacy set flags = ? where is_paid = ?', [6, true]);
    expect(await db.queryFor('integer', 'select flags from legacy')).toBe(6);
  });

  test('a tinyint(1) that holds 2 is no boolean', async () => {
    await expect(db.queryFor('boolean', 'select 2')).rejects.toThrow(ValueError);
  });

  test('a time past one day names its cure', async () => {
    await expect(db.queryFor('time', "select cast('100:00:00' as time)")).rejects.toThrow(/'string'/);
  });

  test('text that is too long is refused, even in a session that was not strict', async () => {
    await db.execute("create table note (body varchar(3)); set sql_mode = ''");
    await expect(db.update("insert into note values ('four')")).rejects.toThrow(/too long/);
  });
});

describe('dates', () => {
  @Entity()
  class Visit {
    @Id('integer') id;
    @Column('date') day;
    @Column('timestamptz') at;
  }
  beforeEach(() => db.execute('create table visit (id int primary key, day date, at timestamp(3) null)'));
  const addZeros = () =>
    db.execute(
      `set sql_mode = ''; insert into visit values (1, '0000-00-00', '0000-00-00 00:00:00'), (2, '2024-05-00', '2024-05-01')`,
    );

  test('a zero date is read as its text, and a zero timestamp as the earliest Date', async () => {
    await addZeros();
    expect(await dao.newQuery(Visit).orderBy('at').list()).toEqual([
      { id: 1, day: '0000-00-00', at: new Date(-8.64e15) },
      { id: 2, day: '2024-05-00', at: new Date('2024-05-01T00:00:00Z') },
    ]);
  });

  test('a zero date can be replaced', async () => {
    await addZeros();
    await dao.update(Object.assign(await dao.get(Visit, 1), { day: '2024-01-02', at: new Date(5000) }));
    expect(await dao.get(Visit, 1)).toEqual({ id: 1, day: '2024-01-02', at: new Date(5000) });
  });

  test('pages pass through zero dates', async () => {
    await addZeros();
    for (const order of ['day', 'at']) {
      const query = dao.newQuery(Visit).orderBy(order);
      const { next } = await query.page({ size: 1 });
      expect((await query.page({ size: 1, after: next })).list).toMatchObject([{ id: 2 }]);
    }
  });

  test('a TIMESTAMP holds the instant, whatever time zone an earlier statement has set', async () => {
    await db.execute("set time_zone = '+09:00'");
    await dao.insert(make(Visit, { id: 1, day: '2024-01-01', at: new Date(1_700_000_000_123) }));
    expect(await db.queryFor('double', 'select unix_timestamp(at) from visit')).toBe(1_700_000_000.123);
  });
});

test('keys that differ in case, accents or trailing space stay apart, and hold any character', async () => {
  @Entity()
  class Word {
    @Id('string') text;
  }
  await db.execute('alter database character set latin1');
  await dao.createTables([Word]);
  const words = ['A', 'a', 'a ', 'á', '😀'];
  await dao.insert(words.map((text) => make(Word, { text })));
  expect(await dao.newQuery(Word).orderBy('text').select('text').listOf('string')).toEqual(words);
});
