// All of this compiles against the first release, and so must go on compiling.
import { expectTypeOf } from 'expect-type';
import {
  Column,
  DaoManager,
  EntityDao,
  type ColumnOptions,
  type QueryBuilder,
  type SaveOptions,
  type UpdateOptions,
} from 'stardust-orm';
import { Brand, Car, Person, Store, Student, dao } from './model';

declare const [store, car, brand, person, student]: [Store, Car, Brand, Person, Student];
declare const [path, paths, flag, vague, anything]: [
  string,
  string[],
  boolean,
  object,
  ReturnType<typeof JSON.parse>,
];
declare const [saving, updating]: [SaveOptions, UpdateOptions | undefined];

dao.update(store, { only: paths, cascade: [path, 'cars', `cars.${path}`] });
dao.update(store, flag ? { only: ['name'] } : undefined);
dao.update(store, { only: flag ? ['name'] : undefined, ...saving });
dao.update<Store>(store, { only: ['name'] });
dao.insert<Store>([store], { cascade: ['cars'] });
dao.insert(store, saving);
dao.insert(store, {});
dao.insert(store, anything);
dao.upsert([store], updating);
dao.update(vague, { only: ['name'] });
expectTypeOf(dao.insert(anything, { cascade: ['cars'] })).resolves.toBeAny();
expectTypeOf(dao.insert(store, { cascade: ['cars'] })).toEqualTypeOf<Promise<Store>>();
expectTypeOf(dao.save([store], { cascade: ['cars'] })).toEqualTypeOf<Promise<Store[]>>();

// A subclass's property, and a mixed list
dao.update(person, { only: ['gpa'], cascade: ['tutor'] });
dao.save([person, student], { cascade: ['tutor'] });
dao.save([store, car], { cascade: ['cars', 'parts'] });
dao.link(person, 'courses', vague);
new EntityDao(dao, Person).update(student, { only: ['gpa'] });

dao.link(store, path, [brand]);
dao.link(vague, 'brands', [vague]);
dao.unlink(anything, 'brands', anything);
dao.unlink(store, 'brands', flag ? brand : [brand]);

// Text that the run time takes
dao.newUpdate(Car).set({ mileage: '12', year: path, price: null, model: null });
dao.newQuery(Car).filterBy({ mileage: `${1}`, grade: 'D', builtAt: '2020-01-01', store: 'a' });

export async function write<Entity extends object, Name extends keyof Entity & string>(
  entity: Entity,
  name: Name,
) {
  const written: Entity = await dao.insert(entity, { cascade: ['owner'] });
  const list: Entity[] = await dao.update([entity], { only: [name, 'touched'] });
  await dao.insert(entity, saving);
  await dao.upsert(entity, { on: [name] });
  await dao.link(entity, name, entity);
  await dao.link(entity, 'tags', [entity]);
  await dao.link(store, 'brands', entity);
  return [written, list];
}

export const passOn = <Options extends SaveOptions>(options?: Options) => dao.insert(store, options);

export class Audited<Entity extends object> extends EntityDao<Entity> {
  override update(entities: readonly Entity[], options?: UpdateOptions): Promise<Entity[]>;
  override update(entity: Entity, options?: UpdateOptions): Promise<Entity>;
  override update(given: Entity | readonly Entity[], options?: UpdateOptions): Promise<Entity | Entity[]> {
    return super.update(given as Entity, { ...options, only: ['touched'] });
  }
}

export class Cars extends EntityDao<Car> {
  override save(entities: readonly Car[], options?: SaveOptions): Promise<Car[]>;
  override save(entity: Car, options?: SaveOptions): Promise<Car>;
  override save(given: Car | readonly Car[], options?: SaveOptions): Promise<Car | Car[]> {
    return super.save(given as Car, options);
  }

  override insert(given: typeof anything, options?: SaveOptions): Promise<typeof anything> {
    return super.insert(given, options);
  }
}

export class Manager extends DaoManager {
  override insert<Entity extends object>(
    entities: readonly Entity[],
    options?: SaveOptions,
  ): Promise<Entity[]>;
  override insert<Entity extends object>(entity: Entity, options?: SaveOptions): Promise<Entity>;
  override insert(given: object, options?: SaveOptions): Promise<unknown> {
    return super.insert(given, options);
  }

  override link(owner: object, relation: string, targets: object | readonly object[]): Promise<number> {
    return super.link(owner, relation, targets);
  }
}

export const daos: EntityDao<object>[] = [new Cars(dao, Car), new EntityDao(dao, Store)];
export const people: EntityDao<Person> = new EntityDao(dao, Student);
export const saver: { save(store: Store, options?: SaveOptions): Promise<Store> } = dao;
export const linker: (owner: object, relation: string, targets: object) => Promise<number> =
  dao.link.bind(dao);
export const forwarded = (...given: Parameters<DaoManager['update']>) => dao.update(...given);
export const inserted = (...given: Parameters<DaoManager['insert']>) => dao.insert(...given);
export const linked = (...given: Parameters<DaoManager['link']>) => dao.link(...given);

export let decorator = Column('string');
if (flag) decorator = Column<'string'>('string', { nullable: true });

export const paged = <Entity>(query: QueryBuilder<Entity>) => query.page({ size: 1 });
export const pagedToo = <Query extends QueryBuilder<Car>>(query: Query) => query.page({ size: 1 });
(flag ? dao.newQuery(Store).outerJoin('cars', 'c') : dao.newQuery(Store)).page({ size: 1 });
export const column = <Options extends ColumnOptions>(options?: Options) => Column('string', options);
export const sized = <Size extends number>(length: Size) => Column('string', { length });
