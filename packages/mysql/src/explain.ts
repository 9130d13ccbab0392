import type { Queryable, Row } from '../../dialect';
import { QueryError } from '../../sql';
import { openingWords } from './syntax/statements';

export async function explain(db: Queryable, sql: string, params: Row): Promise<string> {
  if (openingWords(sql)[0] === 'analyze')
    throw new QueryError('explain never runs a statement, so it takes no ANALYZE.', { sql });
  const { rows, columns } = await db.run({ sql: `explain ${sql}`, oneOff: true, wantsColumns: true }, params);
  const lineOf = (row: Row): string =>
    row
      .flatMap((value, at) => (value === null ? [] : `${columns![at]!.name}: ${value as string | number}`))
      .join(', ');
  return rows.map(lineOf).join('\n');
}
