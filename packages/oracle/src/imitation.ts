import type { Imitation } from '../../dialect';
import { outlineOf } from './drivers/oracledb/calls';

export const imitation: Imitation = {
  newCommitCheck: (db) => async () => {
    await db.run({ sql: 'set constraints all immediate' }, []);
    await db.run({ sql: 'set constraints all deferred' }, []);
  },
  objection: (_words, sql) =>
    outlineOf({ sql, oneOff: true }).kind === 'definition'
      ? 'Oracle commits before it changes the schema'
      : undefined,
};
