import { Commands } from './commands';
import { mysql2, type NativeConfig, type NativeConnection } from './native';
import { SERVER_IDENTITY } from './session';

const GIVE_UP_MS = 2000;

/**
 * Sends KILL QUERY on a connection outside the pool, which may have none free. The driver's own timeout only stops
 * waiting. A request that is `unanswered` was sent, and may still arrive.
 */
export async function cancelStatement(
  { config, threadId }: NativeConnection,
  serverIdentity: string | undefined,
): Promise<'delivered' | 'not sent' | 'unanswered'> {
  // A socket that was given ready-made cannot be opened a second time.
  if (config.stream && typeof config.stream !== 'function') return 'not sent';
  const copy = Object.create(
    Object.getPrototypeOf(config) as object,
    Object.getOwnPropertyDescriptors(config),
  ) as NativeConfig;
  const other = new (mysql2().Connection)({ config: copy });
  other.on('error', () => undefined);
  const commands = new Commands(other);
  const timer = setTimeout(() => other.stream.destroy(), GIVE_UP_MS);
  let isSent = false;
  try {
    // On another server, the same number is someone else's connection.
    if ((await commands.ask(`select ${SERVER_IDENTITY}`))[0]![0] !== serverIdentity) return 'not sent';
    isSent = true;
    await commands.ask(`kill query ${threadId}`);
    return 'delivered';
  } catch {
    return isSent ? 'unanswered' : 'not sent';
  } finally {
    clearTimeout(timer);
    other.destroy();
  }
}
