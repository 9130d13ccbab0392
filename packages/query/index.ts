export type { CompiledSql } from './src/compilation';
export { decodeCursor, encodeCursor } from './src/page-cursor';
export { compileBulk, type BulkPlan, type FindPlan } from './src/statements/bulk';
export type { ReadMode } from './src/statements/entity-select';
export type { FetchPlan } from './src/statements/fetches';
export type { RereadPlan } from './src/statements/locks';
export {
  compileCount,
  compileEntities,
  compileExists,
  compileOwnSql,
  compileReferringOwners,
  compileRows,
  layoutOfRows,
  type EntityPlan,
  type RowPlan,
} from './src/statements/selects';
export type { RecheckPlan } from './src/statements/recheck';
