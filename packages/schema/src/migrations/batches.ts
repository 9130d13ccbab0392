import type { Catalogue, SqlSyntax, StatementRole } from '../../../dialect';
import { prefixed } from '../../../executor';
import { StardustError, lineAt, splitScript, type ScriptStatement } from '../../../sql';
import type { MigrationFile } from './files';

/** The statements from `from` up to `to`, which are run and recorded together. */
export interface Batch {
  readonly from: number;
  to: number;
  /** Set for a statement that must run outside any transaction. */
  readonly isAlone: boolean;
}

/**
 * Cuts a file that is recorded as it goes into batches, from the statement `first` on. Each statement is one, except that
 * a transaction of the file's own stays whole where the catalogue can tell which statements would commit it.
 */
export function batchesOf(
  file: MigrationFile,
  first: number,
  catalogue: Catalogue,
  syntax: SqlSyntax,
): Batch[] {
  const batches: Batch[] = [];
  let open: Batch | undefined;
  let [hasBegun, holdsCommits, count] = [false, false, 0];
  for (const statement of splitScript(file.text, syntax)) {
    const control = syntax.transactionControl(statement.opening);
    if (control) {
      [hasBegun, open] = [control === 'begin', undefined];
      continue;
    }
    const [at, role] = [count++, roleOf(file, statement, catalogue)];
    if (role === 'holds commits' || role === 'frees commits') holdsCommits = role === 'holds commits';
    if (at < first) continue;
    const joins = role === 'transactional' && (hasBegun || holdsCommits);
    if (joins && open) open.to++;
    else batches.push({ from: at, to: at + 1, isAlone: role !== undefined && role !== 'transactional' });
    open = joins ? batches.at(-1) : undefined;
  }
  return batches;
}

function roleOf(
  { path, text }: MigrationFile,
  { sql, start }: ScriptStatement,
  catalogue: Catalogue,
): StatementRole | undefined {
  try {
    return catalogue.roleOf?.(sql);
  } catch (error) {
    throw error instanceof StardustError ? prefixed(error, `${path}: Line ${lineAt(text, start)}: `) : error;
  }
}
