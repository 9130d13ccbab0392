// The main job in one program. It runs on SQLite in memory, or on DATABASE_URL in tables of its own, which it drops.
import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import {
  Column,
  DiscriminatorValue,
  Embeddable,
  Embedded,
  Entity,
  Id,
  Inheritance,
  ManyToOne,
  OneToMany,
  connect,
  sql,
  type Generated,
} from 'stardust-orm';

@Embeddable()
class Address {
  @Column('string') city!: string;
  @Column('string') state!: string;
}

@Entity()
class Store {
  @Id('integer', { generated: 'identity' }) storeId!: Generated<number>;
  @Column('string') name!: string;
  @Embedded(() => Address) address!: Address;
  @OneToMany(() => Vehicle, { mappedBy: 'store' }) vehicles?: Vehicle[];
}

@Entity({ abstract: true })
@Inheritance('joined', { column: 'kind' })
abstract class Vehicle {
  @Id('integer', { generated: 'identity' }) vehicleId!: Generated<number>;
  @Column('string') model!: string;
  @Column('decimal', { precision: 10, scale: 2 }) price!: string;
  @ManyToOne(() => Store) store?: Store;
}

@Entity()
@DiscriminatorValue('car')
class Car extends Vehicle {
  @Column('integer') seats!: number;
}

@Entity()
@DiscriminatorValue('truck')
class Truck extends Vehicle {
  @Column('integer') payload!: number;
}

async function main() {
  const prefix = `demo_${randomBytes(2).toString('hex')}_`;
  const table = (name: string) => sql.identifier(prefix + name);
  const statements: string[] = [];
  await using dao = await connect(process.env.DATABASE_URL || 'sqlite::memory:', {
    entities: [Store, Vehicle],
    naming: { table: { prefix } },
    onStatement: (event) => statements.push(event.sql),
  });

  async function show(title: string, work: () => Promise<unknown>) {
    statements.length = 0;
    const result = await work();
    console.log(`\n== ${title}\n`);
    for (const statement of statements) console.log(`   SQL  ${statement.replace(/\s+/g, ' ')}\n`);
    console.log(inspect(result, { depth: null, breakLength: 110 }));
  }

  console.log(`stardust-orm on ${dao.executor.dialect.name}`);
  await dao.createTables();
  try {
    const north = await dao.insert(Store, { name: 'North', address: { city: 'Chicago', state: 'IL' } });
    const south = await dao.insert(Store, { name: 'South', address: { city: 'Austin', state: 'TX' } });
    await dao.insert(Car, [
      { model: 'Panda', price: '9500', seats: 4, store: north },
      { model: 'V70', price: '14999.9', seats: 5, store: north },
      { model: 'Uno', price: '1200', seats: 4, store: south },
    ]);
    const truck = await dao.insert(Truck, { model: 'Actros', price: '61000', payload: 18_000, store: north });

    await show('A join, filtered by property paths. Each vehicle comes back as its own class.', () =>
      dao
        .newQuery(Store)
        .outerJoin('vehicles', 'v')
        .filterBy('address.state = ? and v.price > ?', 'IL', 10_000)
        .orderBy('name, v.price')
        .list(),
    );

    await show("Your own SQL, still a query: each store's cheapest vehicle, by a window function.", () =>
      dao
        .newQuery(Store)
        .backedBySql(
          sql`select s.store_id, s.name, v.vehicle_id as v_vehicle_id, v.kind as v_kind, v.model as v_model,
                     v.price as v_price, rank() over (partition by s.store_id order by v.price) as place
                from ${table('store')} s join ${table('vehicle')} v on v.store_id = s.store_id`,
        )
        .innerJoin('vehicles', 'v')
        .filterBy('place = ?', 1)
        .orderBy('v.price')
        .list(),
    );

    await show('A change to one entity, across both of its tables.', () =>
      dao.patch(Truck, truck.vehicleId, { price: '58500.00', payload: 19_000 }),
    );
  } finally {
    for (const name of ['car', 'truck', 'vehicle', 'store'])
      await dao.executor.execute(sql`drop table ${table(name)}`);
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
