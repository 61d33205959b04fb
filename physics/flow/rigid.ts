import { DenseLu } from '../../framework/linalg/dense.js';
import { dot } from '../../framework/linalg/vector.js';
import { boundsOf } from '../../framework/mesh/mesh.js';
import { Restraints } from '../../framework/mesh/restraints.js';

/** A vertex of a free surface. */
export interface Site {
  readonly point: Float64Array;
  /** Its share of the surface, and that share's unit normal. */
  readonly area: number;
  readonly normal: Float64Array;
  /** The unit normals of the walls that it lies on. */
  readonly walls: readonly Float64Array[];
}

interface Row {
  readonly terms: Float64Array;
  readonly value: number;
  readonly weight: number;
}

/** It keeps a motion that the surface hardly sees, such as a ball's spin, out of the mesh's velocity. */
const MOTION_DAMPING = 1e-3;
const BALANCE_DAMPING = 1e-10;

function leastSquares(rows: readonly Row[], damping: number): Float64Array {
  const count = rows[0].terms.length;
  const [gram, moments] = [new Float64Array(count * count), new Float64Array(count)];
  for (const { terms, value, weight } of rows) {
    for (let i = 0; i < count; i++) {
      moments[i] += weight * terms[i] * value;
      for (let j = 0; j < count; j++) gram[i * count + j] += weight * terms[i] * terms[j];
    }
  }
  for (let i = 0; i < count; i++) gram[i * count + i] += damping;
  return new DenseLu(count, gram).solve(moments);
}

/** The points, centred and scaled into the unit ball, and each site's share of the whole area. */
function normalised(sites: readonly Site[]): { points: Float64Array[]; shares: number[] } {
  const dim = sites[0].point.length;
  const coordinates = new Float64Array(sites.length * dim);
  for (const [n, { point }] of sites.entries()) coordinates.set(point, n * dim);
  const { min, max, diagonal } = boundsOf({ dim, coordinates });
  const total = sites.reduce((sum, { area }) => sum + area, 0);
  return {
    points: sites.map(({ point }) => point.map((x, k) => (2 * x - min[k] - max[k]) / (diagonal || 1))),
    shares: sites.map(({ area }) => area / total),
  };
}

/** At each site, the velocity of the affine motion that best explains these normal speeds, and keeps to the walls. */
export function affineMotion(sites: readonly Site[], speeds: readonly number[]): Float64Array[] {
  const { points, shares } = normalised(sites);
  const dim = points[0].length;
  const termsOf = (point: Float64Array, normal: Float64Array): Float64Array =>
    new Float64Array(dim * (dim + 1)).map((_, i) => normal[i % dim] * (i < dim ? 1 : point[Math.floor(i / dim) - 1]));
  const rows = sites.flatMap(({ normal, walls }, n) => [
    { terms: termsOf(points[n], normal), value: speeds[n], weight: shares[n] },
    ...walls.map((wall) => ({ terms: termsOf(points[n], wall), value: 0, weight: 1 })),
  ]);
  const weights = leastSquares(rows, MOTION_DAMPING);
  return points.map((point) =>
    point.map((_, k) => point.reduce((sum, x, l) => sum + weights[(l + 1) * dim + k] * x, weights[k])),
  );
}

/**
 * The pressures on one body, less the part that would push it along where no wall holds it, or turn it if it `mayTurn` and touches
 * none. Surface tension can do neither, but its part across an uneven mesh could.
 */
export function balanced(sites: readonly Site[], pressures: readonly number[], mayTurn: boolean): number[] {
  const { points, shares } = normalised(sites);
  const dim = points[0].length;
  const held = new Restraints(dim, 1, []);
  for (const { walls } of sites) for (const wall of walls) held.add(0, wall, 0);
  const turns = mayTurn && held.ranks[0] === 0 ? (dim * (dim - 1)) / 2 : 0;
  const rows = sites.map(({ normal }, n) => {
    const terms = new Float64Array(dim + turns);
    terms.set(normal);
    held.release(0, terms, 0);
    for (let p = 0; p < turns; p++)
      terms[dim + p] = points[n][p] * normal[(p + 1) % dim] - points[n][(p + 1) % dim] * normal[p];
    return { terms, value: pressures[n], weight: shares[n] };
  });
  const weights = leastSquares(rows, BALANCE_DAMPING);
  return rows.map(({ terms, value }) => value - dot(terms, weights));
}
