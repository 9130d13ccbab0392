import { keyInList, type ColumnType, type KeyColumn } from '../../../sql';
import type { Compilation, CompiledSql } from '../compilation';
import { allOf } from '../render/conditions';
import { columnsOf } from '../render/select';
import type { FromSpec } from '../render/spec';

/**
 * Tests rows again that were found before all their tables were locked. As in a single statement, only a row that has
 * changed can fail: a filter need not give one answer twice, as with a subquery that picks the oldest row.
 */
export interface RecheckPlan {
  /** Where a found row has its identity, and then what the filters read. */
  readonly positions: readonly number[];
  readonly identityLength: number;
  /**
   * Gives those values as they are now, and then 1 where the filters still hold. It takes a list of keys, after the
   * query's own values.
   */
  readonly statement: CompiledSql;
}

/** A value in a SELECT list. */
export interface SelectedValue {
  readonly sql: string;
  readonly type: ColumnType;
}

/** What a recheck is made of. All SQL is of the query that finds the rows. */
export interface RecheckParts {
  readonly from: FromSpec;
  readonly key: readonly KeyColumn[];
  readonly ofTenant: string | undefined;
  /** The key, and whatever else tells one entity from another. */
  readonly identity: readonly SelectedValue[];
  readonly inputs: readonly SelectedValue[];
  readonly filters: readonly string[];
}

/** `select` adds a value to the query that finds the rows, and gives its position. */
export function planRecheck(
  compilation: Compilation,
  { from, key, ofTenant, identity, inputs, filters }: RecheckParts,
  select: (sql: string, type: ColumnType) => number,
): RecheckPlan {
  const columns = [...identity, ...inputs];
  const list = [
    ...columns.map(({ sql, type }) => compilation.syntax.selectable(sql, type)),
    filters.length === 0 ? '1' : `case when ${allOf(filters)} then 1 else 0 end`,
  ];
  const joins = from.joins.filter(({ multiplies }) => !multiplies);
  const where = keyInList(key, compilation.bindings, (values) => values.at(-1) as unknown[][]);
  return {
    positions: columns.map(({ sql, type }) => select(sql, type)),
    identityLength: identity.length,
    statement: compilation.select({
      columns: columnsOf(list),
      from: { ...from, joins },
      where: [{ sql: allOf([where, ofTenant]) }],
    }),
  };
}
