// A line after `// error:` must fail with that text, and all others must compile.
import { Person, Store, Student, dao } from './model';

declare module 'stardust-orm' {
  interface TypeChecks {
    exactNames: true;
  }
}

const stores = dao.newQuery(Store).outerJoin('cars', 'c');

// error: The entity has no property 'label'.
stores.filterBy('label = ?', 'a');
// error: The entity has no property 'label'.
stores.select('max(label)');
// error: The entity has no property 'gpa'.
dao.update(new Person(), { only: ['gpa'] });

dao.newQuery<Person | Student>(Person).filterBy('gpa > ?', 3);
stores.filterBy('"title" = ?', 'a');
