import { INSERT_CLAUSES, RESULT_CLAUSES, SqlStructure, type Span } from '../../../sql';
import type { Macro, MacroText } from './macro-text';

export type WriteVerb = 'insert' | 'update' | 'delete';

/** Says which role a macro or a value has in its statement, since that decides how it is written out. */
export class MacroRoles extends SqlStructure {
  constructor({ tokens, macros }: MacroText) {
    super(tokens, { opaque: macros.map(({ from, to }) => [from, to]) });
  }

  /** How a statement changes the table that a macro stands for, if it does. The target of a MERGE counts as updated. */
  writeTo({ from }: Macro): WriteVerb | undefined {
    const [third, second, last] = [-3, -2, -1].map((offset) => this.word(from + offset));
    if (last === 'from') return second === 'delete' ? 'delete' : undefined;
    if (last === 'into') return second === 'merge' ? 'update' : 'insert';
    return last === 'update' || (third === 'update' && second === 'or') ? 'update' : undefined;
  }

  /** Whether a macro is a whole item of a select list or of RETURNING, and so may take an alias. */
  isResultItem({ from, to }: Macro): boolean {
    return (
      RESULT_CLAUSES.includes(this.clauseAt(from).keyword) &&
      ['select', 'distinct', 'all', 'returning', ',', ')'].includes(this.word(from - 1)) &&
      this.endsBefore(to, [',', ')', 'from', 'into'])
    );
  }

  /** Whether a column must be unqualified here: on the left in SET, and in the lists of INSERT and USING. */
  forbidsQualifier({ from, to }: Macro): boolean {
    const { keyword, brackets } = this.clauseAt(from);
    if (keyword !== '' || !brackets) return this.startsAssignment(from);
    if (this.word(brackets.from - 1) === 'using') return this.isListItem([from, to]);
    return (
      [...INSERT_CLAUSES, 'conflict'].includes(brackets.outer.keyword) || this.startsAssignment(brackets.from)
    );
  }

  isReturned({ from }: Macro): boolean {
    let clause = this.clauseAt(from);
    while (clause.keyword === '' && clause.brackets) clause = clause.brackets.outer;
    return clause.keyword === 'returning';
  }

  /** Whether a value goes into a column as it is, by an INSERT's VALUES or by an assignment. */
  isStored(value: Span): boolean {
    const { keyword, brackets } = this.clauseAt(value[0]);
    if (keyword !== '' || !brackets) return this.isAssigned(value);
    const { outer, from } = brackets;
    const isInserted = outer.keyword === 'values' && INSERT_CLAUSES.includes(outer.follows!);
    return this.isListItem(value) && (isInserted || this.isAssigned([from, this.next(from)]));
  }
}
