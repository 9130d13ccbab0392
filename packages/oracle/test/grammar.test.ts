import { Column, DaoManager, Entity, Id, inOut, not, or, out, sql, types } from 'stardust-orm';
import { collect, make } from '../../testkit';
import { generateData, replaceData } from '../../testkit/fixtures/differential/data';
import { STORAGES, defineModel } from '../../testkit/fixtures/differential/model';
import { Brand, Car, DEALERS, Store } from '../../testkit/fixtures/models/dealers';
import { expectOracleSql } from '../../testkit/fixtures/oracle-grammar';
import {
  restrictedInserts,
  restrictedReads,
  restrictedWrites,
} from '../../testkit/fixtures/restricted-statements';
import { shortFormReads, shortFormWrites } from '../../testkit/fixtures/short-form-statements';
import { NUMBER, VARCHAR, oneRow, recorded } from './support';

@Entity({ table: 'order', schema: 'sales' })
class Order {
  @Id('integer', { generated: { sequence: 'order_seq' } }) number;
  @Column('string', { length: 10, unique: true }) level;
  @Column('text') comment;
  @Column('uuid') uid;
  @Column('bigint') size;
  @Column('double') float;
  @Column('decimal', { precision: 30, scale: 4 }) decimal;
  @Column('boolean', { default: '0' }) check;
  @Column('date') date;
  @Column('time') start;
  @Column('timestamp') created;
  @Column('timestamptz') shipped;
  @Column('json') option;
  @Column('bytes') file;
  @Column('bytes', { length: 16 }) raw;
  @Column(types.arrayOf('string')) values;
  @Column('integer', { insertable: false, updatable: false, nullable: true }) total;
}

/** Answers just enough for each feature to go on to its further statements. */
function answer(text, _, { types: bound }) {
  if (text.startsWith('select count(*)')) return oneRow({ N: [NUMBER, '0'] });
  if (text.startsWith('with own') || text.startsWith('select * from car'))
    return { columns: ['CAR_ID', 'MODEL', 'STORE_ID', 'S_CITY'].map((name) => [name, VARCHAR]), rows: [] };
  const isNumber = (name) =>
    name === 'written' || name === 'r1' || (name === 'r2' && text.includes('"VERSION"'));
  return { out: Object.fromEntries(Object.keys(bound).map((name) => [name, isNumber(name) ? '1' : null])) };
}

const many = (each) => Array.from({ length: 1001 }, (_, at) => each(at));
const store = () => make(Store, { storeId: 1, name: 'North', address: null, version: 1 });
const brand = (brandId) => make(Brand, { brandId, name: 'Fiat' });

const FEATURES = {
  async tables({ dao }) {
    await dao.createTables([...DEALERS, Order]);
  },
  async filters({ dao }) {
    const cars = dao.newQuery(Car);
    await dao.get(Order, 1);
    await cars.filterBy(or({ model: 'Uno', price: null }, not('store.address.city like ?', 'C%'))).count();
    await cars.filterBy('(:m is null or model = :m) and mileage between 1 and 2', { m: 'x' }).exists();
    await cars.filterBy('store in (?)', dao.newQuery(Store).orderBy('name')).uniqueValue();
    await cars.filterBy('model in (?)', dao.newQuery(Brand).select('name').orderBy('name')).first();
    await cars.filterBy('store in (?)', dao.newQuery(Store).orderBy('name').maxResults(2)).list();
    const byCars = dao.newQuery(Store).innerJoin('cars', 'c').orderBy('c.mileage');
    await cars.filterBy('store in (?)', byCars.maxResults(1)).list();
    await dao
      .newQuery(Order)
      .filterBy({ comment: 'x', option: { a: 1 } })
      .orderBy('comment desc nulls last')
      .list();
  },
  async lists({ dao }) {
    const orders = dao.newQuery(Order).select('number');
    await orders.filterBy('number in (?) or number not in (?)', [], [1, 2, 3]).list();
    await orders.filterBy('number in (?) or level in (?)', many(Number), many(String)).list();
    await orders
      .filterBy(
        'raw in (?) or float in (?)',
        many(() => Buffer.of(1)),
        many(() => 1e300),
      )
      .list();
    for (const name of ['date', 'created', 'shipped'])
      await orders
        .filterBy(
          `${name} in (?)`,
          many(() => '2024-01-01'),
        )
        .list();
    const { Team } = defineModel('single-table');
    await dao.delete(many((no) => make(Team, { region: 'a', no })));
    await dao.delete([1, 2].map((no) => make(Team, { region: 'a', no })));
  },
  async 'joins and pages'({ dao }) {
    const stores = dao
      .newQuery(Store)
      .outerJoin('cars', 'c', 'c.mileage > ?', 1)
      .outerJoin('brands', 'b', "b.name = 'x'");
    await stores.filterBy('c.model = ?', 'x').orderBy('name').firstResult(1).maxResults(2).countAndList();
    await stores.orderBy('c.mileage').firstResult(1).maxResults(2).list();
    await collect(stores.orderBy('c.mileage').stream());
    await dao.newQuery(Car).firstResult(1).fetch('store').list();
    await dao.load(store(), 'cars', (cars) => cars.orderBy('mileage').maxResults(2));
    await dao.load(store(), 'brands');
  },
  async 'keyset pages'({ dao, server }) {
    const query = dao.newQuery(Order).orderBy('date, created desc, shipped, comment');
    const row = (key) => [
      key,
      ...Array(7).fill(null),
      '2024-01-01',
      null,
      '2024-01-01',
      '2024-01-01',
      ...Array(5).fill(null),
      'x',
    ];
    server.answer = () => ({
      columns: row('1').map((_, at) => [`C${at}`, VARCHAR]),
      rows: [row('1'), row('2')],
    });
    await query.page({ size: 1, after: (await query.page({ size: 1 })).next });
  },
  async 'plain rows'({ dao }) {
    const cars = dao.newQuery(Car).innerJoin('maker', 'm');
    const grouped = cars
      .select('m.name as maker', 'count(*) as cars')
      .groupBy('maker')
      .having('count(*) > ?', 1);
    await grouped.orderBy('cars desc').maxResults(3).countAndList();
    await dao.newQuery(Order).select('created', 'comment').distinct().orderBy('created, comment').list();
    await cars.orderBy(sql`lower(model)`).list();
  },
  async 'own SQL'({ dao }) {
    const text =
      'with own as (select * from car) select * from own where mileage < ? order by model; -- done';
    const own = dao
      .newQuery(Car)
      .backedBySql(text, 1)
      .innerJoin('store', 's')
      .filterBy('s.address.city = ?', 'x');
    await own.countAndList();
    await own.firstResult(1).maxResults(1).list();
    await dao.transaction(() => dao.newQuery(Car).backedBySql('select * from car').forUpdate().list());
  },
  async locks({ dao }) {
    const cars = dao.newQuery(Car).outerJoin('store', 's').orderBy('s.name');
    await dao.transaction(async () => {
      for (const options of [{}, { noWait: true }, { skipLocked: true }]) {
        await cars.forUpdate(options).firstResult(1).maxResults(1).list();
        await cars.select('model').forUpdate(options).first();
      }
      await cars.forUpdate().uniqueValue();
    });
  },
  async writes({ dao }) {
    await dao.insert([make(Order, { level: 'a' }), new Order(), brand(1), brand(2)]);
    await dao.update([store(), make(Order, { number: 1, check: true }), make(Brand, { brandId: 1 })]);
    await dao.delete([store(), brand(1), brand(2)]);
    await dao.link(store(), 'brands', [brand(1), brand(2)]);
    await dao.unlink(store(), 'brands', brand(1));
    await dao.newUpdate(Car).set('mileage = mileage + ?', 1).filterBy('store.name = ?', 'x').execute();
    await dao.newDelete(Car, 'c').filterBy('c.price is null').execute();
  },
  async conflicts({ dao }) {
    await dao.save(brand(1));
    await dao.upsert(store());
    await dao.upsert(make(Order, { level: 'a' }), { on: ['level'] });
    await dao.upsert(make(Order, { level: 'a' }));
    await dao.insertIfAbsent([brand(1), brand(2)]);
    await dao.insertIfAbsent(make(Order, { level: 'a' }), { on: ['level'] });
  },
  async hierarchies({ db, server }) {
    // A change to several tables first finds its rows.
    const found = oneRow({ ID: [NUMBER, '1'], CLASS: [VARCHAR, 'Lead'] });
    server.answer = (text, ...rest) => (/^select \w+\.("ID"|c0)/.test(text) ? found : answer(text, ...rest));
    for (const storage of STORAGES) {
      const [model, dao] = [defineModel(storage), new DaoManager(db)];
      await dao.createTables(Object.values(model));
      await replaceData(dao, model, generateData(model, 1));
      await dao.upsert(make(model.Lead, { id: 1, name: 'a', level: 1, budget: 2, team: null, mentor: null }));
      await dao
        .newUpdate(model.Lead)
        .set('budget = level, name = ?', 'x')
        .filterBy('team.name = ?', 'a')
        .execute();
    }
  },
  async scopes({ dao, server }) {
    await restrictedReads(dao);
    const found = oneRow({ ID: [NUMBER, '1'], ORG_ID: [NUMBER, '1'] });
    server.answer = (text, ...rest) => (text.startsWith('select') ? found : answer(text, ...rest));
    await restrictedWrites(dao);
    await restrictedInserts(dao);
  },
  async 'short forms'({ dao, server }) {
    const answerWith = (names, ...rows) => {
      const found = {
        columns: names.map((name) => [name.toUpperCase(), NUMBER]),
        rows: rows.map((row) => row.map(String)),
      };
      server.answer = (text, ...rest) => (/^\s*(select|with)/.test(text) ? found : answer(text, ...rest));
    };
    await shortFormReads(dao, answerWith);
    await shortFormWrites(dao, answerWith);
  },
  async 'the executor'({ db }) {
    for (const mode of [{ isolation: 'serializable' }, { isolation: 'read committed' }, { readOnly: true }])
      await db.transaction(() => db.transaction(() => Promise.reject(new Error())).catch(() => {}), mode);
    await db.insert('insert into t (a) values (?)', [1], { id: 'integer' });
    await db.call('sales.go', [1, out('string'), inOut('integer', 1)], { returns: 'date' });
    await db.call('tidy');
    await db.explain('select a from t where b in (?)', [[1]]);
  },
};

test.each(Object.keys(FEATURES))("Oracle's grammar takes the SQL for %s", async (feature) => {
  const setting = recorded();
  setting.server.answer = answer;
  await FEATURES[feature](setting);
  const dynamic = setting.sent().flatMap(({ sql: text, rows }) => {
    const literal = /execute immediate '((?:[^']|'')*)'/.exec(text)?.[1].replaceAll("''", "'");
    return literal ?? (text.includes('execute immediate') ? rows[0].p1 : []);
  });
  expectOracleSql([...setting.server.calls.map((call) => call.sql), ...dynamic]);
});
