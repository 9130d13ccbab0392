import { rowsOf, type Queryable, type Result, type RoutineCall, type RoutineResult } from '../../dialect';
import { QueryError } from '../../sql';
import { mysqlSyntax as syntax } from './syntax/syntax';

const IS_FUNCTION = `select min(routine_type = 'FUNCTION') from information_schema.routines
  where routine_name = ? and routine_schema = coalesce(?, database())`;

export async function callRoutine(db: Queryable, call: RoutineCall): Promise<RoutineResult> {
  const { name, args, returns } = call;
  const target = name.map((part) => syntax.quote(part)).join('.');
  if (!(await isFunction(db, call))) return await db.holding((held) => callProcedure(held, target, call));
  if (args.some(({ direction }) => direction !== 'in'))
    throw new QueryError(
      `A function has no OUT arguments. If ${name.join('.')} is a procedure, leave out returns.`,
    );
  const sql = `select ${target}(${args.map(() => '?').join(', ')})`;
  const [row] = await rowsOf<[unknown]>(db, sql, ...args.map(({ value }) => value));
  return { value: returns && row![0], out: [] };
}

async function isFunction(db: Queryable, { name, args, returns }: RoutineCall): Promise<boolean> {
  if (returns !== undefined) return returns !== 'cursor';
  if (args.some(({ direction }) => direction !== 'in')) return false;
  const [routine, schema = null] = name.map((part) => syntax.storedName(part)).reverse();
  const [row] = await rowsOf<[unknown]>(db, IS_FUNCTION, routine, schema);
  return Number(row![0]) === 1;
}

/** OUT arguments pass through user variables. A cursor is no argument here: it stands for the next set of rows. */
async function callProcedure(
  db: Queryable,
  target: string,
  { name, args, returns }: RoutineCall,
): Promise<RoutineResult> {
  const passed = args.filter(({ type }) => type !== 'cursor');
  const outs = passed.filter(({ direction }) => direction !== 'in');
  const variables = outs.map((_, at) => `@stardust_out_${at}`);
  if (outs.length > 0)
    await rowsOf(
      db,
      `set ${variables.map((variable) => `${variable} = ?`).join(', ')}`,
      ...outs.map(({ value }) => value),
    );
  const sql = `call ${target}(${passed.map((each) => variables[outs.indexOf(each)] ?? '?').join(', ')})`;
  const values = passed.filter(({ direction }) => direction === 'in').map(({ value }) => value);
  const { laterResults = [], ...first } = await db.run({ sql, oneOff: true, wantsColumns: true }, values);

  const sets: Result[] = first.columns?.length ? [first, ...laterResults] : [];
  const wanted = args.length - passed.length + Number(returns === 'cursor');
  if (wanted > 0 && sets.length !== wanted)
    throw new QueryError(
      `The call expects ${wanted} set(s) of rows, and ${name.join('.')} gave ${sets.length}.`,
      { sql },
    );
  const [outValues = []] =
    outs.length === 0 ? [] : await rowsOf<unknown[]>(db, `select ${variables.join(', ')}`);
  return {
    value: returns && sets.shift(),
    out: args
      .filter(({ direction }) => direction !== 'in')
      .map(({ type }) => (type === 'cursor' ? sets.shift() : outValues.shift())),
  };
}
