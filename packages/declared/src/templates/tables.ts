import {
  isTablePerClass,
  restrictionSql,
  classRestrictions,
  tableName,
  type EntityModel,
} from '../../../model';
import { QueryError, suggest } from '../../../sql';
import type { ManagerContext } from '../manager-context';
import type { MacroText } from '../text/macro-text';
import type { MacroRoles, WriteVerb } from '../text/macro-roles';
import type { Referent } from './references';

/** A table that `$T` brought into a statement. */
export interface TableReference extends Referent {
  /** The name by which other macros refer to the table. */
  readonly name: string;
  /** The class or object that `$T` named. */
  readonly origin: string;
  /** The quoted alias or table name that qualifies its columns in SQL. */
  readonly qualifier: string;
  readonly hasAlias: boolean;
  readonly isWriteTarget: boolean;
}

/** Expands each `$T` macro, and resolves the names that the other macros use. */
export class Tables {
  /** The entities that were found by name in the registry. */
  readonly registered = new Set<EntityModel>();
  readonly #references = new Map<string, TableReference>();
  readonly #manager: ManagerContext;
  readonly #used: ReadonlyMap<string, Referent>;

  constructor(
    text: MacroText,
    roles: MacroRoles,
    manager: ManagerContext,
    used: ReadonlyMap<string, Referent>,
  ) {
    this.#manager = manager;
    this.#used = used;
    for (const macro of text.macros.filter(({ kind, name }) => kind === 'block' && name === 'T')) {
      const tables = macro.items.map(([from, to]) => {
        const [origin, alias] = text.source([from, to]);
        const isName = (at: number): boolean => text.tokens[at]!.kind === 'word';
        if (to - from > 2 || !isName(from) || (alias !== undefined && alias !== '-' && !isName(from + 1)))
          text.refuse(from, 'A table is written $T{Car}, $T{Car c} or $T{Car -}.');
        return text.withErrorsAt(from, () => this.#define(origin!, alias, roles.writeTo(macro)));
      });
      text.replace(macro.from, macro.to, tables.join(', '));
    }
  }

  all(): TableReference[] {
    return [...this.#references.values()];
  }

  /** The table with this alias, or else the only one that was made from this class or object. */
  find(name: string): TableReference | undefined {
    const made = this.all().filter(({ origin }) => origin === name);
    if (made.length > 1 && !this.#references.has(name))
      throw new QueryError(
        `${name} could be ${made.map((table) => table.name).join(' or ')}. Use the alias.`,
      );
    return this.#references.get(name) ?? made[0];
  }

  get(name: string): TableReference {
    const table = this.find(name);
    if (table) return table;
    const hint = suggest(name, this.#references.keys()) || ` Write $T{Car ${name}} where its table belongs.`;
    throw new QueryError(`No table in the template is called '${name}'.${hint}`);
  }

  /** What was given to `use` under this name, or else the registered entity that has it. */
  referent(name: string): Referent {
    const used = this.#used.get(name);
    if (used) return used;
    const all = this.#manager.registry.all();
    const [entity, other] = all.filter((each) => each.name === name);
    if (other) throw new QueryError(`Several entities are named ${name}. Say which with use('${name}', …).`);
    if (!entity) {
      const names = [...this.#used.keys(), ...all.map((each) => each.name)];
      throw new QueryError(
        `'${name}' is not a registered entity, and was not given to use().${suggest(name, names)}`,
      );
    }
    this.registered.add(entity);
    return { entity };
  }

  #define(origin: string, alias: string | undefined, write: WriteVerb | undefined): string {
    const isWriteTarget = write !== undefined;
    const { syntax } = this.#manager.sessions;
    const referent = this.referent(origin);
    const { entity } = referent;
    const hasAlias = alias !== '-';
    const name = hasAlias ? (alias ?? origin) : origin;
    // The alias is put in lower case so that, once quoted, it matches the same word unquoted in the
    // hand-written SQL.
    const qualifier = syntax.quote(hasAlias ? name.toLowerCase() : entity.table.name);
    this.#add({ ...referent, name, origin, qualifier, hasAlias, isWriteTarget });

    if (isTablePerClass(entity) && entity.family.length > 1)
      throw new QueryError(
        `${entity.name} has a table for each of its classes. Name one that has no subclass.`,
      );
    const table = tableName({ syntax, defaultSchema: this.#manager.defaultSchema }, entity.table);
    const restriction = restrictionSql(classRestrictions(entity, 'family'), syntax);
    if (restriction && isWriteTarget) {
      throw new QueryError(
        `${entity.name} shares its table, so this would change other classes' rows too. ` +
          `Name ${entity.root.name} and test the discriminator, or use newUpdate or newDelete.`,
      );
    }
    if (restriction) return `(select * from ${table} where ${restriction}) ${qualifier}`;
    if (!hasAlias) return table;
    if (write === 'insert') return syntax.insertTarget(table, qualifier);
    if (write === 'delete') return syntax.deleteTarget(table, qualifier);
    return isWriteTarget ? syntax.aliasedTarget(table, qualifier) : `${table} ${qualifier}`;
  }

  #add(table: TableReference): void {
    const { name, origin, qualifier } = table;
    const earlier = this.#references.get(name);
    if (earlier?.origin === origin && earlier.qualifier === qualifier) return;
    if (earlier) throw new QueryError(`'${name}' already stands for another table. Give each its own alias.`);
    // If two tables had the same qualifier, the one in a subquery would silently shadow the other.
    const twin = this.all().find((other) => other.qualifier === qualifier);
    if (twin)
      throw new QueryError(`'${name}' and '${twin.name}' are one name in SQL. Give each its own alias.`);
    this.#references.set(name, table);
  }
}
