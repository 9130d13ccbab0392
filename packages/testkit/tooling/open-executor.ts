import { SqlExecutor } from '../../executor';
import { DIALECTS, dialectForUrl, openUrl } from '../../orm/src/dialects';

const ACQUIRE_TIMEOUT = 100_000;

/** Runs `work` on the database whose URL is the script's first argument, and prints its result as JSON. */
export async function printResultOf(work: (db: SqlExecutor) => Promise<unknown>): Promise<void> {
  const url = process.argv[2];
  const Dialect = dialectForUrl(url).load();
  const opened = await openUrl(new Dialect(), url, { poolSize: 1 });
  try {
    const Found = opened.identify ? DIALECTS[await opened.identify(ACQUIRE_TIMEOUT)].load() : Dialect;
    console.log(
      JSON.stringify(
        await work(
          new SqlExecutor(opened.source, new Found(opened.dialectOptions), {
            acquireTimeout: ACQUIRE_TIMEOUT,
          }),
        ),
      ),
    );
  } finally {
    await opened.close();
  }
}
