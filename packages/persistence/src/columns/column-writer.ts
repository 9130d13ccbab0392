import type { SqlSyntax } from '../../../dialect';
import type { ColumnModel, EmbeddedProperty, Relation, ScalarProperty, Values } from '../../../model';
import {
  LoadedValue,
  ValueError,
  identityOf,
  isDate,
  plainValue,
  type ColumnType,
  type Reader,
  type UnusualTest,
  type Writer,
} from '../../../sql';
import type { RowSource } from './row-source';

export type WriteKind = 'insertable' | 'updatable';

/** A scalar property with the embedded values that lead to it. */
export interface ScalarPath {
  readonly property: ScalarProperty;
  readonly within: readonly EmbeddedProperty[];
  /** Returns the property's value: null if an embedded value around it is null, and undefined if one is unset. */
  get(instance: Values): unknown;
  readonly read: Reader;
  /** The subject under which an entity's note holds this property's stored form. */
  readonly subject: string;
  readonly isUnusual: UnusualTest | undefined;
}

/** A source of a column's value: a scalar property, a to-one, or a constant such as the discriminator. */
export interface ValueProvider extends Record<WriteKind, boolean> {
  readonly label: string;
  readonly property?: ScalarProperty | Relation;
  /** Whether the property is within an embedded value. */
  readonly isNested?: boolean;
  get(item: RowSource): unknown;
  /**
   * Whether the property is unchanged since it was loaded from a stored value that it cannot reproduce. An update then
   * leaves the column alone.
   */
  isAsLoaded?(item: RowSource): boolean;
  /** Whether the provider has a value. Unlike `get`, this can be called before a related entity has its key. */
  isSet(item: RowSource): boolean;
  readonly write: Writer;
  /**
   * For a to-one with a composite foreign key, the columns that become NULL when it is null. Columns that it shares
   * with other properties are left out.
   */
  readonly clears?: readonly ColumnModel[];
}

/** Works out the value of one column of one table from the properties that map it. */
export class ColumnWriter {
  readonly providers: ValueProvider[] = [];
  readonly scalars: ScalarPath[] = [];
  readonly quoted: string;
  readonly #writeGiven: Writer;

  constructor(
    readonly column: ColumnModel,
    readonly writerFor: (type: ColumnType, label: string, nullable: boolean) => Writer,
    syntax: SqlSyntax,
  ) {
    this.quoted = syntax.quote(column.name);
    this.#writeGiven = writerFor(column.type, column.label, true);
  }

  /** The properties that a write fills from the database. One with `select: false` is not among them. */
  get selectedScalars(): ScalarPath[] {
    return this.scalars.filter(({ property }) => property.isSelected);
  }

  /** Whether an INSERT would have a value for this column, or the column is never inserted at all. */
  isSet(item: RowSource): boolean {
    const providers = this.providers.filter((provider) => provider.insertable);
    return (
      providers.length === 0 ||
      item.parentKey?.has(this.column) === true ||
      providers.some((provider) => provider.isSet(item))
    );
  }

  /**
   * Returns the column's value for the driver, or undefined where nothing is to be written. With `kind`, only the
   * providers that are insertable or updatable count. It throws if two providers disagree.
   */
  encode(item: RowSource, kind?: WriteKind, providers: readonly ValueProvider[] = this.providers): unknown {
    const provided = this.#provided(item, kind, providers);
    return provided ? provided.encoded : provided;
  }

  /** The value that `encode` would encode. */
  valueFor(item: RowSource, kind?: WriteKind, providers: readonly ValueProvider[] = this.providers): unknown {
    const provided = this.#provided(item, kind, providers);
    return provided && (provided.encoded === null ? null : provided.value);
  }

  #provided(
    item: RowSource,
    kind: WriteKind | undefined,
    providers: readonly ValueProvider[],
  ): ProvidedValue | null | undefined {
    const given = item.parentKey?.get(this.column);
    let taken = given && new ProvidedValue(given.label, given.value, this.#writeGiven);
    let asLoaded: ValueProvider | undefined;
    let nulls = 0;
    let isCleared = false;
    for (const provider of providers) {
      const value = kind === undefined || provider[kind] ? provider.get(item) : undefined;
      if (value === undefined) continue;
      if (value === null && provider.clears) {
        nulls++;
        isCleared ||= provider.clears.includes(this.column);
      } else if (provider.isAsLoaded?.(item)) asLoaded = provider;
      else {
        const offer = new ProvidedValue(provider.label, value, provider.write);
        if (taken && !taken.agreesWith(offer)) throw disagreement(taken.label, offer.label, this.column);
        // A foreign key should be spelt like its target's key, and to-ones come last, so a later provider wins. A
        // parent's key or a spelling loaded from this column must be kept, though.
        if (!taken || (!given && !(taken.value instanceof LoadedValue))) taken = offer;
      }
    }
    if (taken) return taken;
    if (asLoaded)
      return kind === 'updatable'
        ? undefined
        : new ProvidedValue(asLoaded.label, asLoaded.get(item), asLoaded.write);
    return isCleared || (nulls > 0 && nulls === this.providers.length) ? null : undefined;
  }
}

/** The value that one provider has for a column. */
class ProvidedValue {
  readonly encoded: unknown;

  constructor(
    readonly label: string,
    readonly value: unknown,
    readonly write: Writer,
  ) {
    this.encoded = write(value);
  }

  /** Whether both providers have the same value, even if they spell it differently. */
  agreesWith(other: ProvidedValue): boolean {
    if (identityOf(this.encoded) === identityOf(other.encoded)) return true;
    const [mine, theirs] = [plainValue(this.value), plainValue(other.value)];
    if (isDate(mine) && isDate(theirs)) return identityOf(mine) === identityOf(theirs);
    return mine === theirs || identityOf(this.write(mine)) === identityOf(other.write(theirs));
  }
}

function disagreement(a: string, b: string, column: ColumnModel): ValueError {
  return new ValueError(
    `${a} and ${b} give the column ${column.name} different values. Make them agree, or leave one undefined.`,
  );
}

/** Refuses a composite to-one that is null while none of its columns would be. */
export function checkNulledRelations(
  item: RowSource,
  columnWriters: readonly ColumnWriter[],
  row: readonly unknown[],
  counts: (provider: ValueProvider) => boolean,
): void {
  for (const provider of columnWriters.flatMap(({ providers }) => providers)) {
    if (!provider.clears || !counts(provider) || provider.get(item) !== null) continue;
    // The other tables of a joined hierarchy hold only the columns that the to-one shares with the key.
    if (provider.clears.some((cleared) => !columnWriters.some(({ column }) => column === cleared))) continue;
    const { sourceColumns } = provider.property as Relation;
    if (columnWriters.some(({ column }, at) => row[at] === null && sourceColumns.includes(column))) continue;
    if (provider.clears.length > 0)
      throw disagreement(provider.label, 'another property', provider.clears.at(-1)!);
    throw new ValueError(
      `${provider.label} is null, but shares each of its columns with another property. Set one of those to null too.`,
    );
  }
}

export function quotedNames(columnWriters: readonly ColumnWriter[]): string[] {
  return columnWriters.map(({ quoted }) => quoted);
}
