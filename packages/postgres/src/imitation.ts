import type { Imitation } from '../../dialect';

/**
 * Runs the deferred checks and triggers, and gives each constraint its initial mode again, for which SET CONSTRAINTS has
 * no word. The handler passes over a constraint that is out of this role's reach, or that has just been dropped.
 */
const CHECK_DEFERRED = `do $$
declare
  target text;
begin
  set constraints all immediate;
  set constraints all deferred;
  for target in
    select distinct pg_catalog.format('%I.%I', nspname, conname)
      from pg_catalog.pg_constraint c join pg_catalog.pg_namespace n on n.oid = connamespace
     where condeferrable and not condeferred
  loop
    begin
      execute 'set constraints ' || target || ' immediate';
    exception when insufficient_privilege or invalid_schema_name or undefined_object then
      null;
    end;
  end loop;
end $$`;

export const imitation: Imitation = {
  readOnly: 'set transaction read only',
  newCommitCheck: (db) => async () => void (await db.run({ sql: CHECK_DEFERRED, oneOff: true }, [])),
  objection([first, second], _sql, inTransaction) {
    if (first === 'prepare' && second === 'transaction') return 'it would end that transaction';
    return first === 'lock' && !inTransaction ? 'LOCK needs a transaction of its own' : undefined;
  },
};
