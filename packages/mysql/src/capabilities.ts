import type { Capabilities } from '../../dialect';

export const mysqlCapabilities: Capabilities = {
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
  zeroDates: true,
  checksForeignKeysByRow: true,
  changesReturnRows: false,
  updateReturnsRows: false,
  changesReadOldRows: false,
  locksThroughSubqueries: false,
  correlatesJoins: true,
  matchesRepeatedExpressions: false,
};

export const mariadbCapabilities: Capabilities = {
  ...mysqlCapabilities,
  // It loses rows of such an outer join, and can fail on the second run of a prepared statement with an inner one.
  correlatesJoins: false,
};
