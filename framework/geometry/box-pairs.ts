import { pulse } from '../progress.js';
import { type BoxTree, buildBoxTree } from './box-tree.js';

/** Boxes that lie this many deep, as those of slanting needles do, no longer tell their items apart. */
const CROWDED_DEPTH = 32;

function overlap(boxes: Float64Array, a: number, b: number): boolean {
  for (let k = 0; k < 3; k++) {
    if (boxes[6 * a + k] > boxes[6 * b + 3 + k] || boxes[6 * b + k] > boxes[6 * a + 3 + k]) return false;
  }
  return true;
}

const girthOf = (boxes: Float64Array, at: number): number =>
  boxes[at + 3] - boxes[at] + (boxes[at + 4] - boxes[at + 1]) + (boxes[at + 5] - boxes[at + 2]);

/** By node: the range of its items, and whether their boxes are piled up in its own. */
function contentsOf({ boxes, links, items }: BoxTree, bounds: Float64Array) {
  const count = links.length / 2;
  const [begins, ends, areas] = [new Int32Array(count), new Int32Array(count), new Float64Array(count)];
  const isCrowded = new Uint8Array(count);
  for (let node = count - 1; node >= 0; node--) {
    const link = links[2 * node];
    begins[node] = link < 0 ? begins[node + 1] : link;
    ends[node] = link < 0 ? ends[-link] : links[2 * node + 1];
    if (link < 0) areas[node] = areas[node + 1] + areas[-link];
    else for (let n = link; n < ends[node]; n++) areas[node] += girthOf(bounds, 6 * items[n]) ** 2;
    isCrowded[node] = Number(areas[node] > CROWDED_DEPTH * girthOf(boxes, 6 * node) ** 2);
  }
  return { begins, ends, isCrowded };
}

/**
 * Visits once each pair of boxes that overlap or touch, the lower first. `bounds` is as for `buildBoxTree`. Where boxes are
 * crowded, `areApart` is asked about two whole groups of items, and may spare all pairs between them.
 */
export function forOverlappingBoxes(
  bounds: Float64Array,
  visit: (a: number, b: number) => void,
  areApart?: (one: Int32Array, other: Int32Array) => boolean,
): void {
  const count = bounds.length / 6;
  if (count === 0) return;
  const all = { offsets: Int32Array.of(0, count), items: new Int32Array(count).map((_, item) => item) };
  const tree = buildBoxTree(bounds, all);
  const { boxes, links, items } = tree;
  const { begins, ends, isCrowded } = contentsOf(tree, bounds);
  const itemsOf = (node: number): Int32Array => items.subarray(begins[node], ends[node]);
  const pending = [0, 0];
  for (let visited = 1; pending.length > 0; visited++) {
    if (visited % 1024 === 0) pulse();
    const a = pending.pop() as number;
    const b = pending.pop() as number;
    if (!overlap(boxes, a, b)) continue;
    const linkA = links[2 * a];
    const linkB = links[2 * b];
    if (linkA >= 0 && linkB >= 0) {
      for (let i = linkA; i < ends[a]; i++) {
        for (let j = a === b ? i + 1 : linkB; j < ends[b]; j++) {
          if (overlap(bounds, items[i], items[j])) visit(Math.min(items[i], items[j]), Math.max(items[i], items[j]));
        }
      }
    } else if (a === b) {
      pending.push(a + 1, a + 1, -linkA, -linkA, a + 1, -linkA);
    } else {
      const isCrowd = isCrowded[a] + isCrowded[b] > 0;
      if (isCrowd && areApart?.(itemsOf(a), itemsOf(b))) continue;
      // Of two nodes the larger is opened, unless it is a leaf.
      const isALarger = isCrowd
        ? ends[a] - begins[a] > ends[b] - begins[b]
        : girthOf(boxes, 6 * a) > girthOf(boxes, 6 * b);
      if (linkB >= 0 || (linkA < 0 && isALarger)) pending.push(a + 1, b, -linkA, b);
      else pending.push(a, b + 1, a, -linkB);
    }
  }
}
