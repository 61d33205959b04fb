import { cross, dot, minus, norm, plus, scaled, vectorAt } from '#built/framework/geometry/vector3.js';
import type { Mesh } from '#built/framework/mesh/mesh.js';
import { range } from '../../meshes.js';

/** Of each cell, the circumradius over the shortest edge. */
export function radiusEdgeRatios({ coordinates, cells }: Mesh): number[] {
  return range(cells.count).map((cell) => {
    const [origin, ...others] = range(4).map((i) => vectorAt(coordinates, cells.vertices[4 * cell + i]));
    const [a, b, c] = others.map((corner) => minus(corner, origin));
    const centre = plus(plus(scaled(cross(b, c), dot(a, a)), cross(c, a), dot(b, b)), cross(a, b), dot(c, c));
    const shortest = Math.min(...[a, b, c, minus(a, b), minus(b, c), minus(c, a)].map(norm));
    return norm(centre) / Math.abs(2 * dot(a, cross(b, c))) / shortest;
  });
}
