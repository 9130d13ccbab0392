import type { Capabilities } from '../../dialect';

export const capabilities: Capabilities = {
  locksRows: true,
  nullsSortFirst: false,
  // Values are bound by name. GROUP BY recognizes a repeated expression only if its parameters have the same names.
  reusesPlaceholders: true,
  insertsRowByRow: true,
  keepsSpelling: false,
  enforcesTypes: true,
  namesIgnoreCase: false,
  sequences: true,
  identityIsPrimaryKey: false,
  transactionalDdl: false,
  declaresForeignKeysInline: false,
  setsNullByColumn: false,
  unsignedIntegers: false,
  zeroDates: false,
  checksForeignKeysByRow: false,
  changesReturnRows: false,
  updateReturnsRows: true,
  changesReadOldRows: true,
  locksThroughSubqueries: true,
  correlatesJoins: true,
  matchesRepeatedExpressions: true,
};
