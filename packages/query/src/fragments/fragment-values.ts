import type { Text, ValueKind } from '../../../shape';
import {
  checkValueCount,
  parameterLabel,
  writeParameter,
  type Parameter,
  type ParsedSql,
  type Slot,
} from '../../../sql';
import type { ResolvedPath } from './expression-types';
import type { Outline } from './outline';
import { entitiesAsKeys, onlyAsText, parameterValue, type ParameterValue } from './parameters';
import type { NameScope } from './name-scope';
import type { ValueTargets } from './value-targets';

/** The parameters of a fragment, by their tokens. Each is a bound value or a builder. */
export class FragmentValues {
  readonly #scope: NameScope;
  readonly #text: Text;
  readonly #parsed: ParsedSql;
  readonly #outline: Outline;
  readonly #parameters: ReadonlyMap<number, Parameter>;

  constructor(scope: NameScope, text: Text, parsed: ParsedSql, outline: Outline) {
    checkValueCount(parsed, text.count);
    this.#scope = scope;
    this.#text = text;
    this.#parsed = parsed;
    this.#outline = outline;
    this.#parameters = new Map(parsed.parameters.map((parameter) => [parameter.at, parameter]));
  }

  isBound(at: number): boolean {
    return this.#parameters.has(at) && !this.#valueAt(at).subquery;
  }

  isList(at: number): boolean {
    const usage = this.#parameters.get(at)?.usage;
    return usage === 'list' || usage === 'array';
  }

  kindAt(at: number): ValueKind {
    return this.#valueAt(at).kind;
  }

  /** The kind of number that the token is, if it is a parameter whose value is known to be one. */
  numberAt(at: number): ParameterValue['number'] {
    if (!this.isBound(at)) return undefined;
    const { kind = '', number } = this.#valueAt(at);
    if (kind === 'integer' || kind === 'bigint') return 'whole';
    return ['fraction', 'double', 'decimal'].includes(kind) ? 'fraction' : number;
  }

  /** The function that reads the value of the parameter at a token, and the parameter's name in errors. */
  readerAt(at: number): { readonly read: Slot; readonly label: string } {
    return { read: this.#valueAt(at).read, label: parameterLabel(this.#parsed, this.#parameters.get(at)!) };
  }

  /** Compiles the builder at a token, if there is one. It is then treated like a path, with the type of what it selects. */
  builderAt(at: number): ResolvedPath | undefined {
    if (!this.#parameters.has(at)) return undefined;
    const { read, subquery } = this.#valueAt(at);
    if (!subquery) return undefined;
    const { sql, asSet, type } = this.#scope.subquery(subquery, (all) => read(all) as unknown[]);
    const isInBrackets = this.#outline.word(at - 1) === '(';
    const isTable = this.#takesTable(isInBrackets ? at - 2 : at - 1);
    const isSet = isInBrackets && (isTable || this.isList(at));
    const expression = {
      sql: !isSet ? `(${sql})` : isTable ? sql : asSet,
      type: isTable ? undefined : type,
      label: 'a subquery',
    };
    return { to: at + 1, expression, isSet };
  }

  /**
   * Binds the value at a token, with the type of the column that it is compared with, and rewrites that token in
   * `texts`.
   */
  bind(at: number, targets: ValueTargets, texts: string[]): void {
    const { bindings, syntax } = this.#scope.compilation;
    const parameter = this.#parameters.get(at)!;
    const { read, kind } = this.#valueAt(at);
    const target = targets.at(at);
    const name = parameterLabel(this.#parsed, parameter);
    const ownType = parameter.usage === 'value' ? targets.ownType(at, kind) : undefined;
    const type = ownType ?? target?.type;
    const isAmongValues = targets.isAmongValues(at);
    const slot =
      isAmongValues && !type ? onlyAsText(read, name) : entitiesAsKeys(read, target?.refersTo, syntax);
    const destination = { type, column: target?.column, label: target ? `${name}, ${target.label}` : name };
    writeParameter(this.#parsed, parameter, texts, bindings, slot, destination);

    if (!type || !(ownType || isAmongValues)) return;
    const model = ownType ? undefined : target?.sql;
    texts[at] = model ? syntax.parameterLike(texts[at]!, model) : syntax.typedParameter(texts[at]!, type);
  }

  #takesTable(at: number): boolean {
    return (
      ['exists', 'from', 'join'].includes(this.#outline.word(at)) && this.#outline.word(at - 1) !== 'distinct'
    );
  }

  #valueAt(at: number): ParameterValue {
    return parameterValue(this.#scope, this.#text, this.#parsed, this.#parameters.get(at)!);
  }
}
