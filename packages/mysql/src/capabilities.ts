import type { Capabilities } from '../../dialect';

export const capabilities: Capabilities = {
  locksRows: true,
  nullsSortFirst: true,
  reusesPlaceholders: false,
  insertsRowByRow: false,
  keepsSpelling: false,
  enforcesTypes: true,
  namesIgnoreCase: false,
  sequences: true,
  identityIsPrimaryKey: false,
  transactionalDdl: false,
  declaresForeignKeysInline: false,
  setsNullByColumn: false,
  unsignedIntegers: true,
  updateReturnsRows: false,
  changesReadOldRows: false,
  locksThroughSubqueries: false,
  matchesRepeatedExpressions: false,
};
