import { QueryError, lineAt, type ScriptStatement } from '../../../sql';

// Other tools keep a down migration in a separate file or in the same file. Running it too would destroy what the up
// migration created.

/** How to turn the file name of a down migration into that of its up migration. */
const NAME_PAIRS: [reverse: RegExp, forward: string][] = [
  [/(?<=\d.*[-_])down(?=\.sql$)/, 'up'],
  [/(?<=^\d+\.)undo(?=\.)/, 'do'],
  [/^u(?=\d.*__)/, 'v'],
];

const MARKER =
  /^--[ \t]*(?:migrate:down\b.*|\+(?:goose|migrate) down\b.*|down(?: migration)?|\/\/@undo)[ \t]*$/gim;

export function withoutReverses(fileNames: readonly string[]): string[] {
  const all = new Set(fileNames.map((name) => name.toLowerCase()));
  const isReverse = (name: string): boolean =>
    name.endsWith('.down.sql') ||
    NAME_PAIRS.some(([reverse, forward]) => reverse.test(name) && all.has(name.replace(reverse, forward)));
  return fileNames.filter((name) => !isReverse(name.toLowerCase()));
}

export function refuseReversePart(text: string, statements: readonly ScriptStatement[]): void {
  for (const { index } of text.matchAll(MARKER)) {
    const isInStatement = statements.some(({ start, sql }) => start < index && index < start + sql.length);
    // Where a comment needs a space after its dashes, a marker without one starts a statement.
    if (isInStatement || !statements.some(({ start }) => start >= index)) continue;
    throw new QueryError(
      `Line ${lineAt(text, index)} starts the reverse of the migration, which would run too. ` +
        'Remove that part, or the comment if it means something else.',
    );
  }
}
