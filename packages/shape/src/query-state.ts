import type { LockOptions } from '../../dialect';
import { checkedFilterNames, relationsNamed, type EntityModel, type Relation } from '../../model';
import {
  QueryError,
  checkOptions,
  describeValue,
  isFragment,
  isPlainObject,
  unicodePattern,
  unwrapTyped,
  type SqlFragment,
} from '../../sql';
import { assignedValues } from './assigned-values';
import { mergedSteps } from './merging';
import { Recorder } from './recorder';
import type { Flag, LoadStep, Shape, Step, Steps } from './shape';
import { Query } from './subquery';
import { kindOf, mayNameNumbers, signatureOf } from './value-kinds';

const NO_VALUES: readonly unknown[] = [];
const ALIAS = unicodePattern(String.raw`^[\p{L}_][\p{L}\p{N}_]{0,999}$`);

/** A query as a shape and its values. It is immutable: each method returns the state after one more builder call. */
export class QueryState {
  constructor(
    readonly shape: Shape,
    readonly values: readonly unknown[] = NO_VALUES,
  ) {}

  filter(condition: unknown, values: readonly unknown[]): QueryState {
    const isPlain = typeof condition === 'string' && !mayNameNumbers(condition, values);
    const signature = isPlain ? signatureOf(values) : undefined;
    if (signature === undefined)
      return this.#record('filter', (recorder) => ({
        kind: 'filter',
        clause: recorder.clause(condition, values),
      }));
    // Fast path: the fragment's text serves as the cache key, so no key has to be built.
    const text = condition as string;
    const shape =
      this.shape.find(signature, text) ??
      this.shape.add(signature, text, {
        kind: 'filter',
        clause: {
          kind: 'text',
          text,
          at: this.values.length,
          count: values.length,
          kinds: values.map(kindOf),
        },
      });
    return new QueryState(shape, this.#valuesWith(values));
  }

  filterByKey(key: readonly unknown[], inAnySpelling = false): QueryState {
    const { name, key: parts } = this.shape.entity;
    if (parts.length === 0) throw new QueryError(`${name} has no @Id, so it cannot be found by key.`);
    if (key.length !== parts.length) {
      const names = parts.map((part) => part.name).join(', ');
      throw new QueryError(
        `The key of ${name} is (${names}), and ${key.length} value(s) were given. ` +
          'Pass each part as an argument of its own.',
      );
    }
    const clause = { kind: 'key', at: this.values.length, inAnySpelling } as const;
    return this.#withStep('key', inAnySpelling ? 'any spelling' : '', { kind: 'filter', clause }, key);
  }

  having(condition: unknown, values: readonly unknown[]): QueryState {
    return this.#record('having', (recorder) => ({
      kind: 'having',
      clause: recorder.clause(condition, values),
    }));
  }

  join(isOuter: boolean, path: string, alias: string | undefined, on: readonly unknown[]): QueryState {
    checkText('A join', 'a path', path);
    if (alias !== undefined) checkAlias(alias);
    const call = `${isOuter ? 'outer' : 'inner'} ${alias ?? ''}`;
    if (on.length === 0)
      return this.#withStep(call, path, { kind: 'join', isOuter, path, alias, on: undefined });
    return this.#record(`${call} ${path} on`, (recorder) => ({
      kind: 'join',
      isOuter,
      path,
      alias,
      on: recorder.clause(on[0], on.slice(1)),
    }));
  }

  order(order: string | SqlFragment): QueryState {
    if (isFragment(order))
      return this.#record('order sql', (recorder) => ({
        kind: 'order',
        text: recorder.text(order),
        isTrusted: true,
      }));
    checkText('orderBy', 'text', order);
    return this.#withStep('order', order, {
      kind: 'order',
      text: { text: order, at: 0, count: 0 },
      isTrusted: false,
    });
  }

  text(
    kind: 'select' | 'alsoSelect' | 'group' | 'ownSql' | 'set',
    text: string | SqlFragment,
    values?: readonly unknown[],
  ): QueryState {
    return this.#record(kind, (recorder) => ({ kind, text: recorder.text(text, values) }));
  }

  /** Properties that are undefined are left as they are, as in `update`. */
  setValues(values: object): QueryState {
    if (!isPlainObject(values))
      throw new QueryError(`set takes a fragment or an object of values, not ${describeValue(values)}.`);
    return assignedValues(this.shape.entity, values).reduce<QueryState>(
      (state, [path, value]) => state.#setValue(path, value),
      this,
    );
  }

  withPaging(kind: 'limit' | 'offset', count: number): QueryState {
    checkCount(kind === 'limit' ? 'maxResults' : 'firstResult', count, 0);
    return this.#withStep(kind, '', { kind, at: this.values.length }, [count]);
  }

  flag(kind: Flag): QueryState {
    return this.#withStep(kind, '', { kind });
  }

  unfiltered(names: readonly unknown[]): QueryState {
    return checkedFilterNames(names).reduce<QueryState>(
      (state, name) => state.#withStep('unfiltered', name, { kind: 'unfiltered', name }),
      this,
    );
  }

  /** Lifts what another query has lifted. */
  liftedAs(steps: Steps): QueryState {
    const names = steps.all('unfiltered').map(({ name }) => name);
    const state = steps.has('withDeleted') ? this.flag('withDeleted') : this;
    return names.length === 0 ? state : state.unfiltered(names);
  }

  naming(entity: EntityModel): QueryState {
    return this.#withStep('names', String(this.shape.shapes.start(entity).id), { kind: 'names', entity });
  }

  at(now: Date): QueryState {
    return this.#withStep('now', '', { kind: 'now', at: this.values.length }, [now]);
  }

  parameter(name: string, value: unknown): QueryState {
    checkText('assignParam', 'a name', name);
    const at = this.values.length;
    return this.#record(`parameter ${name}`, (recorder) => ({
      kind: 'parameter',
      name,
      at,
      subquery: recorder.value(value),
      valueKind: kindOf(unwrapTyped(value)),
    }));
  }

  lock(options: LockOptions = {}): QueryState {
    checkOptions('forUpdate', options, ['skipLocked', 'noWait'], QueryError);
    const [skipLocked, noWait] = [Boolean(options.skipLocked), Boolean(options.noWait)];
    if (skipLocked && noWait) throw new QueryError('forUpdate takes skipLocked or noWait, not both.');
    return this.#withStep('lock', `${skipLocked} ${noWait}`, {
      kind: 'lock',
      options: { skipLocked, noWait },
    });
  }

  schema(name: string): QueryState {
    checkText('schema', 'a name', name);
    return this.#withStep('schema', name, { kind: 'schema', name });
  }

  fetch(path: string, refinement?: QueryState): QueryState {
    checkText('fetch', 'a path', path);
    return this.#withRelation('fetch', path, refinement);
  }

  count(path: string, refinement?: QueryState): QueryState {
    return this.#withRelation('count', path, refinement);
  }

  loading(kind: LoadStep['kind'], path: string): QueryState {
    return this.#withStep(kind, path, { kind, path });
  }

  ofOwners(relation: Relation, keys: unknown, areUnchecked = false): QueryState {
    const step = { kind: 'owners', relation, at: this.values.length, areUnchecked } as const;
    return this.#withStep(
      `owners ${areUnchecked} ${this.shape.shapes.start(relation.owner).id}`,
      relation.name,
      step,
      [keys],
    );
  }

  ofLocked(keys: readonly (readonly unknown[])[]): QueryState {
    return this.#withStep('locked', '', { kind: 'locked', at: this.values.length }, [keys]);
  }

  /** Merges this query with a later one for the same rows, as when two calls of `fetch` refine one collection. */
  mergedWith(later: QueryState): QueryState {
    const { shapes, entity, id } = this.shape;
    const steps = mergedSteps(this.shape.steps(), later.shape.steps(), this.values.length);
    const merged = steps.reduce(
      (state, step, at) => state.#withStep('merged', `${id} ${later.shape.id} ${at}`, step),
      new QueryState(shapes.start(entity)),
    );
    return new QueryState(merged.shape, [...this.values, ...later.values]);
  }

  after(position: readonly unknown[] | undefined, isBackward = false, isInclusive = false): QueryState {
    const nulls = position?.map((value) => value === null);
    const step = { kind: 'keyset', nulls, isBackward, isInclusive, at: this.values.length } as const;
    return this.#withStep('keyset', `${String(nulls)} ${isBackward} ${isInclusive}`, step, [position]);
  }

  /** Whether a query for a collection keeps all of its members. */
  get keepsEveryRow(): boolean {
    const steps = this.shape.steps();
    return !steps.has('filter', 'limit', 'offset') && steps.all('join').every(({ isOuter }) => isOuter);
  }

  /** The value of the last `maxResults` or `firstResult`. */
  pagingValue(kind: 'limit' | 'offset'): number | undefined {
    for (let shape: Shape | undefined = this.shape; shape; shape = shape.previous) {
      if (shape.step.kind === kind) return this.values[shape.step.at] as number;
    }
    return undefined;
  }

  /** The entity at the end of a path of relations, which may start with an alias. */
  entityAt(path: string): EntityModel {
    checkText('fetch', 'a path', path);
    const steps = this.shape.steps();
    const aliases = new Map([[steps.last('root')!.alias, this.shape.entity]]);
    const follow = (names: string[]): EntityModel => {
      const start = names.length > 1 ? aliases.get(names[0]) : undefined;
      return names
        .slice(start ? 1 : 0)
        .reduce((entity, name) => relationsNamed(entity, name)[0]!.target, start ?? this.shape.entity);
    };
    for (const join of steps.all('join')) aliases.set(join.alias, follow(join.path.split('.')));
    return follow(path.split('.'));
  }

  #withRelation(kind: 'fetch' | 'count', path: string, refinement: QueryState | undefined): QueryState {
    const step = { kind, path, refinement: refinement?.shape, at: this.values.length };
    return this.#withStep(refinement ? `${kind} ${refinement.shape.id}` : kind, path, step, [
      refinement?.values ?? NO_VALUES,
    ]);
  }

  #setValue(path: string, value: unknown): QueryState {
    if (!(value instanceof Query) && !isFragment(unwrapTyped(value))) {
      const step = { kind: 'setValue', path, at: this.values.length, isNull: value === null } as const;
      return this.#withStep(step.isNull ? 'setNull' : 'setValue', path, step, [value]);
    }
    const quoted = path.split('.').map((name) => `"${name.replaceAll('"', '""')}"`);
    return this.text('set', `${quoted.join('.')} = (?)`, [value]);
  }

  #withStep(call: string, key: string, step: Step, added: readonly unknown[] = NO_VALUES): QueryState {
    const { shape } = this;
    return new QueryState(shape.find(call, key) ?? shape.add(call, key, step), this.#valuesWith(added));
  }

  #valuesWith(added: readonly unknown[]): readonly unknown[] {
    const { values } = this;
    return added.length === 0 ? values : values.length === 0 ? added : [...values, ...added];
  }

  #record(call: string, record: (recorder: Recorder) => Step): QueryState {
    const recorder = new Recorder(this.shape, this.values);
    const step = record(recorder);
    return new QueryState(
      this.shape.find(call, recorder.key) ?? this.shape.add(call, recorder.key, step),
      recorder.values,
    );
  }
}

export function checkText(owner: string, what: string, text: unknown): void {
  if (typeof text !== 'string')
    throw new QueryError(`${owner} takes ${what} as a string, not ${describeValue(text)}.`);
}

export function checkAlias(alias: unknown): void {
  if (typeof alias === 'string' && ALIAS(alias).test(alias)) return;
  const given = typeof alias === 'string' ? `'${alias}'` : describeValue(alias);
  throw new QueryError(`An alias is one word of letters, digits and underscores; this is ${given}.`);
}

export function checkCount(owner: string, count: unknown, least: number): void {
  if (Number.isSafeInteger(count) && (count as number) >= least) return;
  throw new QueryError(
    `${owner} takes a whole number, ${least} or more, not ${typeof count === 'number' ? count : describeValue(count)}.`,
  );
}
