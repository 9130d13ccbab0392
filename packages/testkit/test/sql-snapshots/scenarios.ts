import { Column, Entity, Id, ManyToOne, not, or, sql, types } from 'stardust-orm';
import { collect, make } from '../..';
import { buildQuery, generateCase, withLimits } from '../../fixtures/differential/cases';
import { STORAGES, defineModel } from '../../fixtures/differential/model';
import { Brand, Car, DEALERS, Store } from '../../fixtures/models/dealers';
import { restrictedInserts, restrictedReads, restrictedWrites } from '../../fixtures/restricted-statements';
import { shortFormReads, shortFormWrites } from '../../fixtures/short-form-statements';

@Entity({ schema: 'sales', indexes: [{ on: ['placed', 'total'] }] })
class Invoice {
  @Id('integer', { generated: { sequence: 'invoice_seq' } }) invoiceId;
  @Column('string', { length: 10, unique: true }) code;
  @Column('text') remark;
  @Column('uuid') token;
  @Column('bigint') size;
  @Column('decimal', { precision: 30, scale: 4 }) total;
  @Column('boolean', { default: '0' }) isPaid;
  @Column('date') due;
  @Column('timestamp') placed;
  @Column('json') extras;
  @Column('bytes', { length: 16 }) digest;
  @Column(types.arrayOf('string')) tags;
  @Column('integer', { insertable: false, updatable: false, nullable: true }) lines;
  @Column('integer', { formula: 'size * 2' }) doubled;
  @ManyToOne(() => Store, { onDelete: 'cascade' }) store;
}

const store = () => make(Store, { storeId: 1, name: 'North', address: null, version: 1 });
const brand = (brandId) => make(Brand, { brandId, name: 'Fiat' });
const invoice = () =>
  make(Invoice, {
    code: 'a',
    remark: 'b',
    token: '0f8fad5b-d9cb-469f-a165-70867728950e',
    size: 5n,
    total: '1.50',
    due: '2024-01-31',
    placed: new Date('2024-01-02T03:04:05.678Z'),
    extras: { a: [1] },
    digest: Buffer.of(1, 2),
    tags: ['x'],
    store: store(),
  });

const GENERATED_PER_STORAGE = 6;

function inHierarchy(storage) {
  return async ({ dao, answers }) => {
    const model = defineModel(storage);
    const { Member, Coder, Lead, Team } = model;
    const lead = () => make(Lead, { id: 1, name: 'a', level: 1, budget: 2, team: null, mentor: null });
    await dao.createTables([Member]);
    await dao.get(Member, 1);
    await dao
      .newQuery(Coder)
      .filterBy('mentor.level > level')
      .outerJoin('mentor', 'm', "m.team.name = 'x'")
      .count();
    await dao.load(make(Team, { region: 'a', no: 1 }), 'coders.tasks');
    await dao.transaction(() => dao.newQuery(Lead).forUpdate().list());
    await dao.insert(lead());
    await dao.update(lead());
    await dao.upsert(lead());
    // A change by filter runs only if it has found a row, and that row still matches once it is locked.
    answers.rows = [[1, 'Lead', 1]];
    await dao.newUpdate(Lead).set('budget = level, name = ?', 'x').filterBy('team.name = ?', 'a').execute();
    await dao.newUpdate(Member).set({ level: 2 }).filterBy('budget > 1').execute();
    await dao.newUpdate(Coder).set('name = team.name').all().execute();
    await dao.newDelete(Member).filterBy('level = 1').execute();
    answers.rows = [[1]];
    await dao.delete(lead());
    answers.rows = [];
    for (let number = 0; number < GENERATED_PER_STORAGE; number++) {
      const drawn = generateCase(number * STORAGES.length + STORAGES.indexOf(storage));
      await withLimits(buildQuery(dao, model, drawn), drawn).list();
    }
  };
}

/** Calls that between them reach each form of statement. */
export const SCENARIOS = {
  async tables({ dao }) {
    await dao.createTables(DEALERS);
  },
  async 'a table in another schema'({ dao, log }) {
    await dao.createTables([Invoice]).catch((error) => log.push(`-- ${error.name}: ${error.message}`));
  },
  async filters({ dao }) {
    const [cars, invoices] = [dao.newQuery(Car), dao.newQuery(Invoice).select('invoiceId')];
    await dao.get(Invoice, 1);
    await cars.filterBy(or({ model: 'Uno', price: null }, not('store.address.city like ?', 'C%'))).count();
    await cars
      .filterBy('(:m is null or model = :m) and mileage / 2 between 1 and :n', { m: 'x', n: 2 })
      .exists();
    await cars.filterBy('store in (?)', dao.newQuery(Store).orderBy('name').maxResults(2)).uniqueValue();
    await cars
      .filterBy('model in (?)', dao.newQuery(Brand).select('name').orderBy('name'))
      .schema('archive')
      .first();
    await invoices
      .filterBy({ remark: 'x', total: '2', extras: { a: 1 } })
      .orderBy('total desc nulls last')
      .list();
    await invoices.filterBy('total * 2 > ? and due < placed and size not in (?)', '1.5', [1n, 2n]).list();
    await invoices.filterBy("extras ->> 'a' > ? and (code, size) in (?)", 9, [['a', 1n]]).list();
  },
  async 'joins and pages'({ dao }) {
    const stores = dao
      .newQuery(Store)
      .outerJoin('cars', 'c', 'c.mileage > ?', 1)
      .outerJoin('brands', 'b', "b.name = 'x'");
    await stores.filterBy('c.model = ?', 'x').orderBy('name').firstResult(1).maxResults(2).countAndList();
    await stores.orderBy('c.mileage').firstResult(1).maxResults(2).list();
    await collect(stores.orderBy('c.mileage').stream());
    await dao.newQuery(Car).firstResult(1).fetch('store.permit').list();
    await dao.load(store(), 'cars', (cars) => cars.orderBy('mileage').maxResults(2));
    await dao.load(store(), 'brands');
    await dao.load(make(Car, { carId: 1 }), 'store');
  },
  async 'keyset pages'({ dao, answers }) {
    const cars = dao.newQuery(Car).orderBy('price desc, model');
    answers.rows = [1, 2].map((carId) => [carId, 'Uno', 0, '1.5']);
    await cars.page({ size: 1, after: (await cars.page({ size: 1 })).next });
  },
  async 'plain rows'({ dao }) {
    const cars = dao.newQuery(Car).innerJoin('maker', 'm');
    const grouped = cars
      .select('m.name as maker', 'sum(mileage) / 2 as half')
      .groupBy('maker')
      .having('count(*) > ?', 1);
    await grouped.orderBy('half desc').maxResults(3).countAndList();
    await dao.newQuery(Invoice).select('placed', 'remark').distinct().orderBy('placed, remark').list();
    await cars.orderBy(sql`lower(model)`).list();
  },
  async 'own SQL and templates'({ dao, answers }) {
    answers.columns = ['car_id', 'model', 'store_id', 's_city'];
    const own = dao.newQuery(Car).backedBySql('select * from car where mileage < ? order by model', 1);
    const joined = own.innerJoin('store', 's').filterBy('s.address.city = ?', 'x');
    await joined.countAndList();
    await joined.firstResult(1).maxResults(1).list();
    await own.orderBy('model').fetch('store').page({ size: 1 });
    await dao.template('update $T{Car c} set $c.price = ? where $c.model in (?)', ['1.5', ['a']]).update();
    await dao.executor.update('insert into car (car_id, price) values (?, ?)', [
      1,
      sql.value('decimal', '1.12345678901234'),
    ]);
  },
  async locks({ dao, answers }) {
    const cars = dao.newQuery(Car).outerJoin('store', 's').orderBy('s.name');
    await dao.transaction(async () => {
      for (const options of [{}, { noWait: true }, { skipLocked: true }])
        await cars.forUpdate(options).firstResult(1).maxResults(1).list();
      await cars.select('model').forUpdate({ noWait: true }).first();
      answers.rows = [[1, 'Uno', 0, ...Array(7).fill(null)]];
      await dao.newQuery(Car).filterBy('mileage > 0').fetch('store').forUpdate().list();
    });
  },
  async writes({ dao }) {
    await dao.insert([invoice(), brand(1), brand(2)]);
    await dao.insert([make(Car, { carId: 1, model: 'a' }), make(Car, { carId: 2, model: 'b', mileage: 5 })]);
    await dao.update([store(), Object.assign(invoice(), { invoiceId: 1 }), make(Brand, { brandId: 1 })]);
    await dao.delete([store(), brand(1), brand(2)]);
    await dao.link(store(), 'brands', [brand(1), brand(2)]);
    await dao.unlink(store(), 'brands', brand(1));
    await dao.save(make(Store, { name: 'South', cars: [make(Car, { carId: 1, model: 'a' })] }), {
      cascade: ['cars'],
    });
    await dao
      .newUpdate(Car)
      .set('price = price * ?, model = maker.name', 1.5)
      .filterBy('store.name = ?', 'x')
      .execute();
    await dao.newDelete(Car, 'c').filterBy('c.price is null').execute();
    await dao.executor.insert('insert into brand (name) values (?)', ['a'], { brand_id: 'integer' });
  },
  async conflicts({ dao }) {
    await dao.save([brand(1), brand(2)]);
    await dao.upsert(store());
    await dao.upsert(invoice(), { on: ['code'], only: ['total'] });
    await dao.insertIfAbsent([brand(1), brand(2)]);
    await dao.insertIfAbsent(invoice(), { on: ['code'] });
  },
  async scopes({ dao, answers }) {
    await restrictedReads(dao);
    answers.rows = [[1, 1]];
    await restrictedWrites(dao);
  },
  async 'inserts in a scope'({ dao, answers }) {
    answers.rows = [[1, 1]];
    await restrictedInserts(dao);
  },
  'short forms of reads': ({ dao, answers }) =>
    shortFormReads(dao, (columns, ...rows) => Object.assign(answers, { columns, rows })),
  'short forms of writes': ({ dao, answers }) =>
    shortFormWrites(dao, (columns, ...rows) => Object.assign(answers, { columns, rows })),
  ...Object.fromEntries(STORAGES.map((storage) => [`a hierarchy: ${storage}`, inHierarchy(storage)])),
};
