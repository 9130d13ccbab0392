import { isUtf8 } from 'node:buffer';
import { rowsOf, type Queryable } from '../../../dialect';
import { keyword, nameOf, toBuffer, type Token } from '../../../sql';
import { endOfTerm, itemsOf, textOf, tokensOf, valueOfString } from '../syntax/tokens';

/** A column as SHOW CREATE TABLE defines it, in SQL. Nothing else shows all that MODIFY COLUMN must restate. */
export interface ColumnDefinition {
  readonly sqlType: string;
  /** The character set, the collation and the compression, which only some types can have. */
  readonly textClauses: string;
  readonly generation: string;
  readonly nullable: boolean;
  readonly default: string | undefined;
  readonly otherClauses: string;
}

export interface TableDefinition {
  readonly columns: ReadonlyMap<string, ColumnDefinition>;
  /** What follows PRIMARY KEY. */
  readonly primaryKey: readonly Token[];
  /** What follows the name of each index and foreign key, under `key name` or `constraint name`. */
  readonly constraints: ReadonlyMap<string, readonly Token[]>;
}

const AFTER_DEFAULT = (
  'not on auto_increment comment invisible check srid ref_system_id storage column_format with without ' +
  'engine_attribute secondary_engine_attribute'
).split(' ');

const SETTINGS =
  'select @@session.sql_mode, @@session.sql_quote_show_create, @@session.character_set_results';

export async function definitionOf(db: Queryable, table: string): Promise<TableDefinition> {
  const tokens = tokensOf(await createStatement(db, table));
  const start = tokens.findIndex((token) => keyword(token) === '(');
  const columns = new Map<string, ColumnDefinition>();
  const constraints = new Map<string, Token[]>();
  let primaryKey: Token[] = [];
  for (const item of itemsOf(tokens.slice(start + 1, endOfTerm(tokens, start) - 1))) {
    const at = item.findIndex(({ kind }) => kind === 'quoted');
    if (at === 0) columns.set(nameOf(item[0]!), parse(item.slice(1)));
    else if (keyword(item[0]) === 'primary') primaryKey = item.slice(2);
    else if (at > 0) constraints.set(`${keyword(item[at - 1])} ${nameOf(item[at]!)}`, item.slice(at + 1));
  }
  return { columns, primaryKey, constraints };
}

/** Some SQL modes leave clauses out, and a result that is not binary has `?` in the place of an emoji or a byte. */
function createStatement(db: Queryable, table: string): Promise<string> {
  // The transaction keeps other statements off the connection while it has these settings.
  return db.atomically(async (held) => {
    const [mode, quotes, results] = (await rowsOf<[string, number, string | null]>(held, SETTINGS))[0]!;
    await rowsOf(held, "set sql_mode = '', sql_quote_show_create = 1, character_set_results = binary");
    try {
      const [row] = await rowsOf<[unknown, Uint8Array | string]>(held, `show create table ${table}`);
      return typeof row![1] === 'string' ? row![1] : decoded(toBuffer(row![1]));
    } finally {
      await rowsOf(
        held,
        `set sql_mode = '${mode}', sql_quote_show_create = ${quotes}, character_set_results = ${results}`,
      );
    }
  });
}

/** A default may be bytes that are no UTF-8, which are then written in hex. */
function decoded(statement: Buffer): string {
  const bytesOf = (text: string): Buffer => Buffer.from(text, 'latin1');
  const safe = statement
    .toString('latin1')
    .replace(/`[^`]*`|'(?:[^'\\]|''|\\.)*'/gs, (quoted) =>
      isUtf8(bytesOf(quoted)) ? quoted : ` x'${bytesOf(valueOfString(quoted)).toString('hex')}'`,
    );
  return bytesOf(safe).toString();
}

function parse(tokens: readonly Token[]): ColumnDefinition {
  let at = 0;
  const word = (ahead = 0): string => keyword(tokens[at + ahead]);
  const take = (count = 1): Token[] => {
    const start = at;
    for (let taken = 0; taken < count; taken++) at = endOfTerm(tokens, at);
    return tokens.slice(start, at);
  };
  const type = take();
  while (['(', 'unsigned', 'zerofill'].includes(word())) type.push(...take());
  const text: Token[] = [];
  for (let length; (length = ['compressed', 'collate', 'character'].indexOf(word()) + 1);)
    text.push(...take(length));
  const generation = word() === 'generated' ? take(5) : [];
  const [fallback, others]: [Token[], Token[]] = [[], []];
  let nullable = true;
  while (at < tokens.length) {
    if (word() === 'not' && word(1) === 'null') {
      nullable = false;
      at += 2;
    } else if (word() === 'null') at++;
    else if (word() === 'default') {
      at++;
      while (at < tokens.length && !AFTER_DEFAULT.includes(word())) fallback.push(...take());
    } else others.push(...take());
  }
  return {
    sqlType: textOf(type),
    textClauses: textOf(text),
    generation: textOf(generation),
    nullable,
    default: fallback.length > 0 ? textOf(fallback) : undefined,
    otherClauses: textOf(others),
  };
}
