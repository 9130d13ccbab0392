/** What sets one of the two servers apart, other than its spelling of queries. */
export interface Server {
  readonly id: 'mysql' | 'mariadb';
  readonly name: string;
  readonly dialectName: string;
  /** The collation under which two texts are equal only if they have the same characters. */
  readonly exactCollation: string;
  /** The variable that limits the steps of a recursive query. */
  readonly recursionLimit: string;
  readonly hasSequences: boolean;
  readonly insertReturnsRows: boolean;
  /** Whether the type JSON keeps a document as it was given. MySQL's changes the last digit of one double in ten. */
  readonly hasExactJson: boolean;
}

export const MYSQL: Server = {
  id: 'mysql',
  name: 'MySQL',
  dialectName: 'MysqlDialect',
  exactCollation: 'utf8mb4_0900_bin',
  recursionLimit: 'cte_max_recursion_depth',
  hasSequences: false,
  insertReturnsRows: false,
  hasExactJson: false,
};

export const MARIADB: Server = {
  id: 'mariadb',
  name: 'MariaDB',
  dialectName: 'MariadbDialect',
  exactCollation: 'utf8mb4_nopad_bin',
  recursionLimit: 'max_recursive_iterations',
  hasSequences: true,
  insertReturnsRows: true,
  hasExactJson: true,
};

/** The server that gives this text for `version()`. */
export function serverOf(version: string): Server {
  return /mariadb/i.test(version) ? MARIADB : MYSQL;
}
