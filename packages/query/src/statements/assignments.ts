import {
  clearedColumns,
  columnsOf,
  concreteClasses,
  entityForKey,
  isInstance,
  keyPartOf,
  propertyAt,
  schemaOf,
  type ColumnModel,
  type EntityModel,
  type Property,
  type Relation,
  type TableModel,
  type Values,
} from '../../../model';
import type { Steps, Text } from '../../../shape';
import {
  QueryError,
  ValueError,
  describeValue,
  getOrCreate,
  isSameList,
  valueWriter,
  type Destination,
  type Slot,
} from '../../../sql';
import { Fragment } from '../fragments/fragment';
import type { Span } from '../fragments/outline';
import type { NameScope } from '../fragments/name-scope';

/** One column of a bulk update. Its value is written anew for each table that has the column. */
export interface Assignment {
  readonly column: ColumnModel;
  /** Set where it is known to clear the column in every row that it changes. */
  readonly isNull?: boolean;
  readonly value: (scope: NameScope, table: TableModel) => string;
}

/** An assignment to the property of one class. */
interface ClassAssignment extends Assignment {
  readonly owner: EntityModel;
}

export function assignmentsOf(steps: Steps, planning: NameScope): Assignment[] {
  const { entity } = planning.root;
  const written = steps.all('set').flatMap(({ text }) => {
    const planned = new Fragment(planning, text);
    return planned.outline.split(planned.whole).flatMap(([from, to]) => {
      const path = planned.outline.pathAt(from);
      if (!path || planned.outline.word(path.to) !== '=' || path.to + 1 >= to) {
        throw new QueryError(
          `set takes assignments such as 'mileage = mileage + ?', not '${planned.original([from, to])}'.`,
        );
      }
      const names =
        path.names.length > 1 && planning.aliases.has(path.names[0]!) ? path.names.slice(1) : path.names;
      return settable(entity, names.join('.')).map((property) =>
        writtenAssignment(property, text, [path.to + 1, to]),
      );
    });
  });
  const given = steps
    .all('setValue')
    .flatMap(({ path, at, isNull }) =>
      settable(entity, path).flatMap((property) =>
        valueAssignments(property, (values) => values[at], isNull),
      ),
    );
  const byColumn = new Map<ColumnModel, ClassAssignment[]>();
  const asked = [...written, ...given];
  if (asked.length === 0 && !steps.has('delete')) throw new QueryError('An update needs at least one set().');
  for (const assignment of [...asked, ...stampAssignments(entity, steps, asked)]) {
    const { column, owner } = assignment;
    const others = getOrCreate(byColumn, column, () => []);
    if (others.some((other) => other.owner.family.includes(owner) || owner.family.includes(other.owner)))
      throw new QueryError(`${column.label} is set twice.`);
    others.push(assignment);
  }
  return [...byColumn].map(([column, owned]) => ({
    column,
    isNull: owned.every(({ isNull }) => isNull),
    value: (scope, table) => valueByClass(owned, scope, table),
  }));
}

/** Sets each `@UpdatedAt` that the call does not set itself, and in a soft deletion the `@DeletedAt`. */
function stampAssignments(
  entity: EntityModel,
  steps: Steps,
  asked: readonly ClassAssignment[],
): ClassAssignment[] {
  const now = steps.last('now');
  if (!now) return [];
  const stamps = new Set([
    ...(steps.has('delete') ? [entity.deletedAt!] : []),
    ...entity.family.flatMap(({ updatedAt }) => (updatedAt?.updatable ? updatedAt : [])),
  ]);
  return [...stamps]
    .filter((stamp) => !asked.some(({ column, owner }) => column === stamp.column && owner === stamp.owner))
    .flatMap((stamp) => valueAssignments(stamp, (values) => values[now.at], false));
}

/** A subclass's property is set only in that class's rows, though another class may use the same column. */
function valueByClass(owned: readonly ClassAssignment[], scope: NameScope, table: TableModel): string {
  const { root } = scope;
  const inTable = concreteClasses(root.entity).filter(({ tables }) => tables.includes(table));
  const forAll = owned.find(({ owner }) => inTable.every((member) => owner.family.includes(member)));
  if (forAll) return forAll.value(scope, table);
  const whens = owned.map((each) => `when ${root.isOf(each.owner)} then ${each.value(scope, table)}`);
  return `case ${whens.join(' ')} else ${root.column(owned[0]!.column)} end`;
}

/** The property at a path, or each subclass's property where only subclasses have one. It must be updatable. */
function settable(entity: EntityModel, path: string): Property[] {
  const [head] = path.split('.');
  const has = ({ properties }: EntityModel): boolean => properties.has(path) || properties.has(head!);
  const owners = has(entity) || !entity.family.some(has) ? [entity] : entity.family.filter(has);
  const properties = [...new Set(owners.map((owner) => propertyAt(owner, path)))];
  const moving = properties.find(
    (property) => entity.tenant && isSameList(columnsOf(property), [entity.tenant.column]),
  );
  if (moving)
    throw new QueryError(`${moving.label} cannot be set, since no write moves a row to another tenant.`);
  const fixed = properties.find(
    (property) => columnsOf(property).length === 0 || (property.kind !== 'embedded' && !property.updatable),
  );
  if (!fixed) return properties;
  throw new QueryError(
    `${fixed.label} cannot be set: it is a key, is computed, is not updatable or has no column here.`,
  );
}

function writtenAssignment(property: Property, text: Text, span: Span): ClassAssignment {
  const [column, ...others] = columnsOf(property) as [ColumnModel, ...ColumnModel[]];
  if (others.length > 0)
    throw new QueryError(
      `${property.label} has several columns. Set it with an object: set({ ${property.name}: … }).`,
    );
  const type = property.kind === 'scalar' ? property.type : column.type;
  const refersTo = property.kind === 'relation' ? property.target.key[0] : undefined;
  return {
    column,
    owner: property.owner,
    value(scope, table) {
      const target = {
        ...destination(scope, table, column, property),
        type,
        refersTo,
        sql: scope.root.column(column),
      };
      const fragment = new Fragment(scope, text);
      scope.readsStoredKeys = true;
      const { sql } = fragment.translate(span, target);
      scope.readsStoredKeys = false;
      return fragment.isValue(span) ? sql : scope.compilation.syntax.storable(sql, type);
    },
  };
}

function destination(
  { root: { from } }: NameScope,
  table: TableModel,
  { name }: ColumnModel,
  property: Property,
): Destination {
  const schema = schemaOf(from.compilation, table, from.schema);
  const nullable = property.kind !== 'scalar' || property.nullable;
  return { label: property.label, column: { schema, table: table.name, name, nullable } };
}

/**
 * The assignments that store a value in a property. An embedded object has been split into its parts before, so an
 * embedded value here is null or a mistake.
 */
function valueAssignments(property: Property, read: Slot, isNull: boolean): ClassAssignment[] {
  if (property.kind === 'embedded') {
    const readNull: Slot = (values) => {
      if (isNull) return null;
      throw new ValueError(
        `Cannot bind ${property.label}: the value is ${describeValue(read(values))}, not an object or null.`,
      );
    };
    return [...property.properties.values()]
      .filter((part) => part.kind === 'embedded' || part.updatable)
      .flatMap((part) => valueAssignments(part, readNull, true));
  }
  const columns = property.kind === 'relation' && isNull ? columnsToClear(property) : columnsOf(property);
  return columns.map((column) => ({
    column,
    owner: property.owner,
    isNull,
    value(scope, table) {
      const { bindings, syntax } = scope.compilation;
      const key = property.kind === 'relation' ? property.target.key : [];
      const part = key[columnsOf(property).indexOf(column)];
      const type = property.kind === 'scalar' ? property.type : part!.type;
      const write = valueWriter(syntax, { ...destination(scope, table, column, property), type });
      return bindings.add((values) => {
        const given = read(values);
        const value =
          key.length > 1 ? entityForKey((property as Relation).target, given, syntax, property.label) : given;
        const isEntity = part && (key.length > 1 ? value !== null : isInstance(value, part.owner));
        return write(isEntity ? keyPartOf(value as Values, part, syntax) : value);
      });
    },
  }));
}

function columnsToClear(relation: Relation): ColumnModel[] {
  const columns = clearedColumns(relation);
  if (columns.length > 0) return columns;
  throw new QueryError(
    `${relation.label} cannot be set to null, since it shares each of its columns with the key or another property. ` +
      'Set the property whose column is to be NULL.',
  );
}
