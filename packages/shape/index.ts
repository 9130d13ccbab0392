export { and, filter, not, or, type Condition, type Filter } from './src/filters';
export { QueryState, checkAlias, checkCount, checkText } from './src/query-state';
export { Shapes } from './src/shape';
export type * from './src/shape';
export { Query } from './src/subquery';
export { countedName } from './src/counts';
