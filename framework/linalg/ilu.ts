import { StepError } from '../errors.js';
import { diagonalSlots, type SparseMatrix } from './sparse.js';

/** A pivot below this share of its diagonal entry makes the triangular solves unstable. */
const SMALLEST_PIVOT = 1e-3;

/** Incomplete LU factors on the pattern of the matrix. Those of a symmetric matrix are symmetric, as CG needs. */
export class IncompleteLu {
  private readonly diagonal: Int32Array;
  /** The unit lower factor, the inverted pivots and the upper factor, each in its place in the pattern. */
  private readonly factors: Float64Array;

  /**
   * `cautious` factors add what they drop to the pivots, after Ajiz and Jennings. They are less exact, but for a
   * positive definite matrix they exist and converge as a smoother, however obtuse the cells. They are also the
   * fallback when plain factors break down.
   */
  constructor(
    private readonly matrix: SparseMatrix,
    cautious = false,
  ) {
    this.diagonal = diagonalSlots(matrix);
    this.factors = new Float64Array(matrix.values.length);
    if ((cautious || !this.factorise(false)) && !this.factorise(true)) {
      throw new StepError('the linear system is singular');
    }
  }

  private factorise(cautious: boolean): boolean {
    const { diagonal, factors } = this;
    const { rows, offsets, columns, values } = this.matrix;
    const slotOf = new Int32Array(rows).fill(-1);
    factors.set(values);
    for (let row = 0; row < rows; row++) {
      const first = offsets[row];
      for (let at = first; at < offsets[row + 1]; at++) slotOf[columns[at]] = at;
      let dropped = 0;
      for (let at = first; at < diagonal[row]; at++) {
        const above = columns[at];
        const factor = factors[at] * factors[diagonal[above]];
        factors[at] = factor;
        for (let k = diagonal[above] + 1, last = offsets[above + 1]; k < last; k++) {
          const slot = slotOf[columns[k]];
          if (slot >= first) factors[slot] -= factor * factors[k];
          else if (cautious) dropped += Math.abs(factor * factors[k]);
        }
      }
      const original = values[diagonal[row]];
      let pivot = factors[diagonal[row]] + dropped;
      if (!(pivot / original > SMALLEST_PIVOT) || original === 0) {
        if (!cautious) return false;
        pivot = 0;
        for (let at = first; at < offsets[row + 1]; at++) pivot += Math.abs(values[at]);
        if (!(pivot > 0)) return false;
      }
      factors[diagonal[row]] = 1 / pivot;
    }
    return true;
  }

  /** `out` may be `rhs`. */
  solve(rhs: Float64Array, out: Float64Array): void {
    const { diagonal, factors } = this;
    const { rows, offsets, columns } = this.matrix;
    for (let row = 0; row < rows; row++) {
      let sum = rhs[row];
      for (let at = offsets[row], last = diagonal[row]; at < last; at++) sum -= factors[at] * out[columns[at]];
      out[row] = sum;
    }
    for (let row = rows - 1; row >= 0; row--) {
      const pivot = diagonal[row];
      let sum = out[row];
      for (let at = offsets[row + 1] - 1; at > pivot; at--) sum -= factors[at] * out[columns[at]];
      out[row] = sum * factors[pivot];
    }
  }
}
