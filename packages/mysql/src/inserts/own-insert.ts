import { rowsOf, type Queryable, type Row, type SqlSyntax, type Statement } from '../../../dialect';
import { SqlStructure, UnsupportedError, keyword, nameOf, tokenize, topLevel } from '../../../sql';
import { keyStep, keysOf } from './generated-keys';
import { readBack } from './read-back';

type ColumnRow = [
  name: string,
  type: string,
  isNullable: string,
  key: string,
  fallback: unknown,
  extra: string,
];

/** The parts of `insert into table (columns) values (…), (…)`. */
interface PlainInsert {
  readonly table: readonly string[];
  readonly columns: readonly string[];
  readonly rowCount: number;
}

/** Runs the user's own INSERT on a server without RETURNING, and finds its rows again by the keys that it generated. */
export async function insertOwn(
  outer: Queryable,
  syntax: SqlSyntax,
  statement: Statement,
  params: Row,
  returning: readonly string[],
): Promise<readonly Row[]> {
  const refuse = (): never => {
    throw new UnsupportedError(
      `${syntax.name} has no RETURNING, so insert takes only INSERT INTO table (columns) VALUES that leaves an ` +
        'AUTO_INCREMENT key to the server, and no trigger may set the keys of several rows. ' +
        'Otherwise call update, and then query for the rows.',
      { sql: statement.sql },
    );
  };
  const insert = parsePlainInsert(statement.sql, syntax) ?? refuse();
  const table = insert.table.map((name) => syntax.quoteExactly(name)).join('.');
  const [name, schema] = insert.table.toReversed();
  const columns = await rowsOf<ColumnRow>(outer, `show columns from ${table}`);
  const [identity] = columns.find(([, , , , , extra]) => extra.includes('auto_increment')) ?? refuse();
  if (insert.columns.some((column) => column.toLowerCase() === identity.toLowerCase())) refuse();
  const key = syntax.quoteExactly(identity);
  // A column that cannot be read back must undo the insert, as it does under RETURNING.
  return await outer.atomically(async (db) => {
    const step = insert.rowCount === 1 ? 1 : ((await keyStep(db, { schema, name: name! }, key)) ?? refuse());
    const keys = keysOf(await db.run(statement, params), step).map((value) => [value]);
    return returning.length === 1 && returning[0] === key
      ? keys
      : await readBack(db, table, [key], keys, returning);
  });
}

function parsePlainInsert(sql: string, { lexicon }: SqlSyntax): PlainInsert | undefined {
  const tokens = tokenize(sql, lexicon);
  const structure = new SqlStructure(tokens);
  const words = topLevel(tokens).map(keyword);
  if (words[0] !== 'insert' || words[1] === 'ignore' || words.includes('duplicate')) return undefined;
  const start = words[1] === 'into' ? 2 : 1;
  const opening = start + (structure.word(start + 1) === '.' ? 3 : 1);
  const closing = structure.word(opening) === '(' ? structure.partner(opening) : undefined;
  if (closing === undefined || !['values', 'value'].includes(structure.word(closing + 1))) return undefined;
  const namesIn = (from: number, to: number): string[] =>
    tokens
      .slice(from, to)
      .filter(({ kind }) => kind !== 'symbol')
      .map(nameOf);
  return {
    table: namesIn(start, opening),
    columns: namesIn(opening, closing),
    rowCount: structure.split([closing + 2, tokens.length], (word) => word === ',').length,
  };
}
