import type { Queryable } from './driver/queryable';

/** Fails as a COMMIT would if a deferred constraint is broken, and leaves the transaction open. */
export type CommitCheck = () => Promise<void>;

/** What `beginTest` needs of a database, to imitate many transactions with the savepoints of one. */
export interface Imitation {
  /** The statement that refuses writes until the latest savepoint ends. */
  readonly readOnly?: string;
  /** The statement that undoes what a ROLLBACK would, and a rollback to a savepoint does not. */
  readonly afterRollback?: string;
  /**
   * Makes the check for one test, as its transaction begins. A database in which a failed statement aborts the transaction
   * must have one, because only then does each statement outside a transaction get a savepoint.
   */
  newCommitCheck?(db: Pick<Queryable, 'run'>): CommitCheck | Promise<CommitCheck>;
  /** Says why a statement cannot run in a test's transaction, where it cannot. `words` are its first, in lower case. */
  objection?(words: readonly string[], sql: string, inTransaction: boolean): string | undefined;
}
