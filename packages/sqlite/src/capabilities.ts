import type { Capabilities } from '../../dialect';

export const capabilities: Capabilities = {
  locksRows: false,
  nullsSortFirst: true,
  reusesPlaceholders: false,
  insertsRowByRow: false,
  keepsSpelling: true,
  enforcesTypes: false,
  namesIgnoreCase: true,
  sequences: false,
  identityIsPrimaryKey: true,
  transactionalDdl: true,
  declaresForeignKeysInline: true,
  setsNullByColumn: false,
  unsignedIntegers: false,
  zeroDates: false,
  checksForeignKeysByRow: false,
  updateReturnsRows: true,
  changesReadOldRows: true,
  locksThroughSubqueries: true,
  correlatesJoins: true,
  matchesRepeatedExpressions: true,
};
