import { QueryError, suggest } from '../../../sql';
import type {
  ClassModel,
  ColumnModel,
  EntityModel,
  FilterModel,
  Property,
  Relation,
  ScalarProperty,
  TableModel,
} from './metadata';

/** The classes that a row of `entity` can have. */
export function concreteClasses(entity: EntityModel): EntityModel[] {
  return entity.family.filter((member) => !member.isAbstract);
}

/** The tables that hold rows of `entity` or of its subclasses. */
export function familyTables(entity: EntityModel): TableModel[] {
  const members = isTablePerClass(entity) ? concreteClasses(entity) : entity.family;
  return [...new Set(members.flatMap((member) => member.tables))];
}

export function isTablePerClass(entity: EntityModel): boolean {
  return entity.hierarchy?.strategy === 'table-per-class';
}

/** Whether deleting one of a table's rows can delete others of them, which SQLite then leaves out of its count. */
export function cascadesToItself(table: TableModel): boolean {
  return table.foreignKeys.some(({ references, onDelete }) => references === table && onDelete === 'cascade');
}

/** The filters that hold for some row of an entity: its own, the inherited ones and those of its subclasses. */
export function filtersOf(entity: EntityModel): FilterModel[] {
  return [...new Set(entity.family.flatMap(({ filters }) => filters))];
}

export function keyColumns(entity: EntityModel): ColumnModel[] {
  return entity.key.map((property) => property.column);
}

/** The scalar properties of a class, those of its embedded values included. */
export function scalarsOf(model: ClassModel): ScalarProperty[] {
  return [...model.properties.values()].flatMap((property) =>
    property.kind === 'embedded' ? scalarsOf(property) : property.kind === 'scalar' ? [property] : [],
  );
}

export function relationsOf(entity: EntityModel): Relation[] {
  return [...entity.properties.values()].filter((property) => property.kind === 'relation');
}

/** The columns that a property is stored in. */
export function columnsOf(property: Property): readonly ColumnModel[] {
  if (property.kind === 'embedded') return scalarsOf(property).map((scalar) => scalar.column);
  if (property.kind === 'scalar') return [property.column];
  return property.holdsForeignKey ? property.sourceColumns : [];
}

/**
 * The properties with this name in an entity or its subclasses. There are several if sibling classes each
 * declare one.
 */
export function propertiesNamed(entity: EntityModel, name: string): Property[] {
  return [...new Set(entity.family.flatMap((member) => member.properties.get(name) ?? []))];
}

export function propertyNames(entity: EntityModel): string[] {
  return entity.family.flatMap((member) => [...member.properties.keys()]);
}

export function relationsNamed(entity: EntityModel, name: string): Relation[] {
  const properties = propertiesNamed(entity, name);
  const relations = properties.filter((property) => property.kind === 'relation');
  if (relations.length > 0) return relations;
  const names = entity.family.flatMap(relationsOf).map((relation) => relation.name);
  const problem =
    properties.length > 0
      ? `${entity.name}.${name} is not a relation.`
      : `${entity.name} has no relation '${name}'.`;
  throw new QueryError(problem + suggest(name, names));
}

/** The property at a dotted path that goes through embedded values alone. */
export function propertyAt(
  entity: EntityModel,
  path: string,
  Failure: new (message: string) => Error = QueryError,
): Property {
  let property: Property | undefined;
  for (const name of entity.properties.has(path) ? [path] : String(path).split('.')) {
    const holder: ClassModel | undefined = !property
      ? entity
      : property.kind === 'embedded'
        ? property
        : undefined;
    const next: Property | undefined = holder?.properties.get(name);
    if (!next) {
      throw new Failure(
        `${property?.label ?? entity.name} has no property '${name}'.${suggest(name, holder?.properties.keys() ?? [])}`,
      );
    }
    property = next;
  }
  return property!;
}

/** Whether two names would mean the same table or column on some database. */
export function sameName(a: string, b: string): boolean {
  return comparableName(a) === comparableName(b);
}

export function comparableName(name: string): string {
  return unquoted(name).toLowerCase();
}

export function unquoted(name: string): string {
  return /^"(?:[^"]|"")+"$/.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name;
}
