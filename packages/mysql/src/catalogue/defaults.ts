import type { TypeReading } from '../../../dialect';
import { keyword } from '../../../sql';
import type { Server } from '../servers';
import { endOfTerm, textOf, tokensOf } from '../syntax/tokens';

const NUMERIC = ['integer', 'bigint', 'double', 'decimal', 'boolean'];

/** Whether the information schema may have altered a default, so that only the table's definition gives it exactly. */
export function mayBeAltered(server: Server, shown: string, extra: string, { type }: TypeReading): boolean {
  const isEscapedTwice =
    server.id !== 'mariadb' && extra.includes('DEFAULT_GENERATED') && shown.includes('\\');
  return isEscapedTwice || shown.includes('?') || type?.kind === 'bytes';
}

/** The SQL for a default as the information schema shows it. MariaDB shows SQL, and MySQL a literal's bare value. */
export function sqlOfShown(server: Server, shown: string, extra: string, { type }: TypeReading): string {
  if (server.id === 'mariadb' || extra.includes('DEFAULT_GENERATED') || NUMERIC.includes(type?.kind ?? ''))
    return shown;
  return `'${shown.replaceAll('\\', '\\\\').replaceAll("'", "''").replaceAll('\0', '\\0')}'`;
}

/** A default as a mapping would state it, or undefined for NULL. */
export function plainDefault(sql: string, { type }: TypeReading): string | undefined {
  let tokens = tokensOf(sql).filter((token) => !/^_utf8mb[34]$/.test(keyword(token)));
  if (keyword(tokens[0]) === '(' && endOfTerm(tokens, 0) === tokens.length) tokens = tokens.slice(1, -1);
  const text = textOf(tokens);
  const [, bits] = /^b'([01]+)'$/.exec(text) ?? [];
  if (bits !== undefined) return String(BigInt(`0b${bits}`));
  const [, hex] = /^0x([\da-f]+)$/i.exec(text) ?? [];
  if (hex === undefined) return /^null$/i.test(text) ? undefined : text;
  if (type?.kind === 'bytes') return `x'${hex.toLowerCase()}'`;
  return `'${Buffer.from(hex, 'hex').toString().replace(/['\\]/g, '$&$&')}'`;
}
