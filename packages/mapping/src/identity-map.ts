const PAGE_BITS = 4;
const SLOT_MASK = 2 ** PAGE_BITS - 1;

/** Scattered keys would each take a page, so beyond the first few there are only as many as the items pay for. */
const PAGES_ON_TRUST = 16;
const ITEMS_WORTH_A_PAGE = 4;

/** Pages are copies of this, since after one large result V8 would put every later literal straight into its old space. */
const EMPTY_PAGE: readonly undefined[] = Array.from({ length: 2 ** PAGE_BITS }, () => undefined);

/**
 * Items by their entity's identity. A Map with an entry for each of many rows is slow to grow and to collect. Keys are
 * often neighbouring integers, so those share an entry: a page.
 */
export class IdentityMap<Item> {
  readonly #pages = new Map<number, (Item | undefined)[]>();
  #pagedCount = 0;
  #others: Map<unknown, Item> | undefined;
  /** Rows of one parent mostly follow each other, so the last item is often the one that is wanted. */
  #lastId: unknown;
  #lastItem: Item | undefined;

  get(id: unknown): Item | undefined {
    if (id === this.#lastId) return this.#lastItem;
    const paged = isInt32(id) ? this.#pages.get(id >> PAGE_BITS)?.[id & SLOT_MASK] : undefined;
    this.#lastId = id;
    return (this.#lastItem = paged ?? this.#others?.get(id));
  }

  /** Takes the item of an identity that has none yet. */
  add(id: unknown, item: Item): void {
    this.#lastId = id;
    this.#lastItem = item;
    if (!isInt32(id) || !this.#tryPaging(id, item)) (this.#others ??= new Map()).set(id, item);
  }

  #tryPaging(id: number, item: Item): boolean {
    let page = this.#pages.get(id >> PAGE_BITS);
    if (page === undefined) {
      if (this.#pages.size > PAGES_ON_TRUST + this.#pagedCount / ITEMS_WORTH_A_PAGE) return false;
      this.#pages.set(id >> PAGE_BITS, (page = EMPTY_PAGE.slice()));
    }
    page[id & SLOT_MASK] = item;
    this.#pagedCount++;
    return true;
  }
}

function isInt32(id: unknown): id is number {
  return typeof id === 'number' && (id | 0) === id;
}
