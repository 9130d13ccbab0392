import { useDatabase } from '../..';
import { testUndoOutcomes } from '../../fixtures/suites/undo-outcome';

useDatabase();
testUndoOutcomes();
