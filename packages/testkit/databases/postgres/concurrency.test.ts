import { useDatabase } from '../..';
import { testConcurrentOperations } from '../../fixtures/suites/concurrent-operations';

useDatabase();
testConcurrentOperations();
