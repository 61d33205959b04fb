/** A copy of `array` with room for at least `length` items, or `array` itself if it has that room. */
export function withRoom<T extends Int32Array | Float64Array | Uint8Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, 2 * array.length));
  larger.set(array);
  return larger;
}

/** A list of integers that keeps its storage when emptied, so that inner loops allocate nothing. */
export class IntList {
  items: Int32Array = new Int32Array(64);
  length = 0;

  push(item: number): void {
    if (this.length === this.items.length) this.items = withRoom(this.items, this.length + 1);
    this.items[this.length++] = item;
  }
}

/** A set of small integers that is emptied in constant time, and remembers the order of insertion. */
export class IntSet {
  items: Int32Array = new Int32Array(0);
  length = 0;
  /** For each possible member, where in `items` it would be. */
  private positions: Int32Array = new Int32Array(0);

  /** Makes room for members below `limit`. */
  reserve(limit: number): void {
    this.items = withRoom(this.items, limit);
    this.positions = withRoom(this.positions, limit);
  }

  has(item: number): boolean {
    const position = this.positions[item];
    return position < this.length && this.items[position] === item;
  }

  /** Returns the item's position in `items`. */
  add(item: number): number {
    const position = this.positions[item];
    if (position < this.length && this.items[position] === item) return position;
    this.items[this.length] = item;
    this.positions[item] = this.length;
    return this.length++;
  }
}
