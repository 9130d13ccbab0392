// A line after `// error:` must fail with that text, and all others must compile.
import { EntityDao } from 'stardust-orm';
import { Brand, Car, Store, dao } from './model';

declare const [store, car, brand]: [Store, Car, Brand];
const stores = new EntityDao(dao, Store);

dao.update(store, { only: ['name', 'address.city', 'manager'], cascade: ['cars.parts'], prune: ['cars'] });

// error: The entity has no property 'nmae'. Did you mean 'name'?
dao.update(store, { only: ['version', 'nmae'] });
// error: 'address' has no property 'cty'. Did you mean 'city'?
dao.update([store], { only: ['address.cty'] });
// error: 'name' is a plain value, and has no property 'first'.
dao.update(store, { only: ['name.first'] });
// error: The entity has no property 'carz'. Did you mean 'cars'?
dao.insert(store, { cascade: ['carz'] });
// error: 'cars' has no property 'prats'. Did you mean 'parts'?
dao.insert([store], { cascade: ['cars.prats'] });
// error: 'name' is not a relation.
dao.save(store, { cascade: ['name'] });
// error: has no property 'carz'
dao.save([store], { cascade: ['cars'], prune: ['carz'] });
// error: has no property 'modle'
dao.upsert(car, { on: ['modle'] });
// error: has no property 'modle'
dao.insertIfAbsent([car], { on: ['modle'], timeout: 1 });
// error: 'cascades' does not exist
dao.save(store, { cascades: ['cars'] });

// error: has no property 'nmae'
stores.update(store, { only: ['nmae'] });
// error: has no property 'carz'
stores.insert(store, { cascade: ['carz'] });
// error: has no property 'carz'
stores.save(store, { cascade: ['cars'], prune: ['carz'] });

// error: The entity has no property 'brand'. Did you mean 'brands'?
dao.link(store, 'brand', brand);
// error: has no property 'barnds'
dao.unlink(store, 'barnds', [brand]);
// error: 'manager' is not a collection.
dao.setLinks(store, 'manager', []);

// error: The value for 'mileage' must be a number.
dao.newUpdate(Car).set({ model: 'a', mileage: 'high' });
// error: The value for 'mileage' must be a number.
dao.newQuery(Car).filterBy({ mileage: 'high' });
// error: The value for 'maker.brandId' must be a number.
dao.newDelete(Car).filterBy({ maker: { brandId: 'first' } });
