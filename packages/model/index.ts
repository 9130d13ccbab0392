export { ChangeLog } from './src/instances/change-log';
export { chosenValues, withoutSecrets } from './src/instances/chosen-values';
export { ChunkedList, emptyArray } from './src/instances/chunked-list';
export {
  Column,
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
  Version,
  type FieldDecorator,
  type TypeDecorator,
} from './src/declare/decorators';
export * from './src/declare/role-decorators';
export {
  defineEmbeddable,
  defineEntity,
  defineMappedSuperclass,
  type EntityDefinition,
} from './src/declare/define';
export { definitionOf, isEntityClass } from './src/declare/definitions';
export { checkedFilterNames } from './src/resolve/filters';
export { instantiate, isInstance, withValues } from './src/instances/instances';
export type { Values } from './src/instances/values';
export type * from './src/layout/layout';
export * from './src/metadata/lookup';
export type * from './src/metadata/metadata';
export {
  ResultNames,
  layoutByNames,
  loadedColumns,
  mappableColumns,
  resultName,
} from './src/layout/named-layout';
export * from './src/instances/narrowed';
export {
  namingOf,
  type NameCase,
  type NameRule,
  type Naming,
  type NamingStrategy,
} from './src/declare/naming';
export * from './src/instances/notes';
export type * from './src/declare/options';
export { Registry } from './src/resolve/registry';
export { clearedColumns, isSharedColumn } from './src/metadata/shared-columns';
export { StoredRow, storedRows } from './src/instances/stored-rows';
export * from './src/entity-sql/row-restrictions';
export * from './src/entity-sql/table-name';
export * from './src/instances/stand-ins';
