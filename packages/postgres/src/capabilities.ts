import type { Capabilities } from '../../dialect';

export const capabilities: Capabilities = {
  locksRows: true,
  nullsSortFirst: false,
  reusesPlaceholders: true,
  insertsRowByRow: false,
  keepsSpelling: false,
  enforcesTypes: true,
  namesIgnoreCase: false,
  sequences: true,
  identityIsPrimaryKey: false,
  transactionalDdl: true,
  declaresForeignKeysInline: false,
  setsNullByColumn: true,
  unsignedIntegers: false,
  zeroDates: false,
  checksForeignKeysByRow: false,
  updateReturnsRows: true,
  changesReadOldRows: true,
  locksThroughSubqueries: true,
  correlatesJoins: true,
  matchesRepeatedExpressions: true,
};
