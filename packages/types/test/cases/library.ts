// The inferred type of each export must be one that a declaration file can name.
import { Column, EntityDao } from 'stardust-orm';
import { Car, Store, dao } from './model';
import { Task } from './tasks';
export const plain = dao.newQuery(Store);
export const named = dao.newQuery(Store, 's');
export const joined = named.outerJoin('cars', 'c').innerJoin('c.maker', 'm').fetch('brands');
export const list = joined.list();
export const rows = joined.select('name', 'count(*) as n');
export const own = joined.backedBySql('x');
export const update = dao.newUpdate(Car, 'c');
export const loaded = dao.load(new Store(), 'cars.parts');
export const money = () => Column('decimal', { scale: 2 });
export class Base<T extends object> extends EntityDao<T> {
  live() {
    return this.newQuery('e').filterBy('a = 1');
  }
}
export const counted = joined.withCount('cars as n').alsoSelect('upper(name) as loud');
export const chosen = counted.only('name', 'c.model', 'address.city').omit('brands.name');
export const chosenList = chosen.list();
export const unsure = plain.only(...['name']).list();
export const inserted = dao.insert(Task, { title: 'a', project: 1 });
export const due = new Task().due ?? new Task().taskId;
