import { sortAlongCurve } from '../geometry/curve-order.js';
import type { Mesh } from './mesh.js';
import { Walker, walkable } from './walk.js';

const CELLS_PER_LEAF = 8;

/** A complete binary tree of bounding boxes over the cells in curve order; node 1 is the root. */
interface BoxTree {
  readonly order: Int32Array;
  readonly leaves: number;
  readonly low: Float64Array;
  readonly high: Float64Array;
}

function buildBoxTree({ dim, coordinates, cells }: Mesh): BoxTree {
  const { size, count, vertices } = cells;
  const centres = new Float64Array(count * dim);
  for (let i = 0; i < vertices.length; i++) {
    for (let k = 0; k < dim; k++) centres[Math.floor(i / size) * dim + k] += coordinates[vertices[i] * dim + k];
  }
  const order = new Int32Array(count).map((_, cell) => cell);
  sortAlongCurve(centres, dim, order);

  const leaves = 2 ** Math.ceil(Math.log2(Math.ceil(count / CELLS_PER_LEAF)));
  const low = new Float64Array(2 * leaves * dim).fill(Number.POSITIVE_INFINITY);
  const high = new Float64Array(2 * leaves * dim).fill(Number.NEGATIVE_INFINITY);
  const cover = (node: number, from: Float64Array, to: Float64Array, point: number): void => {
    for (let k = 0; k < dim; k++) {
      low[node * dim + k] = Math.min(low[node * dim + k], from[point * dim + k]);
      high[node * dim + k] = Math.max(high[node * dim + k], to[point * dim + k]);
    }
  };
  order.forEach((cell, rank) => {
    const leaf = leaves + Math.floor(rank / CELLS_PER_LEAF);
    for (let i = cell * size; i < (cell + 1) * size; i++) cover(leaf, coordinates, coordinates, vertices[i]);
  });
  for (let node = 2 * leaves - 1; node > 1; node--) cover(node >> 1, low, high, node);
  return { order, leaves, low, high };
}

/** Finds the cell of any point: by a walk where that works, and else through a tree of boxes built on first need. */
export class Locator extends Walker {
  private tree?: BoxTree;

  constructor(private readonly source: Mesh) {
    super(walkable(source));
  }

  /** The cell that holds `point`, or one near it if the point is not `inside`. */
  locate(point: ArrayLike<number>, hint = 0): number {
    const cell = this.walk(point, 0, hint >= 0 && hint < this.source.cells.count ? hint : 0);
    return this.inside ? cell : this.walk(point, 0, this.search(point));
  }

  /** Of the cells in the leaves nearest to `point`, the one that comes closest to holding it. */
  private search(point: ArrayLike<number>): number {
    this.tree ??= buildBoxTree(this.source);
    const { order, leaves, low, high } = this.tree;
    const { dim } = this.source;
    const best = { gap: Number.MAX_VALUE, least: Number.NEGATIVE_INFINITY, cell: 0 };
    const gapTo = (node: number): number => {
      let squared = 0;
      for (let k = 0; k < dim; k++)
        squared += Math.max(0, low[node * dim + k] - point[k], point[k] - high[node * dim + k]) ** 2;
      return squared;
    };
    const visit = (node: number): void => {
      const gap = gapTo(node);
      if (gap > best.gap) return;
      if (node < leaves) {
        const nearer = gapTo(2 * node) <= gapTo(2 * node + 1) ? 2 * node : 2 * node + 1;
        visit(nearer);
        visit(nearer ^ 1);
        return;
      }
      for (const cell of order.subarray((node - leaves) * CELLS_PER_LEAF, (node - leaves + 1) * CELLS_PER_LEAF)) {
        const least = this.closeness(point, 0, cell);
        if (gap < best.gap || least > best.least) Object.assign(best, { gap, least, cell });
      }
    };
    visit(1);
    return best.cell;
  }
}
