import type { Connection, ConnectionPool } from '../../../dialect';
import { getOrCreate } from '../../../sql';

/** The pool that takes the place of a driver object's own from `beginTest` until its rollback. */
export interface TestPool extends ConnectionPool {
  /** Whether the test's transaction is on this connection. */
  isOn(connection: Connection): boolean;
  /** Runs work that the holder of the connection has started outside its transaction, and may be awaiting. */
  besideHolder<Value>(work: () => Value): Value;
  rollback(): Promise<void>;
}

const slots = new WeakMap<object, TestSlot>();

/** Holds the test that is running on a driver object. All executors on that object share it. */
export class TestSlot {
  pool: TestPool | undefined;
  /** Changes when a test begins or ends, so that a cache can tell the test's rows from the database's. */
  version = 0;

  static of(source: object): TestSlot {
    return getOrCreate(slots, source, () => new TestSlot());
  }

  set(pool: TestPool | undefined): void {
    this.pool = pool;
    this.version++;
  }
}
