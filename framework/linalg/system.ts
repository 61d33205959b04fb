import { sharedFloats } from '../parallel/shared.js';
import { IncompleteLu } from './ilu.js';
import type { KrylovMethod, KrylovProblem, LinearMap } from './krylov.js';
import { multigrid } from './multigrid.js';
import {
  diagonalSlots,
  matrixOn,
  multiply,
  type Pattern,
  residualOf,
  rowSums,
  type SparseMatrix,
  widened,
} from './sparse.js';
import { scaledNorm, Workspace, zeroAt } from './vector.js';

/** Below this share of the terms that it is the difference of, a residual is rounding. */
const ROUNDING = 4 * Number.EPSILON;
/**
 * The ratio of diagonal to row sum is about the squared number of cells that a disturbance crosses. From this typical
 * ratio on, multigrid repays its setup and its dearer iterations.
 */
const MULTIGRID_STIFFNESS = 60;

/** A solve ends when the norm of its scaled residual is below either bound. */
export interface Accuracy {
  readonly absolute?: number;
  /** To the residual of the guess. */
  readonly relative?: number;
}

/** Sparse equations in which the `held` unknowns keep the values that they come with, and their rows are ignored. */
export class LinearSystem implements KrylovProblem {
  /** The owner writes its values, and calls `prepare` whenever they have changed much. */
  readonly matrix: SparseMatrix;
  readonly scales: Float64Array;
  readonly workspace: Workspace;
  private readonly diagonal: Int32Array;
  private readonly residual: Float64Array;
  private preconditioner: LinearMap = (rhs, out) => out.set(rhs);

  constructor(
    pattern: Pattern,
    readonly held: Int32Array,
    private readonly method: KrylovMethod,
  ) {
    this.matrix = matrixOn(pattern);
    this.scales = new Float64Array(pattern.rows).fill(1);
    this.workspace = new Workspace(pattern.rows);
    this.diagonal = diagonalSlots(pattern);
    this.residual = sharedFloats(pattern.rows);
  }

  /**
   * Builds the preconditioner, and weighs each residual by its row's entry in `masses`, or else by the diagonal. With
   * the masses of a time step, the norm of the residual bounds the L2 norm of the error.
   */
  prepare(masses?: Float64Array): void {
    const { matrix, diagonal, scales } = this;
    for (let row = 0; row < matrix.rows; row++) {
      scales[row] = 1 / Math.sqrt(Math.abs(masses ? masses[row] : matrix.values[diagonal[row]]) || 1);
    }
    const free = this.withoutHeld();
    if (this.stiffness() > MULTIGRID_STIFFNESS) {
      this.preconditioner = multigrid(free);
    } else {
      const factors = new IncompleteLu(free);
      this.preconditioner = (rhs, out) => factors.solve(rhs, out);
    }
  }

  /** Changes to incomplete factors that reach `rings` neighbours further, for flows that defeat the usual choice. */
  prepareWithFill(rings: number): void {
    let matrix = this.withoutHeld();
    for (let ring = 0; ring < rings; ring++) matrix = widened(matrix, this.matrix);
    const factors = new IncompleteLu(matrix);
    this.preconditioner = (rhs, out) => factors.solve(rhs, out);
  }

  readonly apply: LinearMap = (x, out) => {
    multiply(this.matrix, x, out);
    zeroAt(this.held, out);
  };

  readonly precondition: LinearMap = (rhs, out) => this.preconditioner(rhs, out);

  /** Improves the guess `x`, a shared vector, and returns the number of iterations. */
  solve(rhs: Float64Array, x: Float64Array, { absolute = 0, relative = 0 }: Accuracy): number {
    const residual = this.residualAt(rhs, x);
    const reduced = Math.max(relative, ROUNDING) * scaledNorm(residual, this.scales);
    return this.method(this, residual, x, Math.max(absolute, reduced, this.roundingAt(x)));
  }

  /** Shifts `x` by the constant that makes its residuals sum to zero: what the equations conserve is then exact. */
  balance(rhs: Float64Array, x: Float64Array): void {
    const sumOf = (terms: Float64Array): number => terms.reduce((sum, term) => sum + term, 0);
    const excess = sumOf(this.residualAt(rhs, x));
    const shift = this.workspace.vector(0).fill(1);
    zeroAt(this.held, shift);
    this.apply(shift, this.residual);
    const response = sumOf(this.residual);
    if (response > 0) for (let i = 0; i < x.length; i++) x[i] += (shift[i] * excess) / response;
  }

  /** The norm of the residual that rounding alone leaves at `x`. */
  roundingAt(x: Float64Array): number {
    const { diagonal, scales } = this;
    const { values } = this.matrix;
    let sum = 0;
    for (let row = 0; row < scales.length; row++) {
      const term = values[diagonal[row]] * x[row] * scales[row];
      sum += term * term;
    }
    return ROUNDING * Math.sqrt(sum);
  }

  private residualAt(rhs: Float64Array, x: Float64Array): Float64Array {
    residualOf(this.matrix, rhs, x, this.residual);
    zeroAt(this.held, this.residual);
    return this.residual;
  }

  /** The geometric mean, over the rows, of diagonal over row sum. */
  private stiffness(): number {
    const { matrix, diagonal } = this;
    const sums = rowSums(matrix, this.residual);
    let logarithms = 0;
    for (let row = 0; row < matrix.rows; row++) {
      logarithms -= Math.log(Math.abs(sums[row] / matrix.values[diagonal[row]]) + Number.EPSILON);
    }
    return Math.exp(logarithms / matrix.rows);
  }

  private withoutHeld(): SparseMatrix {
    const { rows, offsets, columns } = this.matrix;
    const free = matrixOn(this.matrix, this.matrix.values);
    const isHeld = new Uint8Array(rows);
    for (const row of this.held) isHeld[row] = 1;
    for (let row = 0; row < rows; row++) {
      for (let at = offsets[row]; at < offsets[row + 1]; at++) {
        if (isHeld[row] | isHeld[columns[at]])
          free.values[at] = columns[at] === row ? Math.abs(free.values[at]) || 1 : 0;
      }
    }
    return free;
  }
}
