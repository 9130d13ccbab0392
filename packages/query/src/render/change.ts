import type { SqlSyntax } from '../../../dialect';
import { allOf, clause } from './conditions';
import type { ChangeSpec } from './spec';

/** Writes an UPDATE or a DELETE. */
export function renderChange(
  { table, alias, assignments, readsOtherRows, where }: ChangeSpec,
  syntax: SqlSyntax,
): string {
  const target = syntax.aliasedTarget(table, alias);
  const conditions = clause('where', allOf(where));
  if (!assignments) return `delete from ${syntax.deleteTarget(table, alias)}${conditions}`;
  const sets = assignments.map(({ column, value }) => `${column} = ${value}`).join(', ');
  return `update ${target} set ${sets}${readsOtherRows ? syntax.updateSnapshotClause : ''}${conditions}`;
}

const STAGED = 'staged';

/** Writes an UPDATE whose values a subquery computes for all its rows first, so that none can see a change. */
export function renderStagedUpdate(
  { table, alias, assignments = [], where }: ChangeSpec,
  key: readonly string[],
  ofTenant: string | undefined,
  syntax: SqlSyntax,
): string {
  const computed = assignments.filter(({ isConstant }) => !isConstant);
  const columns = [
    ...key.map((sql, at) => `${sql} as k${at}`),
    ...computed.map(({ value }, at) => `${value} as v${at}`),
  ];
  const select = `select ${columns.join(', ')} from ${table} ${alias}${clause('where', allOf(where))}`;
  const sets = assignments.map(
    (each) =>
      `${alias}.${each.column} = ${each.isConstant ? each.value : `${STAGED}.v${computed.indexOf(each)}`}`,
  );
  const on = allOf([...key.map((sql, at) => `${sql} = ${STAGED}.k${at}`), ofTenant]);
  return syntax.updateFrom!(syntax.aliasedTarget(table, alias), select, STAGED, on, sets.join(', '));
}
