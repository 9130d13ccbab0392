/**
 * Keeps the most recently used entries, at most `capacity` of them, in two generations.
 * A hit in the young one is a single Map look-up, with no list to reorder.
 */
export class BoundedCache<Key, Value extends object | string> {
  readonly #generationSize: number;
  readonly #onEvict: ((value: Value) => void) | undefined;
  #young = new Map<Key, Value>();
  #old = new Map<Key, Value>();

  constructor(capacity: number, onEvict?: (value: Value) => void) {
    this.#generationSize = Math.ceil(capacity / 2);
    this.#onEvict = onEvict;
  }

  get(key: Key): Value | undefined {
    const young = this.#young.get(key);
    if (young !== undefined) return young;
    const old = this.#old.get(key);
    return old === undefined ? undefined : this.set(key, old);
  }

  set(key: Key, value: Value): Value {
    this.#old.delete(key);
    if (this.#young.size >= this.#generationSize) {
      for (const evicted of this.#old.values()) this.#onEvict?.(evicted);
      this.#old = this.#young;
      this.#young = new Map();
    }
    this.#young.set(key, value);
    return value;
  }

  /** Evicts every entry. */
  clear(): void {
    for (const evicted of [...this.#old.values(), ...this.#young.values()]) this.#onEvict?.(evicted);
    this.#old.clear();
    this.#young.clear();
  }

  delete(key: Key): void {
    this.#young.delete(key);
    this.#old.delete(key);
  }
}

/** The length of the longest SQL text that is cached. Longer texts mostly run once, and would take a lot of memory. */
export const LONGEST_CACHED_SQL = 64 * 1024;
