/**
 * Marks a property that `insert(Class, values)` may leave out, because the database or the library fills it in: a
 * generated key, a default, a formula, the version, the tenant or a stamp. It is assignable to and from `Type`.
 *
 * In a class that uses it, an insert needs every other property that is not nullable, optional or `readonly`.
 *
 * @example
 * ```ts
 * import { Column, Entity, Id, type Generated } from 'stardust-orm';
 *
 * @Entity()
 * class Task {
 *   @Id('integer', { generated: 'identity' }) taskId!: Generated<number>;
 *   @Column('string') title!: string;
 * }
 *
 * const task = await dao.insert(Task, { title: 'Paint' });
 * ```
 */
export type Generated<Type> = Type | (Type & { readonly '~generated'?: 'mark' });

// The mark has a string for its key and no name of its own, so that the declarations that users emit can spell it.

/** A property's type without `Generated`. */
export type Unmarked<Type> = Type extends { readonly '~generated'?: infer Mark }
  ? [Mark, 'mark'] extends ['mark', Mark]
    ? unknown extends Mark
      ? Type
      : never
    : Type
  : Type;

export type IsGenerated<Type> = unknown extends Type ? false : true extends HasMark<Type> ? true : false;

type HasMark<Type> = Type extends unknown ? ([Unmarked<Type>] extends [never] ? true : false) : never;
