import type { SqlSyntax } from '../../../dialect';
import { isInstance, keyPartOf, type ScalarProperty } from '../../../model';
import type { Shape, Text, ValueKind } from '../../../shape';
import {
  QueryError,
  TypedValue,
  followPath,
  isArray,
  suggest,
  unwrapTyped,
  type Parameter,
  type ParsedSql,
  type Slot,
} from '../../../sql';
import type { NameScope } from './name-scope';

/** Where a parameter's value is. For a subquery, that value is the subquery's own values. */
export interface ParameterValue {
  readonly read: Slot;
  readonly subquery?: Shape;
  /** The kind of the value. It is not known for a value that is read from an object. */
  readonly kind?: ValueKind;
  /** Set where such a value is known to be a number. */
  readonly number?: 'whole' | 'fraction';
}

export function parameterValue(
  scope: Pick<NameScope, 'values' | 'parameter' | 'parameters' | 'compilation'>,
  text: Text,
  parsed: ParsedSql,
  { source }: Parameter,
): ParameterValue {
  const { values } = scope;
  if (typeof source === 'number') {
    const at = text.at + source;
    return {
      read: (all) => values(all)[at],
      subquery: text.subqueries?.[source],
      kind: text.kinds?.[source],
    };
  }
  const name = source[0]!;
  const assigned = scope.parameter(name);
  const { rowScope } = scope.compilation;
  const readAssigned: Slot | undefined = assigned
    ? (all) => followPath(assigned.scope.values(all)[assigned.step.at], source, 1)
    : name === 'tenant'
      ? () => followPath(rowScope().tenantParameter(), source, 1)
      : undefined;
  if (text.count > parsed.positionalCount && !assigned?.step.subquery) {
    const at = text.at + parsed.positionalCount;
    return {
      number: text.numbers?.find(([path]) => path === source.join('.'))?.[1],
      read(all) {
        const given = values(all)[at];
        const isGiven = typeof given !== 'object' || given === null || name in given;
        return readAssigned && !isGiven ? readAssigned(all) : followPath(given, source);
      },
    };
  }
  if (readAssigned)
    return { read: readAssigned, subquery: assigned?.step.subquery, kind: assigned?.step.valueKind };
  const names = scope.parameters.map((parameter) => parameter.name);
  throw new QueryError(
    `Parameter :${name} has no value. Give it one with assignParam.${suggest(name, names)}`,
    { sql: text.text },
  );
}

/** Lets an entity, or a list of them, stand for its key. */
export function entitiesAsKeys(read: Slot, key: ScalarProperty | undefined, syntax: SqlSyntax): Slot {
  if (!key) return read;
  const keyOf = (value: unknown): unknown =>
    isInstance(value, key.owner) ? keyPartOf(value, key, syntax) : value;
  return (values) => {
    const value = read(values);
    return isArray(value) ? value.map(keyOf) : keyOf(value);
  };
}

/** Gives a parameter an explicit type where nothing else does, since a database could take a number for text. */
export function onlyAsText(read: Slot, label: string): Slot {
  return (values) => {
    const value = read(values);
    const typed = unwrapTyped(value);
    const isText =
      typed instanceof TypedValue
        ? ['string', 'text'].includes(typed.type.kind)
        : !['number', 'bigint', 'boolean'].includes(typeof value);
    if (isText) return value;
    throw new QueryError(
      `Nothing here gives ${label} a type. Cast it, as in cast(? as integer), or pass it with assignParam.`,
    );
  };
}
