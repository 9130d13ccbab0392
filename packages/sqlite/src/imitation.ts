import type { CommitCheck, Imitation, Queryable } from '../../dialect';
import { DatabaseError, ForeignKeyViolationError } from '../../sql';

type Runner = Pick<Queryable, 'run'>;

const STOP_DEFERRING = 'pragma defer_foreign_keys = off';
const FOREIGN_KEYS_OFF = /\bforeign_keys\W+(?:off|no|false|0)\b/i;

export const imitation: Imitation = {
  afterRollback: STOP_DEFERRING,
  newCommitCheck,
  objection: ([first], sql) =>
    first === 'pragma' && FOREIGN_KEYS_OFF.test(sql) ? 'SQLite ignores it in a transaction' : undefined,
};

/** SQLite checks deferred foreign keys only in a real COMMIT, so this looks for broken rows that were not there before. */
async function newCommitCheck(db: Runner): Promise<CommitCheck> {
  if (!(await isOn(db, 'foreign_keys'))) return () => Promise.resolve();
  const known = new Set(await brokenRows(db, true));
  return async () => {
    const defersAll = await isOn(db, 'defer_foreign_keys');
    const broken = await brokenRows(db, defersAll);
    if (defersAll) await db.run({ sql: STOP_DEFERRING, oneOff: true }, []);
    if (broken.some((row) => !known.has(row)))
      throw new ForeignKeyViolationError('FOREIGN KEY constraint failed', {
        code: 'SQLITE_CONSTRAINT_FOREIGNKEY',
      });
  };
}

async function isOn(db: Runner, pragma: string): Promise<boolean> {
  return (await db.run({ sql: `pragma ${pragma}`, oneOff: true }, [])).rows[0]![0] === 1;
}

/** Identifies each row that refers to nothing, in all tables or in those that may have a deferred foreign key. */
async function brokenRows(db: Runner, inAllTables: boolean): Promise<string[]> {
  const broken: string[] = [];
  for (const [schema] of (await db.run({ sql: 'select name from pragma_database_list' }, [])).rows) {
    const catalogue = `"${String(schema).replaceAll('"', '""')}".sqlite_schema`;
    const sql = `select name from ${catalogue} where type = 'table' and sql like ?`;
    for (const [table] of (await db.run({ sql }, [inAllTables ? '%references%' : '%deferred%'])).rows) {
      try {
        const check = { sql: 'select rowid, fkid from pragma_foreign_key_check(?, ?)', exactIntegers: true };
        // A table without row ids gives NULL for each, so its broken rows are told apart by their number.
        for (const [at, [rowid, key]] of (await db.run(check, [table, schema])).rows.entries())
          broken.push([schema, table, key, rowid ?? `#${at}`].map(String).join('\0'));
      } catch (error) {
        // A foreign key to columns that are not unique cannot be checked, and SQLite refuses every write that needs it.
        if (!(error instanceof DatabaseError && error.message.includes('foreign key mismatch'))) throw error;
      }
    }
  }
  return broken;
}
