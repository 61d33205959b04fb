import { type BoxTree, buildBoxTree } from '../../../framework/geometry/box-tree.js';
import type { PlanePoint } from '../../../framework/mesh/outline.js';
import type { Curve } from './curve.js';

/** The lowest corner, then the highest, in space. */
export type Box = readonly [number, number, number, number, number, number];

export function boxAround(a: PlanePoint, b: PlanePoint, margin: number): Box {
  const low = (k: number): number => Math.min(a[k], b[k]) - margin;
  const high = (k: number): number => Math.max(a[k], b[k]) + margin;
  return [low(0), low(1), 0, high(0), high(1), 0];
}

export function boxOfCurve(points: readonly PlanePoint[], { from, to, circle }: Curve, margin: number): Box {
  return circle
    ? boxAround(circle.center, circle.center, circle.radius + margin)
    : boxAround(points[from], points[to], margin);
}

/** A tree whose root is node 0, over six numbers for each item. */
export function treeOver(bounds: ArrayLike<number>): BoxTree {
  const items = Int32Array.from({ length: bounds.length / 6 }, (_, item) => item);
  return buildBoxTree(Float64Array.from(bounds), { offsets: Int32Array.of(0, items.length), items });
}

/** A search for the items whose boxes may meet a given one. */
export function searchAmong(itemBoxes: readonly Box[]): (box: Box) => number[] {
  const bounds = new Float64Array(6 * itemBoxes.length);
  for (const [item, box] of itemBoxes.entries()) bounds.set(box, 6 * item);
  const { boxes, links, items } = treeOver(bounds);
  return (box) => {
    const found: number[] = [];
    const pending = items.length > 0 ? [0] : [];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      const at = 6 * node;
      if (boxes[at] > box[3] || boxes[at + 1] > box[4] || boxes[at + 3] < box[0] || boxes[at + 4] < box[1]) continue;
      if (links[2 * node] < 0) pending.push(node + 1, -links[2 * node]);
      else for (let n = links[2 * node]; n < links[2 * node + 1]; n++) found.push(items[n]);
    }
    return found;
  };
}
