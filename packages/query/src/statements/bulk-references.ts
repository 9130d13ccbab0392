import type { Reference } from '../../../model';
import type { Shape } from '../../../shape';
import type { CompiledSql } from '../compilation';
import { allOf, refersTo } from '../render/conditions';
import { columnsOf, renderSelect } from '../render/select';
import { TableSource } from '../sources/table-source';
import type { Assignment } from './assignments';
import { isFoundRow, scopeOn } from './bulk-scope';

/** How an update by filter makes sure that it points no row at one that is hidden, or is another tenant's. */
export interface ReferenceCheck {
  readonly reference: Reference;
  /**
   * Gives the key and the foreign key of each found row that refers to such a one. A row that it gives after the
   * change, and did not give before, has been pointed there.
   */
  readonly dangling: CompiledSql;
}

/** The checks for the foreign keys that these assignments can change. */
export function planReferenceChecks(shape: Shape, assignments: readonly Assignment[]): ReferenceCheck[] {
  const references = new Set(shape.entity.family.flatMap(({ guardedReferences }) => guardedReferences));
  return [...references]
    .filter(({ columns }) => assignments.some(({ column, isNull }) => !isNull && columns.includes(column)))
    .map((reference) => ({ reference, dangling: danglingRows(shape, reference) }));
}

function danglingRows(shape: Shape, { owner, columns, target: entity }: Reference): CompiledSql {
  const scope = scopeOn(shape, undefined);
  const { root, compilation } = scope;
  const target = new TableSource(root.from, entity, { access: 'subquery' });
  const foreignKey = columns.map((column) => root.column(column));
  const isTarget = allOf([
    refersTo(
      foreignKey,
      target.key().map(({ sql }) => sql),
    ),
    target.restriction(),
    owner.tenant &&
      entity.tenant &&
      `${target.column(entity.tenant.column)} = ${root.column(owner.tenant.column)}`,
  ]);
  const targets = renderSelect(
    { columns: columnsOf(['1']), where: [{ sql: isTarget }], from: target.toSpec() },
    compilation.syntax,
  );
  const isDangling = allOf([
    isFoundRow(scope),
    root.isOf(owner),
    ...foreignKey.map((sql) => `${sql} is not null`),
    `not exists (${targets})`,
  ]);
  return compilation.select({
    columns: columnsOf([...root.identity(), ...foreignKey]),
    where: [{ sql: isDangling }],
    from: root.toSpec(),
  });
}

/** Gives a row if any that was found is not of the tenant that a composite to-one would assign to it. */
export function planTenantCheck(shape: Shape, { column, value }: Assignment): CompiledSql {
  const scope = scopeOn(shape, undefined);
  const { root, compilation } = scope;
  const differs = `case when ${root.column(column)} = ${value(scope, column.table)} then 0 else 1 end = 1`;
  return compilation.select({
    columns: columnsOf(['1']),
    where: [{ sql: isFoundRow(scope) }, { sql: differs }],
    from: root.toSpec(),
    paging: { form: 'rows', limit: '1' },
  });
}
