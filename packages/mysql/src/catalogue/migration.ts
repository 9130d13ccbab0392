import { rowsOf, type Catalogue, type StatementRole } from '../../../dialect';
import { UnsupportedError, keyword, type DatabaseError } from '../../../sql';
import { commitsImplicitly, openingWords } from '../syntax/statements';
import { tokensOf } from '../syntax/tokens';
import { assignmentsOf } from './session-state';

/** The whole server shares the names of locks. The id comes from the history's schema, which keeps databases apart. */
const lockName = (id: number): string => `stardust-orm migrations ${id}`;

export const lock: Catalogue['lock'] = {
  async tryTake(db, id) {
    const [row] = await rowsOf<[number | null]>(db, 'select get_lock(?, 0)', lockName(id));
    return Number(row![0]) === 1;
  },
  async release(db, id) {
    await rowsOf(db, 'do release_lock(?)', lockName(id));
  },
};

/** Any other statement may commit, as a procedure or a prepared statement does that runs DDL. */
const TRANSACTIONAL =
  'insert update delete replace select with do load savepoint release rollback set use prepare deallocate'.split(
    ' ',
  );

export function roleOf(sql: string): StatementRole {
  const words = openingWords(sql);
  const [first = '', second] = words;
  refuseUnrecordable(sql, words);
  if (first === 'set') {
    const autocommit = assignmentsOf(tokensOf(sql)).find(({ target }) => target === '@@autocommit');
    if (autocommit)
      return /^'?(?:0|off|false)'?$/i.test(autocommit.value[0]?.text ?? '')
        ? 'holds commits'
        : 'frees commits';
  }
  const isTemporary = (first === 'create' || first === 'drop') && !commitsImplicitly(words);
  const mayCommit =
    commitsImplicitly(words) || (first === 'set' && (second === 'statement' || second === 'default'));
  return isTemporary || (TRANSACTIONAL.includes(first) && !mayCommit) ? 'transactional' : 'alone';
}

/** The history is written between a file's statements, which would change what these do. */
function refuseUnrecordable(sql: string, [first, ...rest]: readonly string[]): void {
  if (first === 'lock' && rest[0]?.startsWith('table'))
    throw new UnsupportedError(
      'LOCK TABLES would shut out the history of migrations. Use BEGIN and COMMIT, or dump with --skip-add-locks.',
    );
  if (first === 'set' && rest.slice(0, 2).includes('transaction'))
    throw new UnsupportedError(
      'A migration runs at read committed, and SET TRANSACTION cannot change that. Lock rows with FOR UPDATE instead.',
    );
  if (first === 'create' || first === 'begin' || !/row_count|found_rows/i.test(sql)) return;
  const words = tokensOf(sql).map(keyword);
  if (words.some((word, at) => ['row_count', 'found_rows'].includes(word) && words[at + 1] === '('))
    throw new UnsupportedError(
      'ROW_COUNT() and FOUND_ROWS() would count rows of the history of migrations. Use a query with count(*).',
    );
}

/** What DDL fails with when it runs a second time: its table, column, index, key, routine, trigger, event or check exists. */
const REPEATED = [1007, 1050, 1060, 1061, 1068, 1304, 1359, 1537, 1826, 3822];

/** What a DROP or a RENAME fails with when it runs a second time. */
const GONE = [1008, 1051, 1091, 1305, 1360, 1539, 3821, 3940, 4091, 4092];
const RENAMED = [1054, 1146, 1176];

export function hasRunBefore({ code, sql = '', message }: DatabaseError): boolean {
  const words = tokensOf(sql).map(keyword);
  // A procedure may have failed at any of its statements.
  if (!['create', 'alter', 'drop', 'rename'].includes(words[0]!)) return false;
  const number = Number(code);
  // MariaDB reports a foreign key whose name is taken as a failure of the storage engine.
  if (REPEATED.includes(number) || (number === 1005 && message.includes('errno: 121'))) return true;
  if (GONE.includes(number)) return words.includes('drop');
  return RENAMED.includes(number) && (words.includes('rename') || words.includes('change'));
}
