import { IntList, withRoom } from '../../framework/int-list.js';

/** Priorities are told apart to one part in this many, over the whole range of doubles that lengths can take. */
const LEVELS = 512;

/** Edges in order of priority. A counting sort: exact order gains nothing, and ties keep their locality. */
export class EdgeQueue {
  private readonly entries = new IntList();
  private readonly starts = new Int32Array(LEVELS + 1);
  /** After `sort`, the two ends of each edge in turn. */
  ends: Int32Array = new Int32Array(0);

  /** Edges with a greater `excess`, which is at least about 1, come first. */
  push(a: number, b: number, excess: number): void {
    this.entries.push(a);
    this.entries.push(b);
    this.entries.push(Math.max(0, Math.min(LEVELS - 1, LEVELS - 16 - Math.floor(16 * Math.log(excess)))));
  }

  /** Orders the edges pushed since the last call, and returns their number. */
  sort(): number {
    const { starts } = this;
    const { items, length } = this.entries;
    this.entries.length = 0;
    this.ends = withRoom(this.ends, length);
    starts.fill(0);
    for (let at = 0; at < length; at += 3) starts[items[at + 2] + 1]++;
    for (let level = 0; level < LEVELS; level++) starts[level + 1] += starts[level];
    for (let at = 0; at < length; at += 3) {
      const rank = starts[items[at + 2]]++;
      this.ends[2 * rank] = items[at];
      this.ends[2 * rank + 1] = items[at + 1];
    }
    return length / 3;
  }
}
