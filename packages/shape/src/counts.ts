import { QueryError, unicodePattern } from '../../sql';

const COUNT = unicodePattern(
  String.raw`^\s*([\p{L}\p{N}_$]+)(?:\s+[aA][sS]\s+([\p{L}_][\p{L}\p{N}_]*))?\s*$`,
);

/** The collection that `withCount` is given, and the name of its count. */
export function countedName(text: string): { readonly relation: string; readonly name: string } {
  const [, relation, name] = (typeof text === 'string' && COUNT(text).exec(text)) || [];
  if (relation !== undefined) return { relation, name: name ?? `${relation}Count` };
  throw new QueryError(
    "withCount takes a collection of the queried entity, such as 'comments' or 'comments as replies'.",
  );
}
