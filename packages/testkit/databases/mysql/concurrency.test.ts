import { useDatabase } from '../..';
import { testConcurrentOperations } from '../../fixtures/suites/concurrent-operations';

useDatabase();
// InnoDB locks the rows of a join in the order of its plan, so two statements may take an entity's tables in opposite orders.
testConcurrentOperations({ mayDeadlock: ['joined'] });
