import { relationsNamed } from '../../../model';
import type { Clause, JoinStep } from '../../../shape';
import { LIMITS, QueryError, suggest } from '../../../sql';
import { conditionSql } from '../fragments/conditions';
import type { NameScope } from '../fragments/name-scope';
import type { EntitySource } from '../sources/entity-source';
import type { FromClause } from '../sources/from-clause';

/** Adds a join that the user asked for. A path of several relations joins each of them, unless it is joined already. */
export function resolveJoin(
  from: FromClause,
  scope: NameScope,
  { path, alias, isOuter, on }: JoinStep,
): void {
  const [start, names] = startOfPath(scope, path);
  const end = names.reduce((parent, name, at) => {
    const isLast = at === names.length - 1;
    const loaded = loadedChild(parent, name);
    if (loaded && !isLast) return loaded;
    const link = { parent, relations: relationsNamed(parent.entity, name), isOuter };
    const source = isLast
      ? from.join(link, alias, on && ((joined) => joinCondition(scope.with(alias, joined), joined, on)))
      : from.join(link, undefined);
    // A property can hold only one join's rows, so a second join of a relation serves filters alone.
    source.buildsEntities = parent.buildsEntities && !loaded;
    return source;
  }, start);
  if (alias !== undefined) scope.name(alias, end);
}

function joinCondition(scope: NameScope, joined: EntitySource, on: Clause): string {
  const [sql, uses] = scope.compilation.observe(() => conditionSql(scope, on));
  const branchOf = (source: EntitySource): EntitySource[] => [
    source,
    ...(source.link ? branchOf(source.link.parent) : []),
  ];
  const own = branchOf(joined);
  for (const use of uses)
    if (use.kind === 'collection' && use.from === joined.from && use.source)
      for (const source of branchOf(use.source as EntitySource))
        source.isReadFromBeside ||= !own.includes(source);
  return sql;
}

/** The source that a path of relations starts from, and the names that follow it. */
export function startOfPath({ root, aliases }: NameScope, path: string): [EntitySource, string[]] {
  const names = path.split('.');
  const aliased = names.length > 1 ? aliases.get(names[0]!) : undefined;
  if (names.length - (aliased ? 1 : 0) > LIMITS.pathDepth)
    throw new QueryError(`A path has at most ${LIMITS.pathDepth} steps.`);
  if (aliased) return [aliased, names.slice(1)];
  const { entity } = root;
  if (names.length > 1 && !entity.family.some(({ properties }) => properties.has(names[0]!))) {
    const choices = [...aliases.keys(), ...entity.properties.keys()];
    throw new QueryError(
      `'${names[0]}' is neither an alias nor a relation of ${entity.name}.${suggest(names[0]!, choices)}`,
    );
  }
  return [root, names];
}

/** The join whose rows fill this relation of a source. */
export function loadedChild(parent: EntitySource, name: string): EntitySource | undefined {
  return parent.children.find((child) => child.buildsEntities && child.link!.relations[0]!.name === name);
}
