import type { SqlSyntax } from '../../dialect';
import {
  chosenValues,
  instantiate,
  scalarsOf,
  type ClassModel,
  type EmbeddedProperty,
  type ResultLayout,
  type ScalarProperty,
  type Values,
} from '../../model';
import { generate, valueReader, type ColumnType, type Reader } from '../../sql';

export type Row = readonly unknown[];

/** Makes one object from a row. */
export type Builder = (row: Row) => Values;

type Columns = Pick<ResultLayout, 'positions' | 'loaded'>;

/** Where one property comes from: a column, or several for an embedded value. */
export type PropertyReader =
  | { readonly name: string; readonly position: number; readonly read: Reader; readonly type: ColumnType }
  | { readonly name: string; readonly build: (row: Row) => unknown };

/**
 * Returns a function that builds an instance from a row. For a class with a `create` function, it builds the
 * plain values that are later passed to `create`.
 */
export function builderOf(
  model: ClassModel,
  layout: Columns,
  syntax: SqlSyntax,
  added: readonly PropertyReader[] = [],
): Builder {
  const fields = [...model.properties.values()].flatMap((property): PropertyReader[] => {
    const { name } = property;
    if (property.kind === 'embedded') {
      const build = embeddedBuilder(property, layout, syntax);
      return build ? [{ name, build }] : [];
    }
    const position = property.kind === 'scalar' ? positionOf(property, layout) : undefined;
    if (property.kind !== 'scalar' || position === undefined) return [];
    const { type, label, column } = property;
    return [{ name, position, type, read: valueReader(syntax, type, `${label} from column ${column.name}`) }];
  });
  fields.push(...added);
  const prototype = model.create ? Object.prototype : model.class.prototype;
  const build = generatedBuilder(prototype, fields) ?? loopingBuilder(prototype, fields);
  const chosen = { added: added.map(({ name }) => name), withheld: withheldNames(model, layout) };
  if (!model.create || chosen.added.length + chosen.withheld.length === 0) return build;
  return (row) => {
    const values = build(row);
    chosenValues.init(values, chosen);
    return values;
  };
}

function withheldNames(model: ClassModel, layout: Columns): string[] {
  return [...model.properties.values()].flatMap((property) => {
    const scalars =
      property.kind === 'embedded' ? scalarsOf(property) : property.kind === 'scalar' ? [property] : [];
    const isStored = scalars.some(({ column }) => column.formula === undefined);
    return isStored && !scalars.some((scalar) => isWanted(scalar, layout)) ? [property.name] : [];
  });
}

function isWanted(property: ScalarProperty, { loaded }: Columns): boolean {
  return loaded?.has(property) ?? property.isSelected;
}

function positionOf(property: ScalarProperty, layout: Columns): number | undefined {
  return isWanted(property, layout) ? layout.positions.get(property.column) : undefined;
}

function embeddedBuilder(
  property: EmbeddedProperty,
  layout: Columns,
  syntax: SqlSyntax,
): ((row: Row) => unknown) | undefined {
  const scalars = scalarsOf(property);
  if (scalars.every((scalar) => positionOf(scalar, layout) === undefined)) return undefined;
  const draft = builderOf(property, layout, syntax);
  const build =
    property.create || property.immutable ? (row: Row): Values => instantiate(property, draft(row)) : draft;
  const stored = scalars
    .filter(({ column }) => column.formula === undefined)
    .map((scalar) => positionOf(scalar, layout));
  // If some columns were not loaded, the value must not become null: saving it would overwrite those columns.
  if (stored.length === 0 || stored.includes(undefined)) return build;
  return (row) => (stored.every((position) => row[position!] === null) ? null : build(row));
}

function loopingBuilder(prototype: object, fields: readonly PropertyReader[]): Builder {
  return (row) => {
    const instance = Object.create(prototype) as Values;
    for (const field of fields)
      instance[field.name] = 'build' in field ? field.build(row) : field.read(row[field.position]);
    return instance;
  };
}

/**
 * For each type, generated code that tests whether the driver's value needs no conversion, so that its reader
 * can be skipped.
 */
const NEEDS_NO_CONVERSION: Partial<Record<ColumnType['kind'], string>> = {
  string: "typeof raw === 'string'",
  text: "typeof raw === 'string'",
  uuid: "typeof raw === 'string'",
  integer: 'Number.isSafeInteger(raw)',
  double: "typeof raw === 'number'",
};

/** Generates the equivalent of `loopingBuilder`, unrolled so that V8 keeps an inline cache for each property. */
function generatedBuilder(prototype: object, fields: readonly PropertyReader[]): Builder | undefined {
  const assignments = fields.map((field, index) => {
    const target = `this[${JSON.stringify(field.name)}]`;
    if ('build' in field) return `${target} = read${index}(row);`;
    const isReady =
      field.type.converter || field.type.isArray ? undefined : NEEDS_NO_CONVERSION[field.type.kind];
    return `raw = row[${field.position}]; ${target} = ${isReady ? `${isReady} ? raw : ` : ''}read${index}(raw);`;
  });
  const readers = fields.map(
    (field, index) => [`read${index}`, 'build' in field ? field.build : field.read] as const,
  );
  const body = `const Instance = function (row) { let raw; ${assignments.join('\n')} };
    Instance.prototype = prototype;
    return (row) => new Instance(row);`;
  return generate<Builder>({ prototype, ...Object.fromEntries(readers) }, body);
}
