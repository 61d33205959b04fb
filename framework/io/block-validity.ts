import { staysPositive } from '../geometry/jacobian.js';
import { exactOrientation } from '../geometry/orientation.js';
import { verticesOf } from '../mesh/simplices.js';
import type { Block } from './blocks.js';
import { idealOf } from './ideal-cells.js';

/** The cells of a block whose Jacobian is not positive throughout, by where it is not. */
export interface Inversions {
  /** Negative at a corner. */
  readonly inverted: number[];
  /** Zero at a corner. */
  readonly flat: number[];
  /** Positive at all corners, but not between them. */
  readonly inside: number[];
}

export function inversionsOf(block: Block, x: Float64Array): Inversions {
  const { corners, jacobian } = idealOf(block);
  const orientation = exactOrientation(block.shape.dim);
  const simplex = new Int32Array(block.shape.dim + 1);
  const found: Inversions = { inverted: [], flat: [], inside: [] };
  for (let cell = 0; cell < block.count; cell++) {
    const vertices = verticesOf(block, cell);
    let least = 1;
    for (const corner of corners) {
      for (let i = 0; i < simplex.length; i++) simplex[i] = vertices[corner[i]];
      const sign = orientation(x, simplex, 0);
      // Some programs write a prism as a hexahedron with repeated corners.
      if (sign < least && new Set(simplex).size === simplex.length) least = sign;
    }
    if (least <= 0) (least < 0 ? found.inverted : found.flat).push(cell);
    else if (jacobian && !staysPositive(jacobian, x, vertices)) found.inside.push(cell);
  }
  return found;
}
