import { dot, minus, norm, plus, scaled, unit, type Vector, vectorAt, ZERO } from '../../framework/geometry/vector3.js';
import { DenseLu } from '../../framework/linalg/dense.js';
import { sharedFloats } from '../../framework/parallel/shared.js';
import { ROUNDING_TOLERANCE } from './flatness.js';
import { SLIGHT } from './panels.js';
import type { Net } from './reference.js';

/** As a share of the radius: what a file of full precision leaves of a sphere. */
const ON_SPHERE = 1e-9;

/**
 * For each piece of a net in `dim` dimensions, four numbers: the centre and the radius of the circle or sphere that all
 * its nodes lie on. The radius is zero if there is none.
 */
export function findSpheres(net: Net, dim: number): Float64Array {
  const members = Array.from(net.tree.roots, () => new Set<number>());
  for (const [corner, node] of net.nodes.entries()) members[net.pieces[Math.floor(corner / net.size)]].add(node);
  const spheres = sharedFloats(4 * members.length);
  for (const [piece, nodes] of members.entries()) {
    if (nodes.size <= dim + 1) continue;
    const points = [...nodes].map((node) => vectorAt(net.points, node));
    const { centre, radius, extent } = fitSphere(points, dim);
    const tolerance = ON_SPHERE * radius + ROUNDING_TOLERANCE * norm(centre);
    // Vertices can lie on a sphere by accident, as the two rims of a cylinder do. Their fitted normals then tell.
    const isOn = (node: number): boolean => {
      const spoke = minus(vectorAt(net.points, node), centre);
      const alignment = dot(unit(spoke), vectorAt(net.directions, node)) ** 2;
      return Math.abs(norm(spoke) - radius) <= tolerance && (dim === 2 ? alignment : 1 - alignment) < SLIGHT ** 2;
    };
    // A very flat cap would lose digits to its far centre.
    if (SLIGHT * radius < extent && [...nodes].every(isOn)) spheres.set([...centre, radius], 4 * piece);
  }
  return spheres;
}

/** About the points' mean, the squared distance is linear in the centre. */
function fitSphere(points: readonly Vector[], dim: number): { centre: Vector; radius: number; extent: number } {
  const mean = plus(
    points[0],
    points.reduce((sum, point) => plus(sum, minus(point, points[0])), ZERO),
    1 / points.length,
  );
  const [moments, skews] = [new Float64Array(dim * dim), new Float64Array(dim)];
  const offsets = points.map((point) => minus(point, mean));
  const squaredExtent = offsets.reduce((sum, offset) => sum + dot(offset, offset), 0) / points.length;
  for (const offset of offsets) {
    for (let i = 0; i < dim; i++) {
      skews[i] += offset[i] * (dot(offset, offset) - squaredExtent);
      for (let j = 0; j < dim; j++) moments[i * dim + j] += offset[i] * offset[j];
    }
  }
  const centre = plus(mean, scaled(vectorAt(new DenseLu(dim, moments).solve(skews), 0, dim), 1 / 2));
  const first = norm(minus(points[0], centre));
  const radius = first + points.reduce((sum, point) => sum + norm(minus(point, centre)) - first, 0) / points.length;
  return { centre, radius, extent: Math.sqrt(squaredExtent) };
}
