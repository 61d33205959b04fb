import { ComputationError, StepError } from '../errors.js';
import type { Arena } from './arena.js';
import { blockPreconditioner, type Structure } from './block-preconditioner.js';
import { gmres, type LinearMap } from './krylov.js';
import type { Pattern, SparseMatrix } from './sparse.js';
import { leastFactorCost, SparseLu } from './sparse-lu.js';
import { LinearSystem, type ResidualBounds } from './system.js';
import { rippleOf, scaledNorm, zeroAt } from './vector.js';

/** Up to so many iterations, nobody asks what the next rung would cost. Multigrid that needs the most has failed. */
const [FIRST_ITERATIONS, MOST_CYCLES] = [25, 600];
/** Costs are in products with the matrix: of an iteration with its orthogonalisation, and of building multigrid. */
const COST_OF_ITERATION = { incomplete: 4, multigrid: 7 };
const COST_OF_HIERARCHY = 100;
/** What multigrid is expected to need. A steady state with pressures needs more: a step asks for fewer digits. */
const [CYCLES, SADDLE_CYCLES] = [20, 60];
/** With complete factors of a matrix that is only near its own, a solve takes about so many iterations. */
const REFINEMENTS = 3;
/** A null vector holds about 1/√n of a random load. No singular system gets its residual to this share of that. */
const PROBE_REDUCTION = 1e-3;
/** A row sum below this share of its terms is zero. */
const ROUNDING = 32 * Number.EPSILON;

/** The preconditioners, in the order in which they are tried. */
export type Rung = 'incomplete' | 'multigrid' | 'direct';

/** The equations do not determine an unknown. */
export class SingularError extends StepError {
  constructor(readonly unknown: number) {
    super('the linear system is singular');
  }
}

/** Iteration has failed, most of all in the equation of an unknown, and complete factors are too large. */
export class UnsolvedError extends ComputationError {
  constructor(readonly unknown: number) {
    super('iteration does not solve the linear system, and it is too large for complete factors. Use a coarser mesh');
  }
}

class TooSlow extends StepError {}

export interface CoupledOptions {
  readonly arena: Arena;
  /** There is one unknown at each node. */
  readonly isScalar: boolean;
  /** Some unknowns are multipliers, with nothing on the diagonal. Those that no pivot is left for are set to zero. */
  readonly isMultiplier?: (unknown: number) => boolean;
  readonly isMarching?: boolean;
  /** How many solves one factorisation is likely to serve. */
  readonly solvesPerMatrix: number;
  /** Without it there is no multigrid for systems. */
  readonly structure?: Structure;
  /** The part of the matrix that time derivatives give. */
  readonly mass?: SparseMatrix;
}

/** Equations of which nothing is known. They stay on a rung until the next would have cost less. */
export class CoupledSystem extends LinearSystem {
  /** The owner sets it from what earlier solves have found, before `prepare`. That and a solve may raise it. */
  rung: Rung = 'incomplete';
  private analysis?: { readonly lu?: SparseLu };
  private leastCost?: number;
  private iterations = 0;
  /** The complete factors are those of a scalar's matrix that is singular to rounding, with its diagonal raised. */
  private isShifted = false;
  private sums?: Float64Array;
  private readonly hasPressures: boolean;
  /** Scalar multigrid is part of the first rung. */
  private readonly isLinearScalar: boolean;

  constructor(
    pattern: Pattern,
    dirichlet: Int32Array,
    private readonly options: CoupledOptions,
  ) {
    const { isScalar, structure } = options;
    const isLinearScalar = isScalar && !structure?.ends?.some((end, at) => end !== at >> 1);
    super(pattern, dirichlet, gmres, { ...options, isIncomplete: !isLinearScalar });
    this.isLinearScalar = isLinearScalar;
    this.hasPressures = !!options.isMultiplier || !!structure?.isPressure.includes(1);
  }

  /** It leaves the `scales` to the owner. */
  override prepare(): void {
    const { structure, isMarching, solvesPerMatrix } = this.options;
    const isStiff = !!structure && solvesPerMatrix === 1 && !isMarching && !this.isLinearScalar;
    const staysPut = this.rung === 'direct' ? !!this.lu : this.rung === 'incomplete' && !this.hasPressures && !isStiff;
    if (!staysPut) this.rung = this.cheapest ?? 'incomplete';
    this.build();
  }

  override readonly precondition: LinearMap = (rhs, out) => {
    if (++this.iterations > FIRST_ITERATIONS && this.isTooSlow) throw new TooSlow();
    this.preconditioner(rhs, out);
  };

  override solve(rhs: Float64Array, x: Float64Array, accuracy: ResidualBounds): number {
    for (;;) {
      this.iterations = 0;
      this.cleanSums();
      try {
        return super.solve(rhs, x, accuracy);
      } catch (error) {
        // Complete factors fail only for a matrix that is singular to rounding.
        if (error instanceof StepError && this.rung === 'direct') throw new SingularError(this.worstEquation());
        this.escalate(error);
      }
    }
  }

  /**
   * Iteration solves a singular system whose load is balanced, but not one whose load is random. Throws `SingularError`
   * if complete factors confirm that. It needs the `scales`, and changes no later result.
   */
  verifyRegular(): void {
    if (this.rung === 'direct' || this.solvesRandomLoad(true)) return;
    if (!this.lu) throw new UnsolvedError(this.worstEquation());
    this.regularFactors();
  }

  private get lu(): SparseLu | undefined {
    this.analysis ??= { lu: SparseLu.analyse(this.free) };
    return this.analysis.lu;
  }

  /** Of one solve, with its share of the setup. */
  private get multigridCost(): number {
    const { structure, isMarching, solvesPerMatrix } = this.options;
    if (!structure || isMarching) return Number.POSITIVE_INFINITY;
    return (
      COST_OF_HIERARCHY / solvesPerMatrix +
      COST_OF_ITERATION.multigrid * (this.hasPressures && solvesPerMatrix === 1 ? SADDLE_CYCLES : CYCLES)
    );
  }

  /** The analysis is dear, so it waits until a lower bound is within the `cost` of one solve. */
  private isDirectWithin(cost: number): boolean {
    const { matrix, options } = this;
    const { structure, solvesPerMatrix } = options;
    const budget = cost * matrix.values.length;
    this.leastCost ??= leastFactorCost({ ...matrix, rows: structure?.localCount ?? matrix.rows });
    const lu = this.leastCost / solvesPerMatrix <= budget ? this.lu : undefined;
    return !!lu && REFINEMENTS * lu.entries + lu.cost / solvesPerMatrix <= budget;
  }

  /** Of the rungs above the first. */
  private get cheapest(): Rung | undefined {
    return this.isDirectWithin(this.multigridCost) ? 'direct' : this.options.structure && 'multigrid';
  }

  private get isTooSlow(): boolean {
    const { rung, iterations } = this;
    if (rung === 'direct') return false;
    const spent = iterations * COST_OF_ITERATION[rung];
    return this.isDirectWithin(spent) || (rung === 'multigrid' ? iterations > MOST_CYCLES : spent > this.multigridCost);
  }

  private build(): void {
    const { structure, mass } = this.options;
    this.isShifted = false;
    try {
      if (this.rung === 'incomplete') super.prepare();
      else if (this.rung === 'direct') this.factorise();
      else this.preconditioner = blockPreconditioner(this.constrained(), structure as Structure, mass);
    } catch (error) {
      this.escalate(error);
    }
  }

  private escalate(error: unknown): void {
    if (!(error instanceof StepError) || this.rung === 'direct') throw error;
    const next = this.rung === 'incomplete' ? this.cheapest : this.lu && 'direct';
    if (!next) throw new UnsolvedError(this.worstEquation());
    this.rung = next;
    this.build();
  }

  private regularFactors(): SparseLu {
    const lu = (this.lu as SparseLu).factorise(this.constrained().values);
    const undetermined = lu.deficient.find((unknown) => !this.options.isMultiplier?.(unknown));
    if (undetermined !== undefined) throw new SingularError(undetermined);
    return lu;
  }

  /** In a very slender domain a scalar's entries are singular to rounding, while products that go by row sums are not. */
  private factorise(): void {
    const lu = this.lu as SparseLu;
    this.preconditioner = lu.solve;
    try {
      this.regularFactors();
    } catch (error) {
      if (!(error instanceof SingularError && this.options.isScalar)) throw error;
      const [shifted, diagonal] = [this.shiftedValues(), this.diagonal];
      if (diagonal.some((slot) => shifted[slot] === 0)) throw error;
      this.isShifted = true;
      lu.factorise(shifted);
      const scales = this.scales.slice();
      this.scales.set(Float64Array.from(diagonal, (slot) => 1 / Math.sqrt(Math.abs(shifted[slot]))));
      const isRegular = this.solvesRandomLoad(false);
      this.scales.set(scales);
      if (!isRegular) throw error;
    }
  }

  /** Has a steady scalar's products go by differences, so that the rounding of a large diagonal does not act as a reaction. */
  private cleanSums(): void {
    const { matrix, options } = this;
    const { rows, offsets, values } = matrix;
    matrix.sums = undefined;
    if (!(this.isShifted || (options.isScalar && options.solvesPerMatrix === 1))) return;
    this.sums ??= matrix.keepSums();
    matrix.sums = this.sums;
    for (let row = 0; row < rows; row++) {
      let [sum, terms] = [0, 0];
      for (let at = offsets[row]; at < offsets[row + 1]; at++) {
        sum += values[at];
        terms += Math.abs(values[at]);
      }
      this.sums[row] = Math.abs(sum) > ROUNDING * terms ? sum : 0;
    }
  }

  /** Rounding can make GMRES believe in a solution, so its residual is taken again where it `isAttainable`. */
  private solvesRandomLoad(isAttainable: boolean): boolean {
    const { scales, options } = this;
    const load = scales.map((scale, row) => (options.isMultiplier?.(row) ? 0 : rippleOf(row) / scale));
    zeroAt(this.dirichlet, load);
    const [x, relative] = [new Float64Array(load.length), PROBE_REDUCTION / Math.sqrt(load.length)];
    this.iterations = 0;
    this.cleanSums();
    try {
      super.solve(load, x, { relative });
    } catch (error) {
      if (error instanceof StepError) return false;
      throw error;
    }
    return !isAttainable || scaledNorm(this.residualAt(load, x), scales) <= 2 * relative * scaledNorm(load, scales);
  }

  /** The row in which the preconditioner leaves the most of a random load. */
  private worstEquation(): number {
    const { scales } = this;
    const [load, x] = [scales.map((scale, row) => rippleOf(row) / scale), new Float64Array(scales.length)];
    zeroAt(this.dirichlet, load);
    this.preconditioner(load, x);
    const left = this.residualAt(load, x).map((value, row) => Math.abs(value) * scales[row]);
    return left.reduce((worst, value, row) => (value > left[worst] ? row : worst), 0);
  }
}
