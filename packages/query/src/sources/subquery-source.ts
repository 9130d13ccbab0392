import type { ColumnModel, EntityModel } from '../../../model';
import { allOf, areRelated } from '../render/conditions';
import { renderSelect } from '../render/select';
import { EntitySource, parentColumns, type Link, type SourceList } from './entity-source';
import { TableSource } from './table-source';

/** A to-one's target where no join can be added: each of its columns is a subquery. */
export class SubquerySource extends EntitySource {
  readonly #target: TableSource;

  constructor(from: SourceList, entity: EntityModel, link: Link) {
    super(from, entity, undefined, link, 'subquery');
    this.#target = new TableSource(from, entity, { link, access: 'subquery' });
  }

  column(column: ColumnModel): string {
    const { compilation } = this.from;
    const target = this.#target;
    const columns = [{ sql: target.column(column) }];
    const relation = this.link!.relations[0]!;
    const key = relation.targetColumns.map((each) => target.column(each));
    const where = [
      { sql: allOf([areRelated(relation, parentColumns(this.link!), key), target.restriction()]) },
    ];
    compilation.record({ kind: 'subquery' });
    return `(${renderSelect({ columns, from: target.toSpec(), where }, compilation.syntax)})`;
  }

  loadedColumns(): ColumnModel[] {
    return [];
  }

  bySubqueries(): this {
    return this;
  }

  /** Each subquery holds the restriction itself. */
  restriction(): undefined {
    return undefined;
  }
}
