import type { SqlSyntax } from '../../dialect';
import type { ChunkedList, ResultLayout, Values } from '../../model';
import { MappingError } from '../../sql';
import type { Row } from './builders';
import { needsDraft } from './drafts';
import { compileNode, type EntityNode, type UntypedReader } from './entity-node';
import { Graphs } from './graphs';
import { mapsOnArrival } from './on-arrival';
import { WholeRows, isWholeInOneRow, wholeRowBuilder } from './whole-rows';

/** The mapping of one result, row by row. */
export interface Mapping {
  /** The root entities, in the order in which they first appear in the rows. */
  readonly roots: ChunkedList<Values>;
  /** Maps a row and returns its root entity, or undefined if the row's class is in another branch of the hierarchy. */
  add(row: Row): Values | undefined;
}

/** The mapping engine for one layout. It knows nothing of where rows come from. */
export class GraphMapper {
  /** Whether its results must go through `finishDrafts`. */
  readonly makesDrafts: boolean;
  /** Whether rows may be mapped inside the driver's callback, as they arrive. */
  readonly mapsOnArrival: boolean;
  readonly #nodes: EntityNode[] = [];
  readonly #root: EntityNode;
  readonly #rowsAreWhole: boolean;
  readonly #entityName: string;

  /** `rootsAreDistinct` promises that no two rows have the same root, which spares looking each one up. */
  constructor(
    layout: ResultLayout,
    syntax: SqlSyntax,
    rootsAreDistinct: boolean,
    readUntyped?: UntypedReader,
  ) {
    this.#root = compileNode(layout, syntax, this.#nodes, readUntyped);
    this.#rowsAreWhole = rootsAreDistinct && isWholeInOneRow(layout);
    this.#entityName = layout.entity.name;
    this.makesDrafts = hasDrafts(layout);
    this.mapsOnArrival = mapsOnArrival(layout);
  }

  start(): Mapping {
    if (this.#rowsAreWhole) return new WholeRows(this.#root);
    return new Graphs(this.#nodes, () => {
      throw new MappingError(`A row has NULL in the key of ${this.#entityName}.`);
    });
  }

  map(rows: readonly Row[]): Values[] {
    if (this.#rowsAreWhole) return rows.map(wholeRowBuilder(this.#root));
    const mapping = this.start();
    for (const row of rows) mapping.add(row);
    return mapping.roots.take();
  }

  /** Returns the root entity of each row, in the order of the rows. */
  mapEach(rows: readonly Row[]): (Values | undefined)[] {
    const mapping = this.start();
    return rows.map((row) => mapping.add(row));
  }

  /** Returns the identity of the row's root entity. */
  identify(row: Row): unknown {
    return this.#root.identify(row);
  }
}

function hasDrafts({ entity, joins }: ResultLayout): boolean {
  return entity.family.some(needsDraft) || joins.some(hasDrafts);
}
