import type { ResultNames } from '../../../model';
import { keyword, topLevel, type ParsedSql } from '../../../sql';
import type { Compilation } from '../compilation';

/** The user's own SELECT, as the table that a query reads. */
export class OwnSql {
  readonly alias: string;
  /** Whether it ends in an ORDER BY of its own. */
  readonly isOrdered: boolean;
  readonly #compilation: Compilation;

  /** Without `names`, the database has not been asked, and each column is taken to have its conventional name. */
  constructor(
    compilation: Compilation,
    readonly sql: string,
    parsed: ParsedSql,
    readonly names: ResultNames | undefined,
  ) {
    this.#compilation = compilation;
    this.alias = compilation.alias('own');
    const words = topLevel(parsed.tokens).map(keyword);
    this.isOrdered = words.some(
      (word, at) => word === 'order' && ['by', 'siblings'].includes(words[at + 1]!),
    );
  }

  /** A column of the result by name, as SQL. */
  find(name: string): string | undefined {
    if (!this.names) return this.#compilation.columnOf(this.alias, this.#compilation.syntax.quote(name));
    const position = this.names.find(name);
    return position === undefined ? undefined : this.at(position);
  }

  /** A column of the result by position, as SQL. */
  at(position: number): string {
    return this.#compilation.columnOf(
      this.alias,
      this.#compilation.syntax.quoteExactly(this.names!.names[position]!),
    );
  }
}
