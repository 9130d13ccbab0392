import {
  cascadesToItself,
  familyTables,
  isTablePerClass,
  scalarsOf,
  tableName,
  type ColumnModel,
  type EntityModel,
  type TableModel,
} from '../../../model';
import type { Shape } from '../../../shape';
import { QueryError, UnsupportedError } from '../../../sql';
import { hasUse, type CompiledSql } from '../compilation';
import { isVacuous } from '../fragments/conditions';
import { renderChange, renderStagedUpdate } from '../render/change';
import { columnsOf } from '../render/select';
import type { ChangeSpec } from '../render/spec';
import { assignmentsOf, type Assignment } from './assignments';
import { planReferenceChecks, planTenantCheck, type ReferenceCheck } from './bulk-references';
import { planReturning, type ReturningPlan } from './bulk-returning';
import { conditionsOf, isFoundRow, isSoftDeletion, scopeOn, tenantConditionIn } from './bulk-scope';
import { planRecheck, type RecheckPlan, type SelectedValue } from './recheck';
import { SelectList } from './select-list';

/** An update or delete by filter. */
export interface BulkPlan {
  /** Set where one statement cannot do it all, since each change could alter what matches, and where its keys are wanted. */
  readonly find?: FindPlan;
  /** After a `find`, each takes the identities of the rows as one more value, after the query's. */
  readonly changes: readonly CompiledSql[];
  /** These and `tenantCheck` take what `changes` take. A plan that has any has a `find`. */
  readonly referenceChecks: readonly ReferenceCheck[];
  readonly tenantCheck?: CompiledSql;
  /** Set where the entities are wanted, and the one change gives them. */
  readonly returning?: ReturningPlan;
}

/** Finds the rows of a change by filter, and locks them in each table that decides what becomes of them. */
export interface FindPlan {
  /** Each row starts with the values of `identity`. */
  readonly statement: CompiledSql;
  readonly identity: readonly ColumnModel[];
  /** Where a row has its discriminator. It is set where the keys of a class with subclasses are wanted. */
  readonly discriminatorAt?: number;
  /** These lock the tables behind an outer join or a UNION, which `statement` cannot. They take what `changes` take. */
  readonly locks: readonly CompiledSql[];
  /** Set where there are such locks. */
  readonly recheck?: RecheckPlan;
}

/** The classes of a joined hierarchy whose tables the filters or the assignments read. */
function classesRead(shape: Shape, assignments: readonly Assignment[]): EntityModel[] {
  const scope = scopeOn(shape, undefined);
  conditionsOf(shape, scope);
  for (const assignment of assignments) assignment.value(scope, assignment.column.table);
  return scope.root.classesRead();
}

function filtersHaveSubquery(shape: Shape): boolean {
  const scope = scopeOn(shape, undefined);
  return hasUse(scope.compilation.observe(() => conditionsOf(shape, scope))[1], 'subquery');
}

/** Whether an assignment to this table may read what an earlier one, or the update of an earlier row, has changed. */
function readsChangedValues(shape: Shape, table: TableModel, assignments: readonly Assignment[]): boolean {
  const scope = scopeOn(shape, table);
  const inTable = assignments.filter(({ column }) => table.columns.includes(column));
  return inTable.some((assignment, at) => {
    const [, uses] = scope.compilation.observe(() => assignment.value(scope, table));
    if (hasUse(uses, 'subquery')) return shape.entity.key.length > 0;
    // A column that the database computes may follow from any other.
    const mayHaveChanged = (read: ColumnModel): boolean =>
      inTable.slice(0, at).some(({ column }) => column === read) ||
      scalarsOf(shape.entity).some(
        ({ column, insertable, updatable }) => column === read && !insertable && !updatable,
      );
    return (
      at > 0 &&
      uses.some((use) => use.kind === 'unknown name' || (use.kind === 'column' && mayHaveChanged(use.column)))
    );
  });
}

function planFind(shape: Shape, read: readonly EntityModel[]): FindPlan {
  const { entity } = shape;
  const scope = scopeOn(shape, undefined);
  const { compilation, root } = scope;
  const { syntax } = compilation;
  const locked = root.lockedTables();
  const filters = conditionsOf(shape, scope);
  const laterTables = locked
    ? read.map(({ table }) => table).filter((table) => !entity.tables.includes(table))
    : familyTables(entity);
  const locks = syntax.capabilities.locksRows ? laterTables.map((table) => lockOfFound(shape, table)) : [];
  const selected = (column: ColumnModel): SelectedValue => ({ sql: root.column(column), type: column.type });
  const inputs = [...root.used].filter(({ table }) => !locked || laterTables.includes(table)).map(selected);
  const identity = root.identityColumns().map(selected);
  const where = filters.map((sql) => ({ sql }));
  const list = new SelectList(syntax);
  for (const { sql, type } of identity) list.add(sql, type);
  const discriminator =
    shape.steps().has('keys', 'returning') && entity.family.length > 1
      ? selected(entity.hierarchy!.discriminator)
      : undefined;
  const discriminatorAt = discriminator && list.add(discriminator.sql, discriminator.type);
  const from = root.toSpec();
  const recheck =
    locks.length === 0
      ? undefined
      : planRecheck(
          compilation,
          { from, key: root.key(), ofTenant: root.tenantCondition(), identity, inputs, filters },
          (sql, type) => list.add(sql, type),
        );
  const lock = locked && { tables: locked, options: {} };
  const statement = compilation.select({ columns: list.numbered(), from, where, lock });
  return { statement, identity: root.identityColumns(), discriminatorAt, locks, recheck };
}

function lockOfFound(shape: Shape, table: TableModel): CompiledSql {
  const scope = scopeOn(shape, table);
  const { compilation, root } = scope;
  const lock = { tables: [{ alias: root.sqlAlias, column: root.identity()[0]! }], options: {} };
  return compilation.select({
    columns: columnsOf(['1']),
    where: [{ sql: isFoundRow(scope, table) }],
    from: root.toSpec(),
    lock,
  });
}

function plan(
  shape: Shape,
  tables: readonly TableModel[],
  assignments: readonly Assignment[],
  tenantCheck?: CompiledSql,
): BulkPlan {
  const steps = shape.steps();
  const verb = steps.has('delete') ? 'delete' : 'update';
  const removesRows = assignments.length === 0;
  const { name, key } = shape.entity;
  if (!steps.has('all') && steps.all('filter').every((step) => isVacuous(step.clause))) {
    throw new QueryError(`With no filter, this would ${verb} every ${name}. If that is meant, call all().`);
  }
  const read = classesRead(shape, assignments);
  // The count is of the entities that match, and some of those may have no row in a subclass's table.
  const holdsEveryRow = isTablePerClass(shape.entity)
    ? familyTables(shape.entity).length === 1
    : shape.entity.tables.includes(tables[0]!);
  const { changesReadOldRows } = shape.shapes.syntax.capabilities;
  const staged = changesReadOldRows
    ? []
    : tables.filter((table) => readsChangedValues(shape, table, assignments));
  if (staged.length > 0 && key.length === 0)
    throw new UnsupportedError(
      `On ${shape.shapes.syntax.name}, these assignments would read values that the update has changed. ` +
        `Give ${name} an @Id, or set each column in an update of its own.`,
    );
  const referenceChecks = planReferenceChecks(shape, assignments);
  const returning = steps.has('returning') ? planReturning(shape.entity, shape.shapes.syntax) : undefined;
  const needsKeys =
    steps.has('keys') ||
    (steps.has('returning') && !returning) ||
    referenceChecks.length > 0 ||
    tenantCheck !== undefined;
  const isDirect =
    !needsKeys &&
    staged.length === 0 &&
    (changesReadOldRows || key.length === 0 || !filtersHaveSubquery(shape)) &&
    tables.length === 1 &&
    holdsEveryRow &&
    read.every(({ table }) => table === tables[0]) &&
    !(removesRows && cascadesToItself(tables[0]!));
  if (!isDirect && key.length === 0)
    throw new QueryError(
      `${name} needs an @Id for a bulk ${verb} ${needsKeys ? 'that has hooks, gives its rows or checks what they refer to' : 'of its several tables'}.`,
    );
  const changes = tables.map((table) => {
    const scope = scopeOn(shape, table);
    const { compilation, root } = scope;
    const [assigned, uses] = compilation.observe(() =>
      assignments
        .filter(({ column }) => table.columns.includes(column))
        .map((each) => {
          const [value, used] = compilation.observe(() => each.value(scope, table));
          const isConstant =
            value.toLowerCase() === 'default' || used.every(({ kind }) => kind === 'brackets');
          return { column: compilation.syntax.quote(each.column.name), value, isConstant };
        }),
    );
    const spec: ChangeSpec = {
      table: tableName(compilation, table, root.from.schema),
      alias: root.sqlAlias,
      assignments: removesRows ? undefined : assigned,
      readsOtherRows: hasUse(uses, 'subquery'),
      where: isDirect ? conditionsOf(shape, scope) : [isFoundRow(scope, table)],
    };
    const { syntax } = compilation;
    return compilation.finish(
      staged.includes(table)
        ? renderStagedUpdate(
            spec,
            root.key().map(({ sql }) => sql),
            tenantConditionIn(scope, table),
            syntax,
          )
        : renderChange(spec, syntax) + (isDirect && returning ? returning.clause : ''),
    );
  });
  return isDirect
    ? { changes, referenceChecks, returning }
    : { changes, referenceChecks, tenantCheck, find: planFind(shape, read) };
}

/** Compiles an update or a delete by filter. */
export function compileBulk(shape: Shape): BulkPlan {
  return shape.steps().has('delete') && !isSoftDeletion(shape)
    ? plan(shape, familyTables(shape.entity).reverse(), [])
    : compileUpdate(shape);
}

function compileUpdate(shape: Shape): BulkPlan {
  const { entity } = shape;
  const asked = assignmentsOf(shape.steps(), scopeOn(shape, undefined));
  // A composite to-one may include the tenant. No write assigns that, so the rows must have it already.
  const ofTenant = asked.find(({ column }) => column === entity.tenant?.column);
  const assignments = asked.filter((each) => each !== ofTenant);
  const version = entity.version?.column;
  if (version && !assignments.some(({ column }) => column === version)) {
    assignments.push({ column: version, value: (scope) => `${scope.root.column(version)} + 1` });
  }
  const assignmentsIn = (table: TableModel): Assignment[] =>
    assignments.filter(({ column }) => table.columns.includes(column));
  const tables = familyTables(entity).filter((table) => assignmentsIn(table).length > 0);
  return plan(
    shape,
    readersFirst(shape, tables, assignmentsIn),
    assignments,
    ofTenant && planTenantCheck(shape, ofTenant),
  );
}

/** An assignment must see the old values, so a table is changed only after those whose assignments read it. */
function readersFirst(
  shape: Shape,
  tables: readonly TableModel[],
  assignmentsIn: (table: TableModel) => Assignment[],
): TableModel[] {
  const reads = (reader: TableModel, other: TableModel): boolean => {
    const scope = scopeOn(shape, reader);
    const [, uses] = scope.compilation.observe(() =>
      assignmentsIn(reader).map((each) => each.value(scope, reader)),
    );
    // A row's own columns in the other table matter only if a row can be in both.
    const shareRows =
      !isTablePerClass(shape.entity) &&
      shape.entity.family.some(({ tables: all }) => all.includes(reader) && all.includes(other));
    const read = uses.flatMap((use) =>
      use.kind === 'column' && (shareRows || use.sourceAlias !== scope.root.sqlAlias) ? use.column : [],
    );
    return assignmentsIn(other).some(({ column }) => read.includes(column));
  };
  if (tables.length <= 1) return [...tables];
  const first = tables.find((table) => tables.every((other) => other === table || !reads(other, table)));
  if (!first)
    throw new QueryError(
      `These assignments read each other's columns across the tables of ${shape.entity.name}. ` +
        'Load the entities and update them.',
    );
  return [
    first,
    ...readersFirst(
      shape,
      tables.filter((table) => table !== first),
      assignmentsIn,
    ),
  ];
}
