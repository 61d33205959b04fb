import { assembleLaplacian } from '../../framework/fem/laplacian.js';
import { patternOf } from '../../framework/fem/layout.js';
import { atRest } from '../../framework/fem/snapshot.js';
import { Arena, Workspace } from '../../framework/linalg/arena.js';
import { conjugateGradients } from '../../framework/linalg/krylov.js';
import { Operator } from '../../framework/linalg/operator.js';
import { diagonalSlots, matrixOn, type SparseMatrix } from '../../framework/linalg/sparse.js';
import { scaledNorm } from '../../framework/linalg/vector.js';
import { perFirstShape } from '../../framework/mesh/first-shape.js';
import { type Mesh, movedMesh } from '../../framework/mesh/mesh.js';
import { withoutPeriods } from '../../framework/mesh/pairing/periods.js';
import type { Restraints } from '../../framework/mesh/restraints.js';
import { perConnectivity } from '../../framework/mesh/topology.js';
import { type AxisPreconditioner, axisPreconditioner } from './by-axis.js';

/** Of the residual. Any smooth motion will do, but the thinnest cells must not feel the error. */
const REDUCTION = 1e-7;
/** A pull is only a wish. */
const PULLED_REDUCTION = 1e-4;

/** A rotation mixes the axes across a seam, so twins keep rows of their own, and the restraints tie them together. */
const openedOn = perConnectivity(withoutPeriods);

function assembleOpened(mesh: Mesh, laplacian: SparseMatrix): void {
  assembleLaplacian(atRest(movedMesh(openedOn(mesh), mesh.coordinates), 0), laplacian);
}

/** Springs that draw each vertex along some directions: a symmetric `dim` by `dim` stiffness, and its force at rest. */
export interface Pull {
  /** As shares of the vertex's stiffness against its neighbours. */
  readonly stiffnesses: Float64Array;
  readonly forces: Float64Array;
}

const workOn = perConnectivity((mesh: Mesh) => {
  const laplacian = new Operator(new Arena(), patternOf(openedOn(mesh)));
  return {
    laplacian,
    slots: diagonalSlots(laplacian),
    workspace: new Workspace(mesh.coordinates.length, laplacian.arena),
  };
});

/** A mesh is repaired before it is much deformed, so the multigrid of its first shape serves all its steps. */
const lastingPreconditioner = perFirstShape((mesh) => {
  const laplacian = matrixOn(patternOf(openedOn(mesh)));
  assembleOpened(mesh, laplacian);
  return axisPreconditioner(laplacian);
});

function pulledPreconditioner(
  { dim }: Mesh,
  laplacian: Operator,
  slots: Int32Array,
  { stiffnesses }: Pull,
): AxisPreconditioner {
  const stiffened = matrixOn(laplacian, laplacian.values);
  for (let i = 0; i < slots.length * dim; i++) {
    const slot = slots[Math.floor(i / dim)];
    stiffened.values[slot] += (laplacian.values[slot] * stiffnesses[i * dim + (i % dim)]) / dim;
  }
  return axisPreconditioner(stiffened);
}

/** Minimises the Dirichlet energy of `displacements`, with that of a pull, over the directions that are free. */
export function relax(mesh: Mesh, restraints: Restraints, displacements: Float64Array, pull?: Pull): void {
  const { dim } = mesh;
  const { laplacian, slots, workspace } = workOn(mesh);
  assembleOpened(mesh, laplacian);
  /** With a `rest` of 1 it counts the pull's forces at rest too, and so gives the energy's gradient. */
  const apply = (x: Float64Array, out: Float64Array, rest = 0): void => {
    laplacian.multiply(x, out);
    for (let i = 0; pull && i < x.length; i++) {
      let force = -rest * pull.forces[i];
      for (let k = 0, first = i - (i % dim); k < dim; k++) force += pull.stiffnesses[i * dim + k] * x[first + k];
      out[i] += laplacian.values[slots[Math.floor(i / dim)]] * force;
    }
    restraints.releaseAll(out);
  };
  const preconditioner = pull ? pulledPreconditioner(mesh, laplacian, slots, pull) : lastingPreconditioner(mesh);
  const scales = new Float64Array(displacements.length);
  for (let i = 0; i < scales.length; i++) scales[i] = 1 / Math.sqrt(laplacian.values[slots[(i / dim) | 0]]);
  const problem = { apply, precondition: preconditioner(restraints), scales, workspace };
  const residual = new Float64Array(displacements.length);
  apply(displacements, residual, 1);
  for (let i = 0; i < residual.length; i++) residual[i] = -residual[i];
  const reduction = pull ? PULLED_REDUCTION : REDUCTION;
  conjugateGradients(problem, residual, displacements, reduction * scaledNorm(residual, scales));
}
