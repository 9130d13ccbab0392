import { comparableName, mappableColumns, propertiesNamed, relationsNamed } from '../../../model';
import { countedName, type CountStep, type Steps } from '../../../shape';
import { QueryError, type Span } from '../../../sql';
import { usesCollection } from '../compilation';
import type { Fragment } from '../fragments/fragment';
import type { NameScope } from '../fragments/name-scope';
import { positionsIn } from '../fragments/outline';
import { startOfPath } from './joins';
import { propertyPath } from './property-paths';
import { itemsOf, resultItem, type ResultItem } from './result-items';

// Some databases answer an aggregate beside plain columns with one row, and no error.
const AGGREGATES =
  /^(?:count|sum|avg|total|group_concat|listagg|every|(?:bool|bit)_(?:and|x?or)|\w*agg|jsonb?_group_\w+|std|stddev\w*|variance|var_(?:pop|samp)|median)$/;

/**
 * Resolves the values of `withCount` and `alsoSelect`, and gives each its name in the scope. It returns the paths that
 * instead name a property with `select: false`, which is loaded like any other.
 */
export function resolveAddedValues(scope: NameScope, steps: Steps): string[] {
  const properties: string[] = [];
  const add = (resolve: () => ResultItem): void => {
    const [item, uses] = scope.compilation.observe(resolve);
    checkName(scope, item.name);
    // Naming a column of own SQL here says that it is the root's.
    if (
      usesCollection(
        uses.filter((use) => !('isUnmapped' in use)),
        scope.root.from,
      )
    )
      throw new QueryError(
        `${item.name} reads a joined collection, so it has no single value for each ${scope.root.entity.name}.`,
      );
    for (const names of [scope.added, scope.results])
      names.set(item.name, { ...item, uses, label: item.name, isSecret: false });
  };
  for (const step of steps.list) {
    if (step.kind === 'count') add(() => countOf(scope, step));
    if (step.kind !== 'alsoSelect') continue;
    for (const [fragment, span] of itemsOf(scope, step.text)) {
      const path = fragment.outline.pathAt(span[0]);
      if (path?.to === span[1] && namesSecret(scope, path.names)) properties.push(path.names.join('.'));
      else add(() => valueOf(scope, steps, fragment, span));
    }
  }
  return properties;
}

function namesSecret(scope: NameScope, names: readonly string[]): boolean {
  if (!scope.aliases.has(names[0]!) && propertiesNamed(scope.root.entity, names[0]!).length === 0)
    return false;
  const [start, rest] = startOfPath(scope, names.join('.'));
  return propertyPath(start, rest)?.scalars.some(({ isSelected }) => !isSelected) ?? false;
}

function valueOf(scope: NameScope, steps: Steps, fragment: Fragment, span: Span): ResultItem {
  const { outline } = fragment;
  for (const at of positionsIn(span)) {
    const end = outline.isInSubselect(at) ? undefined : outline.callEnd(at);
    if (end === undefined) continue;
    const { name, args } = outline.call([at, end])!;
    const isWindow = outline.split([at, end], (word) => word === 'over').length > 1;
    // These would make a window see other rows than the query's roots.
    if (isWindow && (scope.root.from.multiplies || steps.has('keyset', 'owners', 'lock')))
      throw new QueryError(
        'A window function in alsoSelect cannot go with a joined collection, a fetch, page or forUpdate. Use backedBySql.',
      );
    if (!isWindow && (AGGREGATES.test(name) || (['min', 'max'].includes(name) && args.length === 1)))
      throw new QueryError(
        `alsoSelect gives a value for each entity, and ${name} is of many rows. Use withCount, or a subquery.`,
      );
  }
  return resultItem(fragment, span);
}

function countOf(scope: NameScope, { path, refinement, at }: CountStep): ResultItem {
  const { root } = scope;
  const { relation: relationName, name } = countedName(path);
  const [relation, other] = relationsNamed(root.entity, relationName);
  if (!relation!.isCollection)
    throw new QueryError(`withCount takes a collection, and ${relation!.label} is a to-one.`);
  if (other)
    throw new QueryError(
      `${relation!.label} and ${other.label} lead different ways, so one count cannot mean both. Query the subclass.`,
    );
  const ownerKey = relation!.sourceColumns.map((column) =>
    root.byClass([[relation!.owner, root.column(column)]]),
  );
  const { sql, type } = scope.subquery(refinement!, (all) => scope.values(all)[at] as unknown[], {
    relation: relation!,
    ownerKey,
  });
  return { sql: `(${sql})`, type, name, label: name, isNeverNull: true };
}

function checkName({ root: { entity }, aliases, added }: NameScope, name: string): void {
  const isMember = entity.family.some(
    (member) => member.properties.has(name) || name in member.class.prototype,
  );
  const isColumn = mappableColumns(entity).some(
    (column) => comparableName(column.name) === name.toLowerCase(),
  );
  const taken = isMember
    ? `a member of ${entity.name}`
    : isColumn
      ? `a column of ${entity.name}`
      : aliases.has(name)
        ? 'an alias'
        : added.has(name) && 'another added value';
  if (taken) throw new QueryError(`'${name}' is the name of ${taken}. Give the added value another with as.`);
}
