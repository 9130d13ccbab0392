import {
  ConfigurationError,
  MappingError,
  NonUniqueResultError,
  QueryError,
  SqlExecutor,
  UniqueViolationError,
  ValueError,
  sql,
  types,
  type StatementEvent,
} from 'stardust-orm';
import { db, failureOf, fixture, folded, newExecutor, profile, useDatabase } from '../..';
import { BEGIN, columnFor } from './support';

useDatabase();

beforeEach(() =>
  db.execute(`
    create table car (car_id integer primary key, model varchar(20), make varchar(20), mileage integer, car_type varchar(20));
    insert into car values (1, 'Camry', 'Toyota', 20000, 'Sedan');
    insert into car values (2, 'XC90', 'Volvo', null, 'SUV');
    insert into car values (3, 'S60', 'Volvo', 500, 'Sedan');`),
);

const carIds = () => db.queryForListOf('integer', 'select car_id from car order by car_id');

describe('reading', () => {
  test('a row comes back as an object', async () => {
    expect(await db.query('select car_id, mileage from car where model = :model', { model: 'XC90' })).toEqual(
      [{ car_id: 2, mileage: null }],
    );
  });

  test('queryFor gives the one value, and null for NULL or for no row', async () => {
    const mileageOf = (id) => db.queryFor('integer', 'select mileage from car where car_id = ?', [id]);
    expect(await db.queryFor('integer', 'select min(car_id) from car')).toBe(1);
    expect([await mileageOf(1), await mileageOf(2), await mileageOf(9)]).toEqual([20000, null, null]);
  });

  test('queryFor refuses a second row or column', async () => {
    await expect(db.queryFor('integer', 'select car_id from car')).rejects.toThrow(NonUniqueResultError);
    await expect(db.queryFor('integer', 'select 1, 2 from car where car_id = 1')).rejects.toThrow(
      MappingError,
    );
  });

  test('queryForListOf gives a column', async () => {
    const sedans = 'select car_id from car where car_type = :carType order by 1';
    expect(await db.queryForListOf('integer', sedans, { carType: 'Sedan' })).toEqual([1, 3]);
  });

  test('an unknown type is refused before the statement runs', async () => {
    await expect(db.queryFor('interger' as never, 'delete from car returning car_id')).rejects.toThrow(
      "Did you mean 'integer'?",
    );
    await expect(
      db.queryForMap('integer', 'strng' as never, 'delete from car returning car_id, make'),
    ).rejects.toThrow("Did you mean 'string'?");
    expect(await carIds()).toEqual([1, 2, 3]);
  });

  test('a mapper reads columns by name in any case, or by position', async () => {
    class Car {
      constructor(
        readonly carId,
        readonly model,
        readonly make,
        readonly mileage,
      ) {}
    }
    const cars = await db.query(
      'select car_id, model, make, mileage from car where car_type = :carType order by 1',
      { carType: 'Sedan' },
      (row) =>
        new Car(
          row.get('car_id', 'bigint'),
          row.get('MODEL', 'string'),
          row.get(2),
          row.get('mileage', 'integer'),
        ),
    );
    expect(cars).toStrictEqual([new Car(1n, 'Camry', 'Toyota', 20000), new Car(3n, 'S60', 'Volvo', 500)]);
  });

  test('a mapper gets the index and the names, and may read one column as two types', async () => {
    const rows = await db.query('select car_id from car where car_id < 3 order by 1', (row, index) => [
      index,
      row.columns,
      row.get(0, 'string'),
      row.get(0, 'integer'),
    ]);
    expect(rows).toEqual([
      [0, ['car_id'], '1', 1],
      [1, ['car_id'], '2', 2],
    ]);
  });

  test('a missing or ambiguous column is named', async () => {
    await expect(db.query('select model from car', (row) => row.get('modle'))).rejects.toThrow(
      "Did you mean 'model'?",
    );
    await expect(db.query('select model from car', (row) => row.get(1))).rejects.toThrow(
      'positions run from 0 to 0',
    );
    const twice = 'select a.car_id, b.car_id from car a, car b';
    await expect(db.query(twice)).rejects.toThrow("more than one column named 'car_id'");
    await expect(db.query(twice, (row) => row.get('car_id'))).rejects.toThrow(
      "more than one column named 'car_id'",
    );
  });

  test('a map keeps the order of the rows', async () => {
    const map = await db.queryForMap(
      'integer',
      'string',
      'select car_id, model from car order by car_id desc',
    );
    expect([...map]).toEqual([
      [3, 'S60'],
      [2, 'XC90'],
      [1, 'Camry'],
    ]);
  });

  test('a map refuses a repeated key, also a Date', async () => {
    await expect(db.queryForMap('string', 'string', 'select make, model from car')).rejects.toThrow(
      NonUniqueResultError,
    );
    await expect(
      db.queryForMap('timestamp', 'string', "select '2024-01-01', model from car"),
    ).rejects.toThrow(NonUniqueResultError);
  });

  test('a map compares keys that show no state by what is stored', async () => {
    const hidden = types.converter({
      storedAs: 'string',
      toDatabase: (key) => key.get('name'),
      fromDatabase: (name) => new Map([['name', name]]),
    });
    expect((await db.queryForMap(hidden, 'string', 'select model, make from car')).size).toBe(3);
    await expect(db.queryForMap(hidden, 'string', 'select make, model from car')).rejects.toThrow(
      NonUniqueResultError,
    );
    await expect(db.queryForMap('json', 'string', "select '{}', model from car")).rejects.toThrow(
      NonUniqueResultError,
    );
  });

  test('a column named __proto__ is an ordinary property', async () => {
    const [row] = await db.query('select model as "__proto__" from car where car_id = 1');
    expect(Object.entries(row)).toEqual([['__proto__', 'Camry']]);
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
  });
});

describe('writing', () => {
  test('update gives the number of changed rows', async () => {
    const insert = 'insert into car (car_id, model, make, mileage, car_type) values (?, ?, ?, ?, ?)';
    expect(await db.update(insert, [4, 'Corolla', 'Toyota', 20000, 'Sedan'])).toBe(1);
    expect(await db.update('delete from car where car_id = :carId', { carId: 1 })).toBe(1);
    expect(await db.update('update car set mileage = 0')).toBe(3);
    expect(await db.update('delete from car where car_id = 99')).toBe(0);
  });

  test('batchUpdate gives each count', async () => {
    const counts = await db.batchUpdate('update car set mileage = 1 where make = :make', [
      { make: 'Volvo' },
      { make: 'Saab' },
      { make: 'Toyota' },
    ]);
    expect(counts).toEqual([2, 0, 1]);
    expect(await db.batchUpdate('delete from car', [])).toEqual([]);
    expect(await db.batchUpdate('insert into car (car_id) values (?)', [[4], [sql`2 + ${3}`], [6]])).toEqual([
      1, 1, 1,
    ]);
    expect(await carIds()).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('batchUpdate is all or nothing, and leaves a transaction around it usable', async () => {
    const batch = (sets) => db.batchUpdate('insert into car (car_id) values (?)', sets);
    await expect(batch([[4], [1]])).rejects.toThrow(UniqueViolationError);
    await expect(batch([[4], [undefined]])).rejects.toThrow(ValueError);
    await db.transaction(async () => {
      await failureOf(batch([[5], [1]]));
      await batch([[6]]);
    });
    expect(await carIds()).toEqual([1, 2, 3, 6]);
  });

  test('insert gives generated keys, exact past 2^53', async () => {
    await db.execute(profile.samples.tableWithHugeKeys);
    const keys = await db.insert('insert into sale (item) values (?); -- one', ['a'], {
      id: 'bigint',
      item: 'string',
    });
    expect(keys).toEqual([{ id: 9007199254740993n, item: 'a' }]);
    await db.execute(`create table line (sale_id ${columnFor('bigint')} references sale (id))`);
    await db.update('insert into line values (?)', [keys[0].id]);
    expect(
      await db.query('select id, sale_id from sale join line on sale_id = id where id = ?', [keys[0].id]),
    ).toEqual([{ id: 9007199254740993n, sale_id: 9007199254740993n }]);
  });

  test('one call takes one statement, and none that controls a transaction', async () => {
    await expect(db.update('delete from car; delete from car')).rejects.toThrow('execute()');
    for (const control of [BEGIN, 'COMMIT;', '/* x */ rollback', 'savepoint a']) {
      await expect(db.update(control)).rejects.toThrow('Use transaction()');
    }
    expect(await carIds()).toEqual([1, 2, 3]);
  });
});

describe('looking into statements', () => {
  test('a listener hears of each statement, well or badly ended', async () => {
    const events: StatementEvent[] = [];
    const logged = newExecutor({ onStatement: (event) => events.push(event) });
    await logged.query('select * from car where make = ?', ['Volvo']);
    const error = await failureOf(
      logged.transaction(() => logged.update('insert into car (car_id) values (1)')),
    );
    const { opening } = profile.expected;
    expect(events.map(({ sql }) => sql.split(' ')[0])).toEqual(['select', ...opening, 'insert', 'rollback']);
    expect(events[0]).toMatchObject({ params: ['Volvo'], rowCount: 2 });
    expect(events[0].durationMs).toBeGreaterThan(0);
    expect(events[0].debugSql()).toBe("select * from car where make = 'Volvo'");
    expect(events.at(-2).error).toBe(error);
  });

  test('a listener that throws does not fail the statement', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const logged = newExecutor({
      onStatement: () => {
        throw new Error('disk full');
      },
    });
    expect(await logged.update('delete from car')).toBe(3);
    expect(warn).toHaveBeenCalledWith('onStatement threw: Error: disk full');
    warn.mockRestore();
  });

  test('explain gives a plan and runs nothing', async () => {
    expect(await db.explain('delete from car where car_id = ?', [1])).toContain(folded('car'));
    await failureOf(db.explain('analyze delete from car'));
    expect(await carIds()).toEqual([1, 2, 3]);
  });

  test('the debug rendering gives what the bound statement gives', async () => {
    await db.execute(
      `create table bag (label varchar(40), amount integer, data ${columnFor('bytes')}, ` +
        `seen ${columnFor('timestamp')}, ok ${columnFor('boolean')})`,
    );
    const label = "it's \\' ? $1 --";
    const [before, after] = profile.sql.concat('#', "'?$1'").split('#');
    const insert = sql`insert into bag values (${sql.raw(before)}${label}${sql.raw(after)}, 1 -${-2}, ${Buffer.from([0, 255])}, ${new Date(5)}, ${true})`;
    await db.update(insert);
    await db.execute(db.debugSql(insert));
    const [bound, rendered] = await db.query('select * from bag');
    expect(bound).toMatchObject({ label: "it's \\' ? $1 --?$1", amount: 3 });
    expect(rendered).toEqual(bound);
  });
});

test('wrong arguments are refused with their cause', async () => {
  expect(() => new SqlExecutor(fixture.url as never, fixture.dialect)).toThrow(
    /^Expected .*not a string\. For a URL, call connect\(\)\.$/,
  );
  expect(() => new SqlExecutor({}, undefined as never)).toThrow('must be a dialect');
  expect(() => newExecutor({ acquireTimout: 1 } as never)).toThrow("Did you mean 'acquireTimeout'?");
  await expect(db.query('select 1', [], { timeout: -1 })).rejects.toThrow(ConfigurationError);
  await expect(db.query(sql`select 1`, { timout: 5 })).rejects.toThrow("Did you mean 'timeout'?");
  await expect(db.query('select ?', 1 as never)).rejects.toThrow('an array or an object');
  await expect(db.query(undefined as never)).rejects.toThrow(QueryError);
  await expect(db.query(' -- nothing')).rejects.toThrow('is empty');
});
