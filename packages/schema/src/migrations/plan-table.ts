import type { AlteredTable, StoredColumn, StoredIndex, TableChange } from '../../../dialect';
import { sameName, unquoted, type ColumnModel, type IndexModel, type TableModel } from '../../../model';
import type { TablePair } from '../compare/comparison';
import { Constraints } from '../compare/constraints';
import { defaultDiffers } from '../compare/defaults';
import { isWidening, sqlTypeOf } from '../compare/types';
import type { Database } from '../database';
import type { Ddl } from '../ddl';
import type { BoundKeys } from './bound-keys';
import { likelyColumnRenames } from './renames';
import { heldBack, isHeldBack, mayUndo, stepOf, type Step } from './step';

interface Proposal {
  readonly change: TableChange;
  /** The column that the change adds. */
  readonly adds?: ColumnModel;
  readonly note?: string;
  /** The reason why the change is held back (commented out), if it is. */
  readonly reason?: string;
}

/** Plans the changes to one table that exists. */
export class TablePlan {
  readonly table: TableModel;
  readonly #database: Database;
  readonly #ddl: Ddl;
  readonly #pair: TablePair;
  readonly #gap: string | undefined;
  readonly #boundKeys: BoundKeys | undefined;
  readonly #constraints: Constraints;
  readonly #unmapped: readonly StoredColumn[];
  readonly #renames: Map<ColumnModel, StoredColumn>;
  /** Columns that a held-back step would create or retype. What depends on them waits for the next migration. */
  readonly #undecided: Set<ColumnModel>;

  constructor(database: Database, ddl: Ddl, pair: TablePair, gap: string | undefined, boundKeys?: BoundKeys) {
    this.table = pair.table;
    this.#database = database;
    this.#ddl = ddl;
    this.#pair = pair;
    this.#gap = gap;
    this.#boundKeys = boundKeys;
    this.#constraints = new Constraints(database, pair);
    // No entity can map a column whose name differs only in case from a mapped one's.
    this.#unmapped = pair.unmapped.filter(
      ({ name }) => !pair.columns.some(({ stored }) => sameName(stored.name, name)),
    );
    this.#renames = likelyColumnRenames(database, pair.missing, this.#unmapped);
    this.#undecided = new Set([
      ...this.#renames.keys(),
      ...pair.missing.filter((column) => pair.table.key.includes(column)),
      ...pair.wrongType
        .filter(({ column, stored }) => this.#doubtsOfRetyping(column, stored).length > 0)
        .map(({ column }) => column),
    ]);
  }

  get hasUndecidedKey(): boolean {
    return this.table.key.some((column) => this.#undecided.has(column));
  }

  /** `isReady` says whether a foreign key can refer to a table as it is, without any held-back step. */
  async steps(isReady: (target: TableModel) => boolean): Promise<Step[]> {
    const { stored, missing, wrongType, keyFaults } = this.#pair;
    if (stored.isView) {
      const names = [...missing, ...wrongType.map(({ column }) => column)].map(({ name }) => unquoted(name));
      const fault = `The view ${stored.name} does not fit ${this.table.label} in: ${names.join(', ')}.`;
      return names.length > 0 ? [heldBack(`${fault} Write its new definition here.`)] : [];
    }
    const proposals = [
      ...[...this.#safeColumnChanges(), ...this.#foreignKeyChanges(isReady)].map((one) =>
        this.#mindingGap(one),
      ),
      ...this.#riskyChanges(),
    ].map((one) => this.#mindingHiddenCharacters(one));
    const safe = proposals.filter(({ reason }) => reason === undefined);
    const risky = proposals.filter(({ reason }) => reason !== undefined);
    const allIndexSteps = this.#indexSteps(risky.flatMap(({ adds }) => adds ?? []));
    const indexSteps = allIndexSteps.filter((step) => !isHeldBack(step));
    // A table rebuild is generated from the current table and undoes the earlier index changes, so repeat them.
    const again = this.#needsRebuild(risky) ? indexSteps.flatMap(({ statements }) => statements) : [];
    const riskySteps = await this.#stepsFor(
      risky,
      safe.map(({ change }) => change),
    );
    const deferred = this.#boundKeys ? safe.filter(({ change }) => change.kind === 'add-foreign-key') : [];
    const keySteps = await this.#boundKeys?.steps(
      this.#target,
      deferred.map(({ change }) => change),
    );
    return [
      ...(await this.#stepsFor(
        safe.filter((one) => !deferred.includes(one)),
        [],
      )),
      ...(keySteps ?? []),
      ...indexSteps,
      ...riskySteps.map((step) => ({ ...step, statements: [...step.statements, ...again] })),
      ...allIndexSteps.filter(isHeldBack),
      ...(await this.#renameSteps()),
      ...this.#pair.referenceFaults.map((fault) =>
        heldBack(`${fault} Change the mapping, or write the change of foreign key here.`),
      ),
      ...[...keyFaults, ...this.#missingKeyFaults()].map((fault) =>
        heldBack(`${fault} Write the change of key here.`),
      ),
    ];
  }

  #mindingGap(proposal: Proposal): Proposal {
    if (this.#gap === undefined) return proposal;
    const removal = this.#removalBy(proposal.change);
    return removal === undefined ? proposal : { ...proposal, reason: mayUndo(removal, this.#gap) };
  }

  #mindingHiddenCharacters(proposal: Proposal): Proposal {
    const { change, reason } = proposal;
    if (!('column' in change) || change.kind === 'drop-column' || !change.column.hidesCharacters)
      return proposal;
    const doubt =
      `This restates ${this.#labelOf(change.column.name)}, where a ? may stand for a character that the database ` +
      'cannot show. Put any such character back first.';
    return { ...proposal, reason: reason === undefined ? doubt : `${reason} ${doubt}` };
  }

  /** What a change takes away from the table, if anything. */
  #removalBy(change: TableChange): string | undefined {
    const { stored } = this.#pair;
    if (change.kind === 'add-foreign-key' && change.replaces)
      return `replaces the foreign key on ${stored.name} (${change.replaces.columns.join(', ')})`;
    if (change.kind === 'set-default' && change.column.default !== undefined)
      return `replaces the default of ${this.#labelOf(change.column.name)}`;
    if (change.kind === 'set-nullable' && change.nullable)
      return `drops the NOT NULL of ${this.#labelOf(change.column.name)}`;
    return this.#database.catalogue.needsRebuild(stored, change)
      ? `replaces ${stored.name} with a copy`
      : undefined;
  }

  #safeColumnChanges(): Proposal[] {
    const [database, pair] = [this.#database, this.#pair];
    const isDecided = (column: ColumnModel): boolean => !this.#undecided.has(column);
    return [
      ...pair.missing.filter(isDecided).map((column) => this.#addition(column)),
      ...pair.wrongType
        .filter(({ column }) => isDecided(column))
        .map(({ column, stored }) => ({
          change: this.#retyping(column, stored),
          note: this.#noteOnText(column, stored),
        })),
      ...pair.columns
        .filter(({ column, stored }) => isDecided(column) && defaultDiffers(database, column, stored))
        .map(({ column, stored }): Proposal => ({
          change: { kind: 'set-default', column: stored, default: column.default! },
        })),
      ...pair.wrongNullability.map(({ column: { nullable }, stored }): Proposal => ({
        change: { kind: 'set-nullable', column: stored, nullable },
        note: nullable
          ? undefined
          : `This fails if ${this.#labelOf(stored.name)} holds a NULL. Update such rows first.`,
      })),
    ];
  }

  #foreignKeyChanges(isReady: (target: TableModel) => boolean): Proposal[] {
    return this.table.foreignKeys
      .filter(
        ({ columns, references }) =>
          isReady(references) && !columns.some((column) => this.#undecided.has(column)),
      )
      .flatMap((key) => this.#constraints.foreignKeyChange(key) ?? [])
      .map((change) => ({ change }));
  }

  #riskyChanges(): Proposal[] {
    const renamed = new Set(this.#renames.values());
    return [
      ...this.#pair.wrongType
        .filter(({ column }) => this.#undecided.has(column))
        .map(({ column, stored }) => ({
          change: this.#retyping(column, stored),
          reason: this.#doubtsOfRetyping(column, stored).join(' '),
        })),
      ...this.#unmapped
        .filter((column) => !renamed.has(column))
        .map((column): Proposal => ({
          change: { kind: 'drop-column', column },
          reason: `No property maps ${this.#labelOf(column.name)}. Dropping it loses its values.`,
        })),
    ];
  }

  /** `heldAdditions` are the new columns whose steps are held back. */
  #indexSteps(heldAdditions: readonly ColumnModel[]): Step[] {
    const { catalogue, syntax } = this.#database;
    const obsolete = this.#constraints.obsoleteIndexes();
    const missing = this.#constraints
      .missingIndexes()
      .filter(
        ({ columns }) => !columns.some((one) => this.#undecided.has(one) || heldAdditions.includes(one)),
      );
    const drop = (index: StoredIndex): string =>
      catalogue.dropIndex?.(this.#target, index, obsolete) ??
      `drop index ${syntax.qualify(this.#schema, this.#database.spelling(index.name))}`;
    const create = (index: IndexModel): string =>
      this.#ddl.createIndex(this.table, index, this.#constraints.isOverAnother(index));
    const gap = this.#gap;
    if (gap === undefined) return stepOf([...obsolete.map(drop), ...missing.map(create)]);
    const blockerOf = (index: IndexModel): StoredIndex | undefined =>
      obsolete.find((old) => this.#constraints.isInTheWay(old, index));
    return [
      ...stepOf(missing.filter((index) => !blockerOf(index)).map(create)),
      ...obsolete.map((old) =>
        heldBack(
          mayUndo(`drops the index ${old.name}`, gap),
          drop(old),
          ...missing.filter((index) => blockerOf(index) === old).map(create),
        ),
      ),
    ];
  }

  async #renameSteps(): Promise<Step[]> {
    const { ddl, syntax } = this.#database;
    const steps: Step[] = [];
    for (const [column, old] of this.#renames) {
      const name = unquoted(column.name);
      const [from, to] = [syntax.quoteExactly(old.name), syntax.quote(column.name)];
      const addition = this.#addition(column).change;
      const isSimple = !this.#database.catalogue.needsRebuild(this.#pair.stored, addition);
      steps.push(
        heldBack(
          `${this.#labelOf(old.name)} may have been renamed to ${name}. If so, use this step, which keeps its values.`,
          `alter table ${ddl.nameOf(this.table)} rename column ${from} to ${to}`,
        ),
        isSimple
          ? heldBack(
              `If ${name} is a new column, use this step instead.`,
              ...(await this.#alter([addition], [])),
            )
          : heldBack(`If ${name} is a new column, keep ${old.name} mapped while a migration adds it.`),
      );
    }
    return steps;
  }

  #missingKeyFaults(): string[] {
    return this.#pair.missing
      .filter((column) => this.table.key.includes(column) && !this.#renames.has(column))
      .map(
        ({ name, label }) =>
          `${label} is part of the key, and ${this.#labelOf(unquoted(name))} does not exist.`,
      );
  }

  /** One step for each change or each group that cannot be made apart, or one for all where the table must be rebuilt. */
  async #stepsFor(proposals: readonly Proposal[], earlier: readonly TableChange[]): Promise<Step[]> {
    const { stored } = this.#pair;
    const isRebuilt = this.#needsRebuild(proposals);
    const steps: Step[] = [];
    const done = [...earlier];
    for (const group of isRebuilt ? [proposals] : this.#grouped(proposals)) {
      const notes = group.flatMap(({ note }) => note ?? []);
      if (isRebuilt)
        notes.push(`This rebuilds ${stored.name}, with its rows, indexes, triggers and foreign keys.`);
      const reasons = [...new Set(group.flatMap(({ reason }) => reason ?? []))];
      const changes = group.map(({ change }) => change);
      steps.push({ notes, reasons, statements: await this.#alter(changes, done) });
      // A step that is held back may never run, so no other counts on it.
      if (reasons.length === 0) done.push(...changes);
    }
    return steps;
  }

  #grouped(proposals: readonly Proposal[]): Proposal[][] {
    const { catalogue } = this.#database;
    let groups: Proposal[][] = [];
    for (const proposal of proposals) {
      const [first, ...others] = groups.filter((group) =>
        group.some(({ change }) => catalogue.shareStatement?.(this.#pair.stored, change, proposal.change)),
      );
      if (first) first.push(...others.flat(), proposal);
      groups = first ? groups.filter((group) => !others.includes(group)) : [...groups, [proposal]];
    }
    return groups;
  }

  #needsRebuild(proposals: readonly Proposal[]): boolean {
    return proposals.some(({ change }) => this.#database.catalogue.needsRebuild(this.#pair.stored, change));
  }

  #alter(changes: readonly TableChange[], earlier: readonly TableChange[]): Promise<string[]> {
    const { catalogue, session } = this.#database;
    return catalogue.alter(session, this.#target, changes, earlier);
  }

  #addition(column: ColumnModel): Proposal {
    const definition = this.#ddl.column(this.table, column);
    const needsValues = !column.nullable && column.default === undefined;
    const cause = `${unquoted(column.name)} is not nullable and has no default`;
    return {
      change: { kind: 'add-column', definition, default: column.default },
      adds: column,
      note: needsValues ? `This fails if ${this.#pair.stored.name} has rows, since ${cause}.` : undefined,
    };
  }

  /** The reasons why a change of type needs a review, each in a sentence. */
  #doubtsOfRetyping(column: ColumnModel, stored: StoredColumn): string[] {
    const database = this.#database;
    const sqlType = sqlTypeOf(database, column);
    const change = `Changing ${this.#labelOf(stored.name)} from ${stored.sqlType} to ${sqlType}`;
    if (database.catalogue.retypesByCopy?.(stored, sqlType))
      return [`${change} copies its values to a new column and drops it, with its indexes and constraints.`];
    const obstacle = this.#boundKeys?.obstacleTo(stored);
    const obstacles = obstacle === undefined ? [] : [obstacle];
    if (!isWidening(database, stored, column)) return [`${change} may lose or alter values.`, ...obstacles];
    return obstacles.map((one) => `${change} keeps its values. ${one}`);
  }

  #retyping(column: ColumnModel, stored: StoredColumn): TableChange {
    const sqlType = sqlTypeOf(this.#database, column);
    return { kind: 'set-type', column: stored, sqlType, isWidening: !this.#undecided.has(column) };
  }

  #noteOnText(column: ColumnModel, stored: StoredColumn): string | undefined {
    const isText = (sqlType: string): boolean => /text/i.test(sqlType);
    if (
      column.type.kind !== 'decimal' ||
      isText(stored.sqlType) ||
      !isText(sqlTypeOf(this.#database, column))
    )
      return undefined;
    return `${this.#labelOf(stored.name)} becomes text, which your own SQL, views and checks then compare as text.`;
  }

  get #target(): AlteredTable {
    const schema = this.#schema === undefined ? undefined : this.#database.syntax.storedName(this.#schema);
    return { schema, table: this.#pair.stored };
  }

  get #schema(): string | undefined {
    return this.#database.schemaOf(this.table);
  }

  #labelOf(column: string): string {
    return `${this.#pair.stored.name}.${column}`;
  }
}
