import type { BoxTree } from '../../../framework/geometry/box-tree.js';
import { treeOver } from './boxes.js';
import { norm } from './curve.js';

/** The lower envelope of cones of one slope, whose tips point down. */
export class Cones {
  /** Each tip as a box in space, so that the tree bounds the heights below each node. */
  private readonly tips: number[] = [];
  private tree?: BoxTree;

  constructor(readonly slope: number) {}

  /** The cone counts from the next `settle` on. */
  add(x: number, y: number, height: number): void {
    this.tips.push(x, y, height, x, y, height);
  }

  settle(): void {
    if (this.tips.length > 6 * (this.tree?.items.length ?? 0)) this.tree = treeOver(this.tips);
  }

  /** The height of the envelope, or `ceiling` if that is lower. */
  lowest(x: number, y: number, ceiling: number): number {
    return this.tree ? this.lowestUnder(this.tree, 0, x, y, ceiling) : ceiling;
  }

  private bound(boxes: Float64Array, node: number, x: number, y: number): number {
    const at = 6 * node;
    const dx = Math.max(0, boxes[at] - x, x - boxes[at + 3]);
    const dy = Math.max(0, boxes[at + 1] - y, y - boxes[at + 4]);
    return boxes[at + 2] + this.slope * norm(dx, dy);
  }

  private lowestUnder(tree: BoxTree, node: number, x: number, y: number, ceiling: number): number {
    const { boxes, links, items } = tree;
    let lowest = ceiling;
    if (links[2 * node] >= 0) {
      const { tips } = this;
      for (let n = links[2 * node]; n < links[2 * node + 1]; n++) {
        const at = 6 * items[n];
        lowest = Math.min(lowest, tips[at + 2] + this.slope * norm(tips[at] - x, tips[at + 1] - y));
      }
      return lowest;
    }
    const first = node + 1;
    const second = -links[2 * node];
    const ofFirst = this.bound(boxes, first, x, y);
    const ofSecond = this.bound(boxes, second, x, y);
    const nearer = ofFirst <= ofSecond ? first : second;
    if (Math.min(ofFirst, ofSecond) < lowest) lowest = this.lowestUnder(tree, nearer, x, y, lowest);
    if (Math.max(ofFirst, ofSecond) < lowest) lowest = this.lowestUnder(tree, first + second - nearer, x, y, lowest);
    return lowest;
  }
}
