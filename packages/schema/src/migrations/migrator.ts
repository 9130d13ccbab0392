import { prefixed } from '../../../executor';
import {
  ConfigurationError,
  DatabaseError,
  StardustError,
  UnsupportedError,
  lineAt,
  type ScriptStatement,
} from '../../../sql';
import type { Database } from '../database';
import { batchesOf, type Batch } from './batches';
import { refuseUnanswered, wantsNoTransaction } from './directives';
import { runningChecksums, statementsOf, type MigrationFile } from './files';
import type { History, HistoryRow } from './history';
import type { MigrationLock } from './lock';
import { pendingOf } from './pending';

interface Migration extends MigrationFile {
  readonly statements: readonly ScriptStatement[];
  readonly isAtomic: boolean;
  /** The checksums, indexed by how many statements have run. The list is empty for a file that runs as a whole. */
  readonly checksums: readonly string[];
  /** What is left to run of a file that does not run as a whole. */
  readonly batches: readonly Batch[];
}

const REPORT_EVERY_MS = 2000;

/** Runs files and records them, on a connection that holds the lock. */
export class Migrator {
  #lastReport = 0;

  constructor(
    private readonly database: Database,
    private readonly history: History,
    private readonly lock: MigrationLock,
    private readonly report: (message: string) => void,
  ) {}

  async apply(files: readonly MigrationFile[]): Promise<string[]> {
    const open = async (): Promise<HistoryRow[]> => {
      await this.history.create();
      return await this.history.read();
    };
    const rows = await (this.database.dialect.capabilities.transactionalDdl
      ? this.lock.transaction(open)
      : open());
    const applied: string[] = [];
    // Every file is read before any runs, so that a broken one does not stop a release halfway.
    const pending = pendingOf(files, rows, this.database.syntax);
    for (const migration of pending.map((file) => this.#parse(file, rowOf(file, rows)))) {
      if (await this.#applyOne(migration, rowOf(migration, rows))) applied.push(migration.name);
    }
    return applied;
  }

  #parse(file: MigrationFile, row: HistoryRow | undefined): Migration {
    const { catalogue, syntax, dialect } = this.database;
    const statements = statementsOf(file, syntax);
    refuseUnanswered(file, syntax);
    const isAtomic = !wantsNoTransaction(file, statements) && dialect.capabilities.transactionalDdl && !row;
    if (!isAtomic && !catalogue.lock) {
      throw new UnsupportedError(
        `${file.path} asks for no transaction, and on ${dialect.name} only a transaction keeps two runs apart.`,
      );
    }
    if (isAtomic) return { ...file, statements, isAtomic, checksums: [], batches: [] };
    const batches = batchesOf(file, row?.statements ?? 0, catalogue, syntax);
    return { ...file, statements, isAtomic, checksums: runningChecksums(statements), batches };
  }

  /** Applies one migration. Returns false if another process applied it first. */
  async #applyOne(migration: Migration, row: HistoryRow | undefined): Promise<boolean> {
    const { catalogue, session, syntax } = this.database;
    const guard = await catalogue.prepareMigration?.(
      session,
      migration.statements.map(({ sql }) => sql),
    );
    try {
      if (!migration.isAtomic) return await this.#applyStepwise(migration, row);
      return await this.lock.transaction(async () => {
        const latest = rowOf(migration, await this.history.read());
        if (latest && pendingOf([migration], [latest], syntax).length === 0) return false;
        this.#announce(`Applying ${migration.name}`);
        // The history row is written first, because the file may switch to a role that cannot write to the history.
        await this.#record(migration, 'applied', migration.statements.length);
        const runAll = async (): Promise<void> => {
          for (let at = 0; at < migration.statements.length; at++) await this.#run(migration, at);
        };
        await (guard?.watch ? guard.watch(this.database.session, runAll) : runAll());
        return true;
      });
    } catch (error) {
      throw error instanceof StardustError ? prefixed(error, `${migration.path}: `) : error;
    } finally {
      // Restoring fails only if the connection is lost, and that error must not hide the original failure.
      await guard?.restore().catch(() => undefined);
    }
  }

  /** Records each batch as it ends, so that the next run can carry on from there. */
  async #applyStepwise(migration: Migration, row: HistoryRow | undefined): Promise<boolean> {
    const { catalogue, session } = this.database;
    const from = row?.statements ?? 0;
    if (row && row.checksum !== migration.checksums[from]) {
      throw new ConfigurationError(
        `Its first ${from} statement(s) have run and have changed since. Change only those after them.`,
      );
    }
    if (from > 0) await this.#restoreSession(migration, from);
    this.#announce(
      row ? `Resuming ${migration.name} at statement ${from + 1}` : `Applying ${migration.name}`,
    );
    await this.#record(migration, 'running', from);
    for (const batch of migration.batches) {
      const at = batch.from;
      try {
        await this.#runAndRecord(migration, batch);
      } catch (error) {
        // A killed run may have finished this statement without recording it.
        const isInDoubt = at === from && row?.state === 'running' && error instanceof DatabaseError;
        if (isInDoubt && (await catalogue.hasRunBefore?.(session, error))) {
          this.#announce(`Statement ${at + 1} had run before the last run was stopped`);
          await this.#record(migration, 'running', at + 1);
          continue;
        }
        await this.#record(migration, 'failed', at).catch(() => undefined);
        throw error;
      }
    }
    await this.#record(migration, 'applied', migration.statements.length);
    return true;
  }

  async #restoreSession({ statements }: Migration, from: number): Promise<void> {
    const { catalogue, session } = this.database;
    const texts = statements.map(({ sql }) => sql);
    for (const sql of catalogue.resumption?.(texts.slice(0, from), texts.slice(from)) ?? [])
      await session.run({ sql, oneOff: true, inScript: true }, []);
  }

  /** Runs a batch and records it, in one transaction if its statements allow, so a data change never runs twice. */
  async #runAndRecord(migration: Migration, { from, to, isAlone }: Batch): Promise<void> {
    const { catalogue, executor } = this.database;
    const work = async (): Promise<void> => {
      for (let at = from; at < to; at++) await this.#run(migration, at, from);
      await this.#record(migration, 'running', to);
    };
    if (isAlone) return await work();
    try {
      await executor.transaction(work);
    } catch (error) {
      if (!(error instanceof DatabaseError && catalogue.refusesTransaction?.(error))) throw error;
      await work();
    }
  }

  /** `first` is the statement that the next run starts from if this one fails. */
  async #run({ statements, text, isAtomic }: Migration, at: number, first = at): Promise<void> {
    const { catalogue, session } = this.database;
    const { sql, start } = statements[at]!;
    if (performance.now() - this.#lastReport > REPORT_EVERY_MS)
      this.#announce(`Statement ${at + 1} of ${statements.length}`);
    try {
      await session.run({ sql, oneOff: true, inScript: true }, []);
    } catch (error) {
      if (!(error instanceof StardustError)) throw error;
      const needsDirective =
        isAtomic && error instanceof DatabaseError && catalogue.refusesTransaction?.(error);
      const restart = first === at ? 'it' : `statement ${first + 1}, where its transaction began`;
      const outcome = needsDirective
        ? "needs '-- stardust: no-transaction' at the top of the file"
        : `failed, and ${isAtomic ? 'the file was rolled back' : `the next run starts from ${restart}`}`;
      throw prefixed(error, `Statement ${at + 1}, on line ${lineAt(text, start)}, ${outcome}: `);
    }
  }

  #record(migration: Migration, state: HistoryRow['state'], statements: number): Promise<void> {
    const checksum = state === 'applied' ? migration.checksum : migration.checksums[statements]!;
    return this.history.write({ name: migration.name, checksum, state, statements });
  }

  #announce(message: string): void {
    this.#lastReport = performance.now();
    this.report(message);
  }
}

function rowOf(file: MigrationFile, rows: readonly HistoryRow[]): HistoryRow | undefined {
  return rows.find(({ name }) => name === file.name);
}
