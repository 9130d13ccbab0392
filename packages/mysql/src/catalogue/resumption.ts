import { ConfigurationError, keyword, nameOf, type Token } from '../../../sql';
import { tokensOf } from '../syntax/tokens';
import { assignmentsOf, temporaryTableOf, variableAt } from './session-state';

const LAST_KEY = 'last_insert_id()';

/** These give the same value for the same arguments, so a SET that calls no others can run again. */
const STEADY_FUNCTIONS = 'concat concat_ws replace if ifnull nullif coalesce lower upper'.split(' ');
const UNSTEADY_WORD =
  /^(?:from|next|previous|current_.*|localtime.*|utc_.*|@@(?:\w+\.)?(?:identity|last_insert_id|timestamp))$/;

/** How one statement uses its session. Each thing there is named as an error would name it. */
interface Use {
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  /** The variables that a procedure is given, which it may read or assign. */
  readonly mayWrite?: readonly string[];
  /** Whether it changes only the session, and would do the same again. */
  readonly isRepeatable: boolean;
}

/**
 * The statements that give a new connection the state that `done` left on another. It throws where `rest` needs
 * something that they cannot give back, such as a variable that was read from a table.
 */
export function resumption(done: readonly string[], rest: readonly string[]): string[] {
  const lost = new Set<string>();
  const repeated = done.filter((sql) => {
    const { reads, writes, mayWrite = [], isRepeatable } = useOf(sql);
    for (const name of mayWrite) lost.add(name);
    const repeats = isRepeatable && !reads.some((name) => lost.has(name));
    for (const name of writes) lost[repeats ? 'delete' : 'add'](name);
    return repeats;
  });
  for (const [at, sql] of rest.entries()) {
    if (lost.size === 0) break;
    const { reads, writes, isRepeatable } = useOf(sql);
    // Any statement that works on tables may depend on a setting.
    const settings = isRepeatable
      ? []
      : [...lost].filter((name) => name.startsWith('@@') && !writes.includes(name));
    const needed = reads.find((name) => lost.has(name)) ?? settings[0];
    if (needed !== undefined)
      throw new ConfigurationError(
        `Statement ${done.length + at + 1} needs ${needed}, which was lost with the last run's connection. ` +
          `Add a statement that gives it again after statement ${done.length}, or do without it.`,
      );
    for (const name of writes) lost.delete(name);
  }
  return repeated;
}

function useOf(sql: string): Use {
  const tokens = tokensOf(sql);
  const words = tokens.map(keyword);
  const [first] = words;
  const prepared = (at: number): string[] => [`the prepared statement ${nameIn(tokens[at])}`];
  if (first === 'use') return { reads: [], writes: [], isRepeatable: true };
  // The table that a prepared statement names may have changed since, so it is never prepared again.
  if (first === 'prepare')
    return { reads: readsOf(tokens.slice(2)), writes: prepared(1), isRepeatable: false };
  if (first === 'execute')
    return { reads: [...prepared(1), ...readsOf(tokens)], writes: [], isRepeatable: false };
  if (words[1] === 'prepare') return { reads: prepared(2), writes: [], isRepeatable: false };
  const assignments = assignmentsOf(tokens);
  if (assignments.length > 0) {
    return {
      reads: assignments.flatMap(({ value }) => readsOf(value)),
      writes: assignments.map(({ target }) => target),
      isRepeatable: assignments.every(({ value }) => isSteady(value)),
    };
  }
  const table = temporaryTableOf(tokens)?.at(-1);
  const assigned = assignedIn(tokens);
  const writes = assigned.map((at) => variableAt(tokens, at)!);
  if (table) writes.push(temporaryTable(table));
  if (first === 'insert' || first === 'replace') writes.push(LAST_KEY);
  const dropsIfThere = first === 'drop' && words[1] === 'temporary' && words.includes('exists');
  const read = tokens.filter((token, at) => token !== table && !assigned.includes(at));
  const mayWrite = first === 'call' ? tokens.flatMap((_, at) => variableAt(tokens, at) ?? []) : [];
  return { reads: dropsIfThere ? [] : readsOf(read), writes, mayWrite, isRepeatable: false };
}

const nameIn = (token: Token | undefined): string => (token ? nameOf(token).toLowerCase() : '');
const temporaryTable = (token: Token): string => `the temporary table ${nameIn(token)}`;

/** Any name may be that of a temporary table. */
function readsOf(tokens: readonly Token[]): string[] {
  return tokens.flatMap((token, at) => {
    const word = keyword(token);
    if (word === 'last_insert_id') return LAST_KEY;
    if (word.startsWith('@@')) return word.replace(/^@@\w+\./, '@@');
    return (
      variableAt(tokens, at) ??
      (token.kind === 'word' || token.kind === 'quoted' ? temporaryTable(token) : [])
    );
  });
}

/** The positions of the variables that a statement other than SET assigns. */
function assignedIn(tokens: readonly Token[]): number[] {
  const positions: number[] = [];
  let isAfterInto = false;
  for (const [at, token] of tokens.entries()) {
    const word = keyword(token);
    if (variableAt(tokens, at) === undefined)
      isAfterInto = word === 'into' || (isAfterInto && (word === ',' || word === ''));
    else if (isAfterInto || keyword(tokens[at + 1]) === ':=') positions.push(at);
  }
  return positions;
}

function isSteady(value: readonly Token[]): boolean {
  return value.every((token, at) => {
    const word = keyword(token);
    const isCall = token.kind !== 'symbol' && keyword(value[at + 1]) === '(' && word !== 'select';
    return isCall ? STEADY_FUNCTIONS.includes(word) : !UNSTEADY_WORD.test(word);
  });
}
