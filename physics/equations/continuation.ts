// Solves nonlinear equations from afar, where no shorter step can help: steady states, slabs and first states.
import { StepError } from '../../framework/errors.js';
import { Newton, type NewtonOptions } from '../../framework/fem/newton.js';
import { Workspace } from '../../framework/linalg/arena.js';
import { Operator } from '../../framework/linalg/operator.js';
import { diagonalSlots } from '../../framework/linalg/sparse.js';
import type { ImplicitEquations, Posing } from './implicit.js';

const TOLERANCE = 1e-8;
const DAMPED: NewtonOptions = {
  tolerance: TOLERANCE,
  slowest: 0.02,
  mostIterations: 60,
  leastDamping: 1e-4,
  mostSemismoothIterations: 1000,
};
const PROXIMAL: NewtonOptions = {
  tolerance: 1e-3,
  slowest: 0.3,
  mostIterations: 8,
  leastDamping: 0.2,
  mostSemismoothIterations: 8,
};
/** The weight of the regularisation: its fall after a success, its rise after a failure, and where it counts as gone. */
const [FALL, RISE, LEAST_WEIGHT] = [4, 10, 1e-10];
const MOST_STEPS = 150;

export class PseudoTransient {
  private readonly vectors: readonly Float64Array[];

  constructor(private readonly equations: ImplicitEquations) {
    const work = new Workspace(equations.rhs.length, equations.arena);
    this.vectors = [0, 1, 2].map((index) => work.vector(index));
  }

  /** Improves the guess `y`, by damped Newton's method if that will do. */
  solve(posing: Posing, y: Float64Array): void {
    const guess = y.slice();
    try {
      new Newton(DAMPED, this.vectors).solve(this.equations.pose(posing), y);
    } catch (error) {
      if (!(error instanceof StepError) || this.equations.isLinear) throw error;
      y.set(guess);
      this.creep(posing, y, error);
    }
  }

  /**
   * Pseudo-transient continuation in H¹: each step solves G(y) + σ W (y − before) = 0, for W = −Δ + 1/L² with the sign and
   * the size of each equation. That is regular where G is degenerate, and ramps up the given values. σ falls to nothing.
   */
  private creep(posing: Posing, y: Float64Array, firstFailure: StepError): void {
    const { equations } = this;
    const { assembler, unknowns, system } = equations;
    const { regularisation } = assembler.sobolevProduct(posing.instant);
    const matrix = new Operator(equations.arena, assembler.dofs.pattern);
    const { offsets, values } = matrix;
    const diagonal = diagonalSlots(matrix);
    const units = unknowns.fields.map(() => 0);
    let failure = firstFailure;

    for (let step = 0, weight = 1; step < MOST_STEPS && weight < 1 / LEAST_WEIGHT ** 3; step++) {
      const centre = y.slice();
      const { mass, jacobian, stored, residual } = equations;
      assembler.assemble(posing.instant, y, { stored, residual, mass: mass.values, jacobian: jacobian.values });
      if (!residual.every(Number.isFinite)) throw firstFailure;
      values.fill(0);
      for (const [f, { field, firsts, width }] of unknowns.fields.entries()) {
        const rows = [...firsts]
          .flatMap((first) => Array.from({ length: width }, (_, k) => first + k))
          .filter((row) => !assembler.isConstrained[row]);
        const traceOf = (entries: Float64Array): number => rows.reduce((sum, row) => sum + entries[diagonal[row]], 0);
        const ratio = (traceOf(mass.values) + posing.h * traceOf(jacobian.values)) / traceOf(regularisation) || 0;
        units[f] ||= Math.abs(ratio);
        const factor = field.isMultiplier ? 0 : weight * (units[f] || 1) * (Math.sign(ratio) || 1);
        for (const row of rows)
          for (let at = offsets[row]; at < offsets[row + 1]; at++) values[at] = factor * regularisation[at];
      }
      for (const row of system.dirichlet) values[diagonal[row]] = Math.min(weight, 1 / PROXIMAL.tolerance) * posing.h;
      const isLast = weight <= LEAST_WEIGHT;
      try {
        new Newton(isLast ? DAMPED : PROXIMAL, this.vectors).solve(
          equations.pose({ ...posing, proximal: { matrix, centre } }),
          y,
        );
        const change = y.map((value, i) => value - centre[i]);
        if (isLast && equations.normFor(centre, change)(change) < Math.sqrt(TOLERANCE)) return;
        weight = Math.max(LEAST_WEIGHT, weight / FALL);
      } catch (error) {
        if (!(error instanceof StepError)) throw error;
        y.set(centre);
        [weight, failure] = [weight * RISE, error];
      }
    }
    throw failure;
  }
}
