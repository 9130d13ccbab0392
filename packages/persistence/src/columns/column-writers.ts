import type { SqlSyntax } from '../../../dialect';
import {
  clearedColumns,
  isNarrowed,
  isTablePerClass,
  keyPartOf,
  noteOn,
  relationsOf,
  targetIdentity,
  unmarkNarrowed,
  type ClassModel,
  type ColumnModel,
  type EmbeddedProperty,
  type EntityModel,
  type Relation,
  type TableModel,
  type Values,
} from '../../../model';
import {
  LoadedValue,
  ValueError,
  describeValue,
  isArray,
  sourceOf,
  unchangedTest,
  unusualTest,
  valueReader,
  valueWriter,
} from '../../../sql';
import { ColumnWriter, type ScalarPath, type ValueProvider } from './column-writer';
import type { RowSource } from './row-source';

/** The columns of one of an entity's tables. */
export function columnWritersOf(
  entity: EntityModel,
  table: TableModel,
  schema: string | undefined,
  syntax: SqlSyntax,
): ColumnWriter[] {
  const columnWriters = new Map<ColumnModel, ColumnWriter>();
  const columnWriterFor = (mapped: ColumnModel): ColumnWriter | undefined => {
    const keyPart = entity.key.findIndex(({ column }) => column === mapped);
    const column = keyPart >= 0 ? table.key[keyPart]! : mapped;
    if (!table.columns.includes(column)) return undefined;
    const writerFor: ColumnWriter['writerFor'] = (type, label, nullable) =>
      valueWriter(syntax, {
        type,
        label,
        column: { schema, table: table.name, name: column.name, nullable },
      });
    if (!columnWriters.has(column)) columnWriters.set(column, new ColumnWriter(column, writerFor, syntax));
    return columnWriters.get(column);
  };

  const { hierarchy } = entity;
  const discriminator =
    hierarchy && !isTablePerClass(entity) ? columnWriterFor(hierarchy.discriminator) : undefined;
  discriminator?.providers.push(
    constantProvider(discriminator, `The class ${entity.name}`, entity.discriminatorValue),
  );
  for (const scalar of scalarPathsOf(entity, [], syntax)) {
    const columnWriter = columnWriterFor(scalar.property.column);
    columnWriter?.scalars.push(scalar);
    columnWriter?.providers.push(
      scalarProvider(columnWriter, scalar, columnWriter === discriminator, syntax),
    );
  }
  for (const relation of relationsOf(entity).filter(({ holdsForeignKey }) => holdsForeignKey)) {
    relation.sourceColumns.forEach((column, part) => {
      const columnWriter = columnWriterFor(column);
      columnWriter?.providers.push(relationProvider(columnWriter, entity, relation, part, syntax));
    });
  }
  // In a shared table, another class's default must not fill this class's rows.
  for (const column of hierarchy?.strategy === 'single-table' ? table.columns : []) {
    if (column.default === undefined || columnWriters.has(column)) continue;
    const columnWriter = columnWriterFor(column)!;
    columnWriter.providers.push(constantProvider(columnWriter, entity.name, null));
  }
  return [...columnWriters.values()];
}

/** Makes a provider of a value that is the same in every new row of a class. */
function constantProvider({ column, writerFor }: ColumnWriter, label: string, value: unknown): ValueProvider {
  return {
    label,
    get: () => value,
    isSet: () => true,
    write: writerFor(column.type, column.label, value === null),
    insertable: true,
    updatable: false,
  };
}

function scalarProvider(
  columnWriter: ColumnWriter,
  scalar: ScalarPath,
  isDiscriminator: boolean,
  syntax: SqlSyntax,
): ValueProvider {
  const { property, within } = scalar;
  const { column, type, label, nullable, insertable, updatable } = property;
  const plain = ({ instance }: RowSource): unknown =>
    column.generated ? (scalar.get(instance) ?? undefined) : scalar.get(instance);
  return {
    label,
    property,
    isNested: within.length > 0,
    get: (item) => withLoadedForm(item, scalar, plain(item)),
    isAsLoaded: asLoadedTest(scalar, syntax),
    isSet: (item) => plain(item) !== undefined,
    write: columnWriter.writerFor(type, label, nullable),
    insertable,
    updatable: updatable && !isDiscriminator,
  };
}

/** Makes a test of whether a property is unchanged since it was read from a value that cannot be written back as it was. */
function asLoadedTest(scalar: ScalarPath, syntax: SqlSyntax): ValueProvider['isAsLoaded'] {
  const mayBeAltered = syntax.alteredTest?.(scalar.property.type);
  if (!mayBeAltered) return undefined;
  const overwritten = `${scalar.subject} overwritten`;
  let isUnchanged: ((loaded: LoadedValue) => boolean) | undefined;
  return (item) => {
    const note = noteOn(item.instance, scalar.subject);
    const value = note && mayBeAltered(note.stored) ? scalar.get(item.instance) : undefined;
    if (value === undefined || noteOn(item.instance, overwritten)) return false;
    if ((isUnchanged ??= unchangedTest(syntax, scalar.property.type))(new LoadedValue(value, note!.stored)))
      return true;
    // The note stays, since a changed document still takes the digits of its other numbers from it.
    item.operation.addNote(item, overwritten, true);
    return false;
  };
}

function withLoadedForm(item: RowSource, { subject, within }: ScalarPath, value: unknown): unknown {
  const note = value === undefined ? undefined : noteOn(item.instance, subject);
  if (!note) return value;
  const isWithinNull = holderOf(item.instance, within) === null;
  // The note says that the column held JSON's null. After another value replaces that, a later null must mean SQL NULL.
  if ((value !== null || isWithinNull) && String(note.stored).trim() === 'null')
    item.operation.dropNote(item, subject);
  return isWithinNull ? null : new LoadedValue(value, note.stored);
}

function relationProvider(
  columnWriter: ColumnWriter,
  entity: EntityModel,
  relation: Relation,
  part: number,
  syntax: SqlSyntax,
): ValueProvider {
  const { name, label, insertable, updatable, sourceColumns, target } = relation;
  return {
    label,
    property: relation,
    get: (item) => relatedKeyPart(item, relation, part, syntax),
    isAsLoaded(item) {
      const note = noteOn(item.instance, name);
      const related = item.instance[name] as Values | null | undefined;
      if (!note || related === undefined) return false;
      if (note.stored === targetIdentity(relation, related)) return true;
      item.operation.dropNote(item, name);
      return false;
    },
    isSet: ({ instance }) =>
      instance[name] === null ? !mayHaveTarget(instance, name) : instance[name] !== undefined,
    write: columnWriter.writerFor(target.key[part]!.type, label, true),
    insertable,
    updatable,
    clears: sourceColumns.length > 1 ? clearedColumns(relation, [entity]) : undefined,
  };
}

function scalarPathsOf(
  model: ClassModel,
  within: readonly EmbeddedProperty[],
  syntax: SqlSyntax,
): ScalarPath[] {
  return [...model.properties.values()].flatMap((property): ScalarPath[] => {
    if (property.kind === 'embedded') return scalarPathsOf(property, [...within, property], syntax);
    if (property.kind === 'relation') return [];
    const { name, type, label } = property;
    const getNested = (instance: Values): unknown => {
      const holder = holderOf(instance, within);
      return holder && holder[name];
    };
    return [
      {
        property,
        within,
        read: valueReader(syntax, type, label),
        get: within.length === 0 ? (instance) => instance[name] : getNested,
        subject: sourceOf(syntax, type)!,
        isUnusual: unusualTest(syntax, type),
      },
    ];
  });
}

function holderOf(instance: Values, within: readonly EmbeddedProperty[]): Values | null | undefined {
  let holder: Values | null | undefined = instance;
  for (const embedded of within) holder = holder && objectOrNothing(holder[embedded.name], embedded.label);
  return holder;
}

export function objectOrNothing(value: unknown, label: string): Values | null | undefined {
  if (value === undefined || (typeof value === 'object' && !isArray(value)))
    return value as Values | null | undefined;
  throw new ValueError(`Cannot write ${label}: the value is ${describeValue(value)}, not an object or null.`);
}

/** Whether a to-one was loaded as null though its foreign key may be set. */
function mayHaveTarget(instance: Values, name: string): boolean {
  return isNarrowed(instance, name) || noteOn(instance, name)?.stored === null;
}

function relatedKeyPart(
  item: RowSource,
  { name, label, target }: Relation,
  part: number,
  syntax: SqlSyntax,
): unknown {
  const { instance, operation } = item;
  const related = objectOrNothing(instance[name], label);
  if (related == null) return mayHaveTarget(instance, name) ? undefined : related;
  if (operation.isDeferred(item, name)) return undefined;
  unmarkNarrowed(instance, name);
  const key = target.key[part]!;
  const value = keyPartOf(operation.current(related), key, syntax);
  if (value != null) return value;
  throw new ValueError(
    `${label} points at an unsaved ${target.name}, which has no ${key.name} yet. ` +
      `Save that first, or pass { cascade: ['${name}'] }.`,
  );
}
