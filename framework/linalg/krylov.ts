import { StepError } from '../errors.js';
import { reportProgress } from '../progress.js';
import type { Workspace } from './arena.js';
import { addScaled, binaryUnit, scaledNorm, UNDERFLOW } from './vector.js';

export type LinearMap = (x: Float64Array, out: Float64Array) => void;

export interface KrylovProblem {
  readonly apply: LinearMap;
  readonly precondition: LinearMap;
  /** Each equation's residual is multiplied by its scale before the norm is taken. */
  readonly scales: Float64Array;
  readonly workspace: Workspace;
}

/**
 * Improves `x`, whose `residual` is given, until the residual's norm is at most `target`. Returns
 * the number of iterations, or throws `StepError`.
 */
export type KrylovMethod = (problem: KrylovProblem, residual: Float64Array, x: Float64Array, target: number) => number;

/** Ten times what the hardest problems that converge at all have needed. */
const MAX_ITERATIONS = 3000;
/** Basis vectors are allocated on demand, so only the solves that need a long memory pay for it. */
const RESTART = 80;
/** A whole cycle that leaves more than this share of the residual has stalled. */
const STALL = 0.98;

function failure(method: string, iterations: number, norm: number, target: number): StepError {
  if (!Number.isFinite(norm)) return new StepError(`${method} broke down: the matrix is singular or indefinite`);
  const excess = (norm / target).toPrecision(2);
  return new StepError(
    `${method} did not converge: after ${iterations} iterations the residual is ${excess} times its target`,
  );
}

const isWithin = (norm: number, target: number): boolean => norm <= target && Number.isFinite(norm);

/** Solves for a change that starts at zero. `vectors` are the scales, the residual, the change, and one to spare. */
type Iteration = (problem: KrylovProblem, vectors: readonly Float64Array[], target: number) => number;

/** Iterates in the unit of the first residual, so that no inner product underflows or overflows. */
function normalised(iterate: Iteration): KrylovMethod {
  return (problem, given, x, target) => {
    const norm = scaledNorm(given, problem.scales);
    if (!Number.isFinite(norm)) throw new StepError('the solution is no longer finite');
    if (norm <= Math.max(target, UNDERFLOW)) return 0;
    const unit = binaryUnit(norm);
    const vectors = [0, 1, 2, 3].map((index) => problem.workspace.vector(index));
    const [scales, residual, change] = vectors;
    scales.set(problem.scales);
    residual.set(given);
    problem.workspace.arena.scale(residual, 1 / unit, residual);
    change.fill(0);
    const iterations = iterate(problem, vectors, target / unit);
    addScaled(x, unit, change, x);
    return iterations;
  };
}

/** For a symmetric positive definite operator and preconditioner. */
export const conjugateGradients = normalised((problem, [scales, residual, change, image], target) => {
  const { apply, precondition, workspace } = problem;
  const { arena } = workspace;
  const direction = workspace.vector(4).fill(0);
  let previous = 1;
  for (let iteration = 0; ; iteration++) {
    reportProgress('iterations of the linear solver', iteration);
    arena.multiplyEach(residual, scales, image);
    const norm = Math.sqrt(arena.dot(image, image));
    if (isWithin(norm, target)) return iteration;
    if (iteration === MAX_ITERATIONS || !Number.isFinite(norm)) throw failure('CG', iteration, norm, target);
    precondition(residual, image);
    const current = arena.dot(residual, image);
    arena.addScaled(image, current / previous, direction, direction);
    previous = current;
    apply(direction, image);
    const length = current / arena.dot(direction, image);
    arena.addScaled(change, length, direction, change);
    arena.addScaled(residual, -length, image, residual);
  }
});

/** The least-squares problem of GMRES, kept triangular by Givens rotations as its columns arrive. */
class Hessenberg {
  private readonly columns: Float64Array[] = [];
  private readonly cosines: number[] = [];
  private readonly sines: number[] = [];
  private readonly rhs: number[];

  constructor(norm: number) {
    this.rhs = [norm];
  }

  /** Returns the norm of the residual that is left. */
  append(column: Float64Array): number {
    const { cosines, sines, rhs } = this;
    const last = this.columns.push(column) - 1;
    for (let i = 0; i < last; i++) {
      const upper = column[i];
      column[i] = cosines[i] * upper + sines[i] * column[i + 1];
      column[i + 1] = cosines[i] * column[i + 1] - sines[i] * upper;
    }
    const length = Math.hypot(column[last], column[last + 1]);
    cosines.push(column[last] / length);
    sines.push(column[last + 1] / length);
    column[last] = length;
    rhs.push(-sines[last] * rhs[last]);
    rhs[last] *= cosines[last];
    return Math.abs(rhs[last + 1]);
  }

  solve(): number[] {
    const weights = this.rhs.slice(0, -1);
    for (let j = weights.length - 1; j >= 0; j--) {
      weights[j] /= this.columns[j][j];
      for (let i = 0; i < j; i++) weights[i] -= this.columns[j][i] * weights[j];
    }
    return weights;
  }
}

/**
 * Restarted GMRES, preconditioned on the right. It keeps the preconditioned vectors, which spares the short solves of
 * a time step one application in four.
 */
export const gmres = normalised((problem, [scales, residual, change, unscaled], target) => {
  const { apply, precondition, workspace } = problem;
  const { arena } = workspace;
  const basis = (j: number): Float64Array => workspace.vector(4 + 2 * j);
  const direction = (j: number): Float64Array => workspace.vector(5 + 2 * j);
  let iterations = 0;
  for (let before = Number.POSITIVE_INFINITY; ; ) {
    arena.multiplyEach(residual, scales, basis(0));
    const norm = Math.sqrt(arena.dot(basis(0), basis(0)));
    if (isWithin(norm, target)) return iterations;
    if (iterations >= MAX_ITERATIONS || !(norm < STALL * before)) throw failure('GMRES', iterations, norm, target);
    before = norm;

    const hessenberg = new Hessenberg(norm);
    let [length, left] = [norm, norm];
    for (let j = 0; j < RESTART && left > target; j++, iterations++) {
      reportProgress('iterations of the linear solver', iterations);
      const next = basis(j + 1);
      arena.scale(basis(j), 1 / length, basis(j));
      arena.divideEach(basis(j), scales, unscaled);
      precondition(unscaled, direction(j));
      apply(direction(j), next);
      arena.multiplyEach(next, scales, next);
      const column = new Float64Array(j + 2);
      for (let i = 0; i <= j; i++) {
        column[i] = arena.dot(next, basis(i));
        arena.addScaled(next, -column[i], basis(i), next);
      }
      length = Math.sqrt(arena.dot(next, next));
      column[j + 1] = length;
      left = hessenberg.append(column);
    }

    const gain = basis(0).fill(0);
    for (const [j, weight] of hessenberg.solve().entries()) arena.addScaled(gain, weight, direction(j), gain);
    arena.addScaled(change, 1, gain, change);
    if (left <= target) return iterations;
    apply(gain, unscaled);
    arena.addScaled(residual, -1, unscaled, residual);
  }
});
