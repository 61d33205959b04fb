import type { Sampler, Samples } from '../../framework/fem/sampler.js';
import type { Snapshot } from '../../framework/fem/snapshot.js';
import { boundsOf, centroidOf, type Mesh, movedMesh } from '../../framework/mesh/mesh.js';
import { sharedFloats } from '../../framework/parallel/shared.js';

/** Steps of the central differences, relative to the domain and to the coordinates: rounding then costs 1e-6. */
const STEP_PER_DIAGONAL = 1e-7;
const STEP_PER_OFFSET = 1e-10;
/** A reaction that is minus the divergence to this share of its largest value was meant to cancel it. */
const CANCELLED = 1e-4;

function shifted(mesh: Mesh, axis: number, distance: number): Mesh {
  const coordinates = sharedFloats(mesh.coordinates);
  for (let i = axis; i < coordinates.length; i += mesh.dim) coordinates[i] += distance;
  return movedMesh(mesh, coordinates);
}

/** By cell: the divergence of a velocity that is sampled at the centroids, and the sum of the sizes of its terms. */
export function divergenceByDifferences(
  velocity: readonly Sampler[],
  snapshot: Snapshot,
): { divergence: Float64Array; terms: Float64Array } {
  const { mesh, isAxisymmetric } = snapshot;
  const { count } = mesh.cells;
  const { min, max, diagonal } = boundsOf(mesh);
  const step = Math.max(STEP_PER_DIAGONAL * diagonal, STEP_PER_OFFSET * Math.max(...[...min, ...max].map(Math.abs)));
  const [divergence, terms] = [sharedFloats(count), new Float64Array(count)];
  for (const [axis, sampler] of velocity.entries()) {
    if (sampler.isUniform) continue;
    const behind = sampler.at({ ...snapshot, mesh: shifted(mesh, axis, -step) }).values.slice();
    const { values } = sampler.at({ ...snapshot, mesh: shifted(mesh, axis, step) });
    for (let cell = 0; cell < count; cell++) {
      const slope = (values[cell] - behind[cell]) / (2 * step);
      divergence[cell] += slope;
      terms[cell] += Math.abs(slope);
    }
  }
  if (isAxisymmetric) {
    const { values, stride } = velocity[1].at(snapshot);
    for (let cell = 0; cell < count; cell++)
      divergence[cell] += values[cell * stride] / centroidOf(mesh, mesh.cells, cell)[1];
  }
  return { divergence, terms };
}

/** Whether the equation is `du/dt + velocity . grad u = ...`, written with minus the divergence for a reaction. */
export function cancels({ values, stride }: Samples, divergence: Float64Array): boolean {
  const largest = divergence.reduce((most, rate) => Math.max(most, Math.abs(rate)), 0);
  return largest > 0 && divergence.every((rate, cell) => Math.abs(rate + values[cell * stride]) <= CANCELLED * largest);
}
