import { familyTables, isTablePerClass } from '../../../model';
import { QueryError } from '../../../sql';
import { sortable, type OrderTerm } from '../fragments/orders';
import { resolveOrder, type ResolvedQuery } from './resolved-query';

/** The order of an entity query, and what follows from it for the roots. */
export interface EntityOrder {
  /** The order of the rows. */
  readonly terms: readonly OrderTerm[];
  /** The order of the roots, which for a page is unique. */
  readonly rootTerms: readonly OrderTerm[];
  /** Whether a term reads a joined collection. */
  readonly sortsCollections: boolean;
  /** Whether the order of the roots is decided before any term on a collection. */
  readonly rootOrderComesFirst: boolean;
  /** Whether the ORDER BY of the user's own SQL stands. */
  readonly keepsOwnOrder: boolean;
  /** Whether the order may differ between the rows of a root that the user's own SQL repeats. */
  readonly sortsOwnRows: boolean;
  /** Set where the last roots are wanted, and the terms could not simply be reversed. */
  readonly ranksFromEnd?: boolean;
}

/** With `breaksTies`, the roots' key is added where the order could leave two of them in either sequence. */
export function resolveEntityOrder(query: ResolvedQuery, breaksTies: boolean): EntityOrder {
  const { own } = query.from;
  const asked = resolveOrder(query);
  const firstOnChildren = asked.findIndex((term) => term.multiplies);
  const leading = firstOnChildren < 0 ? asked : asked.slice(0, firstOnChildren);
  const rootOrderComesFirst = firstOnChildren < 0 || isUnique(query, leading);
  const keepsOwnOrder = asked.length === 0 && own?.isOrdered === true;
  const tieBreak = breaksTies && !keepsOwnOrder ? keyTerms(query, rootOrderComesFirst ? leading : asked) : [];
  const rootTerms = [...leading, ...tieBreak];
  return {
    terms: rootOrderComesFirst ? [...rootTerms, ...asked.slice(leading.length)] : [...asked, ...tieBreak],
    rootTerms,
    sortsCollections: firstOnChildren >= 0,
    rootOrderComesFirst,
    keepsOwnOrder,
    sortsOwnRows: own !== undefined && leading.some(({ rootColumn }) => !rootColumn),
  };
}

/** Refuses an order in which a cursor could not say where a page ends. */
export function checkKeysetOrder(
  { from }: ResolvedQuery,
  { keepsOwnOrder, rootOrderComesFirst, rootTerms }: EntityOrder,
): void {
  const { entity } = from.root;
  if (entity.key.length === 0)
    throw new QueryError(`page() needs ${entity.name} to have an @Id, to tell rows apart.`);
  if (keepsOwnOrder)
    throw new QueryError("page() cannot resume your SQL's own ORDER BY. Say the order with orderBy.");
  const secret = rootTerms.find(({ isSecret }) => isSecret);
  if (secret)
    throw new QueryError(
      `page() cannot order by ${secret.label}, which has select: false, since anyone can read the values in a cursor.`,
    );
  if (!rootOrderComesFirst) {
    throw new QueryError(
      'page() needs an order on the roots and their to-ones. ' +
        "For one on a collection's column, use firstResult and maxResults.",
    );
  }
}

function keyTerms({ from: { root }, scope }: ResolvedQuery, before: readonly OrderTerm[]): OrderTerm[] {
  return root
    .identityColumns()
    .filter((column) => !before.some(({ rootColumn }) => rootColumn === column))
    .map((column) =>
      sortable(scope, {
        sql: root.column(column),
        type: column.type,
        label: column.label,
        isNeverNull: true,
      }),
    );
}

function isUnique({ from: { root } }: ResolvedQuery, terms: readonly OrderTerm[]): boolean {
  const columns = terms.flatMap(({ rootColumn, isNeverNull }) => (isNeverNull && rootColumn) || []);
  const spansTables = isTablePerClass(root.entity) && familyTables(root.entity).length > 1;
  const indexes = spansTables
    ? []
    : root.entity.tables.flatMap((table) => table.indexes).filter(({ unique }) => unique);
  return [root.identityColumns(), ...indexes.map((index) => index.columns)].some(
    (key) => key.length > 0 && key.every((column) => columns.includes(column)),
  );
}
