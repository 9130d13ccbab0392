import type { Cursor, Result, ResultColumn, Row } from '../../../../dialect';
import { ROWS_PER_BATCH, SpillFile } from '../../../../executor';
import type { NativeCommand, NativeConnection, NativeError } from './native';
import { columnsOf, rowConverter } from './results';

/** How long a closing cursor reads rows that nobody wants, before it asks the server to stop sending them. */
const DRAIN_MS = 50;

/** What a cursor needs of its connection. */
export interface CursorOwner {
  cancel(): Promise<void>;
  /** Called once the server has sent everything, or has failed. */
  onEnd(error: NativeError | undefined): Promise<void>;
}

/**
 * Reads a statement's rows as the server sends them, and pauses the socket while a batch waits. The connection can do
 * nothing else meanwhile, so the remaining rows are spilled to disk before it runs another statement.
 */
export class MysqlCursor implements Cursor {
  readonly #native: NativeConnection;
  readonly #owner: CursorOwner;
  #rows: Row[] = [];
  #columns: readonly ResultColumn[] | undefined;
  #error: NativeError | undefined;
  #hasEnded = false;
  #isClosing = false;
  #finished: Promise<void> | undefined;
  #spill: SpillFile | undefined;
  #wake: (() => void) | undefined;

  constructor(native: NativeConnection, command: NativeCommand, owner: CursorOwner) {
    this.#native = native;
    this.#owner = owner;
    let convert: ((row: unknown[]) => void) | undefined;
    // A lost connection is reported to the connection, and never to its command.
    native.on('error', this.#end);
    command
      .on('fields', (fields) => {
        if (!fields || this.#columns) return;
        [this.#columns, convert] = [columnsOf(fields), rowConverter(fields)];
      })
      .on('result', (row, resultIndex) => {
        if (resultIndex !== 0 || this.#isClosing) return;
        convert?.(row as unknown[]);
        if (this.#rows.push(row as Row) < ROWS_PER_BATCH) return;
        native.pause();
        this.#wake?.();
      })
      .on('error', this.#end)
      .on('end', this.#end);
  }

  /** Waits for the first rows, so that a statement which the server refuses fails when it is opened. */
  async start(): Promise<void> {
    await this.#fill();
    if (this.#error) throw this.#error;
  }

  async read(): Promise<Result> {
    return this.#spill ? this.#spill.read() : await this.#next();
  }

  async spill(): Promise<void> {
    const spill = new SpillFile();
    try {
      for (let batch; (batch = await this.#next()).rowCount > 0;) spill.write(batch);
    } catch (error) {
      spill.fail(error);
      await this.close();
    }
    this.#spill = spill;
  }

  async close(): Promise<void> {
    this.#spill?.close();
    this.#isClosing = true;
    this.#rows = [];
    let cancelling: Promise<void> | undefined;
    const timer = setTimeout(() => void (cancelling = this.#owner.cancel()), DRAIN_MS);
    try {
      await this.#fill();
    } finally {
      clearTimeout(timer);
      await cancelling;
    }
    await this.#finish();
  }

  async #next(): Promise<Result> {
    await this.#fill();
    const rows = this.#rows;
    this.#rows = [];
    if (this.#error) throw this.#error;
    return { rows, rowCount: rows.length, columns: this.#columns };
  }

  async #fill(): Promise<void> {
    if (!this.#hasEnded && this.#rows.length < ROWS_PER_BATCH) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        this.#native.resume();
      });
    }
    if (this.#hasEnded && !this.#isClosing) await this.#finish();
  }

  #finish(): Promise<void> {
    return (this.#finished ??= this.#owner.onEnd(this.#error));
  }

  readonly #end = (error?: NativeError): void => {
    this.#error ??= error;
    this.#hasEnded = true;
    this.#native.off('error', this.#end);
    this.#wake?.();
  };
}
