import type { SqlSyntax } from '../../../dialect';
import { UnsupportedError } from '../../../sql';
import type { MacroRoles } from '../text/macro-roles';
import type { ExpandedMacro } from './parameter-columns';

/** Refuses an assignment that reads a column which an earlier one has set, where the database would give it the new value. */
export function checkAssignmentOrder(
  expanded: readonly ExpandedMacro[],
  roles: MacroRoles,
  syntax: SqlSyntax,
): void {
  if (syntax.capabilities.changesReadOldRows) return;
  const assigned: ExpandedMacro[] = [];
  for (const each of expanded) {
    const { macro, columns } = each;
    let clause = roles.clauseAt(macro.from);
    while (clause.brackets) clause = clause.brackets.outer;
    if (clause.keyword !== 'set') continue;
    const isSame = (earlier: ExpandedMacro): boolean =>
      earlier.macro.name === macro.name && earlier.columns[0] === columns[0];
    if (roles.startsAssignment(macro.from)) assigned.push(each);
    else if (assigned.slice(0, -1).some(isSame))
      throw new UnsupportedError(
        `On ${syntax.name}, an assignment would read the new value of ${columns[0]!.label}. ` +
          'Assign that column last, or use newUpdate.',
      );
  }
}
