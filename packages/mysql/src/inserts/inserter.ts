import type { Inserter, SqlSyntax } from '../../../dialect';
import type { Server } from '../servers';
import { insertSkipping } from './insert-skipping';
import { insertOwn } from './own-insert';
import { insertPlainly } from './plain-insert';
import { upsert } from './upsert';

export function inserterOf(server: Server, syntax: SqlSyntax): Inserter {
  return {
    async insert(db, { target, rows, returning, conflict }) {
      const insertion = { db, server, syntax, target, returning };
      if (!conflict) return { rows: await insertPlainly(insertion, rows), rowCount: rows.length };
      return await (conflict.action === 'skip'
        ? insertSkipping(insertion, rows, conflict.on)
        : upsert(insertion, rows, conflict));
    },
    insertOwn: server.insertReturnsRows
      ? undefined
      : (db, statement, params, returning) => insertOwn(db, syntax, statement, params, returning),
  };
}
