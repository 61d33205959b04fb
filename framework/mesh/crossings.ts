import { forOverlappingBoxes } from '../geometry/box-pairs.js';
import { boundsOfSimplices } from '../geometry/box-tree.js';
import { ExactPoints } from '../geometry/exact-points.js';
import { penetrationDepth } from '../geometry/penetration.js';
import { segmentsMeet, trianglesMeet } from '../geometry/triangle-contact.js';
import { vectorAt } from '../geometry/vector3.js';
import type { Simplices } from './simplices.js';

/** Edges in the plane, or triangles in space. Their orientation means nothing. */
export type Sheets = Pick<Simplices, 'size' | 'count' | 'vertices'>;
export type Pair = [number, number];

/** Of the largest coordinate: what a few thousand roundings add up to. */
const ROUNDING = 1e-12;

const inSpace = (dim: number, coordinates: Float64Array): Float64Array =>
  dim === 3
    ? coordinates
    : new Float64Array(1.5 * coordinates.length).map((_, i) => (i % 3 < 2 ? coordinates[i - Math.floor(i / 3)] : 0));

/** The pairs that have more in common than a shared vertex or edge, ascending. The test is exact. */
export function findContacts(dim: number, coordinates: Float64Array, { size, count, vertices: v }: Sheets): Pair[] {
  const points = new ExactPoints(inSpace(dim, coordinates));
  const meet = (a: number, b: number): boolean =>
    size === 2
      ? segmentsMeet(points.coordinates, [v[a], v[a + 1]], [v[b], v[b + 1]])
      : trianglesMeet(points, [v[a], v[a + 1], v[a + 2]], [v[b], v[b + 1], v[b + 2]]);
  const contacts: Pair[] = [];
  forOverlappingBoxes(boundsOfSimplices(points.coordinates, v.subarray(0, size * count), size), (a, b) => {
    if (meet(size * a, size * b)) contacts.push([a, b]);
  });
  return contacts.sort((p, q) => p[0] - q[0] || p[1] - q[1]);
}

/**
 * The pairs that pass through each other by more than `tolerance`, ascending; by default, by more than rounding. Bodies
 * that only touch do not cross, and nor do the two sides of a slit.
 */
export function findCrossings(dim: number, coordinates: Float64Array, sheets: Sheets, tolerance?: number): Pair[] {
  const least = tolerance ?? ROUNDING * coordinates.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  const { size, vertices } = sheets;
  const cornersOf = (simplex: number) =>
    Array.from(vertices.subarray(size * simplex, size * simplex + size), (vertex) =>
      vectorAt(coordinates, vertex, dim),
    );
  return findContacts(dim, coordinates, sheets).filter(
    ([a, b]) => penetrationDepth(cornersOf(a), cornersOf(b)) > least,
  );
}

/** The middle of what the boxes of a pair share, which is close even where one of them is large. */
export function placeOfCrossing(
  dim: number,
  coordinates: Float64Array,
  { size, vertices }: Sheets,
  pair: Pair,
): number[] {
  const corners = pair.flatMap((simplex) => [...vertices.subarray(size * simplex, size * simplex + size)]);
  const box = boundsOfSimplices(inSpace(dim, coordinates), corners, size);
  return [0, 1, 2].slice(0, dim).map((k) => (Math.max(box[k], box[6 + k]) + Math.min(box[3 + k], box[9 + k])) / 2);
}
