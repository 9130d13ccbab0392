import { rowsOf, type MigrationGuard, type Queryable } from '../../../dialect';
import { keyword, nameOf, type Token } from '../../../sql';
import { openingWords } from '../syntax/statements';
import { itemsOf, textOf, tokensOf } from '../syntax/tokens';

/** One part of a SET. Its target is `@name` for a user's variable, and `@@name` for a setting of the session. */
export interface Assignment {
  readonly target: string;
  readonly value: readonly Token[];
}

const CHARACTER_SETTINGS = ['@@character_set_client', '@@character_set_results', '@@collation_connection'];
const NOT_ASSIGNMENTS = ['statement', 'password', 'role', 'default', 'resource', 'transaction'];

/** The name of a user's variable that starts at this token, which the lexer cuts in two where it is quoted. */
export function variableAt(tokens: readonly Token[], at: number): string | undefined {
  const word = keyword(tokens[at]);
  if (word === '@' && tokens[at + 1]) return `@${tokens[at + 1]!.text.slice(1, -1).toLowerCase()}`;
  return /^@[^@]/.test(word) ? word : undefined;
}

/** What a statement assigns within its session, if it is a SET. */
export function assignmentsOf(tokens: readonly Token[]): Assignment[] {
  if (keyword(tokens[0]) !== 'set' || NOT_ASSIGNMENTS.includes(keyword(tokens[1]))) return [];
  return itemsOf(tokens.slice(1)).flatMap((item): Assignment[] => {
    if (['names', 'character', 'charset'].includes(keyword(item[0])))
      return CHARACTER_SETTINGS.map((target) => ({ target, value: [] }));
    const equals = item.findIndex((token) => ['=', ':='].includes(keyword(token)));
    if (equals < 1 || /^(?:@@)?(?:global|persist|persist_only)\b/.test(keyword(item[0]))) return [];
    const setting = nameOf(item[equals - 1]!)
      .toLowerCase()
      .replace(/^@@(?:\w+\.)?/, '');
    return [{ target: variableAt(item, 0) ?? `@@${setting}`, value: item.slice(equals + 1) }];
  });
}

/** The tokens of the name of the temporary table that a statement creates, if it creates one. */
export function temporaryTableOf(tokens: readonly Token[]): Token[] | undefined {
  const words = tokens.slice(0, 8).map(keyword);
  const at = words.indexOf('temporary');
  if (words[0] !== 'create' || words[at + 1] !== 'table' || at < 0) return undefined;
  const start = words[at + 2] === 'if' ? at + 5 : at + 2;
  return tokens.slice(start, start + (keyword(tokens[start + 1]) === '.' ? 3 : 1));
}

/**
 * Saves what a file's statements will change in the session, to put it back afterwards. A dump turns foreign keys off
 * and empties the SQL mode, and that must not affect the next file or the application.
 */
export async function prepareMigration(
  db: Queryable,
  statements: readonly string[],
): Promise<MigrationGuard> {
  const targets = new Set<string>();
  const undoing: string[] = [];
  const [schema] = (await rowsOf<[string | null]>(db, 'select database()'))[0]!;
  const home = schema === null ? undefined : `\`${schema.replaceAll('`', '``')}\``;
  let current = home;
  for (const sql of statements) {
    const words = openingWords(sql);
    if (words[0] === 'set') for (const { target } of assignmentsOf(tokensOf(sql))) targets.add(target);
    if (words[0] === 'use') current = tokensOf(sql)[1]?.text;
    const table = words.includes('temporary') && temporaryTableOf(tokensOf(sql));
    if (table)
      undoing.push(
        `drop temporary table if exists ${table.length === 1 ? `${current}.` : ''}${textOf(table)}`,
      );
  }
  if (home !== undefined && statements.some((sql) => openingWords(sql)[0] === 'use'))
    undoing.push(`use ${home}`);
  const settings = [...targets].filter((target) => /^@@?\w+$/.test(target));
  for (const [at, setting] of settings.entries()) {
    // A saved clock would stand still.
    const saved = setting === '@@timestamp' ? 'default' : `@stardust_saved_${at}`;
    undoing.push(`set ${setting} = ${saved}`);
    // A dump may name, in a comment for some other server, a setting that this one lacks.
    if (saved !== 'default') await rowsOf(db, `set ${saved} = ${setting}`).catch(() => undoing.pop());
  }
  return {
    async restore() {
      const failures: unknown[] = [];
      for (const sql of undoing) await rowsOf(db, sql).catch((error: unknown) => failures.push(error));
      if (failures.length > 0) throw failures[0];
    },
  };
}
