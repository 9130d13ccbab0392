import {
  clearedColumns,
  isInstance,
  keyPartOf,
  relationsOf,
  type Relation,
  type Values,
} from '../../../model';
import { plainValue } from '../../../sql';
import { quotedNames, type ColumnWriter } from '../columns/column-writer';
import type { WriteItem, WriteOperation } from '../operation/write-operation';
import { checkReferences } from '../scope/reference-checks';
import { guardBy } from '../scope/row-guard';

/**
 * Breaks reference cycles in a cascade. One entity of a cycle is written without its to-one, and an update sets that
 * foreign key at the end. An entity that has its key may have a row already, so a reference to it is deferred only if
 * `includesKeyed` is set.
 */
export class Cycles {
  /**
   * Whether an entity was written with a reference to one that has a key but may have no row yet. If so, a foreign key
   * violation is worth a retry with `includesKeyed`.
   */
  mayHaveKeyedCycle = false;
  readonly #writing: WriteOperation;
  readonly #includesKeyed: boolean;
  /** The entities that have been reached and not yet written. */
  readonly #pending = new Set<Values>();
  readonly #done = new Set<Values>();

  constructor(operation: WriteOperation, includesKeyed: boolean) {
    this.#writing = operation;
    this.#includesKeyed = includesKeyed;
  }

  reach(items: readonly WriteItem[]): void {
    for (const { original } of items) this.#pending.add(original);
  }

  /**
   * Whether writing a to-one's target must wait, because its required to-ones lead to an entity that is not yet
   * written.
   */
  mustWait(relation: Relation, owner: WriteItem): boolean {
    const target = this.#targetOf(owner.instance, relation);
    if (!target || !canBeDeferred(relation) || this.#pending.has(target)) return false;
    const needed = new Set([target]);
    for (const instance of needed) {
      if (this.#done.has(instance)) continue;
      if (this.#pending.has(instance) && this.#counts(instance)) return true;
      for (const each of relationsOf(this.#writing.context.registry.entityOf(instance))) {
        const next = each.holdsForeignKey && !canBeDeferred(each) && this.#targetOf(instance, each);
        if (next) needed.add(next);
      }
    }
    return false;
  }

  /**
   * Defers the to-ones whose targets are not yet written. Pass the entities in the order in which they are about to be
   * written. With `only`, just the to-ones that it names are considered.
   */
  beforeWriting(items: readonly WriteItem[], only?: readonly string[]): void {
    for (const item of items) {
      for (const relation of relationsOf(item.entity)) {
        const target = relation.holdsForeignKey && this.#targetOf(item.instance, relation);
        if (!target || this.#done.has(target) || only?.includes(relation.name) === false) continue;
        if (!this.#counts(target))
          this.mayHaveKeyedCycle ||= canBeDeferred(relation) || this.#pending.has(target);
        else if (canBeDeferred(relation)) this.#writing.defer(item, relation.name);
      }
      this.#pending.delete(item.original);
      this.#done.add(item.original);
    }
  }

  /** Writes the deferred foreign keys. These updates complete earlier writes, so they do not raise any version. */
  async close(): Promise<void> {
    for (const [instance, names] of this.#writing.takeDeferred()) {
      const item = this.#writing.item(instance);
      for (const name of names) await setForeignKey(item, item.entity.properties.get(name) as Relation);
    }
  }

  #targetOf(instance: Values, { name, target }: Relation): Values | undefined {
    const related = instance[name];
    return isInstance(related, target) ? related : undefined;
  }

  #counts(instance: Values): boolean {
    const current = this.#writing.current(instance);
    const { key } = this.#writing.context.registry.entityOf(instance);
    return this.#includesKeyed || key.some(({ name }) => current[name] == null);
  }
}

function canBeDeferred(relation: Relation): boolean {
  const columns = clearedColumns(relation);
  return (
    relation.insertable &&
    relation.updatable &&
    columns.length > 0 &&
    columns.every(({ nullable }) => nullable)
  );
}

async function setForeignKey(item: WriteItem, { name, sourceColumns, target }: Relation): Promise<void> {
  const { operation } = item;
  const writer = operation.context
    .writersOf(item.entity)
    .find(({ table }) => table.columns.includes(sourceColumns.at(-1)!))!;
  const columnWriters = writer.columnWriters.filter(
    (columnWriter) =>
      sourceColumns.includes(columnWriter.column) &&
      !writer.key.includes(columnWriter) &&
      columnWriter !== writer.tenant,
  );
  const related = operation.current(item.instance[name] as Values);
  // A scalar property that maps the foreign key's column was read back as null by the insert, and must now agree with
  // the to-one.
  const unset = columnWriters.flatMap(({ scalars, column }) => {
    const value = plainValue(keyPartOf(related, target.key[sourceColumns.indexOf(column)]!, writer.syntax));
    return scalars
      .filter((scalar) => scalar.get(item.instance) == null)
      .map((scalar) => [scalar, value] as const);
  });
  operation.readBack(item, unset);
  const valueFor = (_: WriteItem, columnWriter: ColumnWriter): unknown =>
    columnWriters.includes(columnWriter) ? columnWriter.valueFor(item) : undefined;
  await checkReferences(operation, { writer, items: [item], valueFor, locatedBy: writer.key });
  const guard = guardBy(writer.key, writer, item);
  const statement = writer.statement(`refer ${name}${guard.id}`, () => {
    const placeholder = writer.placeholders();
    const sets = quotedNames(columnWriters).map((column) => `${column} = ${placeholder()}`);
    return {
      sql: `update ${writer.name} set ${sets.join(', ')} where ${writer.matching(guard, placeholder)}`,
    };
  });
  await operation.session.run(statement, [
    ...columnWriters.map((columnWriter) => columnWriter.encode(item)),
    ...guard.values,
  ]);
}
