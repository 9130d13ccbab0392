import type { LocalSetting, Row, Statement } from '../../../../dialect';
import { getOrCreate } from '../../../../sql';
import type { NativeClient } from './native';
import { leanQueryClassFor, type LeanQueryClass, type QueryMaker } from './queries';
import type { Bracket } from './setting-use';

export const SET_LOCALLY = 'select pg_catalog.set_config($1, $2, true)';

/** `onSubmit` is called as pg is about to send the query, and says what to send around it. */
export type BracketedQueryMaker = (setting: LocalSetting, onSubmit: () => Bracket) => QueryMaker;

/** The messages of the extended protocol, as pg's connection sends them. */
interface Wire {
  readonly stream?: { cork?(): void; uncork?(): void };
  parse(message: { readonly text: string; readonly name?: string }): void;
  bind(message: { readonly values: Row }): void;
  execute(message: object): void;
  sync(): void;
}

/** pg refuses values that are no array, so a copy of a query, which would lack the setting, is never sent. */
const WITHHELD = Object.freeze({}) as Row;

const makers = new WeakMap<LeanQueryClass, BracketedQueryMaker>();

/**
 * Makes queries that send their setting in the same round trip as their statement. All that comes before one Sync
 * message shares a transaction, so no BEGIN is needed. It returns undefined if the client's pg lacks the internals.
 */
export function bracketedQueryMakerFor(client: NativeClient): BracketedQueryMaker | undefined {
  const Query = leanQueryClassFor(client);
  return Query && getOrCreate(makers, Query, () => bracketedQuery(Query));
}

function bracketedQuery(Query: LeanQueryClass): BracketedQueryMaker {
  class BracketedQuery extends Query {
    readonly withheld: Row;
    /** Which of the statements the server is answering. */
    answering: 'setting' | 'statement' | 'emptying' = 'statement';

    constructor(
      statement: Statement,
      params: Row,
      name: string | undefined,
      readonly setting: LocalSetting,
      readonly onSubmit: () => Bracket,
    ) {
      super(statement, params, name);
      this.withheld = this.values;
      this.values = WITHHELD;
    }

    override submit(wire: Wire): unknown {
      const bracket = this.onSubmit();
      this.values = this.withheld;
      if (bracket === 'none') return super.submit(wire);
      this.answering = 'setting';
      wire.stream?.cork?.();
      try {
        return super.submit(bracketing(wire, this.setting, bracket));
      } finally {
        wire.stream?.uncork?.();
      }
    }

    override handleDataRow(message: { readonly fields: unknown[] }): void {
      if (this.answering === 'statement') super.handleDataRow(message);
    }

    override handleCommandComplete(message: object, wire: object): void {
      if (this.answering === 'statement') super.handleCommandComplete(message, wire);
      this.answering = this.answering === 'setting' ? 'statement' : 'emptying';
    }
  }
  return (setting, onSubmit) => (statement, params, name) =>
    new BracketedQuery(statement, params, name, setting, onSubmit);
}

/** A view of the connection that adds the setting's messages to those of one statement. */
function bracketing(wire: Wire, { name, value }: LocalSetting, bracket: Bracket): Wire {
  const set = (to: string): void => {
    wire.parse({ text: SET_LOCALLY });
    wire.bind({ values: [name, to] });
    wire.execute({});
  };
  let isSet = false;
  const view = Object.create(wire) as Wire;
  view.parse = (message) => {
    // The setting would replace an unnamed statement, so it goes first. A named statement is parsed first, because pg
    // takes the first ParseComplete message as proof that the name exists.
    if ((isSet = !message.name)) set(value);
    wire.parse(message);
  };
  view.bind = (message) => {
    if (!isSet) set(value);
    wire.bind(message);
  };
  view.sync = () => {
    if (bracket === 'set and empty') set('');
    wire.sync();
  };
  return view;
}
