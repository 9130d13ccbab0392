import {
  comparableName,
  isSharedColumn,
  mappableColumns,
  propertiesNamed,
  propertyNames,
  scalarsOf,
  scopeRestrictions,
  type ColumnModel,
  type EmbeddedProperty,
  type Property,
  type Relation,
  type ScalarProperty,
} from '../../../model';
import { LIMITS, QueryError, suggest } from '../../../sql';
import { OwnSource } from '../sources/own-source';
import { parentColumns, type EntitySource } from '../sources/entity-source';
import type { Expression, NameScope } from './name-scope';

/** Translates a formula. It is given from outside, since formulas hold paths and paths lead to formulas. */
export type FormulaWriter = (scope: NameScope, formula: string) => string;

/** Turns property paths into columns. */
export class Paths {
  readonly #scope: NameScope;
  readonly #writeFormula: FormulaWriter;
  readonly #areFromRequest: boolean;

  constructor(scope: NameScope, writeFormula: FormulaWriter, areFromRequest: boolean) {
    this.#areFromRequest = areFromRequest;
    this.#scope = scope;
    this.#writeFormula = writeFormula;
  }

  /**
   * The columns of a path: several for an embedded value or a composite key.
   * Undefined where its first name is neither an alias, a property nor a column.
   */
  resolve(path: readonly string[]): Expression[] | undefined {
    const { root } = this.#scope;
    const [head, ...rest] = path as [string, ...string[]];
    if (path.length > LIMITS.pathDepth) throw new QueryError(`A path has at most ${LIMITS.pathDepth} steps.`);
    const aliased = this.#scope.aliased(head);
    const [property] = propertiesNamed(root.entity, head);
    if (aliased && rest.length > 0) {
      if (!property || property.kind === 'scalar' || this.#scope.aliases.has(head))
        return this.from(aliased, rest);
      throw new QueryError(
        `In this subquery, '${head}' is both ${property.label} and an alias of the query around it. Rename the alias.`,
      );
    }
    if (property) return this.from(root, path);
    if (rest.length > 0) return undefined;
    const column = this.#byColumnName(root, head);
    if (column) return [column];
    return aliased && aliased.entity.key.length > 0 ? this.#keyOf(aliased) : undefined;
  }

  from(source: EntitySource, [name, ...rest]: readonly string[]): Expression[] {
    if (source.multiplies) this.#scope.compilation.record({ kind: 'collection', from: source.from, source });
    const properties = propertiesNamed(source.entity, name!);
    if (properties.length > 0) return this.#follow(source, properties, rest);
    const column = rest.length === 0 ? this.#byColumnName(source, name!) : undefined;
    if (column) return [column];
    throw new QueryError(
      `${source.entity.name} has no property '${name}'.${suggest(name!, propertyNames(source.entity))}`,
    );
  }

  /** A stored or computed column of a source, as SQL. */
  column(source: EntitySource, column: ColumnModel): string {
    if (column.formula === undefined) return source.column(column);
    const given = source instanceof OwnSource && source.sql.names ? source.find(column) : undefined;
    if (given !== undefined) return given;
    const sql = `(${this.#writeFormula(this.#scope.forFormula(source, column), column.formula)})`;
    return source.isOptional ? `case when ${source.identity()[0]} is not null then ${sql} end` : sql;
  }

  #follow(source: EntitySource, properties: readonly Property[], rest: readonly string[]): Expression[] {
    const first = properties[0]!;
    const other = properties.find((property) => !isAlike(property, first));
    if (other)
      throw new QueryError(
        `${first.label} and ${other.label} differ in type, so one path cannot mean both. Query the subclass.`,
      );
    if (first.kind === 'relation') return this.#throughRelation(source, properties as Relation[], rest);
    const [name, ...further] = rest;
    if (first.kind === 'scalar') {
      if (name === undefined) return [this.#scalar(source, properties as ScalarProperty[])];
      throw new QueryError(`${first.label} is a plain value, and has no property '${name}'.`);
    }
    const within = (inner: string): Property[] =>
      (properties as EmbeddedProperty[]).flatMap((embedded) => embedded.properties.get(inner) ?? []);
    if (name === undefined)
      return [...first.properties.keys()].flatMap((inner) => this.#follow(source, within(inner), []));
    if (within(name).length > 0) return this.#follow(source, within(name), further);
    throw new QueryError(
      `${first.label} has no property '${name}'.${suggest(name, first.properties.keys())}`,
    );
  }

  #scalar(source: EntitySource, properties: readonly ScalarProperty[]): Expression {
    this.#checkMayBeNamed(properties);
    const { column, type, label, owner, nullable } = properties[0]!;
    const isOnEveryRow = owner.family.includes(source.entity);
    // In a table or a result that classes share, another class's row may hold anything in this column.
    const isNullElsewhere =
      owner.hierarchy?.strategy !== 'single-table' &&
      column.formula === undefined &&
      !(source instanceof OwnSource);
    const isPlain = properties.length === 1 && (isOnEveryRow || isNullElsewhere);
    const isSizedAlike = properties.every(
      (each) => each.type.scale === type.scale && each.type.precision === type.precision,
    );
    return {
      sql: isPlain
        ? this.column(source, column)
        : source.byClass(properties.map((each) => [each.owner, this.column(source, each.column)])),
      type: isSizedAlike ? type : { ...type, scale: undefined, precision: undefined },
      label,
      isNeverNull: isOnEveryRow && !nullable && !source.isOptional,
      rootColumn: isOnEveryRow && source === this.#scope.root ? column : undefined,
      isSecret: properties.some(({ isSelected }) => !isSelected),
    };
  }

  #throughRelation(
    source: EntitySource,
    relations: readonly Relation[],
    rest: readonly string[],
  ): Expression[] {
    const { label, name, isCollection, holdsForeignKey, target } = relations[0]!;
    if (isCollection) {
      const alias = name.charAt(0);
      throw new QueryError(
        `${label} is a collection, so a path cannot go through it. ` +
          `Join it, as in innerJoin('${name}', '${alias}'), and use the alias.`,
      );
    }
    const keyPart = rest.length === 1 ? target.key.findIndex((part) => part.name === rest[0]) : -1;
    // The foreign key holds the target's key, so that needs no join.
    if (
      holdsForeignKey &&
      relations.every((relation) => relation.holdsForeignKey) &&
      (rest.length === 0 || keyPart >= 0)
    ) {
      const stored = foreignKeyOf(source, relations);
      const isAsStored = rest.length === 0 && this.#scope.readsStoredKeys;
      const mayBeHidden = ({ target: each }: Relation): boolean =>
        scopeRestrictions(each, 'family', source.from.rowScope).length > 0;
      const columns =
        !isAsStored && relations.some(mayBeHidden)
          ? visibleKeyOf(source.from.reach(source, relations), stored)
          : stored;
      return keyPart >= 0 ? [columns[keyPart]!] : columns;
    }
    const reached = source.from.reach(source, relations);
    return rest.length === 0 ? this.#keyOf(reached) : this.from(reached, rest);
  }

  /** A caller who could order or filter by a secret could find out its value, one comparison at a time. */
  #checkMayBeNamed(properties: readonly ScalarProperty[]): void {
    const secret = this.#areFromRequest ? properties.find(({ isSelected }) => !isSelected) : undefined;
    if (!secret) return;
    throw new QueryError(
      `${secret.label} has select: false, so orderBy(text) and a filter by example cannot name it. Use a fragment or the sql tag.`,
    );
  }

  #keyOf(source: EntitySource): Expression[] {
    return source.entity.key.map((part) => ({ ...this.from(source, [part.name])[0]!, refersTo: part }));
  }

  #byColumnName(source: EntitySource, name: string): Expression | undefined {
    const { entity } = source;
    const column = mappableColumns(entity).find((each) => comparableName(each.name) === name.toLowerCase());
    if (column) {
      this.#checkMayBeNamed(entity.root.family.flatMap(scalarsOf).filter((each) => each.column === column));
      const scalar = scalarsOf(entity).find((each) => each.column === column);
      return scalar
        ? this.#scalar(source, [scalar])
        : { sql: this.column(source, column), type: column.type, label: column.label };
    }
    return source.from.own?.names && source === source.from.root ? this.ofOwnSql(name) : undefined;
  }

  /** A column of the user's own SQL that is none of the root's. */
  ofOwnSql(name: string): Expression | undefined {
    const source = this.#scope.root as OwnSource;
    const extra = source.sql.find(name);
    if (extra === undefined) return undefined;
    const secrets = source.secretsIn(extra);
    this.#checkMayBeNamed(secrets);
    // An unmapped column of the user's own SQL may belong to a joined collection, so it counts as one of those.
    if (source.from.multiplies && source.sql.names)
      this.#scope.compilation.record({ kind: 'collection', from: source.from, isUnmapped: true });
    return { sql: extra, label: source.sql.names ? `column ${name}` : name, isSecret: secrets.length > 0 };
  }
}

/** A to-one's foreign key. A column that it shares with another property reads as NULL where the to-one is null. */
function foreignKeyOf(source: EntitySource, relations: readonly Relation[]): Expression[] {
  const { label, target } = relations[0]!;
  const columns = parentColumns({ parent: source, relations, isOuter: true });
  return columns.map((column, part) => {
    const refersTo = target.key[part]!;
    const expression = { sql: column, type: refersTo.type, label, refersTo };
    const isShared = relations.some((relation) => isSharedColumn(relation, relation.sourceColumns[part]!));
    const others = columns.filter(
      (_, other) => other !== part && relations.some(({ sourceColumns }) => sourceColumns[other]!.nullable),
    );
    if (!isShared || others.length === 0) return expression;
    const condition = others.map((other) => `${other} is not null`).join(' and ');
    return {
      ...expression,
      sql: `case when ${condition} then ${column} end`,
      whenPresent: { column, condition, others },
    };
  });
}

/** A foreign key that reads as NULL where its target is hidden, in a form that an index on it can still serve. */
function visibleKeyOf(target: EntitySource, foreignKey: readonly Expression[]): Expression[] {
  const key = target.key();
  if (target.access === 'join')
    return foreignKey.map((part, at) => ({ ...part, sql: key[at]!.sql, whenPresent: undefined }));
  const condition = `${key[0]!.sql} is not null`;
  return foreignKey.map((part) => {
    const column = part.whenPresent?.column ?? part.sql;
    return {
      ...part,
      sql: `case when ${condition} then ${column} end`,
      whenPresent: { column, condition, others: [key[0]!.sql] },
    };
  });
}

/** Columns that are compared together need no test for each other's presence, which would keep an index from serving. */
export function withoutPresenceTests(columns: readonly Expression[]): Expression[] {
  const plain = columns.map(({ sql, whenPresent }) => whenPresent?.column ?? sql);
  return columns.map((column, at) =>
    column.whenPresent?.others.every((other) => plain.includes(other))
      ? { ...column, sql: plain[at]!, whenPresent: undefined }
      : column,
  );
}

function isAlike(a: Property, b: Property): boolean {
  if (a.kind !== 'scalar' || b.kind !== 'scalar') return a.kind === b.kind;
  return (
    a.type.kind === b.type.kind && a.type.converter === b.type.converter && a.type.isArray === b.type.isArray
  );
}

/** The one column of a path, where several would make no sense. */
export function single(columns: readonly Expression[], path: readonly string[]): Expression {
  if (columns.length === 1) return columns[0]!;
  throw new QueryError(
    `'${path.join('.')}' stands for ${columns.length} columns. Name one of its properties.`,
  );
}
