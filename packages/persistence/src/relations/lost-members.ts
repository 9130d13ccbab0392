import { keyOf, relationsOf, type EntityModel, type Relation, type Values } from '../../../model';
import { getOrCreate } from '../../../sql';
import type { TableWriter } from '../columns/table-writer';
import { runOnKeys } from '../operation/keyed-statement';
import type { WriteOperation } from '../operation/write-operation';
import { withoutKeys } from './left-out';

/** The keys of all that a call saves in an entity's hierarchy. */
export type SavedKeys = (entity: EntityModel) => unknown[][];

/** The stored members of these owners' collections that the call does not save. They come locked. */
export async function lostMembers(
  operation: WriteOperation,
  relation: Relation,
  owners: readonly Values[],
  savedKeys: SavedKeys,
): Promise<Values[]> {
  const { target } = relation;
  const { services, syntax } = operation.context;
  const read = async (keysAlone: boolean): Promise<Values[]> =>
    (await services.readMembers(operation.session, relation, owners, keysAlone)).flat();
  const lost = await withoutKeys(operation, target, await read(true), savedKeys(target));
  if (lost.length === 0) return lost;
  // Another transaction may have given a member to another owner before its row was locked.
  await lockRows(operation, lost);
  const members = await read(false);
  const keys = lost.map((each) => keyOf(each, target, syntax));
  const others = new Set(await withoutKeys(operation, target, members, keys));
  return members.filter((member) => !others.has(member));
}

async function lockRows(operation: WriteOperation, instances: readonly Values[]): Promise<void> {
  const { context, scope } = operation;
  const byTable = new Map<TableWriter, Values[]>();
  for (const instance of instances)
    getOrCreate(byTable, context.writersOf(context.registry.entityOf(instance))[0]!, () => []).push(instance);
  for (const [{ entity, name, table, key, tenant, syntax }, rows] of byTable) {
    // A table's own key may include the tenant where the mapping's does not.
    const ofTenant = tenant && scope.tenants === 'one' && !key.includes(tenant) ? [tenant.column] : [];
    await runOnKeys(
      operation,
      `select 1 from ${name} locked_row`,
      [...table.key, ...ofTenant],
      rows.map((row) => [...keyOf(row, entity, syntax), ...ofTenant.map(() => scope.tenant)]),
      undefined,
      'locked_row',
      syntax.locking.clause([{ alias: 'locked_row', column: `locked_row.${key[0]!.quoted}` }], {}),
    );
  }
}

/** Whether the call saves a row that is still stored below one of these, at any depth. */
export async function holdSavedRows(
  operation: WriteOperation,
  instances: readonly Values[],
  savedKeys: SavedKeys,
): Promise<boolean> {
  const { registry, services, syntax } = operation.context;
  const hasRows = (entity: EntityModel): boolean =>
    savedKeys(entity).some((key) => key.every((part) => part != null));
  const leadsToSaved = new Map<Relation, boolean>();
  const seen = new Map<Relation, unknown[][]>();
  for (let level = instances; level.length > 0;) {
    const owners = new Map<Relation, Values[]>();
    for (const instance of level)
      for (const relation of childRelations(registry.entityOf(instance)))
        if (getOrCreate(leadsToSaved, relation, () => entitiesBelow(relation).some(hasRows)))
          getOrCreate(owners, relation, () => []).push(instance);
    level = [];
    for (const [relation, some] of owners) {
      const { target, isCollection } = relation;
      const children = (await services.readMembers(operation.session, relation, some, isCollection)).flat();
      if ((await withoutKeys(operation, target, children, savedKeys(target))).length < children.length)
        return true;
      // Rows may refer to each other in a circle.
      const fresh = await withoutKeys(operation, target, children, seen.get(relation) ?? []);
      seen.set(relation, (seen.get(relation) ?? []).concat(fresh.map((each) => keyOf(each, target, syntax))));
      level = level.concat(fresh);
    }
  }
  return false;
}

function childRelations(entity: EntityModel): Relation[] {
  return relationsOf(entity).filter(({ holdsForeignKey, through }) => !holdsForeignKey && !through);
}

function entitiesBelow({ target }: Relation): EntityModel[] {
  const found = new Set([target]);
  for (const entity of found)
    for (const relation of entity.family.flatMap(childRelations)) found.add(relation.target);
  return [...found];
}
