import { conjugateGradients, type LinearMap } from '../../framework/linalg/krylov.js';
import { diagonalSlots, type SparseMatrix } from '../../framework/linalg/sparse.js';
import { LinearSystem } from '../../framework/linalg/system.js';
import type { Restraints } from '../../framework/mesh/restraints.js';
import { sharedFloats } from '../../framework/parallel/shared.js';

/** A vertex that can follow less than this share of a unit step along an axis is held along it. */
const HELD_SHARE = 1e-6;
/** One that can follow it in part is tied down by this share of its diagonal, so that no matrix is singular. */
const TETHER = 0.02;
const SLACK_TETHER = 1e-8;

/** Applies a map of scalars to each component of displacements, and leaves of the result what is free. */
export function byAxis(
  restraints: Restraints,
  map: (axis: number, x: Float64Array, out: Float64Array) => void,
): LinearMap {
  const { dim, ranks } = restraints;
  const [component, image] = [sharedFloats(ranks.length), sharedFloats(ranks.length)];
  return (x, out) => {
    for (let k = 0; k < dim; k++) {
      for (let vertex = 0; vertex < ranks.length; vertex++) component[vertex] = x[vertex * dim + k];
      map(k, component, image);
      for (let vertex = 0; vertex < ranks.length; vertex++) out[vertex * dim + k] = image[vertex];
    }
    restraints.releaseAll(out);
  };
}

/** A Laplacian for each axis, ready for multigrid. Only oblique walls couple the axes, so they make a close preconditioner. */
export function axisSystems(laplacian: SparseMatrix, restraints: Restraints): LinearSystem[] {
  const { dim, ranks } = restraints;
  const diagonal = diagonalSlots(laplacian);
  const probe = new Float64Array(dim);
  const built: { shares: Float64Array; system: LinearSystem }[] = [];
  return Array.from({ length: dim }, (_, axis) => {
    const shares = new Float64Array(ranks.length).map((_, vertex) => {
      probe.fill(0)[axis] = 1;
      restraints.release(vertex, probe, 0);
      return probe[axis];
    });
    const known = built.find((other) => other.shares.every((share, vertex) => share === shares[vertex]));
    if (known) return known.system;
    const held = Int32Array.from(shares.keys()).filter((vertex) => shares[vertex] < HELD_SHARE);
    const system = new LinearSystem(laplacian, held, conjugateGradients);
    system.matrix.values.set(laplacian.values);
    for (const [row, slot] of diagonal.entries())
      system.matrix.values[slot] *= 1 + SLACK_TETHER + TETHER * (1 - shares[row]);
    system.prepare();
    built.push({ shares, system });
    return system;
  });
}
