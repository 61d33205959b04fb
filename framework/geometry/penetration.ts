import { across, cross, dot, minus, norm, unit, type Vector } from './vector3.js';

const UP: Vector = [0, 0, 1];

const edgesOf = (corners: readonly Vector[]): Vector[] =>
  corners.map((corner, i) => minus(corners[(i + 1) % corners.length], corner));

/**
 * The length of the shortest shift that parts two triangles in space, or two segments in the plane z = 0. It is zero or
 * less for those that only touch or lie in one plane. By the separating axis theorem, it is normal to two of the edges.
 */
export function penetrationDepth(one: readonly Vector[], other: readonly Vector[]): number {
  const [p, q] = [one, other].map((corners) => corners.map((corner) => minus(corner, one[0])));
  const edges = [...edgesOf(p), ...edgesOf(q), ...(one.length === 2 ? [UP] : [])];
  let depth = Number.POSITIVE_INFINITY;
  edges.forEach((edge, i) => {
    for (const second of edges.slice(i + 1)) {
      // The product of nearly parallel edges has few digits, and must not lean along them.
      const axis = unit(across(cross(edge, second), unit(edge)));
      if (norm(axis) === 0 || (one.length === 2 && second !== UP)) continue;
      const [a, b] = [p, q].map((corners) => corners.map((corner) => dot(corner, axis)));
      depth = Math.min(depth, Math.max(...a) - Math.min(...b), Math.max(...b) - Math.min(...a));
    }
  });
  return Number.isFinite(depth) ? depth : 0;
}
