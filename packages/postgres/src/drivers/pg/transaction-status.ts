import type { NativeClient } from './native';

/** Whether a client is in a transaction. The server says so after each statement, and pg before 8.21 does not keep it. */
export class TransactionStatus {
  readonly #client: NativeClient;
  readonly #listens: boolean = false;
  #heard: string | undefined;

  constructor(client: NativeClient) {
    this.#client = client;
    if (client.getTransactionStatus || !client.connection?.prependListener) return;
    // This listener must run before pg's own, which calls the statement's callback.
    client.connection.prependListener('readyForQuery', ({ status }) => (this.#heard = status));
    this.#listens = true;
  }

  get isOpen(): boolean | undefined {
    const status = this.#status;
    return status ? status !== 'I' : undefined;
  }

  get hasFailed(): boolean {
    return this.#status === 'E';
  }

  get #status(): string | null | undefined {
    return this.#heard ?? this.#client.getTransactionStatus?.();
  }

  /**
   * Sends an empty statement to learn the status if it is still unknown. The server answers that even in a failed
   * transaction. Errors are ignored, because the next statement will report a lost connection.
   */
  learn(): Promise<void> | undefined {
    if (!this.#listens || this.#heard !== undefined || this.#client._connected === false) return undefined;
    return new Promise((resolve) => this.#client.query('', () => resolve()));
  }
}
