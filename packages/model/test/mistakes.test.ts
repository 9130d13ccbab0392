import {
  Column,
  Embedded,
  Entity,
  Id,
  ManyToMany,
  ManyToOne,
  OneToMany,
  Registry,
  Version,
  defineEmbeddable,
  defineEntity,
  defineMappedSuperclass,
} from '..';

const id = () => Id('integer');
const store = (properties = {}, options = {}) =>
  defineEntity(class Store {}, { ...options, properties: { storeId: id(), ...properties } });
const car = (properties = {}, options = {}) =>
  defineEntity(class Car {}, { ...options, properties: { carId: id(), ...properties } });
const subclass = (Base, definition = {}) => defineEntity(class Van extends Base {}, definition);
const address = () => defineEmbeddable(class Address {}, { properties: { city: Column('string') } });
const once = (Class) => () => Class;
const single = { inheritance: { strategy: 'single-table' } };

function withCars(mappedBy) {
  const Store = store({ cars: OneToMany(() => Car, { mappedBy }) });
  const Car = car({ store: ManyToOne(() => Store), model: Embedded(once(address())) });
  return Store;
}

test.each([
  [() => class Car {}, /Car is not an entity/],
  [
    () => car({ model: Column('strng' as never) }),
    /Car.model: There is no value type 'strng'. Did you mean 'string'/,
  ],
  [
    () => car({ model: Column('string', { nulable: true } as never) }),
    /Car.model has no option 'nulable'. Did you mean 'nullable'/,
  ],
  [
    () => car({}, { inheritance: 'joined' }),
    /inheritance of Car is an object such as { strategy: 'joined' }/,
  ],
  [() => car({}, { tabel: 'cars' }), /Car has no option 'tabel'. Did you mean 'table'/],
  [() => car({ price: Column('decimal', { precision: 2, scale: 3 }) }), /scale of Car.price/],
  [
    () => car({ code: Id('string', { generated: 'identity' }) }),
    /Car.code: .* needs the type integer or bigint/,
  ],
  [
    () => car({ a: Column('string', { name: 'x' }), b: Column('string', { name: 'X' }) }),
    /Car.a and Car.b both write the column x/,
  ],
  [() => car({ a: Version(), b: Version() }), /Car has two versions/],
  [
    () => car({ home: Embedded(once(address())), work: Embedded(once(address())) }),
    /Car.home.city and Car.work.city .* prefix/,
  ],
  [
    () => car({ home: Embedded(once(address()), { columns: { cty: 'x' } }) }),
    /Car.home has no column 'cty' to override. Did you mean 'city'/,
  ],
  [() => car({ home: Embedded(once(store())) }), /Car.home embeds Store, which is not marked @Embeddable/],
  [() => car({ store: ManyToOne(store() as never) }), /Car.store needs a function/],
  [() => car({ store: ManyToOne(() => undefined) }), /target of Car.store is undefined/],
  [() => car({ store: ManyToOne(() => Date) }), /Car.store refers to Date, which is not marked @Entity/],
  [
    () => car({ store: ManyToOne(once(store()), { joinColumn: ['a', 'b'] }) }),
    /Car.store names 2 join column/,
  ],
  [
    () => car({ storeId: Column('string'), store: ManyToOne(once(store())) }),
    /Car.store and Car.storeId share the column store_id/,
  ],
  [
    () => ((Store) => car({ from: ManyToOne(Store), to: ManyToOne(Store) }))(once(store())),
    /Car.to needs a joinColumn.* taken by Car.from/,
  ],
  [
    () => car({ tows: ManyToOne(once(defineEntity(class Other {}, { properties: { carId: id() } }))) }),
    /Car.tows needs a joinColumn.* key of Car itself/,
  ],
  [
    () => car({ peers: ManyToMany(once(store()), { joinColumn: 'store_id' }) }),
    /Car.peers needs a joinColumn and an inverseJoinColumn/,
  ],
  [() => withCars('stor'), /Store.cars is mapped by Car.stor.* Did you mean 'store'/],
  [() => withCars('model'), /Store.cars is mapped by Car.model, which must be a @ManyToOne/],
  [() => withCars(undefined), /Store.cars needs mappedBy.*store/],
  [
    () => car({ store: ManyToOne(once(store({}, { table: 'CAR' }))) }),
    /Car and Store both map the table CAR/,
  ],
  [() => car({}, { indexes: [{ on: ['carid'] }] }), /Car has no property 'carid'. Did you mean 'carId'/],
  [() => subclass(car()), /Van extends the entity Car. Give Car an @Inheritance/],
  [() => car({}, { inheritance: { strategy: 'joind' } }), /Did you mean 'joined'/],
  [
    () => subclass(car({}, single), { discriminatorValue: 'Car' }),
    /Car and Van have the same discriminator value/,
  ],
  [
    () => subclass(car({}, { inheritance: { strategy: 'joined', type: 'integer' } })),
    /Van needs a @DiscriminatorValue that is an integer/,
  ],
  [() => subclass(car({}, single), { properties: { vanId: id() } }), /Van.vanId: .* belong on its root, Car/],
  [() => car({}, { ...single, abstract: true }), /Car is abstract and has no subclass/],
  [
    () =>
      car(
        { carId: Id('integer', { generated: 'identity' }) },
        { inheritance: { strategy: 'table-per-class' } },
      ),
    /Use a sequence or a UUID/,
  ],
])('a mapping mistake is named (%#)', (define, message) => {
  expect(() => new Registry().get(define())).toThrow(message);
});

test('a base class with mapped properties must say that it is one', () => {
  class Base {
    @Id('integer') id!: number;
  }
  @Entity()
  class Car extends Base {}
  expect(() => new Registry().get(Car)).toThrow(/Mark Base @MappedSuperclass/);
});

test('a failed registration leaves nothing behind', () => {
  const registry = new Registry();
  expect(() => registry.get(withCars('stor'))).toThrow();
  expect(registry.all()).toEqual([]);
});

test.each([defineEntity, defineEmbeddable, defineMappedSuperclass])(
  '%p says what is wrong with its arguments',
  (define) => {
    for (const definition of [undefined, null, { properties: null }, { properties: [] }])
      expect(() => define(class Thing {}, definition)).toThrow(/of Thing (is|are) an object/);
  },
);
