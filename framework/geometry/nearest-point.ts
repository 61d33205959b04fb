/**
 * Finds the point of a simplex nearest to the point at `p[at]`. The simplex has its vertex numbers from
 * `vertices[first]`, and they index `x`. Writes the barycentric `weights` of that point, and returns its squared distance.
 */
export type NearestPoint = (
  x: Float64Array,
  vertices: ArrayLike<number>,
  first: number,
  p: ArrayLike<number>,
  at: number,
  weights: Float64Array,
) => number;

/** Where, from 0 to 1, a segment comes nearest to a point whose product with it is `along`. */
function clampedShare(along: number, squaredLength: number): number {
  return along <= 0 ? 0 : along >= squaredLength ? 1 : along / squaredLength;
}

/** For a segment in the plane. */
export const nearestOnSegment: NearestPoint = (x, vertices, first, p, at, weights) => {
  const a = 2 * vertices[first];
  const b = 2 * vertices[first + 1];
  const e0 = x[b] - x[a];
  const e1 = x[b + 1] - x[a + 1];
  const r0 = p[at] - x[a];
  const r1 = p[at + 1] - x[a + 1];
  const t = clampedShare(e0 * r0 + e1 * r1, e0 * e0 + e1 * e1);
  weights[0] = 1 - t;
  weights[1] = t;
  return (r0 - t * e0) * (r0 - t * e0) + (r1 - t * e1) * (r1 - t * e1);
};

/** For a triangle in space, which may be a needle or have no area at all. */
export const nearestOnTriangle: NearestPoint = (x, vertices, first, p, at, weights) => {
  const a = 3 * vertices[first];
  const b = 3 * vertices[first + 1];
  const c = 3 * vertices[first + 2];
  const u0 = x[b] - x[a];
  const u1 = x[b + 1] - x[a + 1];
  const u2 = x[b + 2] - x[a + 2];
  const v0 = x[c] - x[a];
  const v1 = x[c + 1] - x[a + 1];
  const v2 = x[c + 2] - x[a + 2];
  const r0 = p[at] - x[a];
  const r1 = p[at + 1] - x[a + 1];
  const r2 = p[at + 2] - x[a + 2];
  // Cross products keep their digits on needles, where the normal equations lose twice as many.
  const n0 = u1 * v2 - u2 * v1;
  const n1 = u2 * v0 - u0 * v2;
  const n2 = u0 * v1 - u1 * v0;
  const m0 = n1 * r2 - n2 * r1;
  const m1 = n2 * r0 - n0 * r2;
  const m2 = n0 * r1 - n1 * r0;
  const inverse = 1 / (n0 * n0 + n1 * n1 + n2 * n2);
  const s = (m0 * v0 + m1 * v1 + m2 * v2) * inverse;
  const t = -(m0 * u0 + m1 * u1 + m2 * u2) * inverse;
  weights[0] = 1 - s - t;
  weights[1] = s;
  weights[2] = t;
  if (!(s >= 0 && t >= 0 && weights[0] >= 0)) return nearestOnRim(x, vertices, first, p, at, weights);
  const d0 = r0 - s * u0 - t * v0;
  const d1 = r1 - s * u1 - t * v1;
  const d2 = r2 - s * u2 - t * v2;
  return d0 * d0 + d1 * d1 + d2 * d2;
};

/** Tries the edges that `weights`, those of the point's shadow on the triangle's plane, put it beyond. */
const nearestOnRim: NearestPoint = (x, vertices, first, p, at, weights) => {
  let least = Number.POSITIVE_INFINITY;
  let edge = 0;
  let share = 0;
  for (let i = 0; i < 3; i++) {
    if (weights[i] >= 0) continue;
    const a = 3 * vertices[first + ((i + 1) % 3)];
    const b = 3 * vertices[first + ((i + 2) % 3)];
    const e0 = x[b] - x[a];
    const e1 = x[b + 1] - x[a + 1];
    const e2 = x[b + 2] - x[a + 2];
    const r0 = p[at] - x[a];
    const r1 = p[at + 1] - x[a + 1];
    const r2 = p[at + 2] - x[a + 2];
    const t = clampedShare(e0 * r0 + e1 * r1 + e2 * r2, e0 * e0 + e1 * e1 + e2 * e2);
    const squared = (r0 - t * e0) * (r0 - t * e0) + (r1 - t * e1) * (r1 - t * e1) + (r2 - t * e2) * (r2 - t * e2);
    if (squared >= least) continue;
    least = squared;
    edge = i;
    share = t;
  }
  weights[edge] = 0;
  weights[(edge + 1) % 3] = 1 - share;
  weights[(edge + 2) % 3] = share;
  return least;
};

/** For a segment in space. */
export const nearestOnEdge: NearestPoint = (x, vertices, first, p, at, weights) => {
  const a = 3 * vertices[first];
  const b = 3 * vertices[first + 1];
  let along = 0;
  let squaredLength = 0;
  for (let k = 0; k < 3; k++) {
    along += (x[b + k] - x[a + k]) * (p[at + k] - x[a + k]);
    squaredLength += (x[b + k] - x[a + k]) ** 2;
  }
  weights[1] = clampedShare(along, squaredLength);
  weights[0] = 1 - weights[1];
  let squared = 0;
  for (let k = 0; k < 3; k++) squared += (p[at + k] - x[a + k] - weights[1] * (x[b + k] - x[a + k])) ** 2;
  return squared;
};
