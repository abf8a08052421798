/** A map that forgets its least recently used entry past a given size. */
export class Lru<Key, Value> {
  private readonly entries = new Map<Key, Value>();

  constructor(
    private readonly capacity: number,
    private readonly dispose?: (value: Value) => void,
  ) {}

  /** The value under `key`, made by `create` if there is none. */
  obtain(key: Key, create: () => Value): Value {
    const value = this.entries.get(key) ?? create();
    // A Map keeps the order of insertion, so this makes the entry its last.
    this.entries.delete(key);
    this.entries.set(key, value);
    if (this.entries.size > this.capacity) {
      const [leastRecent] = this.entries.keys();
      this.delete(leastRecent);
    }
    return value;
  }

  keys(): Key[] {
    return [...this.entries.keys()];
  }

  delete(key: Key): void {
    const value = this.entries.get(key);
    if (value === undefined) return;
    this.entries.delete(key);
    this.dispose?.(value);
  }
}
