import { ComputationError, StepError } from '../../framework/errors.js';
import { atRest } from '../../framework/fem/snapshot.js';
import { addScaled } from '../../framework/linalg/vector.js';
import type { Mesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import type { FlowEquations } from './equations.js';
import { vorticityOf } from './equations.js';
import { hasDrag } from './form.js';

const MOST_ITERATIONS = 100;
/** As shares of the velocity and of the whole solution, in the norm of the system. */
const TOLERANCE = 1e-7;
/** Picard's iteration converges from afar, and Newton's takes over once a step is below this. */
const NEWTON_FROM = 0.02;
const LINEAR_SHARE = 1e-3;
/** Under a great weight, a solve may leave more than this share of the velocity wrong. Only its pressure is taken then. */
const MOST_NOISE = 0.03;
/** Where that leaves more than this share of the pressure to correct, as in a long thin gap, solves become closer. */
const SETTLING = 0.1;
/** A residual within this factor of rounding gets one last step. */
const ROUNDING_SLACK = 100;

/** Improves the guess in `solution` until it is the steady flow. */
export function solveSteady(equations: FlowEquations, mesh: Mesh, solution: Float64Array): void {
  try {
    iterate(equations, mesh, solution);
  } catch (error) {
    if (!(error instanceof StepError)) throw error;
    const hasFriction = equations.boundary.ofKind('velocity').length > 0;
    const cause = hasFriction
      ? error.reason
      : 'no wall has friction, so nothing keeps a force from speeding it up for good';
    const fix = hasFriction ? 'Refine the mesh' : 'Give a patch { type: wall }';
    throw new ComputationError(
      `no steady flow was found, and there may be none: ${cause}. ${fix}, or add time: { end: ... } to follow it`,
      { point: error.point, cause: error },
    );
  }
}

function iterate(equations: FlowEquations, mesh: Mesh, solution: Float64Array): void {
  const { system, boundary, width } = equations;
  const snapshot = atRest(mesh, 0);
  const constraints = boundary.impose(snapshot, solution);
  // The form checks no values, so a drag that is no number is refused here, by name.
  if (hasDrag(equations.options)) equations.loadsAt({ ...snapshot, solution });
  const steady = { solution, base: sharedFloats(solution.length), rate: 0 };
  let [share, lastSize] = [LINEAR_SHARE, Number.POSITIVE_INFINITY];
  for (let iteration = 0, change = Number.POSITIVE_INFINITY; change > TOLERANCE; iteration++) {
    if (iteration === MOST_ITERATIONS) throw new StepError(`it has not settled after ${iteration} iterations`);
    const vorticity = vorticityOf(equations, mesh, solution);
    const residual = equations.residual(snapshot, { ...steady, vorticity }, Number(change < NEWTON_FROM));
    system.prepare(constraints);
    const rounding = system.roundingOf(solution);
    const isRounding = system.normOf(system.projectConstraints(residual)) <= ROUNDING_SLACK * rounding;
    const step = system.projectConstraints(system.solve(residual, share, rounding));
    equations.level(mesh, step);
    const before = solution.slice();
    addScaled(solution, -1, step, solution);
    equations.level(mesh, solution);
    if (isRounding) return;
    const [speed, size] = [system.velocitySizeOf(solution), system.sizeOf(step)];
    if (share * size > MOST_NOISE * speed) {
      for (let i = 0; i < solution.length; i++) if (i % width < width - 1) solution[i] = before[i];
      if (size > SETTLING * lastSize) share *= LINEAR_SHARE;
    } else change = Math.max(system.velocitySizeOf(step) / speed, size / system.sizeOf(solution));
    lastSize = size;
  }
}
