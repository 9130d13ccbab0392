import { DaoManager } from 'stardust-orm';

const RETURNED = {
  integer: 1,
  bigint: 1,
  decimal: '1',
  double: 1,
  boolean: 1,
  timestamp: '2024-01-01 00:00:00',
  string: 'x',
};

/** A bound value as text that shows its class, since a dialect tells its driver a value's type by that. */
function spell(value): string {
  if (typeof value !== 'object' || value === null)
    return typeof value === 'string' ? `'${value}'` : String(value);
  if (Array.isArray(value)) return `[${value.map(spell).join(', ')}]`;
  if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
  const content =
    value.toISOString?.() ??
    (value.rows ? spell(value.rows) : (value.text ?? value.digits ?? value.type?.kind));
  return `${value.constructor.name}(${content})`;
}

/**
 * A manager on a connection that records each statement with its values, and answers as an empty database would.
 * `answers.rows` and `answers.columns` change what the next SELECTs give.
 */
export function recordingManager(dialect, options = {}) {
  const log: string[] = [];
  const answers = { rows: [], columns: [] };
  const connection = {
    isBroken: false,
    inTransaction: () => undefined,
    describe: () => answers.columns.map((name) => ({ name })),
    openCursor(statement, params) {
      connection.run(statement, params);
      return { read: () => ({ rows: [], rowCount: 0 }), close() {} };
    },
    run({ sql, returning = [] }, params) {
      log.push(params.length === 0 ? sql : `${sql}\n  -- ${params.map(spell).join(', ')}`);
      // MySQL's upsert first checks that its columns are a unique key.
      if (sql.startsWith('show index')) return { rows: [['', 0, 'PRIMARY', 1, 'id']], rowCount: 1 };
      if (sql.startsWith('select')) {
        const rows = sql.startsWith('select count(*)') ? [[0]] : answers.rows;
        return { rows, rowCount: rows.length, columns: [] };
      }
      const rowCount = sql.includes('unnest(')
        ? params[0].length
        : (/ values (.*)/.exec(sql)?.[1].split('), (').length ?? 1);
      const row = returning.map(({ kind, isArray }) => (isArray ? null : (RETURNED[kind] ?? null)));
      return { rows: returning.length > 0 ? Array(rowCount).fill(row) : [], rowCount };
    },
  };
  const pool = { isSingle: true, acquire: () => ({ connection, release() {} }) };
  const recording = { ...dialect, drivers: [{ ...dialect.drivers[0], pool: () => pool }] };
  return { dao: new DaoManager({}, recording, options), log, answers };
}
