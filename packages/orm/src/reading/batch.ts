import type { Result, Row } from '../../../dialect';
import type { Session } from '../../../executor';
import type { ScalarProperty } from '../../../model';
import type { QueryState } from '../../../shape';
import {
  foldedIdentity,
  getOrCreate,
  identityOfKey,
  isArray,
  isBytes,
  isPlainObject,
  type RowScope,
} from '../../../sql';
import { Plans } from './plans';
import type { Runnable } from './runnable';

/** A query whose last value is a list of keys. */
export interface KeyedRead {
  readonly session: Session;
  readonly state: QueryState;
  readonly plan: Runnable;
  readonly key: readonly ScalarProperty[];
  /** The identity of the key that a row answers. */
  readonly keyOf: (row: Row) => unknown;
}

type Rows = Pick<Result, 'rows' | 'columns'>;

/** The reads of one tick that differ only in their keys. */
interface Group {
  readonly first: KeyedRead;
  readonly scope: RowScope;
  readonly keys: Map<unknown, Row>;
  readonly answer: Promise<Answer>;
  callers: number;
}

interface Answer extends Rows {
  readonly byKey: ReadonlyMap<unknown, readonly Row[]>;
  /** What the keys of the rows come to if a collation ignores their spelling. */
  readonly folded: ReadonlySet<unknown>;
  /** Whether a row has a key that nobody asked for in that spelling. */
  readonly hasStrays: boolean;
}

/** Lets the reads by key of one tick share their statements. Each caller maps its own rows, and so gets its own instances. */
export class Batch {
  readonly #open = new Set<Group>();

  async run(read: KeyedRead): Promise<Rows> {
    const { session, state, plan, key } = read;
    // A key that cannot be bound must fail its own caller, and no other.
    plan.bind(state.values);
    const types = key.map(({ type }) => type);
    const keys = new Map((state.values.at(-1) as Row[]).map((each) => [identityOfKey(each, types), each]));
    const group = this.#groupOf(read);
    group.callers++;
    for (const [id, each] of keys) group.keys.set(id, each);
    const { rows, columns, byKey, folded, hasStrays } = await group.answer;
    if (group.callers === 1) return { rows, columns };
    // Only the database can tell whether a row answers a key that is spelt differently.
    const isInDoubt = (id: unknown): boolean =>
      !byKey.has(id) && (hasStrays || folded.has(foldedIdentity(id)));
    if ([...keys.keys()].some(isInDoubt)) return await Plans.of(state).run(session, plan, state.values);
    return {
      rows: [...keys.keys()].flatMap((id) => byKey.get(id) ?? []).map((row) => row.map(copyOf)),
      columns,
    };
  }

  #groupOf(read: KeyedRead): Group {
    const scope = read.state.shape.shapes.rowScope();
    for (const group of this.#open) if (group.scope === scope && canShare(group.first, read)) return group;
    const keys = new Map<unknown, Row>();
    // The statement runs in the async context of the first caller, whose transaction and scope all of them have.
    const answer = endOfTick().then(() => {
      this.#open.delete(group);
      return answerOf(read, keys);
    });
    const group: Group = { first: read, scope, keys, answer, callers: 0 };
    this.#open.add(group);
    return group;
  }
}

function canShare(a: KeyedRead, b: KeyedRead): boolean {
  return (
    a.plan === b.plan &&
    a.session.destination === b.session.destination &&
    areSame(a.state.values.slice(0, -1), b.state.values.slice(0, -1))
  );
}

function areSame(a: unknown, b: unknown): boolean {
  return isArray(a) && isArray(b)
    ? a.length === b.length && a.every((item, at) => areSame(item, b[at]))
    : Object.is(a, b);
}

/** Resolves once every promise callback that is due has run, and so has had its chance to join. */
async function endOfTick(): Promise<void> {
  await Promise.resolve();
  await new Promise((resolve) => process.nextTick(resolve));
}

async function answerOf(
  { session, state, plan, keyOf }: KeyedRead,
  keys: ReadonlyMap<unknown, Row>,
): Promise<Answer> {
  const { rows, columns } = await Plans.of(state).run(
    session,
    plan,
    state.values.with(-1, [...keys.values()]),
  );
  const byKey = new Map<unknown, Row[]>();
  for (const row of rows) getOrCreate(byKey, keyOf(row), () => []).push(row);
  const ids = [...byKey.keys()];
  return {
    rows,
    columns,
    byKey,
    folded: new Set(ids.map(foldedIdentity)),
    hasStrays: ids.some((id) => !keys.has(id)),
  };
}

/** Bytes and parsed documents go into an entity as they are, and two callers must not share them. */
function copyOf(raw: unknown): unknown {
  if (isBytes(raw)) return Buffer.from(raw);
  return isArray(raw) || isPlainObject(raw) ? structuredClone(raw) : raw;
}
