import { MappingError, checkOptions, columnTypeOf, suggest } from '../../../sql';
import { instanceOptions } from '../declare/declarations';
import { definitionOf, type ClassDefinition } from '../declare/definitions';
import { concreteClasses, filtersOf, isTablePerClass, keyColumns, sameName } from '../metadata/lookup';
import type { EntityModel, Hierarchy, TableModel } from '../metadata/metadata';
import { warnIfMinified } from './minified-names';
import type { Naming } from '../declare/naming';
import { KNOWN_OPTIONS, type Class } from '../declare/options';
import { declaredFilters } from './filters';
import { resolveValues } from './properties';
import { checkName, newTable, receivingTables } from './tables';

const STRATEGIES = ['single-table', 'joined', 'table-per-class'];
const DISCRIMINATOR = 'dtype';

/** Resolves a root entity and its subclasses, except for their relations. */
export function resolveHierarchy(rootClass: Class, naming: Naming): EntityModel {
  const root = newEntity(rootClass, undefined, naming);
  const { hierarchy } = root;
  if (hierarchy?.isStored) root.table.columns.push(hierarchy.discriminator);
  for (const entity of root.family) {
    const { parent, table } = entity;
    if (parent && hierarchy?.strategy === 'joined') {
      table.key.push(
        ...keyColumns(root).map(({ name, type, label, columnType }) => ({
          table,
          name,
          type,
          label,
          columnType,
          nullable: false,
        })),
      );
      table.columns.push(...table.key);
      table.foreignKeys.push({ columns: table.key, references: parent.table });
    }
    resolveValues(entity, naming);
    entity.canBeHidden = (entity.tenant ?? entity.deletedAt ?? filtersOf(entity)[0]) !== undefined;
    if (!parent) for (const receiving of receivingTables(root)) receiving.key.push(...keyColumns(root));
  }
  checkFamily(root);
  return root;
}

function newEntity(target: Class, parent: EntityModel | undefined, naming: Naming): EntityModel {
  const definition = definitionOf(target)!;
  const { options } = definition;
  checkOptions(target.name, options, KNOWN_OPTIONS.entity, MappingError);
  if (parent && !parent.hierarchy) {
    throw new MappingError(
      `${target.name} extends the entity ${parent.name}. ` +
        `Give ${parent.name} an @Inheritance, or make it a @MappedSuperclass().`,
    );
  }
  if (parent && definition.inheritance)
    throw new MappingError(`${target.name}: @Inheritance belongs on ${parent.root.name} alone.`);
  const table = tableOf(target, definition, parent, naming);
  const hierarchy = parent?.hierarchy ?? hierarchyOf(target, definition, table);
  const filters = [...(parent?.filters ?? [])];
  const entity: EntityModel = {
    class: target,
    name: target.name,
    parent,
    get root() {
      return parent?.root ?? entity;
    },
    family: [],
    hierarchy,
    ...discriminatorOf(target, definition, hierarchy),
    table,
    tables: parent && hierarchy?.strategy === 'joined' ? [...parent.tables, table] : [table],
    key: parent?.key ?? [],
    version: undefined,
    tenant: undefined,
    createdAt: undefined,
    updatedAt: undefined,
    deletedAt: undefined,
    canBeHidden: false,
    filters,
    guardedReferences: [],
    properties: new Map(),
    ...instanceOptions(target.name, options, parent),
  };
  filters.push(...declaredFilters(entity));
  if (parent?.create && !entity.create && !entity.isAbstract) {
    throw new MappingError(
      `${entity.name} needs a create function of its own, since ${parent.name} has one.`,
    );
  }
  entity.family.push(
    entity,
    ...definition.subclasses.flatMap((subclass) => newEntity(subclass, entity, naming).family),
  );
  return entity;
}

function tableOf(
  target: Class,
  { options, inheritance }: ClassDefinition,
  parent: EntityModel | undefined,
  naming: Naming,
): TableModel {
  if (parent?.hierarchy?.strategy !== 'single-table') {
    const hasNoTable = options.abstract && (parent?.hierarchy ?? inheritance)?.strategy === 'table-per-class';
    if (options.table === undefined && !hasNoTable) warnIfMinified(target, 'table');
    return newTable(
      options.table ?? naming.table(target.name),
      options.schema ?? parent?.table.schema,
      target.name,
    );
  }
  if (options.table !== undefined && !sameName(options.table, parent.table.name)) {
    throw new MappingError(
      `${target.name} cannot have its own table: it is stored in ${parent.table.name}, as single-table says.`,
    );
  }
  return parent.table;
}

function hierarchyOf(
  { name }: Class,
  { inheritance }: ClassDefinition,
  table: TableModel,
): Hierarchy | undefined {
  if (!inheritance) return undefined;
  const { strategy, ...options } = inheritance;
  checkOptions(`the inheritance of ${name}`, options, KNOWN_OPTIONS.inheritance, MappingError);
  if (!STRATEGIES.includes(strategy)) {
    throw new MappingError(
      `${name}: there is no inheritance '${strategy}'.${suggest(String(strategy), STRATEGIES)}`,
    );
  }
  const { column = DISCRIMINATOR, type = 'string' } = options;
  if (type !== 'string' && type !== 'integer')
    throw new MappingError(`${name}: a discriminator is a 'string' or an 'integer'.`);
  const label = `the discriminator of ${name}`;
  return {
    strategy,
    isStored: strategy === 'single-table' || (strategy === 'joined' && options.column !== undefined),
    discriminator: {
      table,
      name: checkName(column, label),
      type: columnTypeOf(type),
      label,
      nullable: false,
    },
  };
}

function discriminatorOf(
  target: Class,
  { options, discriminatorValue, subclasses }: ClassDefinition,
  hierarchy: Hierarchy | undefined,
): Pick<EntityModel, 'discriminatorValue' | 'isAbstract'> {
  const { name } = target;
  if (!hierarchy) {
    if (discriminatorValue === undefined && !options.abstract)
      return { discriminatorValue, isAbstract: false };
    throw new MappingError(`${name} is abstract or has a discriminator value, so it needs an @Inheritance.`);
  }
  const isText = hierarchy.discriminator.type.kind === 'string';
  const value = discriminatorValue ?? (isText ? name : undefined);
  if (options.abstract || (value === undefined && subclasses.length > 0))
    return { discriminatorValue: undefined, isAbstract: true };
  if (isText ? typeof value !== 'string' : !Number.isSafeInteger(value)) {
    throw new MappingError(
      `${name} needs a @DiscriminatorValue that is ${isText ? 'a string' : 'an integer'}, as its hierarchy's type says.`,
    );
  }
  if (discriminatorValue === undefined && hierarchy.isStored) warnIfMinified(target, 'discriminator value');
  return { discriminatorValue: value, isAbstract: false };
}

function checkFamily(root: EntityModel): void {
  const concrete = concreteClasses(root);
  if (concrete.length === 0)
    throw new MappingError(`${root.name} is abstract and has no subclass. Is the subclass's file imported?`);
  for (const entity of concrete) {
    if (entity.properties.size === 0)
      throw new MappingError(`${entity.name} maps no property. Decorate them with @Id and @Column.`);
    const first = concrete.find((other) => other.discriminatorValue === entity.discriminatorValue)!;
    if (first === entity) continue;
    throw new MappingError(
      `${first.name} and ${entity.name} have the same discriminator value, ${entity.discriminatorValue}.`,
    );
  }
  if (root.key.length === 0 && (root.version || root.hierarchy?.strategy === 'joined')) {
    throw new MappingError(`${root.name} needs an @Id, since it has a version or joined tables.`);
  }
  const identity = root.key.find(({ column }) => column.generated === 'identity');
  if (identity && isTablePerClass(root)) {
    throw new MappingError(
      `${identity.label}: identity columns would give the same key in each class's table. Use a sequence or a UUID.`,
    );
  }
}
