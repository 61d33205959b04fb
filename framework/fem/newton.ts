// Newton's method, damped by Deuflhard's test of natural monotonicity, which no scaling of the equations can mislead.
import { StepError } from '../errors.js';
import { addScaled } from '../linalg/vector.js';

/** G(y) = 0. */
export interface NonlinearProblem {
  /** The matrix is exact, and each solve accurate enough, so one correction is all. */
  readonly isLinear: boolean;
  /** The Jacobian jumps, as that of max(u, 0) does, so that one from across a kink may say nothing of G. */
  readonly hasKinks: boolean;
  /** Whether G was nothing but rounding where it was last evaluated. */
  readonly isRounding: boolean;
  /** Takes the Jacobian A at `y`. `isNear` says that the solution has all but been reached. */
  linearise(y: Float64Array, isNear: boolean): void;
  /** Writes −A⁻¹ G(y), to a few digits unless it `isExact`. Throws `StepError` where G is no number. */
  correct(y: Float64Array, out: Float64Array, isExact?: boolean): void;
  /** direction·G(y). */
  workAlong(y: Float64Array, direction: Float64Array): number;
  /** The norm for corrections of `y` like this one, relative to the solution. */
  normFor(y: Float64Array, correction: Float64Array): (change: Float64Array) => number;
  /** What to tell of an iteration that ends with this correction. */
  failure(y: Float64Array, correction: Float64Array): StepError;
}

export interface NewtonOptions {
  readonly tolerance: number;
  /** A Jacobian is kept while each correction is below this share of the one before. */
  readonly slowest: number;
  readonly mostIterations: number;
  readonly leastDamping: number;
  /** A stiff contact moves by about a cell in each of these. */
  readonly mostSemismoothIterations: number;
}

/** Below this size corrections are taken whole: the test of monotonicity would see little but rounding. */
const NEAR = 1e-3;
/** What is assumed of the contraction until it has been seen. */
const FIRST_CONTRACTION = 0.5;
/** A line search ends where the work has changed sign, and is within this share of its first size. */
const OVERSHOOT = 0.5;
/** It bisects the logarithm of the step, from this share, since a penalty may be many orders stiffer than the rest. */
const [LEAST_SHARE, MOST_BISECTIONS] = [1e-12, 40];

export class Newton {
  /** Of the last correction over the one before, with the Jacobian that is kept. Nothing, if none is. */
  private contraction?: number;

  /** `vectors` are three to work in. */
  constructor(
    private readonly options: NewtonOptions,
    private readonly vectors: readonly Float64Array[],
  ) {}

  /** Improves the guess `y`. It leaves in `lastCorrection` what it added after it last evaluated G. */
  solve(problem: NonlinearProblem, y: Float64Array): void {
    if (!problem.hasKinks) {
      this.damped(problem, y);
      return;
    }
    const guess = y.slice();
    let failure: StepError | undefined;
    try {
      this.damped(problem, y);
    } catch (error) {
      if (!(error instanceof StepError)) throw error;
      y.set(guess);
      failure = error;
    }
    // After a success too: a stiff branch that has just been left makes every correction small.
    this.semismooth(problem, y, failure);
  }

  get lastCorrection(): Float64Array {
    return this.vectors[0];
  }

  private damped(problem: NonlinearProblem, y: Float64Array): void {
    const { tolerance, slowest, mostIterations, leastDamping } = this.options;
    const [correction, next, trial] = this.vectors;
    let isFresh = false;
    const renew = (isNear: boolean): void => {
      problem.linearise(y, isNear);
      problem.correct(y, correction);
      [isFresh, this.contraction] = [true, FIRST_CONTRACTION];
    };
    if (problem.isLinear || this.contraction === undefined) renew(false);
    else problem.correct(y, correction);

    for (let iteration = 0, damping = 1; !problem.isLinear; iteration++) {
      const norm = problem.normFor(y, correction);
      const [size, contraction] = [norm(correction), this.contraction as number];
      if ((size * contraction) / (1 - contraction) <= tolerance) break;
      if (iteration === mostIterations) throw problem.failure(y, correction);

      addScaled(y, damping, correction, trial);
      let cause: StepError | undefined;
      try {
        problem.correct(trial, next);
      } catch (error) {
        if (!(error instanceof StepError)) throw error;
        cause = error;
      }
      const ratio = cause ? Number.POSITIVE_INFINITY : norm(next) / size;
      if (ratio > slowest && !cause && problem.isRounding) {
        y.set(trial);
        correction.set(next);
        break;
      }
      if (ratio < 1 - damping / 4 || (size < NEAR && isFresh && !cause)) {
        y.set(trial);
        if (damping < 1 || ratio > slowest) renew(size < NEAR);
        else [isFresh, this.contraction] = [false, Math.max(ratio, contraction / 10)];
        if (!isFresh) correction.set(next);
        damping = Math.min(1, 4 * damping);
      } else if (!isFresh) renew(size < NEAR);
      else {
        // The damping at which a quadratic model of G would contract best.
        addScaled(next, damping - 1, correction, next);
        const best = cause ? 0 : (damping ** 2 * size) / (2 * norm(next));
        damping = Math.min(damping / 2, Math.max(damping / 10, best || 0));
        if (damping < leastDamping) throw cause ?? problem.failure(y, correction);
      }
    }
    addScaled(y, 1, correction, y);
  }

  /**
   * A new Jacobian and a line search in each iteration. Where G is the gradient of a convex energy, as with a penalty or a
   * latent heat, that converges from any guess, whereas the test of monotonicity refuses every step across a stiff kink.
   */
  private semismooth(problem: NonlinearProblem, y: Float64Array, failure?: StepError): void {
    const { tolerance, mostSemismoothIterations } = this.options;
    const [correction] = this.vectors;
    this.contraction = FIRST_CONTRACTION;
    for (let iteration = 0; iteration < mostSemismoothIterations; iteration++) {
      // The step from the guess is whole, so that the given values hold from then on.
      const isGuess = !!failure && iteration === 0;
      problem.linearise(y, !isGuess);
      // The side of a stiff kink on which a point lands is decided in the last digits.
      problem.correct(y, correction, true);
      const size = problem.normFor(y, correction)(correction);
      const isDone = !isGuess && size <= (problem.isRounding ? Math.max(tolerance, NEAR ** 2) : tolerance);
      addScaled(y, isDone || isGuess ? 1 : this.lineSearch(problem, y), correction, y);
      if (isDone) return;
    }
    throw failure ?? problem.failure(y, correction);
  }

  /** The share of the correction c just past the root of c·G, where the energy is least along c. */
  private lineSearch(problem: NonlinearProblem, y: Float64Array): number {
    const [correction, , trial] = this.vectors;
    const first = problem.workAlong(y, correction);
    let [low, high] = [LEAST_SHARE, 1];
    for (let k = 0, share = 1; k < MOST_BISECTIONS; k++, share = Math.sqrt(low * high)) {
      addScaled(y, share, correction, trial);
      const work = problem.workAlong(trial, correction) / first;
      if (work > -OVERSHOOT && (work <= 0 || k === 0)) return share;
      if (work > 0) low = share;
      else high = share;
    }
    return high;
  }
}
