import { concreteClasses, type EntityModel } from '../../../model';
import { keyInList, type ColumnType, type KeyColumn } from '../../../sql';
import { Compilation, type CompiledSql } from '../compilation';
import { columnsOf } from '../render/select';
import { FromClause } from '../sources/from-clause';
import type { TableSource } from '../sources/table-source';
import { planRecheck, type RecheckPlan } from './recheck';
import type { ResolvedQuery } from './resolved-query';

/**
 * A statement that waits for a lock gets the locked rows as they are now, and all others as they were when it began.
 * A query that reads such others must therefore be read again once it has its locks. This says how.
 */
export interface RereadPlan {
  /** Where a row has its root's key. */
  readonly key: readonly (KeyColumn & { readonly position: number })[];
  /** Whether a root whose to-one changed during the wait may be missing from the result, though it is locked. */
  readonly mayMissRoots: boolean;
  /** Set where the filters read tables that the query does not lock. */
  readonly recheck?: RecheckPlan;
  /** Set where roots have rows in the tables of subclasses, which the query itself cannot lock. */
  readonly subclasses?: {
    readonly discriminator: { readonly position: number; readonly type: ColumnType; readonly label: string };
    /**
     * The locking SELECT for each discriminator value. Each takes one value, a list of keys, and gives the keys that
     * it has locked.
     */
    readonly locks: ReadonlyMap<unknown, CompiledSql>;
  };
}

/**
 * Plans the second read of a query whose select list has been resolved. `select` adds a column to that, and gives
 * its position.
 */
export function planReread(
  query: ResolvedQuery,
  select: (sql: string, type: ColumnType) => number,
): RereadPlan | undefined {
  const { from, steps } = query;
  const { root } = from;
  const { entity } = root;
  if (!query.locksRows || from.own || steps.has('locked') || entity.key.length === 0) return undefined;
  const hasSubclassTables = entity.hierarchy?.strategy === 'joined' && entity.family.length > 1;
  if (!hasSubclassTables && !from.readsUnlockedTables) return undefined;
  // An offset may skip only some of a root's plain rows, and a second read by key could not skip the same ones.
  if (from.multiplies && steps.has('select') && steps.has('offset')) return undefined;
  const key = root.key().map((part) => ({ ...part, position: select(part.sql, part.type) }));
  const { skipLocked, noWait } = steps.last('lock')!.options;
  const mayMissRoots = query.filtersThroughJoins && !skipLocked && !noWait;
  const inputs = query.filterInputs.map(({ source, column }) => ({
    sql: source.column(column),
    type: column.type,
  }));
  const recheck =
    inputs.length === 0
      ? undefined
      : planRecheck(
          query.compilation,
          {
            from: from.toSpec(),
            key,
            ofTenant: root.tenantCondition(),
            identity: key,
            inputs,
            filters: query.rootFilters,
          },
          select,
        );
  if (!hasSubclassTables) return { key, mayMissRoots, recheck };
  const { discriminator } = entity.hierarchy;
  const subclasses = concreteClasses(entity).filter((member) => member !== entity);
  return {
    key,
    mayMissRoots,
    recheck,
    subclasses: {
      discriminator: {
        position: select(root.column(discriminator), discriminator.type),
        type: discriminator.type,
        label: discriminator.label,
      },
      locks: new Map(subclasses.map((member) => [member.discriminatorValue, lockOfSubclass(query, member)])),
    },
  };
}

function lockOfSubclass(
  { compilation: outer, from: { schema, root: base }, steps }: ResolvedQuery,
  member: EntityModel,
): CompiledSql {
  const compilation = new Compilation(outer);
  const from = new FromClause(compilation, schema, member, { anchor: base.entity.table });
  const lock = { tables: (from.root as TableSource).lockedTables()!, options: steps.last('lock')!.options };
  const key = from.root.key();
  const columns = columnsOf(key.map(({ sql, type }) => compilation.syntax.selectable(sql, type)));
  const where = [{ sql: keyInList(key, compilation.bindings, ([keys]) => keys as unknown[][]) }];
  return compilation.select({ columns, from: from.toSpec(), where, lock });
}
