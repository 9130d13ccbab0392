import type { Row, SqlSyntax } from '../../../dialect';
import {
  StardustError,
  TransactionError,
  decodeScript,
  isBytes,
  lineAt,
  splitScript,
  tokenize,
  type ScriptStatement,
} from '../../../sql';
import { finishOrHangUp } from '../cancellation/cancel-on-server';
import type { Cancellation } from '../cancellation/cancellation';
import type { Session } from '../sessions/session';
import type { PlainStatements } from './plain-statements';

/** The statements in which a database takes parameters. In any other, `:tenant` is part of a definition. */
const TAKES_PARAMETERS = ['select', 'with', 'insert', 'replace', 'update', 'delete', 'merge', 'call'];

/**
 * Runs a script's statements in order on one connection, and stops at the first that fails. `binder` binds `:tenant`, and
 * is given only within `withTenant`. Elsewhere a script goes to the database as it is, where `a[:tenant]` is a slice.
 */
export async function runScript(
  session: Session,
  source: string | Uint8Array,
  cancellation?: Cancellation,
  binder?: PlainStatements,
): Promise<void> {
  const { syntax, gateway } = session.services;
  const script = isBytes(source) ? decodeScript(source) : source.replace(/^\uFEFF/, '');
  const statements = splitScript(script, syntax);
  const where = (statement: ScriptStatement): string =>
    `Statement ${statements.indexOf(statement) + 1} of the script, on line ${lineAt(script, statement.start)}`;

  const controls = statements.filter(({ opening }) => syntax.transactionControl(opening));
  const last = controls.at(-1);
  if (last && session.inTransaction) {
    throw new TransactionError(
      `${where(controls[0]!)}, begins or ends a transaction, and one is open already.`,
    );
  }
  if (last && syntax.transactionControl(last.opening) === 'begin') {
    throw new TransactionError(`${where(last)}, begins a transaction that the script never ends.`);
  }

  // The whole script runs in one `use` call, so that no other caller's statement runs inside the script's
  // transaction and no scope ends partway through the script.
  await session.use(async (connection) => {
    const run = async (sql: string, params: Row = [], limit?: Cancellation): Promise<unknown> =>
      await gateway.run(
        connection,
        { sql, oneOff: true, inScript: true },
        params,
        session.inTransaction,
        limit,
      );
    // An error from ROLLBACK is ignored, since the failure may already have ended the transaction or the
    // connection.
    const rollBack = async (): Promise<unknown> =>
      await finishOrHangUp(
        connection,
        cancellation,
        run('rollback').catch(() => undefined),
      );
    await finishOrHangUp(connection, cancellation, connection.learnTransactionStatus?.());
    const wasInTransaction = session.inTransaction || connection.inTransaction();
    // On SQLite a savepoint also begins a transaction, which only the connection's own status reveals.
    const hasLeftOneOpen = (): boolean => !wasInTransaction && connection.inTransaction() === true;
    let isInOwnTransaction = false;
    for (const statement of statements) {
      try {
        const bound =
          binder && namesTenant(statement, syntax) ? binder.prepare(statement.sql, []) : undefined;
        await run(bound?.statement.sql ?? statement.sql, bound?.params, cancellation);
      } catch (error) {
        if (isInOwnTransaction || hasLeftOneOpen()) await rollBack();
        throw error instanceof StardustError ? prefixed(error, `${where(statement)}, failed: `) : error;
      }
      const control = syntax.transactionControl(statement.opening);
      if (control) isInOwnTransaction = control === 'begin';
    }
    if (!hasLeftOneOpen()) return;
    await rollBack();
    throw new TransactionError(
      'The script never ends the transaction that it begins, so that was rolled back.',
    );
  }, cancellation);
}

function namesTenant({ sql, opening }: ScriptStatement, syntax: SqlSyntax): boolean {
  if (!TAKES_PARAMETERS.includes(opening[0]!) || !sql.includes(':tenant')) return false;
  return tokenize(sql, syntax.lexicon).some(({ kind, text }) => kind === 'named' && text === ':tenant');
}

/** Adds to an error's message and keeps its class, its details and its stack. */
export function prefixed<Failure extends Error>(error: Failure, prefix: string): Failure {
  const { message, stack } = error;
  error.message = prefix + message;
  error.stack = stack?.replace(message, () => error.message);
  return error;
}
