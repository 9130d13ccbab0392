import type { ValueType } from '../../../sql';
import type { ColumnNulls, Holds, MappingOptions, Nulls } from '../../../types';
import { onField, type FieldDecorator } from './decorators';
import type { ColumnRole } from './definitions';
import type { ColumnOptions } from './options';

/**
 * Maps the property that says which tenant a row belongs to. The entity can then be reached only within
 * {@link DaoManager.withTenant} or {@link DaoManager.acrossTenants}. An insert fills the property in, and no write
 * changes it. To make it part of the key, add {@link Id} to the same property.
 *
 * @param type - The value type, such as `'integer'` or `'uuid'`.
 * @example
 * ```ts
 * import { Entity, Id, TenantId } from 'stardust-orm';
 *
 * @Entity()
 * class Note {
 *   @Id('integer', { generated: 'identity' }) noteId!: number;
 *   @TenantId('integer', { index: true }) orgId!: number;
 * }
 * ```
 */
export function TenantId<Type extends ValueType, Options = unknown>(
  type: Type,
  options: MappingOptions<ColumnOptions, Options> = {},
): FieldDecorator<Holds<Type, ColumnNulls<Options>>> {
  return onField({ kind: 'column', role: 'tenant', type, options });
}

/**
 * Maps a Date that an insert sets from the process's clock, unless it has a value already. It never changes
 * afterwards, not in an upsert either.
 */
export function CreatedAt<Options = unknown>(
  options?: MappingOptions<ColumnOptions, Options>,
): FieldDecorator<Holds<'timestamptz', ColumnNulls<Options>>>;
/**
 * Does the same for a column of another type than `'timestamptz'`.
 *
 * @param type - A value type whose values are Dates, such as `'timestamp'` or `types.epochMillis`.
 */
export function CreatedAt<Type extends ValueType, Options = unknown>(
  type: Type,
  options?: MappingOptions<ColumnOptions, Options>,
): FieldDecorator<Holds<Type, ColumnNulls<Options>>>;
export function CreatedAt(first?: ValueType | ColumnOptions, second?: ColumnOptions): FieldDecorator {
  return stamp('createdAt', first, second);
}

/**
 * Maps a Date that every write sets from the process's clock. That includes `newUpdate`, a soft deletion and
 * `restore`.
 */
export function UpdatedAt<Options = unknown>(
  options?: MappingOptions<ColumnOptions, Options>,
): FieldDecorator<Holds<'timestamptz', ColumnNulls<Options>>>;
/**
 * Does the same for a column of another type than `'timestamptz'`.
 *
 * @param type - A value type whose values are Dates, such as `'timestamp'` or `types.epochMillis`.
 */
export function UpdatedAt<Type extends ValueType, Options = unknown>(
  type: Type,
  options?: MappingOptions<ColumnOptions, Options>,
): FieldDecorator<Holds<Type, ColumnNulls<Options>>>;
export function UpdatedAt(first?: ValueType | ColumnOptions, second?: ColumnOptions): FieldDecorator {
  return stamp('updatedAt', first, second);
}

/**
 * Maps a nullable Date that marks a row as deleted. `delete`, `deleteById` and `newDelete` then set it instead of
 * removing the row, and no query or write reaches such a row outside {@link DaoManager.withDeleted}.
 */
export function DeletedAt(options?: ColumnOptions): FieldDecorator<Holds<'timestamptz', Nulls<true>>>;
/**
 * Does the same for a column of another type than `'timestamptz'`.
 *
 * @param type - A value type whose values are Dates, such as `'timestamp'` or `types.epochMillis`.
 */
export function DeletedAt<Type extends ValueType>(
  type: Type,
  options?: ColumnOptions,
): FieldDecorator<Holds<Type, Nulls<true>>>;
export function DeletedAt(first?: ValueType | ColumnOptions, second?: ColumnOptions): FieldDecorator {
  return stamp('deletedAt', first, second);
}

function stamp(
  role: ColumnRole,
  first: ValueType | ColumnOptions | undefined,
  second: ColumnOptions = {},
): FieldDecorator {
  const hasType = typeof first === 'string' || (typeof first === 'object' && isValueType(first));
  const [type, options] = hasType ? [first, second] : (['timestamptz', first ?? {}] as const);
  return onField({ kind: 'column', role, type, options });
}

function isValueType(given: object): given is Exclude<ValueType, string> {
  return 'storedAs' in given || 'arrayOf' in given;
}
