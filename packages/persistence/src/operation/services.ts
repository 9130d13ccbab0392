import type { Row } from '../../../dialect';
import type { Session } from '../../../executor';
import type { EntityModel, Relation, Values } from '../../../model';
import type { RowScope } from '../../../sql';

/** What writes need of the manager around them. */
export interface WriteServices {
  /** Gives the scope of the running call. */
  readonly rowScope: () => RowScope;
  /** Looks up keys as a query in the running call's scope would. It gives undefined for each that has no row there. */
  findVisible(
    session: Session,
    entity: EntityModel,
    keys: readonly Row[],
    withDeleted: boolean,
  ): Promise<(VisibleRow | undefined)[]>;
  /** Reads the members of each owner's collection that the running call's scope can see, whole or just their keys. */
  readMembers(
    session: Session,
    relation: Relation,
    owners: readonly Values[],
    keysAlone: boolean,
  ): Promise<Values[][]>;
}

export interface VisibleRow {
  /** The key as the row spells it. */
  readonly key: Row;
  /** It is undefined for an entity that has none. */
  readonly tenant: unknown;
}

/** One step of a write, as its hooks hear of it. */
export interface WriteNotice {
  readonly kind: 'insert' | 'update' | 'upsert' | 'delete' | 'restore' | 'link' | 'unlink';
  readonly items: readonly { readonly entity: EntityModel; readonly instance: Values }[];
  readonly details?:
    { readonly soft: boolean } | { readonly relation: string; readonly targets: readonly object[] };
}

/** Calls the hooks that were registered when a write began. */
export interface WriteListener {
  notify(moment: 'before' | 'after', session: Session, notice: WriteNotice): Promise<void>;
}
