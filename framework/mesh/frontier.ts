import { withRoom } from '../int-list.js';

/** What a best-first search has yet to visit. It stays so short that a scan beats a heap. */
export class Frontier {
  private items: Int32Array = new Int32Array(64);
  private costs: Float64Array = new Float64Array(64);
  private length = 0;

  clear(): void {
    this.length = 0;
  }

  add(item: number, cost: number): void {
    if (this.length === this.items.length) {
      this.items = withRoom(this.items, this.length + 1);
      this.costs = withRoom(this.costs, this.length + 1);
    }
    this.items[this.length] = item;
    this.costs[this.length++] = cost;
  }

  /** Forgets the items that cost more than `limit`, then removes and returns the cheapest, or -1. */
  take(limit: number): number {
    const { items, costs } = this;
    let kept = 0;
    let cheapest = 0;
    for (let i = 0; i < this.length; i++) {
      if (!(costs[i] <= limit)) continue;
      items[kept] = items[i];
      costs[kept] = costs[i];
      if (costs[kept] < costs[cheapest]) cheapest = kept;
      kept++;
    }
    this.length = Math.max(0, kept - 1);
    if (kept === 0) return -1;
    const item = items[cheapest];
    items[cheapest] = items[kept - 1];
    costs[cheapest] = costs[kept - 1];
    return item;
  }
}
