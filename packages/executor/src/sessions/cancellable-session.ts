import type {
  Connection,
  Cursor,
  Result,
  ResultColumn,
  Row,
  Statement,
  TransactionMode,
} from '../../../dialect';
import type { Cancellation } from '../cancellation/cancellation';
import type { MaybePromise } from '../maybe-promise';
import { Session, type Undo } from './session';

/** Puts every statement of a call under that call's signal and timeout. */
export function cancellable(session: Session, cancellation: Cancellation | undefined): Session {
  return cancellation ? new CancellableSession(session, cancellation) : session;
}

class CancellableSession extends Session {
  readonly inTransaction: boolean;
  readonly #inner: Session;
  readonly #cancellation: Cancellation;

  constructor(inner: Session, cancellation: Cancellation) {
    super(inner.services);
    this.inTransaction = inner.inTransaction;
    this.#inner = inner;
    this.#cancellation = cancellation;
  }

  override get base(): Session {
    return this.#inner.base;
  }

  use<Value>(work: (connection: Connection) => MaybePromise<Value>): MaybePromise<Value> {
    return this.#inner.use(work, this.#cancellation);
  }

  override run(statement: Statement, params: Row): MaybePromise<Result> {
    return this.#inner.run(statement, params, this.#cancellation);
  }

  override describe(statement: Statement, params: Row): MaybePromise<readonly ResultColumn[]> {
    return this.#inner.describe(statement, params, this.#cancellation);
  }

  override runMany(statement: Statement, paramSets: readonly Row[]): Promise<Result[]> {
    return this.#inner.runMany(statement, paramSets, this.#cancellation);
  }

  atomically<Value>(work: (session: Session) => Promise<Value>, mode?: TransactionMode): Promise<Value> {
    return this.#inner.atomically(
      (inner) => work(cancellable(inner, this.#cancellation)),
      mode,
      this.#cancellation,
    );
  }

  holding<Value>(work: (session: Session) => Promise<Value>): Promise<Value> {
    return this.#inner.holding((inner) => work(cancellable(inner, this.#cancellation)), this.#cancellation);
  }

  openCursor(statement: Statement, params: Row): Promise<Cursor> {
    return this.#inner.openCursor(statement, params, this.#cancellation);
  }

  onRollback(undo: Undo): void {
    this.#inner.onRollback(undo);
  }
}
