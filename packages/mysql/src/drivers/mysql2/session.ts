import { ConfigurationError } from '../../../../sql';
import { serverOf, type Server } from '../../servers';
import type { Commands } from './commands';

/** Tells one running server from another at the same address, as behind a load balancer. */
export const SERVER_IDENTITY = "concat_ws(' ', @@hostname, @@port, @@server_id)";

const FACTS = `select version(), ${SERVER_IDENTITY}, database(), @@character_set_client, @@character_set_connection, @@character_set_results`;

const atLeast = (name: string, least: number): string =>
  `${name} = cast(greatest(@@session.${name}, ${least}) as unsigned)`;

/** Under the server's defaults, or as other code may leave them, each of these gives wrong values or loses some without an error. */
function settingsOf({ recursionLimit }: Server): string[] {
  return [
    "time_zone = '+00:00'",
    "sql_mode = concat_ws(',', nullif(@@session.sql_mode, ''), 'STRICT_ALL_TABLES')",
    'sql_select_limit = 18446744073709551615',
    'sql_auto_is_null = 0',
    // Otherwise a COMMIT may begin another transaction, which nobody would commit.
    'completion_type = 0',
    `${recursionLimit} = 4294967295`,
    atLeast('group_concat_max_len', 67108864),
    // A sort looks only at this many bytes of a text, and its buffer must hold fifteen rows.
    atLeast('max_sort_length', 65536),
    atLeast('sort_buffer_size', 8388608),
    // The server would hang up on a stream whose reader pauses for a minute.
    atLeast('net_write_timeout', 86400),
  ];
}

export interface Greeting {
  readonly serverIdentity: string;
  readonly database: string | null;
}

/** Checks that the server is of the right kind and that the session speaks UTF-8. */
export async function greet(commands: Commands, server: Server): Promise<Greeting> {
  const [version, serverIdentity, database, ...characterSets] = (await commands.ask(FACTS))[0] as [
    string,
    string,
    string | null,
    ...unknown[],
  ];
  const found = serverOf(version);
  if (found !== server)
    throw new ConfigurationError(
      `This server is ${found.name}, so use ${found.dialectName} and not ${server.dialectName}.`,
    );
  if (characterSets.some((name) => name !== 'utf8mb4')) await commands.ask('set names utf8mb4');
  return { serverIdentity, database };
}

/** Gives the session the settings that the library relies on. `isPrivate` says that no other code uses the session. */
export async function applySettings(commands: Commands, server: Server, isPrivate: boolean): Promise<void> {
  await commands.ask(`set session ${settingsOf(server).join(', ')}`);
  // At the server's repeatable read, a statement outside a transaction locks gaps, and writers of separate rows deadlock.
  // Other code on a shared session may rely on that level.
  if (isPrivate) await commands.ask('set session transaction isolation level read committed');
}
