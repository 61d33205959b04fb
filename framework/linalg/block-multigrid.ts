import { sharedFloats } from '../parallel/shared.js';
import { coarsen } from './aggregation.js';
import { type BlockMatrix, blockMatrixOn, multiplyBlocks, multiplyEach, projectBlocks } from './block.js';
import { BlockIlu } from './block-ilu.js';
import type { LinearMap } from './krylov.js';
import { productOf, RowBuilder, type SparseMatrix, transposed } from './sparse.js';
import { addScaled } from './vector.js';

/** On so few rows the coarse matrix is all but full, and its incomplete factors all but exact. */
const COARSEST_ROWS = 40;

interface Level {
  readonly prolongation: SparseMatrix;
  readonly restriction: SparseMatrix;
  readonly coarse: BlockMatrix;
}

function withCopiedRows(
  { rows, offsets, columns, values }: SparseMatrix,
  copied: Int32Array,
  columnCount: number,
): SparseMatrix {
  const builder = new RowBuilder(columnCount);
  for (const row of [...new Array(rows).keys(), ...copied]) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) builder.add(columns[at], values[at]);
    builder.endRow();
  }
  return builder.finish();
}

/** Multigrid for coupled fields. All share the aggregates of one Laplacian, which last as long as its pattern. */
export class BlockMultigrid {
  private readonly levels: Level[] = [];

  /** Rows beyond the Laplacian's are interpolated as their `owners` are, and have no neighbours that those lack. */
  constructor(laplacian: SparseMatrix, width: number, owners: Int32Array) {
    for (let matrix = laplacian; matrix.rows > COARSEST_ROWS; ) {
      const { prolongation, count } = coarsen(matrix);
      if (count === 0) return;
      const restriction = transposed(prolongation, count);
      matrix = productOf(restriction, productOf(matrix, prolongation, count), count);
      const whole =
        this.levels.length === 0 && owners.length > 0 ? withCopiedRows(prolongation, owners, count) : prolongation;
      this.levels.push({
        prolongation: whole,
        restriction: whole === prolongation ? restriction : transposed(whole, count),
        coarse: blockMatrixOn(matrix, width),
      });
    }
  }

  /** One V-cycle, smoothed by incomplete factors. It serves until the next is made. */
  cycleFor(matrix: BlockMatrix, depth = 0): LinearMap {
    const smoother = new BlockIlu(matrix);
    if (depth === this.levels.length) return (rhs, out) => smoother.solve(rhs, out);
    const { prolongation, restriction, coarse } = this.levels[depth];
    const { width } = matrix;
    projectBlocks(restriction, matrix, prolongation, coarse);
    const solveCoarse = this.cycleFor(coarse, depth + 1);
    const [fine, coarseRhs, correction] = [matrix, coarse, coarse].map(({ rows }) => sharedFloats(rows * width));
    const findResidual = (rhs: Float64Array, x: Float64Array): void => {
      multiplyBlocks(matrix, x, fine);
      addScaled(rhs, -1, fine, fine);
    };
    return (rhs, out) => {
      smoother.solve(rhs, out);
      findResidual(rhs, out);
      multiplyEach(restriction, width, fine, coarseRhs);
      solveCoarse(coarseRhs, correction);
      multiplyEach(prolongation, width, correction, fine);
      addScaled(out, 1, fine, out);
      findResidual(rhs, out);
      smoother.solve(fine, fine);
      addScaled(out, 1, fine, out);
    };
  }
}
