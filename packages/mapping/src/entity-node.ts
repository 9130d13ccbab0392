import type { SqlSyntax } from '../../dialect';
import {
  concreteClasses,
  isTablePerClass,
  keyColumns,
  onlySortedMark,
  type EntityModel,
  type JoinLayout,
  type ResultLayout,
} from '../../model';
import { MappingError, identityOf, identityOfAll, valueReader } from '../../sql';
import { builderOf, type Builder, type PropertyReader, type Row } from './builders';
import { markDraft, needsDraft } from './drafts';
import { withNotes } from './noting';

/** How to build one of the classes that a node's rows can have. */
export interface ClassVariant {
  readonly build: Builder;
  /** The joins whose relation this class has. */
  readonly joins: readonly JoinNode[];
  /**
   * The relations that this query may load only in part: collections that can lack members, and to-ones that
   * can be null although their foreign key is set.
   */
  readonly narrowed: ReadonlySet<string> | undefined;
}

export interface JoinNode {
  readonly name: string;
  readonly label: string;
  readonly isCollection: boolean;
  readonly isNarrowed: boolean;
  readonly node: EntityNode;
}

/** One entity of a layout, compiled. */
export interface EntityNode {
  /** The node's index in the list of the layout's nodes. */
  readonly index: number;
  /** Returns the identity of the entity in a row, or null if the row has no such entity. */
  readonly identify: (row: Row) => unknown;
  /**
   * Picks the class to build for a row. It returns undefined if the row's class is in another branch of the
   * hierarchy.
   */
  readonly variantOf: (row: Row) => ClassVariant | undefined;
}

/** Reads the value at a position whose type only the result can tell. */
export type UntypedReader = (row: Row, position: number) => unknown;

/** Compiles a layout. Its nodes are added to `nodes`. */
export function compileNode(
  layout: ResultLayout,
  syntax: SqlSyntax,
  nodes: EntityNode[],
  readUntyped?: UntypedReader,
): EntityNode {
  const added = (layout.added ?? []).map(({ name, position, type }): PropertyReader =>
    type
      ? { name, position, type, read: valueReader(syntax, type, name) }
      : { name, build: (row) => readUntyped!(row, position) },
  );
  const joins = layout.joins.map((join): [JoinLayout, JoinNode] => {
    const { name, label, isCollection } = join.relations[0]!;
    return [
      join,
      { name, label, isCollection, isNarrowed: join.isNarrowed, node: compileNode(join, syntax, nodes) },
    ];
  });
  const variant = (entity: EntityModel): ClassVariant => {
    const own = joins.filter(([{ relations }]) =>
      relations.some(({ owner }) => owner.family.includes(entity)),
    );
    const { positions } = layout;
    const ownLayouts = own.map(([join]) => join);
    const build = withNotes(builderOf(entity, layout, syntax, added), entity, positions, ownLayouts, syntax);
    const narrowed = own.filter(
      ([{ isNarrowed, relations }, { isCollection }]) =>
        isNarrowed && (isCollection || relations[0]!.holdsForeignKey),
    );
    return {
      build: needsDraft(entity) ? (row) => markDraft(build(row), entity) : build,
      joins: own.map(([, join]) => join),
      narrowed:
        narrowed.length > 0
          ? new Set(
              narrowed.flatMap(([{ isOnlySorted }, { name }]) =>
                isOnlySorted ? [name, onlySortedMark(name)] : [name],
              ),
            )
          : undefined,
    };
  };
  const node = {
    index: nodes.length,
    identify: identifier(layout),
    variantOf: variantPicker(layout, variant, syntax),
  };
  nodes.push(node);
  return node;
}

function identifier({ entity, positions }: ResultLayout): EntityNode['identify'] {
  const key = keyColumns(entity).map((column) => positions.get(column)!);
  if (key.length === 0) return (row) => row;
  // Under table-per-class, two tables can hold the same key, so the class is part of the identity.
  const table = isTablePerClass(entity) ? positions.get(entity.hierarchy!.discriminator) : undefined;
  const parts = table === undefined ? key : [...key, table];
  const first = parts[0]!;
  if (parts.length === 1) return (row) => identityOf(row[first]);
  // The key may be read from a composite foreign key, which refers to no row if any of its parts is NULL.
  return (row) =>
    key.some((position) => row[position] === null)
      ? null
      : identityOfAll(parts.map((position) => row[position]));
}

function variantPicker(
  { entity, positions }: ResultLayout,
  variant: (entity: EntityModel) => ClassVariant,
  syntax: SqlSyntax,
): EntityNode['variantOf'] {
  const discriminator = entity.hierarchy?.discriminator;
  const position = discriminator && positions.get(discriminator);
  if (!discriminator || position === undefined) {
    const only = variant(concreteClasses(entity)[0] ?? entity);
    return () => only;
  }
  const read = valueReader(syntax, discriminator.type, discriminator.label);
  const variants = new Map<unknown, ClassVariant | undefined>(
    concreteClasses(entity.root).map((member) => [
      member.discriminatorValue,
      entity.family.includes(member) ? variant(member) : undefined,
    ]),
  );
  return (row) => {
    const known = variants.get(row[position]);
    if (known) return known;
    const value = read(row[position]);
    // A CHAR column pads its values.
    const trimmed = typeof value === 'string' && !variants.has(value) ? value.trimEnd() : value;
    if (variants.has(trimmed)) return variants.get(trimmed);
    throw new MappingError(
      `No subclass of ${entity.root.name} has the discriminator value ${JSON.stringify(value)}, ` +
        `found in ${discriminator.name}. ` +
        `The known values are ${[...variants.keys()].join(', ')}. Is the subclass's file imported?`,
    );
  };
}
