import type { KeysetStep } from '../../../shape';
import { QueryError, unicodePattern } from '../../../sql';
import type { OrderTerm } from '../fragments/orders';
import type { ResolvedQuery } from './resolved-query';
import type { SelectList } from './select-list';

const CLASS_NAME = unicodePattern(String.raw`^[\p{L}\p{N}_$]+\.`);

/** How a page's cursor is made from its last row. */
export interface CursorPlan {
  /** Where the row has each value of the order, and where it has the number that stands for the value if that is an enum. */
  readonly parts: readonly { readonly position: number; readonly ifEnumerated?: number }[];
  /** The order that such a cursor is good for. */
  readonly order: string;
}

/** Adds what a cursor needs to the select list. */
export function planCursor(
  { compilation, from }: ResolvedQuery,
  terms: readonly OrderTerm[],
  list: SelectList,
): CursorPlan {
  const parts = terms.map(({ sql, type }) => {
    const mayBeEnum =
      (!type || type.kind === 'string' || type.kind === 'text') && compilation.columnNameOf(sql);
    const member = mayBeEnum ? compilation.syntax.memberPosition?.(sql) : undefined;
    return {
      position: list.addExactly(sql, type),
      ifEnumerated: member === undefined ? undefined : list.add(member),
    };
  });
  return { parts, order: orderSignature(from.root.entity.root.table.name, terms) };
}

/** The condition that a row comes after a position in this order, whose terms together are unique. */
export function afterPosition(
  { compilation, scope }: ResolvedQuery,
  terms: readonly OrderTerm[],
  { nulls, at, isInclusive }: KeysetStep,
): string | undefined {
  if (nulls === undefined) return undefined;
  if (nulls.length !== terms.length) throw new QueryError('The cursor is from a query with another order.');
  const conditions = terms.map(
    ({ sql: expression, isDescending, nulls: placement, isNeverNull, type }, index) => {
      const sql = compilation.columnNameOf(expression) ? expression : `(${expression})`;
      const nullsComeFirst = placement
        ? placement === 'first'
        : compilation.syntax.capabilities.nullsSortFirst !== Boolean(isDescending);
      if (nulls[index])
        return { same: `${sql} is null`, later: nullsComeFirst ? `${sql} is not null` : '1 = 0' };
      const raw = compilation.bindings.add((all) => (scope.values(all)[at] as unknown[])[index]);
      const value = type ? compilation.syntax.fromSelected(raw, type) : raw;
      const operator = isDescending ? '<' : '>';
      const nullsFollow = !nullsComeFirst && !isNeverNull;
      return {
        same: `${sql} = ${value}`,
        later: `${sql} ${operator} ${value}${nullsFollow ? ` or ${sql} is null` : ''}`,
        notEarlier: nullsFollow ? undefined : `${sql} ${operator}= ${value}`,
      };
    },
  );
  const after = conditions.reduceRight(
    (tail, { same, later }) => `(${later}${tail && ` or ${same} and ${tail}`})`,
    isInclusive ? '1 = 1' : '',
  );
  // A database cannot start an index scan from the chain of ORs, so a plain bound on the first term is added.
  const start = terms.length > 1 ? conditions[0]!.notEarlier : undefined;
  return start ? `${start} and ${after}` : after;
}

/** The term that sorts the other way round. */
export function reversed(term: OrderTerm): OrderTerm {
  return {
    ...term,
    isDescending: !term.isDescending,
    nulls: term.nulls && (term.nulls === 'first' ? 'last' : 'first'),
  };
}

/** Describes the entity and the order, so that a cursor from another query can be refused. */
function orderSignature(table: string, terms: readonly OrderTerm[]): string {
  const spelt = terms.map(({ label, isDescending, nulls }) => [
    label.replace(CLASS_NAME(label), ''),
    Boolean(isDescending),
    nulls ?? null,
  ]);
  return JSON.stringify([table, spelt]);
}
