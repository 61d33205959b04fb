// Time steps of a system on one connectivity.
import type { Advance } from '../../framework/driver/contracts.js';
import { Newton, type NewtonOptions } from '../../framework/fem/newton.js';
import { RungeKutta, type SemiDiscreteSystem } from '../../framework/fem/runge-kutta.js';
import { Workspace } from '../../framework/linalg/arena.js';
import { DenseLu } from '../../framework/linalg/dense.js';
import { addScaled, scaledNorm, zeroAt } from '../../framework/linalg/vector.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { Instant } from './assembler.js';
import { PseudoTransient } from './continuation.js';
import type { ImplicitEquations } from './implicit.js';

/** The mesh at a share of a step, for a stage with that excess in the cube of its time. */
export type Path = (fraction: number, cubicExcess?: number) => Instant;

const IN_STAGES: Omit<NewtonOptions, 'tolerance'> = {
  slowest: 0.3,
  mostIterations: 15,
  leastDamping: 0.05,
  mostSemismoothIterations: 60,
};
/** Newton's method may leave this many times the error of a linear solve, and at least the second. */
const [ITERATION_SLACK, LEAST_ERROR] = [2, 1e-10];
/** Of a step: the length of each of the two that make a state consistent. Their errors go as its square. */
const STARTING_SHARE = 1e-4;
const STARTING_ACCURACY = 1e-12;
/** The error estimate needs one digit. */
const ESTIMATE_REDUCTION = 0.1;
/** A swinging field counts as large as its rate makes it in so many steps, which is about a radian. */
const STEPS_PER_RADIAN = 3;

export class Integrator {
  private readonly method: RungeKutta;
  private readonly continuation: PseudoTransient;
  private readonly work: Workspace;
  /** Rows without a time derivative, whose residuals do not pass from stage to stage. */
  private readonly algebraic: Int32Array;
  /** Whether the state has values that the others determine, or rates that boundary values do. */
  readonly hasConstraints: boolean;

  constructor(private readonly equations: ImplicitEquations) {
    const { arena, unknowns, assembler } = equations;
    const { count } = assembler.dofs;
    this.method = new RungeKutta(count, arena);
    this.continuation = new PseudoTransient(equations);
    this.work = new Workspace(count, arena);
    const isAlgebraic = (row: number): boolean =>
      !!assembler.isConstrained[row] || !unknowns.fields[unknowns.fieldOf[row]].field.storesAnything;
    this.algebraic = new Int32Array(count).map((_, row) => row).filter(isAlgebraic);
    this.hasConstraints =
      unknowns.fields.some(({ field }) => !field.hasMass || !field.isDifferential || field.rateOf) ||
      assembler.constrained.length > assembler.prescribed.length;
  }

  /**
   * Two very short steps of backward Euler, to twice a `share` of a path. The first takes any jump that the constraints
   * ask for, such as that to a flow without divergence, and the second finds the pressures and rates that go with the result.
   */
  makeConsistent(y: Float64Array, path: Path, duration: number, share: number): void {
    const { equations } = this;
    const known = this.work.vector(3);
    for (const fraction of [0, share]) {
      equations.fixUpwinding(path(fraction), y);
      equations.begin(path(fraction), y);
      known.set(equations.stored);
      this.continuation.solve(
        { instant: path(fraction + share), h: share * duration, known, accuracy: STARTING_ACCURACY },
        y,
      );
    }
  }

  /** `isConsistent` says that the last step has ended in this very state. */
  step(
    given: Float64Array,
    path: Path,
    duration: number,
    accuracy: number,
    isConsistent: boolean,
  ): { end: Float64Array } & Pick<Advance, 'companions'> {
    const { equations } = this;
    const start = sharedFloats(given);
    if (this.algebraic.length === start.length) {
      this.continuation.solve({ instant: path(1), h: 1, accuracy, followsUpwinding: true }, start);
      return { end: start, companions: [{ error: 0 }] };
    }
    const begun = this.hasConstraints && !isConsistent ? 2 * STARTING_SHARE : 0;
    if (begun > 0) this.makeConsistent(start, path, duration, STARTING_SHARE);
    const rest: Path = (fraction, excess = 0) =>
      path(fraction === 1 ? 1 : begun + (1 - begun) * fraction, excess * (1 - begun) ** 3);
    const span = (1 - begun) * duration;
    const { end, error } = this.method.step(this.evolution(rest, span, accuracy), [start], span);

    const { scaling, unknowns } = equations;
    const [sizes, noises] = [scaling.sizesOver(start, end), scaling.noisesAt(end)];
    this.filter(error);
    const companions = unknowns.fields.flatMap((own, f) => {
      if (!own.field.isDifferential || own.field.rateOf) return [];
      const rate = unknowns.fields.find(({ field }) => field.rateOf?.name === own.field.name && field.isDifferential);
      const size = Math.max(sizes[f], rate ? STEPS_PER_RADIAN * duration * rate.rms(end) : 0);
      own.removeRipples(error);
      return { error: size === 0 ? 0 : Math.max(0, own.rms(error) - noises[f]) / size, size };
    });
    return { end, companions };
  }

  private evolution(path: Path, duration: number, accuracy: number): SemiDiscreteSystem {
    const { equations, algebraic } = this;
    const { assembler, arena } = equations;
    const tolerance = Math.max(LEAST_ERROR, ITERATION_SLACK * accuracy);
    const newton = new Newton(
      { ...IN_STAGES, tolerance },
      [0, 1, 2].map((index) => this.work.vector(index)),
    );
    // No step is short enough for a jump within it, and no forcing tells when one passes a node. So those values go straight.
    const sweptAt = (fraction: number): Float64Array => {
      const [zeros, residual] = [this.work.vector(0).fill(0), this.work.vector(1)];
      assembler.constrain(path(fraction), zeros, residual);
      return Float64Array.from(assembler.swept, (row) => -residual[row]);
    };
    const ends = assembler.swept.length > 0 ? [sweptAt(0), sweptAt(1)] : undefined;
    return {
      begin: (y, stored, rate) => {
        const instant = path(0);
        assembler.constrain(instant, y, rate);
        for (const i of assembler.prescribed) y[i] -= rate[i];
        equations.fixUpwinding(path(0.5), y);
        equations.begin(instant, y);
        stored.set(equations.stored);
        arena.scale(equations.residual, -1, rate);
        zeroAt(algebraic, rate);
      },
      solve: (stage, known, y, rate) => {
        const instant = path(stage.fraction, stage.cubicExcess);
        const swept = ends?.[0].map((value, k) => value + stage.fraction * (ends[1][k] - value));
        newton.solve(
          equations.pose({
            instant,
            h: stage.implicitShare * duration,
            known,
            accuracy,
            swept,
            isLaterStage: !stage.isFirst,
          }),
          y,
        );
        // Rates are not inferred from the solves, so only the last residual can make or lose mass.
        if (stage.isLast) return this.conserve(y, newton.lastCorrection, tolerance);
        arena.scale(equations.residual, -1, rate);
        equations.jacobian.residualOf(rate, newton.lastCorrection, rate);
        zeroAt(algebraic, rate);
      },
    };
  }

  /** Shifts the scalars by the constants that make their residuals sum to zero: what the equations conserve is then exact. */
  private conserve(y: Float64Array, correction: Float64Array, tolerance: number): void {
    const { system, unknowns, assembler, rhs, arena, scaling } = this.equations;
    const scalars = unknowns.fields.filter(({ field }) => field.rank === 0 && field.hasMass && field.isDifferential);
    const product = this.work.vector(3);
    const indicators = scalars.map(({ firsts }, k) => {
      const indicator = this.work.vector(4 + k).fill(0);
      for (let i = 0; i < firsts.length; i++) indicator[firsts[i]] = 1;
      zeroAt(assembler.constrained, indicator);
      return indicator;
    });
    const sumsOf = (vector: Float64Array): number[] => indicators.map((indicator) => arena.dot(indicator, vector));
    system.matrix.residualOf(rhs, correction, product);
    const excesses = sumsOf(product);
    const responses = indicators.map((indicator) => {
      system.matrix.multiply(indicator, product);
      return sumsOf(product);
    });
    const shifts = new DenseLu(
      scalars.length,
      excesses.flatMap((_, row) => responses.map((sums) => sums[row])),
    ).solve(excesses);
    const sizes = scaling.sizesOver(y, y);
    // A larger shift is no error of the solves.
    if (scalars.every((scalar, k) => Math.abs(shifts[k]) <= tolerance * sizes[unknowns.fields.indexOf(scalar)]))
      for (const [k, indicator] of indicators.entries()) addScaled(y, shifts[k], indicator, y);
  }

  /** The raw estimate counts stiff modes that the step has damped. One more implicit solve takes them out. */
  private filter(error: Float64Array): void {
    const { mass, system, assembler, unknowns } = this.equations;
    const rhs = this.work.vector(3);
    zeroAt(assembler.constrained, error);
    mass.multiply(error, rhs);
    // The algebraic unknowns have no estimate of their own to start from.
    if (unknowns.fields.length > 1) error.fill(0);
    system.solve(
      rhs,
      error,
      unknowns.fields.length > 1
        ? { relative: ESTIMATE_REDUCTION / 10 }
        : { absolute: ESTIMATE_REDUCTION * scaledNorm(rhs, system.scales) },
    );
  }
}
