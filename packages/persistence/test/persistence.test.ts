import { Persistence } from '..';
import { ConnectionError, OptimisticLockError, RowScope } from '../../sql';
import {
  Account,
  Car,
  Cheque,
  Dog,
  Person,
  Store,
  Tag,
  Ticket,
  make,
  registry,
} from '../../testkit/unit/entities';
import { ScriptedSession, dialect } from '../../testkit/unit/stand-ins';

const persistence = new Persistence(registry, dialect, undefined, { rowScope: () => RowScope.OUTERMOST });
const failure = new Error('The database refused.');

let session;
const script = (...results) => (session = new ScriptedSession(...results));
const call =
  (method) =>
  async (entities, choices = {}) =>
    await persistence[method]({ session }, entities, choices);
const [insert, update, upsert, save, remove] = ['insert', 'update', 'upsert', 'save', 'delete'].map(call);
const params = () => session.statements.map((statement) => statement.params);

const newStore = (values = {}) => make(Store, { name: 'North', address: null, ...values });
const newCar = (values = {}) => make(Car, { model: 'T', ...values });
const tag = (code) => make(Tag, { code, label: 'Label' });
const account = (values = {}) => make(Account, { id: 1, balance: 5, version: 3, ...values });

describe('save', () => {
  test('inserts an entity whose generated key is unset, and reads the key back', async () => {
    script([[7]]);
    const car = newCar();
    expect((await save([car]))[0]).toBe(car);
    expect([session.log, car.id]).toEqual([['insert car'], 7]);
  });

  test('updates an entity whose generated key is set', async () => {
    script(1);
    await save([newCar({ id: 7 })]);
    expect([session.log, params()]).toEqual([['update car'], [['T', 7]]]);
  });

  test('inserts an entity that has a key and no version', async () => {
    script(1);
    const [saved] = await save([account({ version: undefined })]);
    expect([session.log, saved.version]).toEqual([['insert account'], 1]);
  });

  test('updates an entity with an assigned key, and upserts it only if it has no row', async () => {
    script(1, 0, 1);
    await save([tag('old')]);
    await save([tag('new')]);
    expect(session.log).toEqual(['update tag', 'update tag', 'upsert tag']);
  });

  test('upserts a list with assigned keys in one statement', async () => {
    script(2);
    await save([tag('a'), tag('b')]);
    expect(session.log).toEqual(['begin', 'upsert tag', 'commit']);
  });

  test('updates incomplete entities one by one, since an insert would be refused', async () => {
    script(1, 1);
    await save([make(Tag, { code: 'a' }), make(Tag, { code: 'b' })]);
    expect(session.log).toEqual(['begin', 'update tag', 'update tag', 'commit']);
  });

  test('lets isNew decide', async () => {
    script(1);
    await save([newCar({ id: 7, isNew: () => true })]);
    expect(session.log).toEqual(['insert car']);
    await expect(save([newCar({ isNew: () => 'yes' })])).rejects.toThrow(/must return true or false/);
  });

  test("keeps a list's order, and batches neighbouring inserts", async () => {
    script([[1], [2]], 1, [[3]]);
    const cars = await save([newCar(), newCar(), newCar({ id: 9 }), newCar()]);
    expect(session.log).toEqual(['begin', 'insert car', 'update car', 'insert car', 'commit']);
    expect(cars.map(({ id }) => id)).toEqual([1, 2, 9, 3]);
  });
});

describe('columns and tables', () => {
  test('an update writes null and leaves out undefined', async () => {
    script(1);
    await update([make(Car, { id: 7, model: undefined, store: null })]);
    expect(session.statements).toEqual([
      { sql: 'update car set store_id = $1 where id = $2', params: [null, 7] },
    ]);
  });

  test('only limits an update to the named properties', async () => {
    script(1);
    await update([newStore({ id: 7, address: { city: 'Oslo', zip: '1' } })], { only: ['address.city'] });
    expect(params()).toEqual([['Oslo', 7]]);
  });

  test('an update in a shared table matches only a row of its own class', async () => {
    script(1);
    await update([make(Dog, { id: 7, breed: 'pug' })]);
    expect(params()).toEqual([['pug', 7, 'Dog']]);
  });

  test("joined tables are inserted from the root down, with the root's key", async () => {
    script([[7]], 1);
    await insert([make(Cheque, { amount: 5, bank: 'B' })]);
    expect(session.log).toEqual(['begin', 'insert payment', 'insert cheque', 'commit']);
    expect(params()[1]).toEqual([7, 'B']);
  });

  test('joined tables are deleted from the subclass up, once the root is locked', async () => {
    script(1, 1, 1);
    expect(await remove([make(Cheque, { id: 7 })])).toBe(1);
    expect(session.log).toEqual(['begin', 'select payment', 'delete cheque', 'delete payment', 'commit']);
  });

  test('one upsert statement never holds the same key twice', async () => {
    script(2, 1);
    await upsert([tag('a'), tag('b'), tag('a')]);
    expect(params()).toEqual([
      ['a', 'Label', 'b', 'Label'],
      ['a', 'Label'],
    ]);
  });

  test('an unsaved target is refused before any statement', async () => {
    script();
    await expect(insert([newCar({ store: newStore() })])).rejects.toThrow(/points at an unsaved Store/);
    expect(session.log).toEqual([]);
  });
});

describe('cascades', () => {
  test('a to-one is written before its owner, and once for all owners', async () => {
    script([[7]], [[1], [2]]);
    const store = newStore();
    await insert([newCar({ store }), newCar({ store })], { cascade: ['store'] });
    expect(session.log).toEqual(['begin', 'insert store', 'insert car', 'commit']);
    expect(params()[1]).toEqual(['T', 7, 'T', 7]);
  });

  test("children are written after their parent, with the parent's key, and other relations are not", async () => {
    script([[7]], [[1]]);
    await insert([newStore({ cars: [newCar()], tags: [tag('a')] })], { cascade: ['cars'] });
    expect(session.log).toEqual(['begin', 'insert store', 'insert car', 'commit']);
    expect(params()[1]).toEqual(['T', 7]);
  });

  test('a many-to-many is linked last, and only where the pair is missing', async () => {
    script(1, 2, [[7, 'a']], 1);
    await update([newStore({ id: 7, tags: [tag('a'), tag('b')] })], { cascade: ['tags'] });
    expect(session.log.slice(1, -1)).toEqual([
      'update store',
      'upsert tag',
      'select store_tag',
      'upsert store_tag',
    ]);
    expect(params()[3]).toEqual([7, 'b']);
  });

  test('a target that holds only the key of an existing row is not written', async () => {
    script([[7]], [[1]]);
    await insert([newCar({ store: make(Store, { id: 7 }) })], { cascade: ['store'] });
    expect(session.log).toEqual(['begin', 'select store', 'insert car', 'commit']);
  });

  test('a cycle is closed by an update at the end', async () => {
    script([[1]], [[2]], 1);
    const ann = make(Person, { name: 'Ann' });
    ann.partner = make(Person, { name: 'Bob', partner: ann });
    await insert([ann], { cascade: ['partner'] });
    expect(session.log).toEqual(['begin', 'insert person', 'insert person', 'update person', 'commit']);
    expect(params()).toEqual([['Bob'], ['Ann', 1], [2, 1]]);
  });

  test('a child of two parents is refused', async () => {
    script([[1], [2]]);
    const cars = [newCar()];
    await expect(insert([newStore({ cars }), newStore({ cars })], { cascade: ['cars'] })).rejects.toThrow(
      /two owners/,
    );
    expect(session.log.at(-1)).toBe('rollback');
  });
});

describe('after a failure', () => {
  test('a key from an earlier statement is taken back', async () => {
    script([[7]], failure);
    const store = newStore({ cars: [newCar()] });
    await expect(insert([store], { cascade: ['cars'] })).rejects.toBe(failure);
    expect([session.log.at(-1), store.id]).toEqual(['rollback', undefined]);
  });

  test('a generated UUID is taken back', async () => {
    script(failure);
    const ticket = make(Ticket, { title: 'A' });
    await expect(insert([ticket])).rejects.toBe(failure);
    expect([params()[0][0].length, ticket.id]).toEqual([36, undefined]);
  });

  test('a UUID is kept where the insert may have been committed, and the next save upserts', async () => {
    script(new ConnectionError('The connection was lost.'), 1);
    const ticket = make(Ticket, { title: 'A' });
    await expect(save([ticket])).rejects.toThrow(ConnectionError);
    await save([ticket]);
    expect(session.log).toEqual(['insert ticket', 'upsert ticket']);
    expect(params()[1]).toEqual(params()[0]);
  });

  test("the caller's rollback takes back keys and versions", async () => {
    script([[7]], 1);
    const [car, saved] = await save([newCar(), account()]);
    expect([car.id, saved.version]).toEqual([7, 4]);
    session.rollBack();
    expect([car.id, saved.version]).toEqual([undefined, 3]);
  });

  test('keys are not guessed where fewer rows come back than were sent', async () => {
    script([[1]]);
    const cars = [newCar(), newCar()];
    await expect(insert(cars)).rejects.toThrow(/2 row\(s\) were sent to car and 1 came back/);
    expect(cars.map(({ id }) => id)).toEqual([undefined, undefined]);
  });
});

describe('versions', () => {
  test('an update checks the version and raises it', async () => {
    script(1);
    const [saved] = await update([account()]);
    expect(session.statements[0].sql).toMatch(/version = version \+ 1 where id = \$2 and version = \$3$/);
    expect([params(), saved.version]).toEqual([[[5, 1, 3]], 4]);
  });

  test.each([
    ['update', update],
    ['upsert', upsert],
    ['delete', remove],
  ])('a stale %s is refused', async (_, write) => {
    script(0);
    await expect(write([account()])).rejects.toThrow(OptimisticLockError);
  });

  test('one stale entity restores the versions of the whole list', async () => {
    script(1, 0);
    const accounts = [account(), account({ id: 2 })];
    await expect(update(accounts)).rejects.toThrow(OptimisticLockError);
    expect(accounts.map(({ version }) => version)).toEqual([3, 3]);
  });

  test('an update without the version is refused', async () => {
    script();
    await expect(update([account({ version: undefined })])).rejects.toThrow(/version .* was not loaded/);
  });

  test('without a version, a missing row fails an update and not a delete', async () => {
    script(0, 0);
    await expect(update([newCar({ id: 7 })])).rejects.toThrow(/its row does not exist/);
    expect(await remove([newCar({ id: 7 })])).toBe(0);
  });
});
