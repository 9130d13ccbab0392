import {
  columnsOf,
  propertyAt,
  scalarsOf,
  type ColumnModel,
  type EntityModel,
  type Property,
  type TableModel,
} from '../../../model';
import { QueryError, isArray } from '../../../sql';
import type { ColumnWriter, ValueProvider } from './column-writer';
import type { RowSource } from './row-source';

/** The writers of the columns that an entity has in one table. */
interface TableColumns {
  readonly entity: EntityModel;
  readonly table: TableModel;
  readonly columnWriters: readonly ColumnWriter[];
}

/** The stored properties that an option names. */
function propertiesAt(entity: EntityModel, paths: readonly string[], option: string): Property[] {
  if (!isArray(paths)) throw new QueryError(`The option ${option} takes an array of property paths.`);
  return paths.map((path) => {
    const property = propertyAt(entity, path);
    if (columnsOf(property).length === 0)
      throw new QueryError(`${property.label} has no column of its own, so ${option} cannot name it.`);
    return property;
  });
}

export function conflictColumns(root: TableColumns, on: readonly string[]): ColumnWriter[] {
  const columns = propertiesAt(root.entity, on, 'on').flatMap(columnsOf);
  return columns.map((wanted) => {
    const columnWriter = root.columnWriters.find(({ column }) => column === wanted);
    if (!columnWriter)
      throw new QueryError(
        `on can name only what is stored in ${root.table.name}, and ${wanted.label} is not.`,
      );
    return columnWriter;
  });
}

/** The properties that the option `only` limits a write to. Every write includes the `@UpdatedAt`. */
export class ChosenProperties {
  readonly columns: readonly ColumnModel[];
  readonly #named: readonly Property[];
  readonly #withinEmbedded: readonly Property[];

  constructor(entity: EntityModel, only: readonly string[]) {
    const stamp = entity.updatedAt?.updatable ? [entity.updatedAt] : [];
    this.#named = [...propertiesAt(entity, only, 'only'), ...stamp];
    this.#withinEmbedded = this.#named.flatMap((property) =>
      property.kind === 'embedded' ? scalarsOf(property) : [],
    );
    this.columns = this.#named.flatMap(columnsOf);
  }

  names({ property }: ValueProvider): boolean {
    return this.#named.includes(property!) || this.#withinEmbedded.includes(property!);
  }

  /**
   * Returns the providers that decide a column's value under `only`. Where a composite to-one is named, all providers
   * count, because it must agree with the other properties that share the column.
   */
  providersOf({ providers }: ColumnWriter, item: RowSource): readonly ValueProvider[] {
    const named = providers.filter((provider) => this.names(provider));
    if (named.some(({ clears }) => clears)) return providers;
    const wanted = named.length > 0 ? named : providers.filter(({ property }) => property?.kind === 'scalar');
    return wanted.some((provider) => provider.isSet(item)) ? wanted : providers;
  }

  /**
   * Drops the notes on each named to-one and each named property that is null. Naming one asks for its visible value to
   * be written, rather than the stored value that it was loaded from.
   */
  takeAsShown(item: RowSource, writers: readonly TableColumns[]): void {
    const scalars = writers.flatMap(({ columnWriters }) =>
      columnWriters.flatMap((columnWriter) => columnWriter.scalars),
    );
    for (const property of this.#named) {
      const scalar = scalars.find((each) => each.property === property);
      const value = scalar ? scalar.get(item.instance) : item.instance[property.name];
      if (value === null || property.kind === 'relation')
        item.operation.dropNote(item, scalar?.subject ?? property.name);
    }
  }

  checkUpdatable(writers: readonly TableColumns[]): void {
    const updatable = writers.flatMap(({ columnWriters }) =>
      columnWriters
        .filter(({ providers }) => providers.some((provider) => provider.updatable))
        .map(({ column }) => column),
    );
    const fixed = this.#named.find(
      (property) => !columnsOf(property).some((column) => updatable.includes(column)),
    );
    if (fixed)
      throw new QueryError(`${fixed.label} cannot be updated: it is a key, is computed or is not updatable.`);
  }
}
