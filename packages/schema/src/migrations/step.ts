import type { SqlSyntax } from '../../../dialect';

/** One part of a migration, for a person to review. */
export interface Step {
  readonly statements: readonly string[];
  /** What the reviewer should know. */
  readonly notes?: readonly string[];
  /** The reasons why the step is commented out in the migration file, if it is. */
  readonly reasons?: readonly string[];
  /** Set for a step that must run before or after the changes to the columns of every table. */
  readonly phase?: 'first' | 'last';
}

/** One step that runs, or none where there is nothing to run. */
export function stepOf(statements: readonly string[]): Step[] {
  return statements.length > 0 ? [{ statements }] : [];
}

export function isHeldBack({ reasons = [] }: Step): boolean {
  return reasons.length > 0;
}

export function heldBack(reason: string, ...statements: string[]): Step {
  return { statements, reasons: [reason] };
}

/** Why a step that removes something is held back where the history has a gap. `effect` says what it does. */
export function mayUndo(effect: string, gap: string): string {
  return `This ${effect}. That may undo part of ${gap}.`;
}

/** Turns text into SQL comments. Every kind of line break is handled, since a name or a default may contain one. */
function commented(text: string): string {
  return text.trimEnd().replace(/^|(?<=\r\n|\r(?!\n)|\n)/g, '-- ') + '\n';
}

export function renderSteps(steps: readonly Step[], syntax: SqlSyntax): string {
  return steps
    .map(({ statements, notes = [], reasons = [] }) => {
      const sql = statements.map((statement) => syntax.terminated(statement)).join('');
      const remarks = [
        ...reasons.map((reason) => `REVIEW: ${reason}`),
        ...notes.map((note) => `NOTE: ${note}`),
      ];
      return remarks.map(commented).join('') + (reasons.length > 0 && sql ? commented(sql) : sql);
    })
    .join('\n');
}
