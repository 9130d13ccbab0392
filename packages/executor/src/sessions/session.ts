import type {
  Connection,
  Cursor,
  Queryable,
  Result,
  ResultColumn,
  Row,
  SqlSyntax,
  Statement,
  TransactionMode,
} from '../../../dialect';
import type { Cancellation } from '../cancellation/cancellation';
import type { DriverPicker } from '../connections/pools';
import type { DriverGateway } from '../statements/gateway';
import type { MaybePromise } from '../maybe-promise';

/** What all the sessions of one executor share. */
export interface SessionServices {
  readonly syntax: SqlSyntax;
  readonly drivers: DriverPicker;
  readonly gateway: DriverGateway;
  readonly acquireTimeout: number;
  /** The `ConnectionScope` that the running call chain is in. */
  readonly currentScope: () => Session | undefined;
}

/** The outcome of a failed transaction. It is `unknown` if the COMMIT may have taken effect. */
export type FailedOutcome = 'rolled back' | 'unknown';

/** Reverts an in-memory change after a transaction has failed. */
export type Undo = (outcome: FailedOutcome) => void;

/** Where statements go: to any free connection, or to the one that a transaction holds. */
export abstract class Session implements Queryable {
  abstract readonly inTransaction: boolean;

  constructor(readonly services: SessionServices) {}

  /** The session itself, without any wrapper that gives it a call's signal and timeout. */
  get base(): Session {
    return this;
  }

  /** Statements of sessions with the same destination may run on either session. */
  get destination(): object {
    return this;
  }

  /** Runs `work` when it is this session's turn on a connection. */
  abstract use<Value>(
    work: (connection: Connection) => MaybePromise<Value>,
    cancellation?: Cancellation,
  ): MaybePromise<Value>;

  /** Runs `work` in a transaction, or in a savepoint of the one that is open. */
  abstract atomically<Value>(
    work: (session: Session) => Promise<Value>,
    mode?: TransactionMode,
    cancellation?: Cancellation,
  ): Promise<Value>;

  /** Runs `work` with one connection for all of its statements. */
  abstract holding<Value>(
    work: (session: Session) => Promise<Value>,
    cancellation?: Cancellation,
  ): Promise<Value>;

  abstract openCursor(statement: Statement, params: Row, cancellation?: Cancellation): Promise<Cursor>;

  /** Registers a callback that reverts an in-memory change if the statements so far are rolled back. */
  abstract onRollback(undo: Undo): void;

  run(statement: Statement, params: Row, cancellation?: Cancellation): MaybePromise<Result> {
    const { services, inTransaction } = this;
    return this.use(
      (connection) => services.gateway.run(connection, statement, params, inTransaction, cancellation),
      cancellation,
    );
  }

  describe(
    statement: Statement,
    params: Row,
    cancellation?: Cancellation,
  ): MaybePromise<readonly ResultColumn[]> {
    return this.use(
      (connection) =>
        this.services.gateway.perform(
          { connection, sql: statement.sql, params, cancellation, isSilent: true },
          () => connection.describe(this.services.gateway.tagged(statement), params, this.inTransaction),
        ),
      cancellation,
    );
  }

  /** Runs one statement once for each set of values. The caller must supply a transaction to make that atomic. */
  async runMany(
    statement: Statement,
    paramSets: readonly Row[],
    cancellation?: Cancellation,
  ): Promise<Result[]> {
    const { services, inTransaction } = this;
    return await this.use(
      (connection) => services.gateway.runMany(connection, statement, paramSets, inTransaction, cancellation),
      cancellation,
    );
  }
}
