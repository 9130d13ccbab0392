import type { LocalSetting, Result, Row, Statement } from '../../../../dialect';
import { ConfigurationError } from '../../../../sql';
import { SET_LOCALLY, bracketedQueryMakerFor, type BracketedQueryMaker } from './bracketed-query';
import type { NativeClient, NativeError } from './native';
import type { QueryMaker } from './queries';
import { bracketFor, settingUse, type SettingUse } from './setting-use';
import type { TransactionStatus } from './transaction-status';

/** A statement's name on the server, and what to do if it fails under that name. */
export interface Naming {
  readonly name: string;
  readonly recover: (error: NativeError) => Promise<Result> | undefined;
}

/** Sends one statement, and ignores its `setting`. */
type Send = (statement: Statement, params?: Row, naming?: Naming, maker?: QueryMaker) => Promise<Result>;

/**
 * Runs the statements that have a setting. The setting is local to the transaction, so a pooler never hands it on. It is
 * made just before its statement and, where the transaction goes on, emptied just after. Since it is empty between any
 * two statements, nothing has to be remembered: a rollback to a savepoint can restore only the empty value.
 */
export class LocalSettings {
  readonly #status: TransactionStatus;
  readonly #send: Send;
  readonly #onStuck: () => void;
  #bracketed: BracketedQueryMaker | undefined;

  /** `onStuck` is called if a transaction that was begun here cannot be ended. */
  constructor(client: NativeClient, status: TransactionStatus, send: Send, onStuck: () => void) {
    this.#status = status;
    this.#send = send;
    this.#onStuck = onStuck;
    this.#bracketed = bracketedQueryMakerFor(client);
  }

  async run(statement: Statement, setting: LocalSetting, params: Row, naming?: Naming): Promise<Result> {
    const use = settingUse(statement.sql);
    if (use === 'never') return await this.#send(statement, params, naming);
    const bracketed = this.#bracketed;
    if (!bracketed || use === 'alone') return await this.#separately(statement, setting, params, use);
    let wasSubmitted = false;
    // The status is read when pg submits the query, because it lags behind a statement that has just failed.
    const maker = bracketed(setting, () => {
      wasSubmitted = true;
      return bracketFor(use, setting, this.#status);
    });
    let result: Result;
    try {
      result = await this.#send(statement, params, naming, maker);
    } catch (error) {
      if (wasSubmitted) throw error;
      // A wrapper around the client has copied the query, and pg has refused the copy without sending it.
      this.#bracketed = undefined;
      return await this.#separately(statement, setting, params, use);
    }
    if (wasSubmitted) return result;
    throw new ConfigurationError(
      'The statement has run without tenantSetting, because a wrapper around pg replaced it.',
    );
  }

  /** Takes a round trip for each step. The statement has no name, since a stale one cannot be retried in a transaction. */
  async #separately(
    statement: Statement,
    setting: LocalSetting,
    params: Row,
    use: SettingUse,
  ): Promise<Result> {
    const send = this.#send;
    const set = (value: string): Promise<Result> => send({ sql: SET_LOCALLY }, [setting.name, value]);
    await this.#status.learn();
    const { isOpen } = this.#status;
    if (isOpen === undefined)
      throw new ConfigurationError(
        'tenantSetting needs a pg client that reports whether it is in a transaction.',
      );
    const bracket = bracketFor(use, setting, this.#status);
    if (bracket === 'none') return await send(statement, params);
    const end = (): Promise<unknown> | undefined =>
      !isOpen ? send({ sql: 'commit' }) : bracket === 'set and empty' ? set('') : undefined;
    try {
      if (!isOpen) await send({ sql: 'begin' });
      await set(setting.value);
      const result = await send(statement, params);
      await end();
      return result;
    } catch (error) {
      // Emptying fails only where the transaction has failed, and its rollback then empties the setting.
      await (isOpen ? end()?.catch(() => undefined) : send({ sql: 'rollback' }).catch(this.#onStuck));
      throw error;
    }
  }
}
