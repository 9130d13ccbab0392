import { compileBulk, compileCount, compileEntities, compileRows, layoutOfRows } from '..';
import { ResultNames } from '../../model';
import { Query, QueryState, Shapes } from '../../shape';
import { QueryError } from '../../sql';
import { Account, Car, Cheque, Dog, Store, registry } from '../../testkit/unit/entities';
import { syntax, unquoted } from '../../testkit/unit/stand-ins';

const shapes = new Shapes(syntax, undefined);
const from = (Class) => new QueryState(shapes.start(registry.get(Class)));
const planOf = ({ shape }) => compileEntities(shape, 'list', undefined);
const bulkOf = ({ shape }) => compileBulk(shape);
const storesWithCars = from(Store).join(true, 'cars', 'c', []);

/** The statement with each value in the place of its placeholder, and without its table aliases. */
function filledIn({ sql, bind }, values) {
  const params = bind(values);
  return unquoted(sql)
    .replace(/\$(\d+)(::\w+)?/g, (_, number) => `<${params[number - 1]}>`)
    .replace(/\b\w+_\d+\./g, '');
}
const sqlOf = (state) => filledIn(planOf(state), state.values);

describe('binding', () => {
  test('each value reaches its own placeholder, whatever the order of the calls', () => {
    const state = from(Car)
      .withPaging('offset', 20)
      .filter('model = ?', ['T'])
      .withPaging('limit', 10)
      .join(false, 'store', 's', ['s.name = ?', 'North']);
    expect(sqlOf(state)).toMatch(/name = <North>.* where .*model = <T>.* limit <10> offset <20>/);
  });

  test('a plan serves other values of its shape', () => {
    const plan = planOf(from(Car).filter('model = ?', ['Alpha']));
    expect(plan.sql).not.toContain('Alpha');
    expect(plan.bind(['Beta'])).toEqual(['Beta']);
  });

  test('a named parameter can be used twice and assigned later', () => {
    const state = from(Car).filter('id > :n and id <> :n', []).parameter('n', 3);
    expect(sqlOf(state)).toContain('id > <3> and id <> <3>');
  });

  test("a subquery's values are bound among those of its query", () => {
    const inner = new Query(from(Car).filter('model = ?', ['T']));
    const state = from(Car).filter('id > ? and id in (?) and id < ?', [1, inner, 9]);
    expect(sqlOf(state)).toMatch(/id > <1> and id in \(+select .*model = <T>.* and id < <9>/);
  });

  test("a value that does not fit its property's type is refused", () => {
    expect(() => sqlOf(from(Car).filter({ id: 'seven' }, []))).toThrow(/Car\.id/);
  });
});

describe('paging', () => {
  test('to-one joins take a plain limit', () => {
    const state = from(Car).join(true, 'store', 's', []).withPaging('limit', 5);
    expect(sqlOf(state).match(/select/g)).toHaveLength(1);
    expect(planOf(state)).toMatchObject({ rootsAreDistinct: true, joinsCollections: false });
  });

  test('with a joined collection, a subquery picks the roots', () => {
    const state = storesWithCars.order('name').withPaging('limit', 5);
    expect(sqlOf(state)).toMatch(/\(select .* limit <5>\)/);
    expect(sqlOf(state)).not.toContain(' over (');
    expect(planOf(state)).toMatchObject({ rootsAreDistinct: false, joinsCollections: true });
  });

  test("an order by a collection's property ranks the roots", () => {
    expect(sqlOf(storesWithCars.order('c.model').withPaging('limit', 5))).toContain(' over (');
  });

  test('a count ignores the order and the limits', () => {
    const plain = from(Car).filter('id > ?', [1]);
    const paged = plain.order('model').withPaging('limit', 5).withPaging('offset', 5);
    expect(compileCount(paged.shape, undefined).sql).toBe(compileCount(plain.shape, undefined).sql);
  });

  test('a keyset page breaks ties by the key', () => {
    const state = from(Car).order('model desc').withPaging('limit', 5).after(['T', 7]);
    expect(sqlOf(state)).toMatch(/model < <T> or model = <T> and \(id [<>] <7>\)/);
    expect(planOf(state).cursor.parts).toHaveLength(2);
  });

  test("a cursor's order depends on the entity and the direction, and not on filters", () => {
    const orderOf = (state) => planOf(state.withPaging('limit', 5).after(undefined)).cursor.order;
    const order = orderOf(from(Car).order('id'));
    expect(orderOf(from(Car).filter('id > 1', []).order('id'))).toBe(order);
    expect(orderOf(from(Car).order('id desc'))).not.toBe(order);
    expect(orderOf(from(Store).order('id'))).not.toBe(order);
  });
});

describe('layouts', () => {
  const positionsIn = ({ positions }) =>
    Object.fromEntries([...positions].map(([{ name }, at]) => [name, at]));

  test("each position is its column's place in the select list", () => {
    const { sql, layout } = planOf(storesWithCars);
    const selected = /^select (.*?) from /.exec(sql)[1].split(', ');
    const columns = [layout, ...layout.joins].flatMap((each) => Object.entries(positionsIn(each)));
    expect(columns.map(([name]) => name)).toEqual(['id', 'name', 'city', 'zip', 'id', 'model']);
    for (const [name, at] of columns) expect(selected[at]).toMatch(new RegExp(`\\."?${name}\\b`));
  });

  test('a join with a condition is marked as narrowed', () => {
    const narrowed = from(Store).join(true, 'cars', 'c', ['c.id > 1']);
    expect([storesWithCars, narrowed].map((state) => planOf(state).layout.joins[0].isNarrowed)).toEqual([
      false,
      true,
    ]);
  });

  test("rows from elsewhere are laid out by their columns' names", () => {
    const layout = layoutOfRows(storesWithCars.shape, new ResultNames(['c_id', 'NAME', 'id'], 63));
    expect([layout, ...layout.joins].map(positionsIn)).toEqual([{ id: 2, name: 1 }, { id: 0 }]);
  });

  test('selected values have names and types', () => {
    const { items } = compileRows(from(Car).text('select', 'id, store.name as shop', []).shape, undefined);
    expect(items.map(({ name, type }) => [name, type.kind])).toEqual([
      ['id', 'integer'],
      ['shop', 'string'],
    ]);
  });
});

describe('fetches', () => {
  test('a to-one is joined, and a collection behind it gets a statement of its own', () => {
    const { layout, fetches } = planOf(from(Car).fetch('store.tags'));
    expect(layout.joins.map(({ entity }) => entity.name)).toEqual(['Store']);
    expect(fetches.map(({ ownersPath, relation }) => [ownersPath, relation.name])).toEqual([
      [['store'], 'tags'],
    ]);
  });

  test('a fetched collection is not filled from a join that filters by it', () => {
    const { layout, fetches } = planOf(storesWithCars.filter('c.id > 1', []).fetch('cars'));
    expect([layout.joins.length, fetches.length]).toEqual([0, 1]);
  });

  test('two refinements of one collection share a statement, in the schema of their query', () => {
    const cars = (text, value) => from(Car).filter(text, [value]);
    const state = from(Store)
      .schema('shop')
      .fetch('cars', cars('id > ?', 1))
      .fetch('cars', cars('id < ?', 9));
    const { fetches } = planOf(state);
    expect(fetches.map(({ isRefined }) => isRefined)).toEqual([true]);
    expect(sqlOf(fetches[0].query(state.values))).toMatch(/from shop\.car .*id > <1>.*id < <9>/);
  });

  test("a fetch's limit counts for each owner", () => {
    const relation = registry.get(Store).properties.get('cars');
    const plan = planOf(
      from(Car)
        .withPaging('limit', 2)
        .ofOwners(relation, [[1], [2]]),
    );
    const [, ownerColumn] = /store_id as (\w+)/.exec(unquoted(plan.sql));
    expect(plan.sql).toContain(`dense_rank() over (partition by ${ownerColumn} order by`);
    expect(plan.sql).not.toContain(' limit ');
  });
});

describe('changes by filter', () => {
  test('an update of one table is one statement, which raises the version', () => {
    const state = from(Account).filter('id = ?', [1]).setValues({ balance: 5 });
    const { find, changes } = bulkOf(state);
    expect([find, changes.length]).toEqual([undefined, 1]);
    expect(filledIn(changes[0], state.values)).toMatch(
      /balance = <5>, version = version \+ 1 where .*id = <1>/,
    );
  });

  test("a delete of a subclass spares the other classes' rows", () => {
    expect(filledIn(bulkOf(from(Dog).flag('all').flag('delete')).changes[0], [])).toContain(
      "dtype in ('Dog', 'Puppy')",
    );
  });

  test("a delete from joined tables locks its rows first, and ends with the root's table", () => {
    const { find, changes } = bulkOf(from(Cheque).filter('amount > 1', []).flag('delete'));
    expect(filledIn(find.statement, [])).toMatch(/amount > 1.* for update/);
    expect(changes.map(({ sql }) => /^delete from (\w+)/.exec(unquoted(sql))[1])).toEqual([
      'cheque',
      'payment',
    ]);
  });
});

describe('refusals', () => {
  test.each([
    ['a misspelt order', () => planOf(from(Car).order('modle')), /Did you mean 'model'/],
    ['a misspelt relation', () => planOf(from(Store).fetch('crs')), /Did you mean 'cars'/],
    ['a group without a select', () => planOf(from(Car).text('group', 'model')), /need a select/],
    ['a refined to-one', () => planOf(from(Car).fetch('store', from(Store).order('id'))), /is a to-one/],
    [
      'a position of another length',
      () => planOf(from(Car).withPaging('limit', 5).after([1, 2, 3])),
      /another order/,
    ],
    ['a delete without a filter', () => bulkOf(from(Car).flag('delete')), /would delete every Car/],
    [
      'an update with an empty example',
      () => bulkOf(from(Car).filter({}, []).setValues({ model: 'T' })),
      /would update every Car/,
    ],
    [
      'an order for rows from elsewhere',
      () => layoutOfRows(from(Car).order('id').shape, new ResultNames(['id'], 63)),
      /runs no SQL/,
    ],
  ])('%s', (_, compile, message) => {
    expect(compile).toThrow(QueryError);
    expect(compile).toThrow(message);
  });
});
