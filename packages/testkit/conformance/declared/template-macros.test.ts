import { Column, Entity, Id, MappingError, QueryError, sql } from 'stardust-orm';
import { dao, failureOf, make, newDao, profile, quoted, supports, testWith, useDatabase } from '../..';
import { Address, Car, DEALERS, Store } from '../../fixtures/models/dealers';
import { BEGIN } from '../executor/support';
import { Contact, Order, Person } from './models';

useDatabase({ shared: true });
beforeAll(() => dao.createTables([...DEALERS, Order, Contact, Person]));

const unquoted = (template) =>
  template
    .toSql()
    .sql.replace(/["`](.*?)["`]/g, (_, name) => (supports('lowerCaseNames') ? name : name.toLowerCase()));
const expand = (text, params?) => unquoted(dao.template(text, params));

test.each([
  ['select 1 from $T{Car}', 'select 1 from car car'],
  ['select 1 from $T{Car c}', 'select 1 from car c'],
  ['select $Car.model from $T{Car -}', 'select car.model from car'],
  ['select $Car.model from $T{ Car c , Store s }', 'select c.model from car c, store s'],
  ['select $s.address.city, $s.name from $T{Store s}', 'select s.city, s.store_name from store s'],
  ['select $c.maker, $c.store.storeId from $T{Car c}', 'select c.maker_id, c.store_id from car c'],
  ['select $C{c.model} from $T{Car c}', 'select c.model as c$model from car c'],
  ['select $C{b.*} from $T{Brand b}', 'select b.brand_id as b$brand_id, b.name as b$name from brand b'],
  ['select $C{s.address} from $T{Store s}', 'select s.city as s$city, s.state as s$state from store s'],
  ['select $C{b} from $T{Brand b}', 'select brand_id, name from brand b'],
  ['select 1 from $T{Brand b} group by $C{b.*}', 'select 1 from brand b group by b.brand_id, b.name'],
  ['select max($C{c.price}), $C{c.model} m from $T{Car c}', 'select max(c.price), c.model m from car c'],
  [
    'insert into $T{Part -} ($C{Part}) select * from spare',
    'insert into part (part_id, name, car_id) select * from spare',
  ],
  [
    'update $T{Car c} set $c.model = $c.model, ($c.price, $c.mileage) = (1, $c.mileage) returning $c.carId',
    `update ${profile.expected.updateTarget} set model = c.model, (price, mileage) = (1, c.mileage) returning car_id`,
  ],
])('%s is written out', (text, expected) => {
  expect(expand(text)).toBe(expected);
});

test('use names a class that is not registered, and one that is needs no use', () => {
  const fresh = newDao();
  expect(() => fresh.template('select 1 from $T{Car}').toSql()).toThrow(/not a registered entity/);
  expect(unquoted(fresh.template('select $Auto.model from $T{Auto}').use('Auto', Car))).toBe(
    'select auto.model from car auto',
  );
  expect(unquoted(newDao({ entities: [Car] }).template('select 1 from $T{Car c}'))).toBe(
    'select 1 from car c',
  );
});

test('the same text follows whatever its names are given', () => {
  const template = dao.template('select 1 from $T{It x}');
  expect([Car, Store, Car].map((entity) => unquoted(template.use('It', entity)))).toEqual(
    ['car', 'store', 'car'].map((table) => `select 1 from ${table} x`),
  );
});

test('an object lists the properties that it has set, and + lists all', () => {
  const listed = (text, store) => unquoted(dao.template(text).use('it', store).columnAliases('none'));
  const store = make(Store, { name: 'North', address: make(Address, { city: null }) });
  expect(listed('select $C{it.*} from $T{it}', store)).toBe('select it.store_name, it.city from store it');
  expect(listed('select $C{s}, $C{s.version} from $T{it s}', store)).toBe(
    'select store_name, city, s.version from store s',
  );
  expect(listed('select $C{it} from store', make(Store, { address: null }))).toBe(
    'select city, state from store',
  );
  expect(listed('select $C{+it} from store', store)).toBe(
    'select store_id, store_name, city, state, version from store',
  );
  expect(listed('select $C{+it.*} from $T{it s}', store)).toMatch(/^select s.store_id, .*s.version from/);
  expect(() => listed('select $C{it} from store', new Store())).toThrow(/none of these properties set/);
});

test.each([
  ['reference', 'c.model as c$model, d.model as d$model'],
  ['table', 'c.model as car$model, d.model as col_1_'],
  ['code', 'c.model as col_0_, d.model as col_1_'],
  ['none', 'c.model, d.model'],
])('the alias style %s gives %s', (style, list) => {
  expect(
    unquoted(dao.template('select $C{c.model, d.model} from $T{Car c, Car d}').columnAliases(style)),
  ).toBe(`select ${list} from car c, car d`);
});

test("the manager's schema and naming apply", () => {
  const other = newDao({ entities: [Car], schema: 'sales', naming: { table: { prefix: 't_' } } });
  expect(unquoted(other.template('select $Car.model from $T{Car -}'))).toBe(
    'select t_car.model from sales.t_car',
  );
});

test('strings, comments, quoted names, $1 and escaped dollars are left alone', () => {
  const text = `select '$c.model', "$T{Car}", v$name, $1 /* $C{x} */ -- $T{\n from t`;
  expect(dao.template(text).toSql().sql).toBe(text);
  expect(expand('select \\$c.model, \\$T{Car}, \\$\\$line')).toBe('select $c.model, $T{Car}, $$line');
});

testWith('arrays')('a comma in an array starts no assignment', () => {
  expect(expand('update $T{Car c} set x = array[1, $c.mileage]')).toContain('array[1, c.mileage]');
});

test('a value is never read as a macro, and a fragment may hold macros', () => {
  const { sql: text, params } = dao
    .template(sql`select 1 from $T{Car c} where ${sql`$c.model = ${'$T{Store}'}`}`)
    .toSql();
  expect([text.includes(`${quoted('c')}.${quoted('model')} = `), params]).toEqual([true, ['$T{Store}']]);
});

test('a mistake is shown with its line, its column and a mark', async () => {
  const error = await failureOf(
    dao.template('select $c.model\r\n  from $T{Car c}\r\n where $c.milage > 1').list(),
  );
  expect(error).toBeInstanceOf(QueryError);
  expect(error.message).toContain(
    "Car has no property 'milage'. Did you mean 'mileage'?\nAt line 3, column 8:\n  where $c.milage > 1\n        ^",
  );
});

test.each([
  ['select 1 from $T{Cra c}', 18, "Did you mean 'Car'?"],
  ['select 1 from $T{Car c', 15, 'never closed'],
  ['select $C{c.* from $T{Car c}', 8, 'never closed'],
  ['select 1 from $T{Car c d}', 18, 'A table is written'],
  ['select 1 from $T{}', 18, 'empty item'],
  ['select 1 from $T{Car c, Store c}', 25, 'already stands for'],
  ['select (select 1 from $T{Car C}) from $T{Car c}', 42, 'one name in SQL'],
  ['select (select 1 from $T{Car car}) from $T{Car -}', 44, 'one name in SQL'],
  ['select $X{c} from $T{Car c}', 8, 'no macro $X'],
  ['select $C{c.model, x.model} from $T{Car c}', 20, "No table in the template is called 'x'"],
  ['select $C{c model} from $T{Car c}', 11, 'Columns are written'],
  ['select $c.* from $T{Car c}', 8, '$C{c.*}'],
  ['select $Car.model from $T{Car a, Car b}', 8, 'could be a or b'],
  ['select $s.address from $T{Store s}', 8, 'several columns'],
  ['select $s.address.zip from $T{Store s}', 8, "no property 'zip'"],
  ['select $c.store.name from $T{Car c}', 8, 'Join $T{Store}'],
  ['select $s.cars from $T{Store s}', 8, 'Join $T{Car}'],
  ['select $o.parity from $T{Order o}', 8, 'formula'],
  ['select $s.name from $T{Student s}', 8, 'Join $T{Person}'],
  ['delete from $T{Email -}', 16, "other classes' rows"],
  ['select $ 1', 8, 'Write \\$'],
  ['select 1; delete from car', 9, 'one statement'],
  [BEGIN, 1, 'transaction()'],
])('%s is refused at column %i', (text, column, reason) => {
  expect(() => expand(text)).toThrow(reason);
  expect(() => expand(text)).toThrow(`At line 1, column ${column}:`);
});

test('bad arguments are refused', () => {
  const template = dao.template('select 1');
  expect(() => dao.template(5)).toThrow(/Expected SQL/);
  expect(() => dao.template('select ?', 5)).toThrow(/array or an object/);
  expect(() => expand('select ?, ?', [1])).toThrow(/2 positional parameter/);
  expect(() => template.use(Car)).toThrow(/use takes a name/);
  expect(() => template.use('car', { model: 'V70' })).toThrow(MappingError);
  expect(() => template.as(Address)).toThrow(/not an entity/);
  expect(() => template.as('strnig')).toThrow(/Did you mean 'string'/);
  expect(() => template.columnAliases('tabel')).toThrow(/Did you mean 'table'/);
});

test('two entities of one name must be told apart, and two of one table are refused', () => {
  const define = (table) => {
    @Entity({ table })
    class Twin {
      @Id('integer') id!: number;
      @Column('string') name!: string;
    }
    return Twin;
  };
  const [left, right] = [define('left_twin'), define('right_twin')];
  const template = newDao({ entities: [left, right] }).template('select 1 from $T{Twin t}');
  expect(() => template.toSql()).toThrow(/Several entities are named Twin/);
  expect(unquoted(template.use('Twin', right))).toBe('select 1 from right_twin t');
  expect(() => template.use('Twin', define('left_twin'))).toThrow(/One table has one entity/);
});
