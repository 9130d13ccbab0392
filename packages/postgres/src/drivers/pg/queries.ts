import type { Row, RowSink, Statement } from '../../../../dialect';
import { getOrCreate } from '../../../../sql';
import { arrayText } from '../../syntax/arrays';
import type { NativeClient, NativeField, NativeQuery, NativeResult } from './native';
import { PARSERS, exactTypes, type Parser } from './results';

/** Builds the argument to a client's `query` method for one statement. */
export type QueryMaker = (
  statement: Statement,
  params: Row,
  name: string | undefined,
) => NativeQuery & { readonly sink?: RowSink };

/** pg's Query class. Its handler methods are the same interface that pg-cursor is built on. */
interface DriverQuery {
  readonly text: string;
  binary: boolean | undefined;
  readonly _result: NativeResult;
  submit(wire: object): unknown;
  handleRowDescription(message: { readonly fields: readonly NativeField[] }): void;
  handleDataRow(message: { readonly fields: unknown[] }): void;
  handleCommandComplete(message: object, wire: object): void;
}

type DriverQueryClass = new (text: string) => DriverQuery;

export type LeanQueryClass = new (
  ...args: Parameters<QueryMaker>
) => DriverQuery & ReturnType<QueryMaker> & { values: Row };

const plainQuery: QueryMaker = ({ sql }, params, name) => ({
  text: sql,
  values: params.map(parameterOf),
  name,
  rowMode: 'array',
  queryMode: 'extended',
  types: exactTypes,
});

/** Serializes array parameters here, because pg would quote and escape every item, even numbers. */
function parameterOf(param: unknown): unknown {
  return Array.isArray(param) ? arrayText(param) : param;
}

const leanClasses = new WeakMap<DriverQueryClass, LeanQueryClass>();

/** Returns a maker of lean queries if the client's pg has the internals they need, or else one for pg's documented API. */
export function queryMakerFor(client: NativeClient): QueryMaker {
  const Lean = leanQueryClassFor(client);
  return Lean ? (statement, params, name) => new Lean(statement, params, name) : plainQuery;
}

export function leanQueryClassFor(client: NativeClient): LeanQueryClass | undefined {
  const { Query } = client.constructor as { Query?: DriverQueryClass };
  return Query && canBeLean(Query) ? getOrCreate(leanClasses, Query, () => leanQuery(Query)) : undefined;
}

function canBeLean(Query: DriverQueryClass): boolean {
  const { handleRowDescription, handleDataRow } = Query.prototype as Record<string, unknown>;
  if (typeof handleRowDescription !== 'function' || typeof handleDataRow !== 'function') return false;
  return Array.isArray(new Query('')._result?.rows);
}

/**
 * Makes queries that parse each row in place and skip the columns that stay text. pg's own Query would copy every row
 * and emit an event for it.
 */
function leanQuery(Query: DriverQueryClass): LeanQueryClass {
  class LeanQuery extends Query {
    // The whole config is in fields, because a tracing agent may copy the query into a plain object for pg to read.
    readonly rowMode = 'array';
    readonly queryMode = 'extended';
    readonly types = exactTypes;
    readonly values: Row;
    readonly sink: RowSink | undefined;
    readonly conversions: { readonly position: number; readonly parse: Parser }[] = [];

    constructor(
      { sql, newSink }: Statement,
      params: Row,
      readonly name: string | undefined,
    ) {
      super(sql);
      this.sink = newSink?.();
      this.values = params.map(parameterOf);
    }

    /** Requests text results regardless of the client's `binary` option, because the parsers read only text. */
    override submit(wire: object): unknown {
      this.binary = false;
      return super.submit(wire);
    }

    override handleRowDescription({ fields }: { readonly fields: readonly NativeField[] }): void {
      this._result.fields = fields;
      for (let position = 0; position < fields.length; position++) {
        const parse = PARSERS.get(fields[position]!.dataTypeID);
        if (parse) this.conversions.push({ position, parse });
      }
    }

    override handleDataRow({ fields: row }: { readonly fields: unknown[] }): void {
      for (const { position, parse } of this.conversions) {
        const text = row[position] as string | null;
        if (text !== null) row[position] = parse(text);
      }
      if (this.sink) this.sink.add(row);
      else this._result.rows.push(row);
    }
  }
  return LeanQuery;
}
