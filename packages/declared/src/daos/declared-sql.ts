import type { SqlSyntax, Statement } from '../../../dialect';
import {
  Bindings,
  BoundedCache,
  HOLE,
  LIMITS,
  QueryError,
  describeValue,
  followPath,
  isArray,
  joinTokens,
  parseSql,
  tokenTexts,
  tokenize,
  writeParameter,
  type Destination,
  type Slot,
} from '../../../sql';
import type { ManagerContext } from '../manager-context';
import { MacroText, type Macro } from '../text/macro-text';
import { MacroRoles } from '../text/macro-roles';
import { EntityResults } from '../results/entity-results';
import { asList, isFromScope, readValuePath, type CallValues, type ValuePath } from './sources';
import { firstWrite, hasPlan } from './statement-kinds';

/** A method's statement, once its dynamic names are known. */
export interface Prepared {
  readonly statement: Statement;
  readonly bind: (values: readonly unknown[]) => unknown[];
  readonly entities: EntityResults;
}

const CACHED_NAME_SETS = 100;
const NAME_PATH = /^[\p{L}\p{N}_$]+(?:\.[\p{L}\p{N}_$]+)*$/u;
const WHOLE_NAME = '$N{…} gives a whole name, and cannot be a part of one. Build the name in JavaScript.';

/** The SQL of one method on one database. */
export class DeclaredSql {
  /** Where each value comes from, in the order of the text. */
  readonly values: ValuePath[] = [];
  /** Where each dynamic name comes from. */
  readonly names: ValuePath[] = [];
  /** Whether the database can plan it without running it. */
  readonly hasPlan: boolean;
  readonly #manager: ManagerContext;
  readonly #syntax: SqlSyntax;
  readonly #text: MacroText;
  readonly #roles: MacroRoles;
  readonly #destinations: Destination[] = [];
  readonly #prepared = new BoundedCache<string, Prepared>(CACHED_NAME_SETS);

  constructor(source: string, manager: ManagerContext, isCached: boolean) {
    this.#manager = manager;
    const syntax = (this.#syntax = manager.sessions.syntax);
    if (source.length > LIMITS.statementLength)
      throw new QueryError(`SQL is limited to ${LIMITS.statementLength} characters.`);
    const tokens = tokenize(source, syntax.lexicon);
    while (tokens.at(-1)?.text === ';') tokens.pop();
    if (tokens.length === 0) throw new QueryError('The statement is empty.');
    const text = (this.#text = new MacroText(source, tokens));
    text.checkSingleStatement(syntax);
    this.#roles = new MacroRoles(text);
    this.hasPlan = hasPlan(text);
    const write = isCached ? firstWrite(text) : -1;
    if (write >= 0) text.refuse(write, 'A statement that writes cannot be cached: it would not run again.');

    const macros = new Map(text.macros.map((macro) => [macro.from, macro]));
    for (let at = 0; at < tokens.length; at = macros.get(at)?.to ?? at + 1) {
      const macro = macros.get(at);
      if (macro) this.#addMacro(macro);
      else this.#addToken(at);
    }
  }

  /** The statement for a call, and its values for the driver. */
  prepare(call: CallValues, read = (source: ValuePath) => this.read(source, call)): [Prepared, unknown[]] {
    const names = this.names.map((source) =>
      this.#text.withErrorsAt(source.at, () => this.#quote(source, call)),
    );
    const key = names.join(HOLE);
    const prepared = this.#prepared.get(key) ?? this.#prepared.set(key, this.#compile(names));
    return [prepared, prepared.bind(this.values.map(read))];
  }

  read(source: ValuePath, call: CallValues): unknown {
    const { sessions, registry } = this.#manager;
    return this.#text.withErrorsAt(source.at, () =>
      isFromScope(source, call)
        ? followPath(sessions.rowScope().tenantParameter(), source.path, 1)
        : readValuePath(source, call, registry),
    );
  }

  #addToken(at: number): void {
    const text = this.#text;
    const { kind, text: label } = text.tokens[at]!;
    if (kind === 'positional')
      text.refuse(at, 'Write $1 or :name for an argument, and ?? for a question mark.');
    if (kind === 'word' && label.endsWith('$N') && text.word(at + 1) === '{') text.refuse(at, WHOLE_NAME);
    if (kind !== 'named') return;
    const path = label.split(/[:.[\]]/).filter(Boolean);
    this.#addValue(at, at + 1, { label, at, argument: 0, path, isNamed: true });
  }

  #addMacro(macro: Macro): void {
    const text: MacroText = this.#text;
    const { from, to, kind, name } = macro;
    if (kind === 'path') return this.#addValue(from, to, this.#source(from, [name, ...macro.steps]));
    const path = text.source(macro.items[0]!).join('');
    if (name !== 'N' || macro.items.length > 1 || !NAME_PATH.test(path))
      text.refuse(
        from,
        'A declared statement has one macro with braces: $N{1}, $N{1.sort} or $N{tenant}, for a name.',
      );
    // A word or macro directly after the quoted name would be read as its alias.
    const next = text.tokens[to];
    if (next?.lead === '' && (next.kind === 'word' || next.text === '$')) text.refuse(from, WHOLE_NAME);
    this.names.push({ ...this.#source(from, path.split('.')), label: `$N{${path}}` });
    text.replace(from, to, '');
  }

  #source(at: number, steps: readonly string[]): ValuePath {
    const label = `$${steps.join('.')}`;
    if (!/^\d+$/.test(steps[0]!)) return { label, at, path: steps };
    if (Number(steps[0]) === 0) this.#text.refuse(at, 'Arguments are counted from 1.');
    return { label, at, argument: Number(steps[0]) - 1, path: steps.slice(1) };
  }

  #addValue(from: number, to: number, source: ValuePath): void {
    this.values.push(source);
    this.#destinations.push({ label: source.label, isStored: this.#roles.isStored([from, to]) });
    this.#text.replace(from, to, HOLE);
  }

  #quote(source: ValuePath, call: CallValues): string {
    const value = readValuePath(source, call);
    const names = isArray(value) && value.length > 0 ? value : [value];
    if (names.some((name) => typeof name !== 'string'))
      throw new QueryError(`${source.label} takes a name or a list of names, not ${describeValue(value)}.`);
    return names.map((name) => this.#syntax.quote(name as string)).join(', ');
  }

  #compile(names: readonly string[]): Prepared {
    const expanded = [...this.#text.texts];
    this.names.forEach(({ at }, index) => (expanded[at] = names[index]!));
    const parsed = parseSql(this.#text.write(expanded), this.#syntax.lexicon, 'statement');
    const bindings = new Bindings(this.#syntax);
    const texts = tokenTexts(parsed);
    parsed.parameters.forEach((parameter, index) => {
      const read: Slot =
        parameter.usage === 'list' ? (values) => asList(values[index]) : (values) => values[index];
      writeParameter(parsed, parameter, texts, bindings, read, this.#destinations[index]!);
    });
    const { sql, bind } = bindings.finish(joinTokens(parsed.tokens, texts));
    const statement = { sql, exactIntegers: true, wantsColumns: true };
    return { statement, bind, entities: new EntityResults(this.#manager, sql) };
  }
}
