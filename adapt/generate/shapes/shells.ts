import { nearestOnTriangle } from '../../../framework/geometry/nearest-point.js';
import { minus, norm, vectorAt } from '../../../framework/geometry/vector3.js';
import { createMesh, type Mesh } from '../../../framework/mesh/mesh.js';
import { findEnclosed, type Shell } from '../../../framework/mesh/repair/nesting.js';
import { createSimplices, type Simplices } from '../../../framework/mesh/simplices.js';
import { sharedFloats } from '../../../framework/parallel/shared.js';
import { type Ball, GEODESIC_EDGE } from './surfaces.js';

/** One surface of them all, with their tags, marks and names. No vertices are merged. */
export function joinShells(shells: readonly Mesh[]): Mesh {
  if (shells.length === 1) return shells[0];
  const joined = (listOf: (shell: Mesh) => Simplices): Simplices => {
    const [vertices, tags, marks, extraTags]: number[][] = [[], [], [], []];
    let shift = 0;
    for (const shell of shells) {
      const list = listOf(shell);
      for (const [i, item] of list.extraTags.entries()) extraTags.push(i % 2 === 0 ? item + tags.length : item);
      for (const vertex of list.vertices) vertices.push(vertex + shift);
      for (const tag of list.tags) tags.push(tag);
      for (const mark of list.marks) marks.push(mark);
      shift += shell.vertexCount;
    }
    const names = Object.assign({}, ...shells.map((shell) => listOf(shell).names));
    return createSimplices(listOf(shells[0]).size, vertices, { tags, marks, extraTags, names });
  };
  return createMesh({
    dim: 3,
    coordinates: sharedFloats(shells.flatMap(({ coordinates }) => Array.from(coordinates))),
    cells: joined(({ cells }) => cells),
    facets: joined(({ facets }) => facets),
    points: joined(({ points }) => points),
  });
}

/** Whether `inner` lies in the solid that `outer` bounds. The two must not cross, and `outer` must face outward. */
export function encloses(outer: Mesh, inner: Mesh): boolean {
  const both = joinShells([outer, inner]);
  const cells = Int32Array.from(both.cells.tags.keys());
  const shellOf = (begin: number, end?: number): Shell => ({
    cells: cells.subarray(begin, end),
    isOrientable: true,
    facing: 1,
  });
  const senses = new Int8Array(cells.length).fill(1);
  return findEnclosed(both, senses, [shellOf(outer.cells.count)], [shellOf(0, outer.cells.count)]).size > 0;
}

/** How far a sphere is from another, or from a surface. It is not above zero if they meet. */
export function gapBetween({ center, radius }: Ball, other: Ball | Mesh): number {
  const distanceTo = (points: ArrayLike<number>, index: number): number =>
    norm(minus(vectorAt(points, index), vectorAt(center, 0)));
  if ('radius' in other) {
    const distance = distanceTo(other.center, 0);
    return Math.max(distance - radius - other.radius, Math.abs(radius - other.radius) - distance);
  }
  const { coordinates, cells } = other;
  const weights = new Float64Array(3);
  let gap = Number.POSITIVE_INFINITY;
  for (let at = 0; at < cells.vertices.length; at += 3) {
    const nearest = Math.sqrt(nearestOnTriangle(coordinates, cells.vertices, at, center, 0, weights));
    const farthest = Math.max(...[0, 1, 2].map((i) => distanceTo(coordinates, cells.vertices[at + i])));
    gap = Math.min(gap, Math.max(nearest - radius, radius - farthest));
  }
  return gap;
}

/** These hold a ball's volume to 1%, and the default tolerance never asks for more than the given triangles hold. */
const FEWEST_DIVISIONS = 8;
/** Of an icosahedron's edge or a box's. A size that asks for more is left to the generator, which may refuse it. */
export const MOST_DIVISIONS = 128;

/** For `ballSurface`: edges of about this length, and triangles that stay clear of a shell `gap` away. */
export function divisionsOfBall(radius: number, edge: number, gap: number): number {
  // With these many, triangles lie within a quarter of the gap from their sphere.
  const clear = Math.ceil(Math.sqrt((GEODESIC_EDGE * radius) / gap));
  const fitting = Math.round((GEODESIC_EDGE * radius) / edge);
  return Math.min(Math.max(FEWEST_DIVISIONS, clear, fitting), MOST_DIVISIONS);
}
