import type { Catalogue, SqlSyntax } from '../../../dialect';
import type { Server } from '../servers';
import { tableOptions } from '../syntax/ddl';
import { canonicalType } from '../syntax/sql-types';
import { valueOfString } from '../syntax/tokens';
import { Alteration, shareStatement } from './changes';
import { hasRunBefore, lock, roleOf } from './migration';
import { resumption } from './resumption';
import { prepareMigration } from './session-state';
import { currentSchema, hasTable, ignoresTableCase, readTables } from './tables';
import { canRefer, readType } from './types';

export function catalogueOf(server: Server, syntax: SqlSyntax): Catalogue {
  return {
    currentSchema,
    read: (db, schema) => readTables(server, syntax, db, schema),
    hasTable,
    ignoresTableCase,
    ignoresColumnCase: true,
    readType,
    canonicalType,
    valueOfString,
    needsRebuild: () => false,
    shareStatement,
    alter: (db, target, changes, earlier) =>
      new Alteration(server, syntax, target).statements(db, changes, earlier),
    keyBinding: {
      canRefer,
      detach: (db, target, key, clause) => new Alteration(server, syntax, target).detach(db, key, clause),
    },
    dropIndex: (target, index, dropped) => new Alteration(server, syntax, target).dropIndex(index, dropped),
    historyOptions: tableOptions(server),
    lock,
    prepareMigration,
    roleOf,
    resumption,
    hasRunBefore: (_db, error) => Promise.resolve(hasRunBefore(error)),
  };
}
