import type { StoredForeignKey, StoredIndex, TableChange } from '../../../dialect';
import type { ColumnModel, ForeignKeyModel, IndexModel } from '../../../model';
import { isSameList } from '../../../sql';
import type { TablePair } from './comparison';
import type { Database } from '../database';
import { sameMembers } from '../keys';

/** Finds the indexes and foreign keys that a stored table lacks. */
export class Constraints {
  readonly #database: Database;
  readonly #pair: TablePair;

  constructor(database: Database, pair: TablePair) {
    this.#database = database;
    this.#pair = pair;
  }

  foreignKeyChange(key: ForeignKeyModel): TableChange | undefined {
    const stored = this.#storedForeignKey(key);
    const isRight = key.onDelete === undefined || key.onDelete === stored?.onDelete || this.#pair.isJoinTable;
    const canBeMended =
      this.#database.dialect.capabilities.setsNullByColumn &&
      this.clearsTooMuch(key) &&
      key.clears!.columns.length > 0;
    if (stored && isRight && !canBeMended) return undefined;
    // If a relation's target has changed, its foreign key replaces the old one, unless another relation needs that.
    const replaces =
      stored ??
      this.#pair.stored.foreignKeys.find(
        (other) =>
          sameMembers(other.columns, this.#namesOf(key.columns)) &&
          !this.#pair.table.foreignKeys.some((wanted) => this.#isSame(wanted, other)),
      );
    return { kind: 'add-foreign-key', clause: this.#database.ddl.foreignKey(key), replaces };
  }

  /** Whether the stored key's ON DELETE SET NULL reaches a column that the relation shares. */
  clearsTooMuch(key: ForeignKeyModel): boolean {
    const stored = this.#storedForeignKey(key);
    if (!key.clears || stored?.onDelete !== 'set null') return false;
    return !sameMembers(stored.clearedColumns ?? stored.columns, this.#namesOf(key.clears.columns));
  }

  /** Whether an existing index that is being kept has exactly the same columns as a new index. */
  isOverAnother(index: IndexModel): boolean {
    const obsolete = this.obsoleteIndexes();
    return this.#pair.stored.indexes.some(
      (stored) => !obsolete.includes(stored) && this.#isOnSameColumns(stored, index),
    );
  }

  missingIndexes(): IndexModel[] {
    return this.#database.ddl
      .indexesOf(this.#pair.table)
      .filter((index) => !this.#isServed(index) && !this.#isOptional(index));
  }

  /**
   * Returns the indexes to drop: those that this library named and no mapping declares any more, and those whose name
   * a new index needs.
   */
  obsoleteIndexes(): StoredIndex[] {
    const newNames = this.missingIndexes().flatMap(({ name }) => name ?? []);
    return this.#pair.stored.indexes.filter(
      (index) =>
        this.#isAbandoned(index) || newNames.some((name) => this.#database.meansPart(name, index.name)),
    );
  }

  /** Whether an obsolete index must go before a new one can be made. */
  isInTheWay(old: StoredIndex, index: IndexModel): boolean {
    if (this.#database.dialect.ddl.uniqueConstraint && this.#isOnSameColumns(old, index)) return true;
    return index.name !== undefined && this.#database.meansPart(index.name, old.name);
  }

  #isOnSameColumns(stored: StoredIndex, { columns, onlyFor }: IndexModel): boolean {
    return stored.isPlain && !onlyFor && isSameList(stored.columns, this.#namesOf(columns));
  }

  #isServed(index: IndexModel): boolean {
    const { key, indexes } = this.#pair.stored;
    // An expression index is matched by name, because the catalogue's text of an expression cannot be compared.
    const ownName = index.onlyFor && this.#database.ddl.indexName(this.#pair.table, index);
    if (ownName && indexes.some(({ name }) => this.#database.meansPart(ownName, name))) return true;
    const kept = indexes.filter((stored) => !this.#isAbandoned(stored));
    return [{ name: '', columns: key, unique: true, isPlain: true }, ...kept].some((stored) =>
      serves(stored, index, this.#namesOf(index.columns)),
    );
  }

  #isAbandoned(stored: StoredIndex): boolean {
    const [database, { table, columns }] = [this.#database, this.#pair];
    const { name, unique } = stored;
    const mapped = stored.columns.flatMap(
      (one) => columns.find((pair) => pair.stored.name === one)?.column ?? [],
    );
    return (
      database.meansPart(database.ddl.indexName(table, { columns: mapped, unique }), name) &&
      !table.indexes.some(
        (wanted) => wanted.unique === unique && serves(stored, wanted, this.#namesOf(wanted.columns)),
      )
    );
  }

  /**
   * Every relation implies an index. If its foreign key already exists without one, the omission is taken as
   * deliberate and the index is optional.
   */
  #isOptional(index: IndexModel): boolean {
    const { indexes, foreignKeys } = this.#pair.table;
    const hasSameColumns = ({ columns }: { columns: readonly ColumnModel[] }): boolean =>
      sameMembers(this.#namesOf(columns), this.#namesOf(index.columns));
    const existing = foreignKeys.filter((key) => hasSameColumns(key) && this.#storedForeignKey(key));
    return (
      !index.unique && index.name === undefined && indexes.filter(hasSameColumns).length <= existing.length
    );
  }

  #storedForeignKey(key: ForeignKeyModel): StoredForeignKey | undefined {
    const same = this.#pair.stored.foreignKeys.filter((stored) => this.#isSame(key, stored));
    return same.find(({ onDelete }) => onDelete === key.onDelete) ?? same[0];
  }

  #isSame(key: ForeignKeyModel, stored: StoredForeignKey): boolean {
    const database = this.#database;
    const schema = database.schemaOf(key.references);
    return (
      sameMembers(stored.columns, this.#namesOf(key.columns)) &&
      database.means(key.references.name, stored.targetTable) &&
      (schema === undefined || database.means(schema, stored.targetSchema ?? this.#pair.storedSchema))
    );
  }

  #namesOf(columns: readonly ColumnModel[]): string[] {
    return columns.map(
      (column) =>
        this.#pair.columns.find((pair) => pair.column === column)?.stored.name ??
        this.#database.syntax.storedName(column.name),
    );
  }
}

function serves(stored: StoredIndex, wanted: IndexModel, names: readonly string[]): boolean {
  if (!stored.isPlain) return false;
  return wanted.unique
    ? stored.unique && sameMembers(stored.columns, names)
    : names.every((name, at) => stored.columns[at] === name);
}
