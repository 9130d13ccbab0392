import { newCollection, type Values } from '../../model';

/** An array of twice this length is one of V8's large objects. */
const CHUNK_LENGTH = 8000;

/**
 * The roots of a result while it grows. V8 moves a large array to its old space at the first collection that finds it
 * in use, and from there it would keep every root alive long after the caller has dropped them.
 */
export class RootList {
  #full: Values[][] | undefined;
  #last = newCollection();

  push(root: Values): void {
    if (this.#last.push(root) < CHUNK_LENGTH) return;
    (this.#full ??= []).push(this.#last);
    this.#last = newCollection();
  }

  /** Leaves this list empty, since it may itself be in the old space by now. */
  take(): Values[] {
    const roots = this.#full ? newCollection().concat(...this.#full.splice(0), this.#last) : this.#last;
    this.#last = newCollection();
    return roots;
  }
}
