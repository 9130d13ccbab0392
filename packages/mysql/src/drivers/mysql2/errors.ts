import type { Diagnosis } from '../../../../dialect';
import {
  CancelledError,
  CheckViolationError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  ForeignKeyViolationError,
  LockTimeoutError,
  NotNullViolationError,
  SerializationError,
  UniqueViolationError,
  UnknownColumnError,
  UnsupportedError,
} from '../../../../sql';
import type { NativeError } from './native';

/** Errors go by their numbers, since the driver gives MySQL's names to MariaDB's numbers too. */
const NUMBERS: [Diagnosis['Kind'], number[]][] = [
  [UniqueViolationError, [1022, 1062, 1169, 1586, 1761, 1762]],
  [ForeignKeyViolationError, [1216, 1217, 1451, 1452]],
  [NotNullViolationError, [1048, 1263, 1364]],
  [CheckViolationError, [3819, 4025]],
  [DeadlockError, [1213]],
  [SerializationError, [1020]],
  [LockTimeoutError, [1205, 3572]],
  [UnknownColumnError, [1054]],
  [CancelledError, [1317, 1969, 3024]],
  [UnsupportedError, [1093, 1235]],
];

const KINDS = new Map(NUMBERS.flatMap(([Kind, numbers]) => numbers.map((number) => [number, Kind] as const)));

/** The server refuses the login, is shutting down or is about to close the connection. */
const CONNECTION_LOSSES = [
  1040, 1045, 1053, 1129, 1130, 1152, 1153, 1158, 1159, 1160, 1161, 1184, 1203, 1927, 3169, 4031,
];

const HINTS = new Map([
  [
    1093,
    'Select the keys first and change the rows by those, or wrap the subquery as (select * from (…) t).',
  ],
  [1235, 'For a LIMIT within IN, wrap the subquery as (select * from (…) t).'],
  [1213, 'The whole transaction was rolled back.'],
]);

export function isConnectionLoss({ errno, sqlState, fatal }: NativeError): boolean {
  return fatal === true || (sqlState !== undefined && CONNECTION_LOSSES.includes(errno!));
}

/** Marks an error from opening a connection, whose number alone may be one that a statement can get too. */
export function asConnectionLoss(error: Error): Error {
  return Object.assign(error, { fatal: true });
}

export function normalizeError(cause: unknown): Diagnosis {
  const error = (
    typeof cause === 'object' && cause !== null ? cause : new Error(String(cause))
  ) as NativeError;
  const errno = error.sqlState === undefined ? undefined : error.errno;
  const Kind = isConnectionLoss(error) ? ConnectionError : (KINDS.get(errno!) ?? DatabaseError);
  const hint = HINTS.get(errno!);
  // A failure to connect to any of a host's addresses has a code and no message.
  const message = withoutValues(error.message || `Cannot connect: ${error.code}`) + (hint ? `. ${hint}` : '');
  return {
    Kind,
    message,
    code: errno === undefined ? error.code : String(errno),
    ...namesIn(Kind, error.message),
  };
}

function withoutValues(message: string): string {
  return message
    .replace(/^Duplicate entry '.*' for key/s, "Duplicate entry '…' for key")
    .replace(/( value: )'.*'(?= for |$)/s, "$1'…'");
}

const NAME = '`((?:[^`]|``)*)`';
const FOREIGN_KEY = new RegExp(
  `\\(${NAME}\\.${NAME}, CONSTRAINT ${NAME} FOREIGN KEY \\((.*?)\\) REFERENCES`,
  's',
);
const FAILED_CHECK = new RegExp(`^CONSTRAINT ${NAME} failed for ${NAME}\\.${NAME}`);

function namesIn(
  Kind: Diagnosis['Kind'],
  message: string,
): Pick<Diagnosis, 'constraint' | 'table' | 'column'> {
  const quoted = /'(.*?)'/.exec(message)?.[1];
  if (Kind === UniqueViolationError) {
    // MySQL puts the table before the key's name, and MariaDB does not.
    const [, table, constraint] = /for key '(?:([^.']*)\.)?([^']*)'$/.exec(message) ?? [];
    return { table, constraint };
  }
  if (Kind === ForeignKeyViolationError) {
    const [, , table, constraint, columns] = FOREIGN_KEY.exec(message) ?? [];
    return { table, constraint, column: columns?.replaceAll('`', '') };
  }
  if (Kind === CheckViolationError) {
    const [, constraint = quoted, , table] = FAILED_CHECK.exec(message) ?? [];
    return { table, constraint };
  }
  return Kind === NotNullViolationError || Kind === UnknownColumnError ? { column: quoted } : {};
}
