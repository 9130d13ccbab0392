import type { Clause, ExampleEntry } from '../../../shape';
import { columnEquals, valueWriter } from '../../../sql';
import { allOf } from '../render/conditions';
import { Fragment, pathsIn } from './fragment';
import { single } from './paths';
import type { Expression, NameScope } from './name-scope';

/** A condition as SQL, in a form that can stand beside AND. Under a NOT, it matters whether it is false or NULL. */
export function conditionSql(scope: NameScope, clause: Clause, isUnderNot = false): string {
  switch (clause.kind) {
    case 'text':
      return `(${new Fragment(scope, clause, !isUnderNot).translate().sql})`;
    case 'example':
      return exampleSql(scope, clause.entries, isUnderNot) || '1 = 1';
    case 'key':
      return allOf(
        scope.root.entity.key.map(({ name }, part) =>
          equals(scope, pathsIn(scope).from(scope.root, [name])[0]!, clause.at + part, clause.inAnySpelling),
        ),
      );
    case 'not':
      return `not (${conditionSql(scope, clause.parts[0]!, true)})`;
    case 'and':
    case 'or': {
      const parts = clause.parts.map((part) => conditionSql(scope, part, isUnderNot));
      return parts.length === 0 ? `1 = ${clause.kind === 'and' ? 1 : 0}` : balanced(parts, clause.kind);
    }
  }
}

/** SQLite refuses an expression that is 1,000 operators deep, as a long chain of them is. */
function balanced(parts: readonly string[], operator: string): string {
  if (parts.length <= 50) return `(${parts.join(` ${operator} `)})`;
  const half = parts.length >> 1;
  return `(${balanced(parts.slice(0, half), operator)} ${operator} ${balanced(parts.slice(half), operator)})`;
}

/** Whether a condition holds for every row by its form alone, as an empty example does. */
export function isVacuous(clause: Clause): boolean {
  if (clause.kind === 'example') return clause.entries.length === 0;
  if (clause.kind === 'and') return clause.parts.every(isVacuous);
  return clause.kind === 'or' && clause.parts.some(isVacuous);
}

function exampleSql(scope: NameScope, entries: readonly ExampleEntry[], isUnderNot: boolean): string {
  const conditions = entries.map(({ path, at }) => {
    const added = path.length === 1 ? scope.added.get(path[0]!) : undefined;
    const columns = added
      ? [{ ...added, sql: `(${added.sql})` }]
      : pathsIn(scope, true).from(scope.root, path);
    if (at === undefined)
      return `(${columns.map(({ sql }) => `${sql} is null`).join(columns[0]!.refersTo ? ' or ' : ' and ')})`;
    const column = single(columns, path);
    const { whenPresent } = column;
    if (!whenPresent || isUnderNot) return equals(scope, column, at);
    return allOf([whenPresent.condition, equals(scope, { ...column, sql: whenPresent.column }, at)]);
  });
  return allOf(conditions);
}

function equals(
  { compilation: { bindings, syntax }, values }: NameScope,
  { sql, type, label }: Expression,
  at: number,
  inAnySpelling = false,
): string {
  if (type) return columnEquals({ sql, type, label }, bindings, (all) => values(all)[at], inAnySpelling);
  const write = valueWriter(syntax, { label });
  return `${sql} = ${bindings.add((all) => write(values(all)[at]))}`;
}
