import {
  CheckViolationError,
  ConstraintViolationError,
  DatabaseError,
  ForeignKeyViolationError,
  NotNullViolationError,
  StardustError,
  UniqueViolationError,
  UnknownColumnError,
  sql,
} from 'stardust-orm';
import { db, failureOf, newExecutor, profile, supports, testWith, useDatabase } from '../..';

useDatabase();

beforeEach(() =>
  db.execute(`
    create table store (id integer primary key);
    create table car (
      id integer, make varchar(20) not null, model varchar(20), price integer,
      store_id integer, constraint car_pkey primary key (id),
      constraint car_store foreign key (store_id) references store (id) ${profile.sql.onDeleteRestrict},
      constraint car_name unique (make, model), constraint car_price check (price > 0));
    insert into store values (1);
    insert into car values (1, 'hunter2', 'hunter2', 1, 1);`),
);

const insert = (...values) => db.update('insert into car values (?, ?, ?, ?, ?)', values);

test.each([
  [
    'a primary key',
    () => insert(1, 'hunter2', 'b', 1, 1),
    UniqueViolationError,
    { table: 'car', column: 'id' },
    'car_pkey',
  ],
  [
    'a unique key',
    () => insert(2, 'hunter2', 'hunter2', 1, 1),
    UniqueViolationError,
    { table: 'car', column: 'make, model' },
    'car_name',
  ],
  [
    'NOT NULL',
    () => insert(2, null, 'hunter2', 1, 1),
    NotNullViolationError,
    { table: 'car', column: 'make' },
    undefined,
  ],
  [
    'a check',
    () => insert(2, 'hunter2', 'b', 0, 1),
    CheckViolationError,
    { constraint: 'car_price' },
    'car_price',
  ],
  ['a reference', () => insert(2, 'hunter2', 'b', 1, 9), ForeignKeyViolationError, {}, 'car_store'],
  ['a restricted delete', () => db.update('delete from store'), ForeignKeyViolationError, {}, 'car_store'],
])('breaking %s gives its class and details, and no value', async (_, work, Kind, details, constraint) => {
  const error = await failureOf(work);
  for (const Class of [Kind, ConstraintViolationError, DatabaseError, StardustError])
    expect(error).toBeInstanceOf(Class);
  expect(error).toMatchObject({
    name: Kind.name,
    ...profile.expected.violation({ ...details, ...(supports('constraintNames') ? { constraint } : {}) }),
  });
  const { code, errno } = error.cause as NodeJS.ErrnoException;
  expect([code, String(errno)]).toContain(error.code);
  expect(error.message).toContain(`\nSQL: ${error.sql}`);
  expect(error.stack + JSON.stringify(error)).not.toContain('hunter2');
});

test('an unknown column is named', async () => {
  for (const statement of ['select colour from car', 'insert into car (colour) values (1)']) {
    const error = await failureOf(db.query(statement));
    expect(error).toBeInstanceOf(UnknownColumnError);
    expect(error.column).toBe('colour');
  }
});

test('no message shows a value that the database or a type refused', async () => {
  const refusedByDatabase = profile.samples.refusingWords;
  const refusedByType = [
    'integer',
    'bigint',
    'double',
    'decimal',
    'uuid',
    'date',
    'time',
    'timestamp',
    'boolean',
    'bytes',
  ] as const;
  for (const secret of ['hunter2', 'HUNTER2', `a"hunter2'b`]) {
    const errors = await Promise.all([
      ...refusedByDatabase.map((statement) => failureOf(db.query(statement, [secret]))),
      ...refusedByType.map((type) => failureOf(db.query('select ?', [sql.value(type, secret)]))),
    ]);
    expect(errors.map(({ message }) => message).filter((message) => /hunter2/i.test(message))).toEqual([]);
  }
});

describe("the stack reaches the caller's line", () => {
  const bad = 'select * from nowhere';
  const calls = {
    query: () => db.query(bad),
    queryFor: () => db.queryFor('integer', bad),
    'a call with a timeout': () => db.query(bad, [], { timeout: 60_000 }),
    update: () => db.update(bad),
    batchUpdate: () => db.batchUpdate(bad, [[]]),
    insert: () => db.insert('insert into nowhere values (1)', [], { id: 'integer' }),
    execute: () => db.execute(bad),
    explain: () => db.explain(bad),
    stream: () => db.stream(bad).next(),
    'a value that does not fit': () => db.query('select ?', [undefined]),
    'a value that cannot be read': () => db.queryFor('integer', 'select make from car'),
  };

  test.each(Object.entries(calls))('from %s', async (_, call) => {
    let nextLine;
    async function placeOrder() {
      nextLine = Number(/errors\.test\.ts:(\d+)/.exec(new Error().stack!)![1]) + 1;
      await call();
    }
    const nested = () => db.transaction(() => db.transaction(placeOrder));
    for (const run of [placeOrder, nested])
      expect((await failureOf(run)).stack).toContain(`errors.test.ts:${nextLine}:`);
  });

  testWith('deferrableConstraints')('from a COMMIT', async () => {
    await db.execute('create table sale (car_id integer references car (id) deferrable initially deferred)');
    async function commitOrder() {
      await db.transaction(() => db.update('insert into sale values (9)'));
    }
    expect((await failureOf(commitOrder)).stack).toMatch('commitOrder');
  });

  test('from a wait that timed out', async () => {
    const small = newExecutor({ poolSize: 1, acquireTimeout: 300 });
    async function waitForOrder() {
      await small.query('select 1');
    }
    expect((await failureOf(small.transaction(() => small.outsideTransaction(waitForOrder)))).stack).toMatch(
      'waitForOrder',
    );
  });
});
