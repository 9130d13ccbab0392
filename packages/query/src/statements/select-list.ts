import type { SqlSyntax } from '../../../dialect';
import {
  canBeRespelt,
  resultName,
  type ColumnModel,
  type JoinLayout,
  type ScalarProperty,
} from '../../../model';
import { needsExactIntegers, type ColumnType } from '../../../sql';
import type { Compilation } from '../compilation';
import { pathsIn } from '../fragments/fragment';
import type { NameScope } from '../fragments/name-scope';
import { numberedColumns } from '../render/select';
import type { SelectSpec } from '../render/spec';
import { OwnSource } from '../sources/own-source';
import { parentColumns, type EntitySource } from '../sources/entity-source';
import type { LoadedProperties } from './loaded-properties';

/** The most bytes in a column's alias. Every database allows at least this many. */
const LONGEST_ALIAS = 30;

/** What decides the columns of a query's entities. */
export interface EntityQuery {
  readonly scope: NameScope;
  readonly properties: LoadedProperties;
  readonly filtersCollections?: boolean;
  readonly sortsCollections?: boolean;
}

/** The properties of a source that are loaded, and the columns that they and its class come from. */
export function columnsToLoad(
  { properties }: EntityQuery,
  source: EntitySource,
): { loaded: ReadonlySet<ScalarProperty>; columns: ColumnModel[] } {
  const { loaded, named } = properties.of(source);
  const wanted = new Set([
    source.entity.hierarchy?.discriminator,
    ...[...loaded].map(({ column }) => column),
  ]);
  // A property that is named must be there, where the user's own SQL may leave out any other.
  const columns = new Set([
    ...source.loadedColumns().filter((column) => wanted.has(column)),
    ...named.map(({ column }) => column),
  ]);
  return { loaded, columns: [...columns] };
}

/** The columns that an entity query selects. They are read by position; their names are for people. */
export class SelectList {
  needsExactIntegers = false;
  readonly #items = new Map<string, { readonly position: number; readonly name: string | undefined }>();

  /** With `syntax`, columns are selected in the form that the driver reads exactly. A subquery leaves it out. */
  constructor(readonly syntax?: SqlSyntax) {}

  get size(): number {
    return this.#items.size;
  }

  /** Adds a column, unless it is there already, and gives its position. One with no type has its integers read exactly. */
  add(expression: string, type?: ColumnType, name?: string): number {
    const sql = type && this.syntax ? this.syntax.selectable(expression, type) : expression;
    this.needsExactIntegers ||= !type || needsExactIntegers(type);
    if (!this.#items.has(sql)) this.#items.set(sql, { position: this.#items.size, name });
    return this.#items.get(sql)!.position;
  }

  /** Adds a column whose raw value will be bound again unchanged, as a cursor's is. */
  addExactly(expression: string, type: ColumnType | undefined): number {
    this.needsExactIntegers = true;
    return this.add(expression, type);
  }

  /** Selects what a source and those loaded with it need. */
  addEntity(query: EntityQuery, source: EntitySource): JoinLayout {
    const prefix = prefixOf(source);
    const { loaded, columns } = columnsToLoad(query, source);
    const positions = new Map(
      columns.map((column) => [
        column,
        this.add(pathsIn(query.scope).column(source, column), column.type, resultName(prefix, column)),
      ]),
    );
    const joins = source.children
      .filter((child) => child.buildsEntities)
      .map((child) => this.addEntity(query, child));
    const isCollection = source.link?.relations[0]!.isCollection;
    const isPartial = isCollection
      ? query.filtersCollections ||
        canMissRows(source) ||
        source.isReadFromBeside ||
        source.children.some(dropsParents)
      : canMissRows(source) || source.entity.parent !== undefined;
    const isOnlySorted = isCollection && !isPartial && query.sortsCollections;
    const isNarrowed = isPartial || isOnlySorted === true;
    return {
      entity: source.entity,
      relations: source.link?.relations ?? [],
      positions,
      loaded,
      joins,
      isNarrowed,
      isOnlySorted,
      foreignKey: this.#addForeignKey(source, isNarrowed),
    };
  }

  /**
   * Selects a to-one's foreign key where it may differ from the target's key: a view or a row policy may hide the
   * target, or its key may be spelt otherwise.
   */
  #addForeignKey(source: EntitySource, isNarrowed: boolean): number[] | undefined {
    const { link } = source;
    if (!link?.relations.every(({ holdsForeignKey }) => holdsForeignKey)) return undefined;
    const { parent, relations, isOuter } = link;
    const relation = relations[0]!;
    if (!canBeRespelt(relation)) {
      if (!isOuter || isNarrowed) return undefined;
      if (relations.every(({ sourceColumns }) => sourceColumns.every(({ nullable }) => !nullable))) return [];
    }
    if (parent instanceof OwnSource && !relation.sourceColumns.every((column) => parent.find(column)))
      return undefined;
    return parentColumns(link).map((sql, part) => {
      const column = relation.sourceColumns[part]!;
      return this.add(sql, column.type, resultName(prefixOf(parent), column));
    });
  }

  /** The columns, with the names that `backedBySql` expects wherever those are short and unique. */
  named(compilation: Compilation): SelectSpec['columns'] {
    const taken = new Set<string>();
    return [...this.#items].map(([sql, { position, name }]) => {
      const isUsable =
        name !== undefined && Buffer.byteLength(name) <= LONGEST_ALIAS && !taken.has(name.toLowerCase());
      if (!isUsable) return { sql, alias: `column_${position}` };
      taken.add(name.toLowerCase());
      const quoted = compilation.syntax.quote(name);
      return { sql, alias: compilation.columnNameOf(sql) === quoted ? undefined : quoted };
    });
  }

  /** The columns, named `c0`, `c1` and so on, for a query around this one. */
  numbered(): SelectSpec['columns'] {
    return numberedColumns([...this.#items.keys()]);
  }
}

export function prefixOf({ link, alias }: EntitySource): string | undefined {
  return link && (alias ?? link.relations[0]!.name);
}

function canMissRows(source: EntitySource): boolean {
  return source.condition !== undefined || source instanceof OwnSource;
}

function dropsParents({ link, children }: EntitySource): boolean {
  return !link!.isOuter || children.some(dropsParents);
}
