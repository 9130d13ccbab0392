import type { Row } from '../../../dialect';
import { keyOf, type EntityModel, type Relation, type Values } from '../../../model';
import { foldedIdentity, identityOfKey, normalizer } from '../../../sql';
import type { WriteOperation } from '../operation/write-operation';
import { changeLinks, type Pair } from './links';

/** The members of a stored collection that have none of these keys. */
export async function withoutKeys(
  operation: WriteOperation,
  entity: EntityModel,
  members: readonly Values[],
  keys: readonly Row[],
): Promise<Values[]> {
  const { syntax, services } = operation.context;
  const types = entity.key.map(({ type }) => type);
  const normalizers = entity.key.map(({ type, label }) => normalizer(syntax, type, label));
  const complete: Row[] = keys.filter((key) => key.every((part) => part != null));
  const kept = new Map(
    complete.map((key) => [
      identityOfKey(
        key.map((part, at) => normalizers[at]!(part)),
        types,
      ),
      key,
    ]),
  );
  const ids = members.map((member) => identityOfKey(keyOf(member, entity, syntax), types));
  // Under a collation, a key may mean a member that spells it differently, which only the database can tell.
  const inDoubt = new Set(ids.filter((id) => typeof id === 'string' && !kept.has(id)).map(foldedIdentity));
  const lookalikes =
    inDoubt.size === 0
      ? []
      : [...kept].flatMap(([id, key]) => (inDoubt.has(foldedIdentity(id)) ? [key] : []));
  if (lookalikes.length > 0)
    for (const row of await services.findVisible(operation.session, entity, lookalikes, false))
      if (row) kept.set(identityOfKey(row.key, types), row.key);
  return members.filter((_, at) => !kept.has(ids[at]));
}

/** Removes each owner's links to all that its scope can see but the targets that `keptBy` gives. It returns their number. */
export async function unlinkOthers(
  operation: WriteOperation,
  relation: Relation,
  owners: readonly Values[],
  keptBy: (owner: Values) => readonly Values[],
): Promise<number> {
  const { syntax, services } = operation.context;
  const linked = await services.readMembers(
    operation.session,
    relation,
    owners.map((owner) => operation.current(owner)),
    true,
  );
  const pairs: Pair[] = [];
  for (const [at, owner] of owners.entries()) {
    const { key, tenant } = relation.target;
    // The scope gives the tenant to a target that has none yet.
    const keys = keptBy(owner).map((target) =>
      keyOf(operation.current(target), relation.target, syntax).map(
        (part, index) => part ?? (key[index] === tenant ? operation.scope.tenant : undefined),
      ),
    );
    for (const target of await withoutKeys(operation, relation.target, linked[at]!, keys))
      pairs.push([owner, target]);
  }
  return await changeLinks(operation, 'unlink', relation, pairs);
}
