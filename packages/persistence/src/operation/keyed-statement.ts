import type { Result } from '../../../dialect';
import type { MaybePromise } from '../../../executor';
import type { ColumnModel } from '../../../model';
import { Bindings, keyInList, needsExactIntegers } from '../../../sql';
import type { WriteOperation } from './write-operation';

/** Adds a WHERE clause to `statement` that matches `columns` against a list of keys, and runs it. A statement with several tables gives the `alias` of the one that has the columns, and one that locks gives that clause as `ending`. */
export function runOnKeys(
  { context, session }: WriteOperation,
  statement: string,
  columns: readonly ColumnModel[],
  keys: readonly (readonly unknown[])[],
  condition?: string,
  alias?: string,
  ending = '',
): MaybePromise<Result> {
  const { syntax } = context.dialect;
  const bindings = new Bindings(syntax);
  const key = columns.map(({ name, type, label }) => ({
    sql: (alias ? `${alias}.` : '') + syntax.quote(name),
    type,
    label,
  }));
  const { sql, bind } = bindings.finish(
    `${statement} where ${keyInList(key, bindings, () => keys)}${condition ? ` and ${condition}` : ''}${ending}`,
  );
  return session.run({ sql, exactIntegers: key.some(({ type }) => needsExactIntegers(type)) }, bind([]));
}
