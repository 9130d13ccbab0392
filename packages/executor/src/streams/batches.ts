import type { Cursor, Result, Row, Statement } from '../../../dialect';
import type { Cancellation } from '../cancellation/cancellation';
import { ROWS_PER_BATCH } from './leased-cursor';
import type { Session } from '../sessions/session';

/**
 * Closes the cursors of garbage-collected generators. An abandoned generator never runs its `finally`, so its
 * cursor would otherwise keep a lock, a file or a connection.
 */
const dropped = new FinalizationRegistry<Cursor>((cursor) => {
  // The generator is gone, so there is no caller to report a failure to.
  (async () => await cursor.close())().catch(() => undefined);
});

/** The rows of a query in batches, from a cursor that is opened at the first read. */
export async function* readBatches(
  session: () => Session,
  statement: Statement,
  params: Row,
  cancellation?: Cancellation,
): AsyncGenerator<Result, void> {
  const cursor = await session().openCursor(statement, params, cancellation);
  // Only this generator refers to `reader`, so the two are garbage-collected together.
  const reader = {};
  dropped.register(reader, cursor, reader);
  try {
    for (let batch; (batch = await cursor.read(ROWS_PER_BATCH)).rows.length > 0;) yield batch;
  } finally {
    dropped.unregister(reader);
    await cursor.close();
  }
}
