import type { ColumnType, DatabaseError, TypeName } from '../../../sql';
import type { Queryable } from '../driver/queryable';

/** A table or a view as the database describes it. Every name is exactly as stored. */
export interface StoredTable {
  readonly name: string;
  /** Set for a view, and for anything else that can be read like a table but not altered like one. */
  readonly isView: boolean;
  readonly columns: StoredColumn[];
  readonly key: string[];
  readonly indexes: StoredIndex[];
  readonly foreignKeys: StoredForeignKey[];
  /** Why the database could not describe it, as with a view of a table that is gone. */
  readonly fault?: string;
  /** The name of its storage engine, where that has no transactions and ignores foreign keys. */
  readonly limitedEngine?: string;
}

/** What a type's name in SQL means to this library. */
export interface TypeReading {
  /** Undefined for a type that the library does not know. */
  readonly type: ColumnType | undefined;
  /** Other types that are commonly kept in such a column, as a boolean is in an integer on SQLite. */
  readonly alsoHolds?: readonly TypeName[];
}

export interface StoredColumn extends TypeReading {
  readonly name: string;
  readonly sqlType: string;
  /** The type with its character set and collation, on a database where a foreign key must match its target in those. */
  readonly fullType?: string;
  /** Set where `type` would create another kind of column, as with an enum or a domain. */
  readonly isCustomType?: boolean;
  readonly enumValues?: readonly string[];
  readonly nullable: boolean;
  readonly default?: string;
  readonly generated?: 'identity' | { readonly sequence: string };
  /** Set where the database refuses a value for it. */
  readonly isReadOnly?: boolean;
  /** Set where the database gives it a new value in each UPDATE that does not. */
  readonly isSetOnUpdate?: boolean;
  /** Set where a `?` in its type or its default may stand for a character that the database cannot show. */
  readonly hidesCharacters?: boolean;
}

export interface StoredIndex {
  readonly name: string;
  readonly columns: string[];
  readonly unique: boolean;
  /** False for one with an expression or a condition, which a mapping cannot declare. */
  readonly isPlain: boolean;
}

export interface StoredForeignKey {
  readonly name?: string;
  readonly columns: string[];
  /** The target's schema, if it differs from the table's own. */
  readonly targetSchema?: string;
  readonly targetTable: string;
  readonly targetColumns: string[];
  readonly onDelete?: 'cascade' | 'set null';
  /** The columns that `set null` clears, if it does not clear them all. */
  readonly clearedColumns?: string[];
}

/** One change to a table that exists. Types, defaults, definitions and clauses are SQL. */
export type TableChange =
  | { readonly kind: 'add-column'; readonly definition: string; readonly default?: string }
  | { readonly kind: 'drop-column'; readonly column: StoredColumn }
  | {
      readonly kind: 'set-type';
      readonly column: StoredColumn;
      readonly sqlType: string;
      readonly isWidening: boolean;
    }
  | { readonly kind: 'set-nullable'; readonly column: StoredColumn; readonly nullable: boolean }
  | { readonly kind: 'set-default'; readonly column: StoredColumn; readonly default: string }
  | { readonly kind: 'add-foreign-key'; readonly clause: string; readonly replaces?: StoredForeignKey };

/** The table to change. `schema` is as stored, and undefined where statements leave it to the connection. */
export interface AlteredTable {
  readonly schema: string | undefined;
  readonly table: StoredTable;
}

/** What a migration needs to change the columns of a foreign key, on a database that refuses while the key exists. */
export interface KeyBinding {
  /** Whether a column of the first type can refer to one of the second. */
  canRefer(sqlType: string, targetType: string): boolean;
  /** The statements that drop a foreign key and add it again, as it was or with another `clause`. */
  detach(
    db: Queryable,
    target: AlteredTable,
    key: StoredForeignKey,
    clause?: string,
  ): Promise<{ drop: string; add: string }>;
}

/**
 * How a statement of a migration stands to transactions. One that is `alone` may commit, and so runs outside any. The
 * last two do too, and turn autocommit off and on.
 */
export type StatementRole = 'transactional' | 'alone' | 'holds commits' | 'frees commits';

/** How a database describes its tables, changes them and runs migrations. */
export interface Catalogue {
  /** The file that a URL names, if it is missing and connecting would create an empty database there. */
  missingFile?(url: string): string | undefined;
  currentSchema(db: Queryable): Promise<string>;
  /** The tables and views of a schema, in order of name. */
  read(db: Queryable, schema: string): Promise<StoredTable[]>;
  hasTable(db: Queryable, schema: string, name: string): Promise<boolean>;
  /** The schema in which this name is found, for a database that searches several schemas for a table. */
  schemaOnPath?(db: Queryable, name: string): Promise<string | undefined>;
  /** Whether `a` and `A` name the same table, for a database where that is a setting of the server. */
  ignoresTableCase?(db: Queryable): Promise<boolean>;
  /** Set where the case of a column's or an index's name never matters, though that of a table's may. */
  readonly ignoresColumnCase?: boolean;
  readType(sqlType: string): TypeReading;
  /** The type that a definition starts with, as `read` would spell it. A `columnType` then fits only that very type. */
  canonicalType?(definition: string): string;
  /** The text that a literal stands for, on a database that has more escapes than the doubled quote. */
  valueOfString?(literal: string): string;

  /** The SQL of each column's default, by its name in lower case. Only a database whose VALUES refuses DEFAULT needs it. */
  columnDefaults?(db: Queryable, schema: string | undefined, table: string): Promise<Map<string, string>>;
  /** Whether the rows of one INSERT get consecutive keys in this column, which end in the result's `lastKey`. */
  numbersRowsInSequence?(
    db: Queryable,
    schema: string | undefined,
    table: string,
    column: string,
  ): Promise<boolean>;

  /** Whether the change needs a copy of the whole table. All such changes must then share one call of `alter`. */
  needsRebuild(table: StoredTable, change: TableChange): boolean;
  /** Whether a column gets this type only by being copied to a new column and dropped. */
  retypesByCopy?(column: StoredColumn, sqlType: string): boolean;
  /** Whether two changes cannot be made apart, and so must share one call of `alter`. */
  shareStatement?(table: StoredTable, a: TableChange, b: TableChange): boolean;
  /** The statements for `changes`, to be run after those for `earlier`. */
  alter(
    db: Queryable,
    target: AlteredTable,
    changes: readonly TableChange[],
    earlier: readonly TableChange[],
  ): Promise<string[]>;
  readonly keyBinding?: KeyBinding;
  /** The statement that drops one of the indexes `dropped`, on a database where an index belongs to its table. */
  dropIndex?(target: AlteredTable, index: StoredIndex, dropped: readonly StoredIndex[]): string;

  /** What the history's CREATE TABLE must end in to keep any file's name exactly, with its leading space. */
  readonly historyOptions?: string;
  /** A lock that outlasts transactions and ends with the connection. Absent where a transaction locks everything. */
  readonly lock?: {
    /** Gives false at once where another connection has it. */
    tryTake(db: Queryable, id: number): Promise<boolean>;
    release(db: Queryable, id: number): Promise<void>;
  };
  /** Readies a held connection, outside any transaction, for a migration's statements. */
  prepareMigration?(db: Queryable, statements: readonly string[]): Promise<MigrationGuard>;
  /** Throws for a statement that a migration cannot hold. Without this, each is tried in a transaction of its own. */
  roleOf?(sql: string): StatementRole;
  /**
   * The statements that give a new connection the state that a file's first statements left on another. It throws where
   * the rest need something that cannot be had again.
   */
  resumption?(done: readonly string[], rest: readonly string[]): string[];
  /** Whether a statement failed only because it was in a transaction. */
  refusesTransaction?(error: DatabaseError): boolean;
  /** Whether a statement's failure shows that the same statement has run to its end before. */
  hasRunBefore?(db: Queryable, error: DatabaseError): Promise<boolean>;
}

export interface MigrationGuard {
  /** Runs the statements of a migration within its transaction, and throws where they must not be committed. */
  watch?(db: Queryable, runStatements: () => Promise<void>): Promise<void>;
  /** Gives the connection back the settings that it had. */
  restore(): Promise<void>;
}
