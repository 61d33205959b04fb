import { sharedFloats } from '../parallel/shared.js';
import { coarsen } from './aggregation.js';
import { DenseLu } from './dense.js';
import { IncompleteLu } from './ilu.js';
import type { LinearMap } from './krylov.js';
import { multiply, productOf, residualOf, type SparseMatrix, transposed } from './sparse.js';
import { addScaled } from './vector.js';

/** Up to here, dense elimination costs less than building another level. */
const DIRECT_ROWS = 100;

function directSolver({ rows, offsets, columns, values }: SparseMatrix): LinearMap {
  const entries = new Float64Array(rows * rows);
  for (let row = 0; row < rows; row++) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) entries[row * rows + columns[at]] = values[at];
  }
  const lu = new DenseLu(rows, entries);
  return (rhs, out) => lu.solve(rhs, out);
}

/** One V-cycle of algebraic multigrid, smoothed by incomplete factors. It is symmetric if the matrix is. */
export function multigrid(matrix: SparseMatrix): LinearMap {
  if (matrix.rows <= DIRECT_ROWS) return directSolver(matrix);
  const smoother = new IncompleteLu(matrix, true);
  const { prolongation, count } = coarsen(matrix);
  if (count === 0) return (rhs, out) => smoother.solve(rhs, out);

  const restriction = transposed(prolongation, count);
  const solveCoarse = multigrid(productOf(restriction, productOf(matrix, prolongation, count), count));
  const [fine, coarseRhs, coarse] = [matrix.rows, count, count].map((length) => sharedFloats(length));
  return (rhs, out) => {
    smoother.solve(rhs, out);
    residualOf(matrix, rhs, out, fine);
    multiply(restriction, fine, coarseRhs);
    solveCoarse(coarseRhs, coarse);
    multiply(prolongation, coarse, fine);
    addScaled(out, 1, fine, out);
    residualOf(matrix, rhs, out, fine);
    smoother.solve(fine, fine);
    addScaled(out, 1, fine, out);
  };
}
