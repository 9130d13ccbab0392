import { atMostOne, type Session } from '../../../executor';
import type { Values } from '../../../model';
import type { QueryState } from '../../../shape';
import { getOrCreate, normalizer } from '../../../sql';
import type { Context } from '../context';
import type { Batch, KeyedRead } from './batch';
import { EntityReader } from './entity-reader';
import { keyFilters } from './key-filters';
import { Plans, keyIdentifier } from './plans';
import type { RunnableEntities } from './runnable';

const identifiers = new WeakMap<RunnableEntities, KeyedRead['keyOf']>();

/** Reads the entity with this key in a statement that other callers share. */
export async function getInBatch(
  { registry }: Context,
  session: Session,
  batch: Batch,
  start: QueryState,
  given: readonly unknown[],
): Promise<Values | null> {
  const { entity, shapes } = start.shape;
  const reader = new EntityReader(registry, session);
  const [usual, ...otherSpellings] = keyFilters(start, given) as [QueryState, ...QueryState[]];
  // This refuses a wrong key with the same error as outside a batch.
  Plans.of(usual).entities('unique').bind(usual.values);
  if (given.includes(null)) return null;
  const key = entity.key.map(({ type, label }, part) => normalizer(shapes.syntax, type, label)(given[part]));
  const state = start.ofLocked([key]);
  const plan = Plans.of(state).entities('list');
  const keyOf = getOrCreate(identifiers, plan, () =>
    keyIdentifier(
      entity.key.map(({ column, type, label }) => ({
        type,
        label,
        position: plan.layout.positions.get(column)!,
      })),
      shapes.syntax,
    ),
  );
  let found = await reader.build(
    { plan, ...(await batch.run({ session, state, plan, key: entity.key, keyOf })) },
    state,
  );
  for (const other of otherSpellings) if (found.length === 0) found = await reader.list(other, 'unique');
  return atMostOne(found, 'get');
}
