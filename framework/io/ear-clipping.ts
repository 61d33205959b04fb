import { areaNormal } from '../mesh/triangle.js';

/** A vertex this near to a cut, as a share of the cut's length, lies on it. */
const ON_CUT = 1e-12;

const normal = new Float64Array(3);

/**
 * Cuts a polygon in space into triangles that turn as it does. It need not be convex or quite plane, and may reach a
 * hole through an edge that it runs along twice. The fattest ear goes first, so corners in a row make no flat triangle.
 */
export function clipEars(x: Float64Array, polygon: readonly number[]): number[][] {
  const ring = polygon.filter((vertex, i) => vertex !== polygon[(i + 1) % polygon.length]);
  if (ring.length <= 3) return ring.length === 3 ? [ring] : [];
  const rateEar = earRating(x, ring);
  const ratings = ring.map((_, i) => rateEar(i));
  const triangles: number[][] = [];
  while (ring.length > 3) {
    const best = ratings.reduce((most, rating, i) => (rating > ratings[most] ? i : most), 0);
    triangles.push(earAt(ring, best));
    ring.splice(best, 1);
    ratings.splice(best, 1);
    if (ring.length === 3) break;
    for (const i of [best % ring.length, (best + ring.length - 1) % ring.length]) ratings[i] = rateEar(i);
  }
  return [...triangles, ring];
}

const earAt = (ring: number[], i: number): number[] => [
  ring[(i + ring.length - 1) % ring.length],
  ring[i],
  ring[(i + 1) % ring.length],
];

/** Rates the corner at a place in `ring` as it then is: by the shape of its triangle, and below zero if it is no ear. */
function earRating(x: Float64Array, ring: number[]): (i: number) => number {
  const [u, v, w] = unitNormalOf(x, ring);
  const area = (a: number, b: number, c: number): number => {
    areaNormal(x, a, b, c, normal);
    return normal[0] * u + normal[1] * v + normal[2] * w;
  };
  const square = (a: number, b: number): number =>
    (x[3 * a] - x[3 * b]) ** 2 + (x[3 * a + 1] - x[3 * b + 1]) ** 2 + (x[3 * a + 2] - x[3 * b + 2]) ** 2;
  return (i) => {
    const [a, b, c] = earAt(ring, i);
    const shape = area(a, b, c) / (square(a, b) + square(b, c) + square(c, a)) || 0;
    const slack = -ON_CUT * square(c, a);
    const isInside = (p: number): boolean =>
      area(c, a, p) >= slack &&
      area(a, b, p) >= 0 &&
      area(b, c, p) >= 0 &&
      square(p, a) * square(p, b) * square(p, c) > 0;
    return shape > 0 && !ring.some(isInside) ? shape : shape - 1;
  };
}

function unitNormalOf(x: Float64Array, ring: number[]): number[] {
  const sum = [0, 0, 0];
  for (let i = 2; i < ring.length; i++) {
    areaNormal(x, ring[0], ring[i - 1], ring[i], normal);
    for (let k = 0; k < 3; k++) sum[k] += normal[k];
  }
  const length = Math.sqrt(sum[0] ** 2 + sum[1] ** 2 + sum[2] ** 2) || 1;
  return sum.map((part) => part / length);
}
