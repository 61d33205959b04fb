import { connectedParts } from '../../framework/linalg/sparse.js';
import { measuresOf } from '../../framework/mesh/measure.js';
import { centroidOf } from '../../framework/mesh/mesh.js';
import type { Flowing, Instant } from './boundary.js';
import type { FlowEquations } from './equations.js';
import { surfaceEnergyOf } from './tension.js';

/** An event slows the flow by no more than this factor, lest rest be all that it could pay with. */
const MOST_SLOWING = 0.9;

/** The mass of each cell, and the radii that weigh its corners: about an axis for one radian, and otherwise 1. */
function weigh(
  equations: FlowEquations,
  instant: Instant,
): { masses: Float64Array; radiusOf: (vertex: number) => number } {
  const { mesh } = instant;
  const { values, stride } = equations.densityAt(instant);
  return {
    masses: measuresOf(mesh, mesh.cells).map((volume, cell) => volume * values[cell * stride]),
    radiusOf: (vertex) => (equations.options.isAxisymmetric ? mesh.coordinates[2 * vertex + 1] : 1),
  };
}

/** ∫ ρ a·b, for two velocities by unknown. */
function productOf(equations: FlowEquations, instant: Instant, a: Float64Array, b: Float64Array): number {
  const { width, unknowns } = equations;
  const { masses, radiusOf } = weigh(equations, instant);
  const { vertices } = instant.mesh.cells;
  let total = 0;
  for (let cell = 0, first = 0; cell < masses.length; cell++, first += width) {
    let radii = 0;
    for (let i = first; i < first + width; i++) radii += radiusOf(vertices[i]);
    for (let i = first; i < first + width; i++) {
      for (let j = first; j < first + width; j++) {
        const weight =
          ((i === j ? 2 : 1) * (radii + radiusOf(vertices[i]) + radiusOf(vertices[j]))) /
          (width * (width + 1) * (width + 2));
        const [p, q] = [unknowns.ofVertex[vertices[i]] * width, unknowns.ofVertex[vertices[j]] * width];
        for (let k = 0; k < width - 1; k++) total += masses[cell] * weight * a[p + k] * b[q + k];
      }
    }
  }
  return total;
}

/** The energy of weight, in a uniform `gravity` and measured from the level `floor`, and that of the surfaces. */
function potentialOf(equations: FlowEquations, instant: Instant, gravity: readonly number[], floor: number): number {
  const { mesh } = instant;
  const { masses, radiusOf } = weigh(equations, instant);
  const { size, vertices } = mesh.cells;
  let total = surfaceEnergyOf(equations, instant);
  for (let cell = 0; gravity.some(Boolean) && cell < masses.length; cell++) {
    const radius =
      vertices.subarray(cell * size, (cell + 1) * size).reduce((sum, vertex) => sum + radiusOf(vertex), 0) / size;
    total +=
      masses[cell] * radius * centroidOf(mesh, mesh.cells, cell).reduce((sum, x, k) => sum - gravity[k] * x, -floor);
  }
  return total;
}

/** The mean velocity of each connected part that touches no wall, at its unknowns. Slowing the rest keeps the momentum. */
function flightOf(equations: FlowEquations, { mesh, solution, time }: Flowing): Float64Array {
  const { width, nodes, boundary, unknowns, options } = equations;
  const parts = connectedParts(nodes.pattern);
  const { densities } = equations.loadsAt({ mesh, time });
  const volumes = equations.volumesOf(mesh);
  const sums = new Float64Array(solution.length);
  for (let unknown = 0; unknown < unknowns.count; unknown++) {
    for (let k = 0; k < width; k++)
      sums[parts[unknown] * width + k] +=
        volumes[unknown] * densities[unknown] * (k < width - 1 ? solution[unknown * width + k] : 1);
  }
  const flight = new Float64Array(solution.length);
  for (let unknown = 0; unknown < unknowns.count; unknown++)
    for (let k = 0; k < (options.isAxisymmetric ? 1 : width - 1); k++)
      flight[unknown * width + k] = sums[parts[unknown] * width + k] / sums[(parts[unknown] + 1) * width - 1];
  const walls = boundary.parts.filter(
    ({ kind, patches }) => kind !== 'free-surface' && (kind !== 'slip' || patches.length > 0),
  );
  const held = new Set(walls.flatMap(({ patch }) => Array.from(patch.unknowns, (unknown) => parts[unknown])));
  return flight.map((speed, i) => (held.has(parts[Math.floor(i / width)]) ? 0 : speed));
}

/** Slows the flow `after` an event, in place, by whatever energy that has added to the flow `before` it. */
export function takeBackEnergy(
  [oldEquations, before]: [FlowEquations, Flowing],
  [equations, after]: [FlowEquations, Flowing],
  gravity: readonly number[],
): void {
  const { dim, coordinates, vertexCount } = before.mesh;
  let floor = Number.POSITIVE_INFINITY;
  for (let vertex = 0; vertex < vertexCount; vertex++)
    floor = Math.min(floor, -gravity.reduce((sum, g, k) => sum + g * coordinates[vertex * dim + k], 0));
  const energyOf = (own: FlowEquations, flow: Flowing): number =>
    productOf(own, flow, flow.solution, flow.solution) / 2 + potentialOf(own, flow, gravity, floor);
  const excess = energyOf(equations, after) - energyOf(oldEquations, before);
  if (!(excess > 0)) return;
  const flight = flightOf(equations, after);
  const inner = after.solution.map((speed, i) => (i % (dim + 1) === dim ? 0 : speed - flight[i]));
  const kept = Math.sqrt(Math.max(MOST_SLOWING ** 2, 1 - (2 * excess) / productOf(equations, after, inner, inner)));
  for (let i = 0; i < inner.length; i++) after.solution[i] -= (1 - kept) * inner[i];
}
