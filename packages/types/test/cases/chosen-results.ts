// A line after `// error:` must fail with that text, and all others must compile.
import { expectTypeOf } from 'expect-type';
import { sql, type QueryBuilder, type TwoWayPage } from 'stardust-orm';
import { Car, Store, dao } from './model';
import { Project, Task } from './tasks';

declare const [flag, path, paths]: [boolean, string, string[]];
declare function one<Result>(query: QueryBuilder<Result>): Result;
const [stores, cars, tasks, projects] = [
  dao.newQuery(Store),
  dao.newQuery(Car),
  dao.newQuery(Task),
  dao.newQuery(Project),
];

// withCount
const counted = stores.withCount('cars').withCount('cars as worn', (each) => each.filterBy('mileage > ?', 1));
expectTypeOf(one(counted).carsCount).toEqualTypeOf<number>();
expectTypeOf(one(counted.outerJoin('cars', 'c').fetch('brands')).worn).toEqualTypeOf<number>();
expectTypeOf(one(stores.fetch('brands').withCount('cars')).brands.length).toEqualTypeOf<number>();
expectTypeOf(one(counted.select('name', 'worn').orderBy('carsCount'))).toEqualTypeOf<{
  name: string;
  worn: number;
}>();
counted
  .filterBy('worn > ?', 1)
  .filterBy({ worn: 0 })
  .orderBy('worn desc')
  .page({ size: 1 })
  .then(({ list }) => list[0]?.worn);
stores.withCount(path).orderBy('anything');
export let reassigned = stores;
if (flag) reassigned = reassigned.withCount('cars').alsoSelect('1 as one');
// error: The entity has no property 'carz'. Did you mean 'cars'?
stores.withCount('carz as n');
// error: 'manager' is not a collection.
stores.withCount('manager');
// error: not 'cars.parts'
stores.withCount('cars.parts');
// error: has no property 'milage'
stores.withCount('cars as n', (each) => each.filterBy('milage > 1'));
// error: The value for 'worn' must be a number.
counted.filterBy('worn > ?', 'many');
// error: The entity has no property 'worm'. Did you mean 'worn'?
counted.orderBy('worm');

// alsoSelect
const added = cars
  .innerJoin('maker', 'm')
  .alsoSelect('m.name', 'year as built, store.name as seller', 'length(model) as n');
expectTypeOf(one(added.fetch('parts'))).toExtend<
  Car & { name: string; built: number; seller: string | null }
>();
expectTypeOf(one(added.orderBy('n, built')).n).toBeUnknown();
expectTypeOf(one(cars.backedBySql('x').alsoSelect('place')).place).toBeUnknown();
expectTypeOf(one(cars.alsoSelect(sql`1 as one`).orderBy('one')).model).toEqualTypeOf<string>();
expectTypeOf(one(cars.alsoSelect(...paths)).other).toBeUnknown();
expectTypeOf(one(projects).secret).toEqualTypeOf<string | undefined>();
expectTypeOf(one(projects.alsoSelect('secret')).secret).toEqualTypeOf<string>();
expectTypeOf(one(projects.alsoSelect('secret'))).toExtend<Project>();
expectTypeOf(one(stores.alsoSelect('name'))).toExtend<Store>();
expectTypeOf(
  one(tasks.innerJoin('project', 'p').alsoSelect('p.secret')).project.secret,
).toEqualTypeOf<string>();
expectTypeOf(one(tasks.alsoSelect('project.secret').fetch('project'))).not.toHaveProperty('secret');
// error: 'm' has no property 'nam'
added.alsoSelect('m.nam as brand');

// only
const titled = one(tasks.only('title', 'body'));
expectTypeOf([titled.title, titled.body] as const).toEqualTypeOf<readonly [string, string | null]>();
expectTypeOf(one(cars.only('model'))).not.toHaveProperty('mileage');
expectTypeOf(one(cars.only('model')).carId).toEqualTypeOf<number | undefined>();
expectTypeOf(one(cars.only('model').only('carId')).carId).toEqualTypeOf<number>();
expectTypeOf(one(projects.only('secret')).secret).toEqualTypeOf<string>();
titled.finish();
dao.update(titled, { only: ['title'] });
dao.link(titled, 'labels', 1);
dao.load(titled, 'labels').then(({ labels }) => labels.length);
cars.only('model').filterBy('mileage > ?', 1).orderBy('year');

const deep = one(
  stores.only('name', 'address.city', 'cars.model', 'cars.maker.name').fetch('cars.maker').fetch('brands'),
);
expectTypeOf(deep.address).toEqualTypeOf<{ city: string }>();
expectTypeOf(deep.cars.map((car) => car.maker?.name)).toEqualTypeOf<(string | undefined)[]>();
expectTypeOf(deep.cars[0]!).not.toHaveProperty('year');
expectTypeOf(deep.brands[0]!.brandId).toEqualTypeOf<bigint>();
const aliased = one(cars.innerJoin('maker', 'm').withCount('parts').only('m.name'));
expectTypeOf([aliased.maker.name, aliased.partsCount] as const).toEqualTypeOf<readonly [string, number]>();
expectTypeOf(aliased).not.toHaveProperty('model');
expectTypeOf(one(cars.innerJoin('maker').only('maker', 'maker.name')).maker.brandId).toEqualTypeOf<bigint>();

// omit
const light = one(stores.fetch('cars').omit('name', 'cars.photo', 'address.state'));
expectTypeOf(light).not.toHaveProperty('name');
expectTypeOf(light.cars[0]!).not.toHaveProperty('photo');
expectTypeOf(light.address).toEqualTypeOf<{ city: string }>();
expectTypeOf([light.storeId, light.cars[0]!.model] as const).toEqualTypeOf<readonly [number, string]>();
dao.update(light);

// Paths that the types cannot read
expectTypeOf(one(cars.only(...paths)).model).toEqualTypeOf<string | undefined>();
expectTypeOf(one(cars.only(flag ? 'model' : 'year')).model).toEqualTypeOf<string | undefined>();
expectTypeOf(one(stores.omit(path).fetch('cars')).cars[0]!.model).toEqualTypeOf<string | undefined>();

// error: The entity has no property 'titel'. Did you mean 'title'?
tasks.only('body', 'titel');
// error: 'project' has no property 'nam'.
tasks.fetch('project').only('project.nam');
// error: 'p' has no property 'colour'.
tasks.innerJoin('project', 'p').omit('p.colour');
// error: 'finish' is a method.
tasks.omit('finish');

// Pages and returned entities
expectTypeOf(cars.page({ size: 1, twoWay: true })).toEqualTypeOf<Promise<TwoWayPage<Car>>>();
expectTypeOf(dao.newUpdate(Car).set({ sold: true }).returning()).toEqualTypeOf<Promise<Car[]>>();
expectTypeOf(dao.newDelete(Car).all().returning()).toEqualTypeOf<Promise<Car[]>>();
// error: page() takes a query for entities.
cars.select('model').orderBy('model').page({ size: 1 });
// error: page() takes a query for entities.
cars.select('model').page({ size: 1, twoWay: true });

// Generic code
export function counting<Entity extends object>(query: QueryBuilder<Entity>): QueryBuilder<Entity> {
  return query
    .withCount('tags as n', (tags) => tags.filterBy('a = 1'))
    .alsoSelect('a + 1 as b')
    .orderBy('n');
}
export function choosing<Entity, Name extends keyof Entity & string>(
  query: QueryBuilder<Entity>,
  name: Name,
  names: Name[],
) {
  return [
    query.only(name).list(),
    query.omit(...names).list(),
    query.only('id').list(),
    query.withCount(name).list(),
  ];
}
