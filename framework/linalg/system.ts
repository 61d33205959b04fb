import { Arena, Workspace } from './arena.js';
import { IncompleteLu } from './ilu.js';
import type { KrylovMethod, KrylovProblem, LinearMap } from './krylov.js';
import { multigrid } from './multigrid.js';
import { Operator, rangesFor } from './operator.js';
import { diagonalSlots, meanWidthOf, type Pattern, type SparseMatrix, widened } from './sparse.js';
import { SparseLu } from './sparse-lu.js';
import { isAllZero, rootOfSquares, scaledNorm, zeroAt } from './vector.js';

/** Below this share of the terms that it is the difference of, a residual is rounding. */
const ROUNDING = 4 * Number.EPSILON;
/**
 * The ratio of diagonal to row sum is about the squared number of cells that a disturbance crosses. From this typical
 * ratio on, multigrid repays its setup and its dearer iterations.
 */
const MULTIGRID_STIFFNESS = 60;

/**
 * A pattern with so few rows across has complete factors that cost no more than multigrid. It is that of a slender
 * domain, whose flat cells multigrid serves badly.
 */
const SLENDER_ROWS = 8;

/**
 * In a very slender domain the entries are singular to rounding, while the products, which go by row sums, are not. This
 * share of the diagonal then gives complete factors all their pivots.
 */
const DIAGONAL_SHIFT = 32 * Number.EPSILON;

/** The typical ratio is taken from about so many rows. */
const SAMPLED_ROWS = 2000;

/** A solve ends when the norm of its scaled residual is below either bound. */
export interface ResidualBounds {
  readonly absolute?: number;
  /** To the residual of the guess. */
  readonly relative?: number;
}

export interface SystemOptions {
  /** That of the vectors and terms that it is used with, which then need no copying. */
  readonly arena?: Arena;
  /** The unknowns are in the order of time. */
  readonly isMarching?: boolean;
  /** It is solved so seldom and so roughly that incomplete factors serve, however stiff it is. */
  readonly isIncomplete?: boolean;
}

/** Sparse equations in which the `dirichlet` unknowns keep the values that they come with, and their rows are ignored. */
export class LinearSystem implements KrylovProblem {
  /** The owner writes its values, and calls `prepare` whenever they have changed much. */
  readonly matrix: Operator;
  readonly scales: Float64Array;
  readonly workspace: Workspace;
  protected readonly diagonal: Int32Array;
  private readonly residual: Float64Array;
  private readonly isDirichlet: Int32Array;
  private readonly isMarching: boolean;
  private readonly isIncomplete: boolean;
  /** The matrix without the couplings of Dirichlet unknowns, and its factors once they are needed. */
  protected readonly free: Operator;
  private factors?: IncompleteLu;
  private completeFactors?: SparseLu;
  private isSlender?: boolean;
  protected preconditioner: LinearMap = (rhs, out) => out.set(rhs);

  constructor(
    pattern: Pattern,
    readonly dirichlet: Int32Array,
    private readonly method: KrylovMethod,
    { arena = new Arena(), isMarching = false, isIncomplete = false }: SystemOptions = {},
  ) {
    [this.matrix, this.free] = [new Operator(arena, pattern), new Operator(arena, pattern)];
    [this.isMarching, this.isIncomplete] = [isMarching, isIncomplete];
    this.isDirichlet = arena.ints(pattern.rows);
    for (const row of dirichlet) this.isDirichlet[row] = 1;
    this.scales = new Float64Array(pattern.rows).fill(1);
    this.workspace = new Workspace(pattern.rows, arena);
    this.diagonal = diagonalSlots(pattern);
    this.residual = arena.floats(pattern.rows);
  }

  /**
   * Builds the preconditioner, and weighs each residual by its row's entry in `masses`, or else by the diagonal. With
   * the masses of a time step, the norm of the residual bounds the L2 norm of the error.
   */
  prepare(masses?: Float64Array): void {
    const { matrix, free, diagonal, scales } = this;
    for (let row = 0; row < matrix.rows; row++) {
      scales[row] = 1 / Math.sqrt(Math.abs(masses ? masses[row] : matrix.values[diagonal[row]]) || 1);
    }
    this.constrained();
    if (!this.isIncomplete && this.stiffness() > MULTIGRID_STIFFNESS) {
      this.isSlender ??= meanWidthOf(free) <= SLENDER_ROWS;
      if (!(this.isSlender && this.prepareDirect())) this.preconditioner = multigrid(free);
    } else {
      this.factors ??= new IncompleteLu(free, this.isMarching);
      this.preconditioner = this.factors.factorise().solve;
    }
  }

  /** The present matrix, without the couplings of Dirichlet unknowns. */
  protected constrained(): Operator {
    const { matrix, free } = this;
    matrix.arena.spread(
      'copyFree',
      [...matrix.arrays, this.isDirichlet, free.values],
      matrix.rows,
      rangesFor(matrix, 1),
    );
    return free;
  }

  /** After `prepare`, changes to incomplete factors that reach `rings` neighbours further, for flows that defeat the usual choice. */
  prepareWithFill(rings: number): void {
    let matrix: SparseMatrix = this.free;
    for (let ring = 0; ring < rings; ring++) matrix = widened(matrix, this.matrix);
    this.preconditioner = new IncompleteLu(Operator.copyOf(matrix, new Arena()), true).factorise().solve;
  }

  /** After `prepare`, changes to complete factors. False if they would cost too much. */
  prepareDirect(): boolean {
    const { free } = this;
    this.completeFactors ??= SparseLu.analyse(free);
    const factors = this.completeFactors?.factorise(free.values);
    if (!factors) return false;
    if (factors.deficient.length > 0) factors.factorise(this.shiftedValues());
    this.preconditioner = factors.solve;
    return true;
  }

  protected shiftedValues(): Float64Array {
    const shifted = this.free.values.slice();
    for (const slot of this.diagonal) shifted[slot] *= 1 + DIAGONAL_SHIFT;
    return shifted;
  }

  readonly apply: LinearMap = (x, out) => {
    this.matrix.multiply(x, out);
    zeroAt(this.dirichlet, out);
  };

  readonly precondition: LinearMap = (rhs, out) => this.preconditioner(rhs, out);

  /** Improves the guess `x`, and returns the number of iterations. */
  solve(rhs: Float64Array, x: Float64Array, { absolute = 0, relative = 0 }: ResidualBounds): number {
    const isZero = isAllZero(x);
    const residual = this.residualAt(rhs, isZero ? undefined : x);
    const reduced = Math.max(relative, ROUNDING) * scaledNorm(residual, this.scales);
    const rounding = isZero || this.matrix.sums ? 0 : this.roundingAt(x);
    return this.method(this, residual, x, Math.max(absolute, reduced, rounding));
  }

  /** Shifts `x` by the constant that makes its residuals sum to zero: what the equations conserve is then exact. */
  balance(rhs: Float64Array, x: Float64Array): void {
    const { arena } = this.matrix;
    const shift = this.workspace.vector(0).fill(1);
    zeroAt(this.dirichlet, shift);
    const excess = arena.dot(shift, this.residualAt(rhs, x));
    this.apply(shift, this.residual);
    const response = arena.dot(shift, this.residual);
    if (response > 0) for (let i = 0; i < x.length; i++) x[i] += (shift[i] * excess) / response;
  }

  /** The norm of the residual that rounding alone leaves at `x`, in a product that does not go by differences. */
  private roundingAt(x: Float64Array): number {
    const { diagonal, scales } = this;
    const { values } = this.matrix;
    const terms = rootOfSquares((factor) => {
      let sum = 0;
      for (let row = 0; row < scales.length; row++) {
        const term = values[diagonal[row]] * x[row] * scales[row] * factor;
        sum += term * term;
      }
      return sum;
    });
    return ROUNDING * terms;
  }

  protected residualAt(rhs: Float64Array, x?: Float64Array): Float64Array {
    if (x) this.matrix.residualOf(rhs, x, this.residual);
    else this.residual.set(rhs);
    zeroAt(this.dirichlet, this.residual);
    return this.residual;
  }

  /** The geometric mean, over the rows, of diagonal over row sum. */
  private stiffness(): number {
    const { matrix, diagonal, residual: sums } = this;
    matrix.multiply(this.workspace.vector(0).fill(1), sums);
    const stride = Math.ceil(matrix.rows / SAMPLED_ROWS);
    let logarithms = 0;
    for (let row = 0; row < matrix.rows; row += stride) {
      logarithms -= Math.log(Math.abs(sums[row] / matrix.values[diagonal[row]]) + Number.EPSILON);
    }
    return Math.exp(logarithms / Math.ceil(matrix.rows / stride));
  }
}
