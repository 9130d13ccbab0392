import type { ColumnModel, Values } from '../../../model';

/** The foreign key that a cascade from its parent gives an entity. */
export type ParentKey = ReadonlyMap<ColumnModel, { readonly value: unknown; readonly label: string }>;

/** What the column writers need of an entity that is being written. */
export interface RowSource {
  readonly original: Values;
  readonly instance: Values;
  readonly parentKey: ParentKey | undefined;
  readonly operation: {
    current(instance: Values): Values;
    isDeferred(item: RowSource, name: string): boolean;
    addNote(item: RowSource, subject: string, stored: unknown): void;
    dropNote(item: RowSource, subject: string): void;
  };
}
