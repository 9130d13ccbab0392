export type {
  AliasStyle,
  CacheOptions,
  DaoCall,
  DaoMethod,
  DaoQuery,
  DeclarationOptions,
  DeclaredDao,
  DeclaredDaoOptions,
  Declarers,
  DialectSql,
  Interceptor,
  Template,
  ValidateOptions,
} from '../declared';
export type { Dialect, IsolationLevel } from '../dialect';
export {
  SqlExecutor,
  inOut,
  out,
  type CallResult,
  type DataSource,
  type ExecutorOptions,
  type Params,
  type RowMapper,
  type RowReader,
  type RunOptions,
  type Sql,
  type StatementEvent,
  type TransactionOptions,
} from '../executor';
export {
  Column,
  CreatedAt,
  DeletedAt,
  DiscriminatorValue,
  Embeddable,
  Embedded,
  Entity,
  Id,
  Inheritance,
  ManyToMany,
  ManyToOne,
  MappedSuperclass,
  OneToMany,
  OneToOne,
  TenantId,
  UpdatedAt,
  Version,
  defineEmbeddable,
  defineEntity,
  defineMappedSuperclass,
  type Class,
  type ColumnOptions,
  type EntityOptions,
  type FieldDecorator,
  type NamingStrategy,
} from '../model';
export {
  AfterCommitError,
  CancelledError,
  CheckViolationError,
  CommitUnknownError,
  ConfigurationError,
  ConnectionError,
  ConnectionTimeoutError,
  ConstraintViolationError,
  DatabaseError,
  DeadlockError,
  ForeignKeyViolationError,
  LockTimeoutError,
  MappingError,
  NonUniqueResultError,
  NotNullViolationError,
  OptimisticLockError,
  QueryError,
  SerializationError,
  StardustError,
  TransactionError,
  UniqueViolationError,
  UnknownColumnError,
  UnsupportedError,
  ValueError,
  sql,
  types,
  type Converter,
  type SqlFragment,
  type TypeName,
  type ValueOf,
  type ValueType,
} from '../sql';
export { and, filter, not, or, type Condition, type Filter, type Query } from '../shape';
export type { Generated, Loaded, TypeChecks } from '../types';
export type { DeleteBuilder, UpdateBuilder } from './src/builders/bulk-builders';
export { connect, type ConnectOptions } from './src/connect';
export { DaoManager, type DaoOptions } from './src/dao-manager';
export { declareDao } from './src/declare-dao';
export { EntityDao } from './src/entity-dao';
export type { Page, TwoWayPage } from './src/reading/pages';
export type { PageOptions, QueryBuilder } from './src/builders/query-builder';
export type { WriteEvent, WriteHooks } from './src/writing/hooks';
export type {
  ConflictOptions,
  DeleteOptions,
  SaveOptions,
  UpdateOptions,
  ValuesOptions,
} from './src/write-options';
export type { LinkChanges } from '../persistence';
